"""Chooses the machines' states by a dynamic program, with one store and prices for the rest.

The program's steps are read from the model's rows, so it knows no kind of component. A row that
lies within one step is kept. One that ties steps together is paid for at its dual value.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import inf, prod

import numpy as np

from inner_ops.arrays import Bools, Floats, Ints
from inner_ops.components.machine import Machine
from inner_ops.components.storage import Store
from inner_ops.engines.decomposition.compiled import recursion
from inner_ops.engines.decomposition.compiled.payoff import MOST_PIVOTS, Steps, Tableau
from inner_ops.engines.decomposition.states import Moves, graph_of, moves_of
from inner_ops.engines.decomposition.timeline import SETTINGS, Timeline
from inner_ops.engines.dp.piecewise import OutOfRoomError
from inner_ops.engines.dp.records import SEGMENT, SETUP
from inner_ops.model.builder import Rows
from inner_ops.sums import sum_of

_JOINT_MOVES = 150  # beyond which machines are committed one after the other
_MOST_MOVES = 6000  # of one machine, beyond which its relaxed states are only rounded
# In one function. Thinning loosens a bound long before it changes the states.
_EXACT_SEGMENTS, _ROUGH_SEGMENTS = 2000, 32
_SEGMENTS, _SPARE_SEGMENTS = 150, 1_000_000  # of 48 bytes: for each step, and for any step
# A machine's rules that its moves keep by themselves.
_OF_STARTS = "standby_only_when_warm", "start_counts", "start_only_when_on", "start_only_when_cold"
_OF_TIMES = "min_up", "min_down"

Group = dict[Machine, Moves]  # machines that are committed together


@dataclass(frozen=True, eq=False)
class Guide:
    """A point of the program and its duals, which stand in for what a pass leaves out."""

    x: Floats
    duals: Floats


class Committer:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self._groups = self._grouped(_MOST_MOVES, complete=False)
        self._for_bounds = self._grouped(_JOINT_MOVES, complete=True)[0]
        # Whether one pass can try every way to run the machines.
        self.is_complete = len(self._for_bounds) == len(timeline.machines) and all(
            moves.keeps_times for moves in self._for_bounds.values()
        )

    def _grouped(self, most: int, *, complete: bool) -> list[Group]:
        groups: list[Group] = [{}]
        for machine in self.timeline.machines:
            if moves := moves_of(machine, self.timeline.model.plant.clock, most, complete=complete):
                size = prod(len(each.table) for each in (*groups[-1].values(), moves))
                groups += [{}] * bool(size > _JOINT_MOVES and groups[-1])
                groups[-1][machine] = moves
        return groups

    def needs_prices(self, store: Store | None) -> bool:
        """Whether anything but `store` and the machines' states ties the steps together."""
        program = self.timeline.program
        return (
            not self.is_complete
            or self.timeline.has_periods
            or bool(
                _Layout(
                    self.timeline, self._for_bounds, store, program.low, program.high
                ).is_priced.any()
            )
        )

    def bound(self, store: Store | Rows | None, guide: Guide) -> tuple[float, Floats | None]:
        """A cost that no schedule is under, and the guide's point with the path that gives it.

        All else that ties steps together is only a price here, which relaxes the plant. A rule on
        sums over periods can stand for the store: its level is the period's sum so far.
        """
        program, x = self.timeline.program, guide.x.copy()
        layout = _Layout(self.timeline, self._for_bounds, store, program.low, program.high)
        least = layout.follow_best_path(guide, 0.0, x)
        return (-inf, None) if least is None else (least, x)

    def propose(self, store: Store | Rows | None, guide: Guide, spread: float) -> Floats:
        """The guide's point with whole states, and the store's levels that go with them.

        To depart from the guide in another store or in a period's sum costs `spread` of its price
        more than it would earn. That keeps the states near what those can follow. With an endless
        spread, it departs only where it must.
        """
        timeline, x = self.timeline, guide.x.copy()
        low, high = timeline.program.low.copy(), timeline.program.high.copy()
        others = [each for each in timeline.stores if each is not store]
        held = np.append(timeline.columns_of(others, "level"), timeline.is_shared.nonzero())
        low[held] = high[held] = x[held]
        if not self.is_complete:
            on = timeline.columns_of(timeline.machines, "on")
            low[on] = np.clip(np.floor(x[on] - 0.999), low[on], high[on])
            high[on] = np.clip(np.ceil(x[on] + 0.999), low[on], high[on])
        for group in self._groups:
            layout = _Layout(timeline, group, store, low, high)
            if layout.follow_best_path(guide, spread, x) is not None:
                decided = timeline.columns_of(list(group), *SETTINGS)
                low[decided] = high[decided] = x[decided]
        # A machine that no pass has committed is rounded, which leaves whole states as they are.
        on, standby = (timeline.columns_of(timeline.machines, name) for name in ("on", "standby"))
        x[on], x[standby] = np.ceil(x[on] - 0.1), np.floor(x[standby] + 0.1)
        timeline.count_starts(x, 0, timeline.steps)
        return x


class _Layout:
    """Which rows the steps keep, and the slot of each column."""

    def __init__(
        self,
        timeline: Timeline,
        group: Group,
        store: Store | Rows | None,
        low: Floats,
        high: Floats,
    ) -> None:
        self.timeline, self.group, self.low, self.high = timeline, group, low, high
        self.given_slots, self.slots = 1 + len(SETTINGS) * len(group), np.full(low.size, -1)
        self.summed = store if isinstance(store, Rows) else None
        self.store = store = None if isinstance(store, Rows) else store
        stores = [store] if store else []
        self.other_levels = timeline.columns_of(
            [s for s in timeline.stores if s is not store], "level"
        )
        self.slots[timeline.columns_of(stores, "level")] = recursion.LEVEL
        for slot, (machine, name) in enumerate(((m, n) for m in group for n in SETTINGS), 1):
            self.slots[timeline.columns_of([machine], name)] = slot
        self.given = np.flatnonzero(self.slots >= 0)
        rest = [each for each in timeline.series if self.slots[each[0]] < 0]
        for slot, columns in enumerate(rest, self.given_slots):
            self.slots[columns] = slot
        self.width = self.given_slots + len(rest)
        self.ways = timeline.ways_of(store)
        self._sort_rows()

    def places(self, columns: Ints) -> tuple[Ints, Ints]:
        return self.timeline.column_steps[columns], self.slots[columns]

    def _sort_rows(self) -> None:
        timeline, matrix = self.timeline, self.timeline.program.matrix
        rows, columns, slots = timeline.entry_rows, matrix.indices, self.slots[matrix.indices]
        lags = timeline.row_steps[rows] - timeline.column_steps[columns]
        is_given, is_level = (slots >= 0) & (slots < self.given_slots), slots == recursion.LEVEL
        self.is_open = is_given | (self.low < self.high)[columns]
        self.is_own = self.is_open & (slots >= 0) & ((lags == 0) | timeline.is_sum[rows])
        # A row may hold the store's level only as part of its change over the step.
        now, before = (self._by_row(matrix.data * (is_level & (lags == lag))) for lag in (0, 1))
        changes = np.flatnonzero((now != 0) & (before != 0) & timeline.needed_rows)
        self.kept = float(-before[changes[0]] / now[changes[0]]) if changes.size else 1.0
        is_level_alone = (np.abs(before + self.kept * now) > 1e-12) & (timeline.row_steps > 0)
        reaches_out = self._by_row(self.is_open & ~self.is_own & ~(is_level & (lags == 1))) > 0
        self.matters = timeline.needed_rows & (self._by_row(self.is_open) > 0)
        in_moves = {
            (machine.name, name)
            for machine, moves in self.group.items()
            for name in _OF_STARTS + _OF_TIMES * moves.keeps_times
        }
        for rule in timeline.model.rules:
            self.matters[rule.rows] &= (rule.owner, rule.name) not in in_moves
        if self.summed:
            self.matters[self.summed.rows] = False
        self.is_priced = self.matters & (reaches_out | is_level_alone | timeline.is_sum)

    def _by_row(self, of_entries: Floats | Bools) -> Floats:
        rows, count = self.timeline.entry_rows, self.timeline.row_steps.size
        return np.asarray(np.bincount(rows, of_entries, count), float)

    def follow_best_path(self, guide: Guide, spread: float, x: Floats) -> float | None:
        """Writes its states and levels to `x`, and gives a cost that no path is under."""
        steps, constant = self._steps(guide, spread)
        longest = _ROUGH_SEGMENTS if spread else _EXACT_SEGMENTS
        with suppress(OutOfRoomError):
            if found := _best_path(steps, list(self.group.values()), self.timeline, longest):
                x[self.given] = found[0][self.places(self.given)]
                if self.store and self.ways.size:
                    levels = np.append(self.store.first_level, found[0][:, recursion.LEVEL])
                    taken = self.kept * levels[:-1] - levels[1:]
                    x[self.ways] = np.array([taken, -taken]).clip(0.0)
                return constant - found[1]
        return None

    def _steps(self, guide: Guide, spread: float) -> tuple[Steps, float]:
        """The steps' programs, and the cost that lies outside them."""
        timeline, program = self.timeline, self.timeline.program
        matrix, (duals, paid) = program.matrix, program.priced(guide.duals * (spread < inf))
        is_other = np.zeros(self.low.size)
        is_other[self.other_levels] = 1.0
        penalties = self._penalties(duals, spread)
        is_local = self.matters & ~self.is_priced
        is_soft = is_local & (program.row_low == program.row_high) & (abs(matrix) @ is_other > 0)
        is_paid = self.is_priced | is_soft
        cost = program.cost - matrix.T @ (duals * is_paid)
        shared = cost * np.where(cost > 0, self.low, self.high) * (self.slots < 0)
        columns = np.flatnonzero(self.slots >= 0)
        tables = np.zeros((3, timeline.steps, self.width))
        for table, values in zip(tables, (cost, self.low, self.high), strict=True):
            table[self.places(columns)] = values[columns]
        tables[2, :, 1 : self.given_slots][:, ~self._has_column()] = inf
        # A period's sum gives a row to each of its steps, which holds that step's part of it.
        is_part = self.is_priced & timeline.is_sum & (penalties > 0)
        is_summed = np.isin(np.arange(duals.size), self.summed.rows if self.summed else [])
        taken = np.flatnonzero(self.is_own & (is_local | is_part | is_summed)[timeline.entry_rows])
        rows, columns, values = (
            timeline.entry_rows[taken],
            matrix.indices[taken],
            matrix.data[taken],
        )
        (at, slots), guided = self.places(columns), values * guide.x[columns]
        if self.summed and self.summed.per:
            periods, own = timeline.model.plant.clock.periods(self.summed.per), is_summed[rows]
            ranges = np.sort(values[own] * [self.low[columns[own]], self.high[columns[own]]], 0)
            for table, each in zip(tables[1:], ranges, strict=True):
                so_far = np.bincount(at[own], each, timeline.steps).cumsum()
                so_far -= np.append(0.0, so_far)[periods.first_steps][periods.index]
                so_far[periods.last_steps] = 0.0
                table[:, recursion.LEVEL] = so_far
            rows, at = (
                np.append(rows, self.summed.rows[periods.index]),
                np.append(at, np.arange(timeline.steps)),
            )
            slots, values, guided = (
                np.pad(each, (0, timeline.steps), constant_values=more)
                for each, more in ((slots, recursion.LEVEL), (values, -1.0), (guided, 0.0))
            )
        keys = at * duals.size + rows
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        at, rows = at[order[firsts]], rows[order[firsts]]
        fixed = self._by_row(matrix.data * self.low[matrix.indices] * ~self.is_open)[rows]
        parts = np.add.reduceat(guided[order], firsts) if firsts.size else fixed
        is_held = is_part[rows] | (is_summed[rows] & (at < timeline.row_steps[rows]))
        steps = Steps(
            tables[0],
            tables[1],
            tables[2],
            np.searchsorted(at, np.arange(timeline.steps + 1)),
            np.where(is_held, parts * is_part[rows], program.row_low[rows] - fixed),
            np.where(is_held, parts * is_part[rows], program.row_high[rows] - fixed),
            np.where((is_soft | is_part)[rows], penalties[rows], inf),
            np.append(firsts, order.size),
            slots[order],
            np.where(slots == recursion.LEVEL, -values, values)[order],  # it falls by what is taken
            self.given_slots,
            self.kept,
            self.slots[self.ways[:, 0]] if self.ways.size else np.full(2, -1),
        )
        return steps, sum_of(paid * is_paid) + sum_of(shared)

    def _penalties(self, duals: Floats, spread: float) -> Floats:
        """For each unit by which a row departs from the guide."""
        money, plant = self.timeline.money, self.timeline.model.plant
        if spread == inf:
            return np.full(duals.size, 100 * money / plant.flow_scale)
        penalties = np.zeros(duals.size)
        for rule in self.timeline.model.rules if spread else ():
            prices = np.abs(duals[rule.rows])
            penalties[rule.rows] = spread * (prices + prices.mean()) / 2
        return penalties

    def _has_column(self) -> Bools:
        return np.isin(
            np.arange(1, self.given_slots), self.slots[self.given[:: self.timeline.steps]]
        )


def _best_path(
    steps: Steps, machines: list[Moves], timeline: Timeline, longest: int
) -> tuple[Floats, float] | None:
    """The given slots' values in each step, and a value that no path exceeds."""
    count, states = timeline.steps, prod(each.states for each in machines)
    graph = graph_of(machines, np.bincount(steps.slots, minlength=steps.given)[: steps.given] > 0)
    reachable, modes = np.zeros((count + 1, states), bool), int(graph.modes.max()) + 1
    recursion.mark_reachable(steps, graph, reachable)
    rows, width = np.diff(steps.first_rows).max(), steps.cost.shape[1]
    ration = max(_SEGMENTS, 4 * states) + min(modes, 16) * 2 * (width + 2 * rows)
    room = count * ration + _SPARE_SEGMENTS
    tables = recursion.Tables(
        np.empty(room, SEGMENT),
        np.zeros((count + 1, states, 2), np.int32),
        np.zeros((count, modes, 3), np.int32),
        reachable,
        np.empty((states + 4, 32 * (longest + MOST_PIVOTS)), SEGMENT),
        np.zeros(states + 2, np.int64),
    )
    columns = width + 2 * rows
    shapes = (rows + 1, columns), (rows + 1, 3), (columns, 3)
    filling, drawing = (
        Tableau._make([*map(np.empty, shapes), np.empty(width, np.int64)]) for _ in range(2)
    )
    setup = np.zeros(1, SETUP)[0]
    setup["near"] = 1e-10 * max(steps.high[:, recursion.LEVEL].max(), 1.0)
    setup["tie"], setup["slack"] = 1e-10 * timeline.money, 1e-6 * timeline.money
    most = recursion.go_back(steps, graph, tables, (filling, drawing), setup, ration, longest)
    moves, levels = np.zeros(count, np.int64), np.zeros(count)
    if not most > -inf or not recursion.go_forward(
        steps, graph, tables, 10 * setup["near"], moves, levels
    ):
        return None
    path = graph.settings[moves]
    path[:, recursion.LEVEL] = levels
    return path, most
