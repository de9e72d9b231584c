"""Chooses the machines' states by a dynamic program, with one store and prices for the rest.

The program's steps are read from the model's rows, so it knows no kind of component. A row that
lies within one step is kept. One that ties steps together is paid for at its dual value.
"""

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
from inner_ops.engines.dp.records import SEGMENT, SETUP

_JOINT_MOVES = 150  # beyond which machines are committed one after the other
_SEGMENTS_IN_ALL = 6_000_000  # that are kept at once: 48 bytes each


@dataclass(frozen=True, eq=False)
class Guide:
    """A point of the program and its duals, which stand in for what a pass leaves out."""

    x: Floats
    duals: Floats


@dataclass(frozen=True, eq=False)
class Commitment:
    x: Floats  # the guide's, with new states and the store's new levels
    bound: float  # on the program's cost


class Committer:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, clock = timeline, timeline.model.plant.clock
        self.moves = {each: moves_of(each, clock) for each in timeline.machines}
        self.groups: list[list[Machine]] = [[]]
        for machine in timeline.machines:
            size = prod(len(self.moves[each].table) for each in (*self.groups[-1], machine))
            self.groups += [[]] * bool(size > _JOINT_MOVES and self.groups[-1])
            self.groups[-1].append(machine)

    @property
    def is_complete(self) -> bool:
        """Whether the program can try every way to run the machines."""
        return len(self.groups) == 1 and all(each.is_complete for each in self.moves.values())

    def needs_prices(self, store: Store | None) -> bool:
        """Whether anything but `store` and the machines' states ties the steps together."""
        program = self.timeline.program
        layout = _Layout(self.timeline, self.groups[0], store, program.low, program.high)
        return not self.is_complete or bool(layout.is_priced.any())

    def commit(
        self, store: Store | None, guide: Guide, spread: float, segments: int
    ) -> Commitment | None:
        """None if it finds no way through.

        With a `spread` of zero, the other stores and the periods' sums are only prices, which gives
        a bound. With more, to depart from the guide in them costs that share of their price more.
        """
        timeline, x, bound = self.timeline, guide.x.copy(), -inf
        low, high = timeline.program.low.copy(), timeline.program.high.copy()
        if spread:
            others = [each for each in timeline.stores if each is not store]
            held = np.append(timeline.columns_of(others, "level"), timeline.is_shared.nonzero())
            low[held] = high[held] = x[held]
        if not self.is_complete:
            on = timeline.columns_of(timeline.machines, "on")
            low[on] = np.clip(np.floor(x[on] - 0.999), low[on], high[on])
            high[on] = np.clip(np.ceil(x[on] + 0.999), low[on], high[on])
        for group in self.groups:
            layout = _Layout(timeline, group, store, low, high)
            steps, constant = layout.steps(guide, spread)
            found = _best_path(steps, [self.moves[each] for each in group], timeline, segments)
            if found is None:
                return None
            path, most = found
            x[layout.given], bound = path[layout.places(layout.given)], constant - most
            decided = timeline.columns_of(group, *SETTINGS)
            low[decided] = high[decided] = x[decided]
        return Commitment(x, bound if self.is_complete and not spread else -inf)


class _Layout:
    """Which rows the steps keep, and the slot of each column."""

    def __init__(
        self,
        timeline: Timeline,
        group: list[Machine],
        store: Store | None,
        low: Floats,
        high: Floats,
    ) -> None:
        self.timeline, self.low, self.high = timeline, low, high
        self.given_slots, self.slots = 1 + len(SETTINGS) * len(group), np.full(low.size, -1)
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
        self._sort_rows(group)

    def places(self, columns: Ints) -> tuple[Ints, Ints]:
        return self.timeline.column_steps[columns], self.slots[columns]

    def _sort_rows(self, group: list[Machine]) -> None:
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
        for rule in timeline.model.rules:
            if rule.name in _KEPT_BY_MOVES and rule.owner in (each.name for each in group):
                self.matters[rule.rows] = False
        self.is_priced = self.matters & (reaches_out | is_level_alone | timeline.is_sum)

    def _by_row(self, of_entries: Floats | Bools) -> Floats:
        rows, count = self.timeline.entry_rows, self.timeline.row_steps.size
        return np.asarray(np.bincount(rows, of_entries, count), float)

    def steps(self, guide: Guide, spread: float) -> tuple[Steps, float]:
        """The steps' programs, and the cost that lies outside them."""
        timeline, program = self.timeline, self.timeline.program
        matrix, (duals, paid) = program.matrix, program.priced(guide.duals)
        is_other = np.zeros(self.low.size)
        is_other[self.other_levels] = 1.0
        penalties = np.zeros(duals.size)
        for rule in timeline.model.rules if spread else ():
            prices = np.abs(duals[rule.rows])
            penalties[rule.rows] = spread * (prices + prices.mean()) / 2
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
        taken = np.flatnonzero(self.is_own & (is_local | is_part)[timeline.entry_rows])
        keys = (
            timeline.column_steps[matrix.indices[taken]] * duals.size + timeline.entry_rows[taken]
        )
        order = np.argsort(keys, kind="stable")
        taken, keys = taken[order], keys[order]
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        at, rows = np.divmod(keys[firsts], duals.size)
        columns, values = matrix.indices[taken], matrix.data[taken]
        fixed = self._by_row(matrix.data * self.low[matrix.indices] * ~self.is_open)[rows]
        parts = np.add.reduceat(values * guide.x[columns], firsts) if firsts.size else fixed
        slots = self.slots[columns]
        steps = Steps(
            tables[0],
            tables[1],
            tables[2],
            np.searchsorted(at, np.arange(timeline.steps + 1)),
            np.where(is_part[rows], parts, program.row_low[rows] - fixed),
            np.where(is_part[rows], parts, program.row_high[rows] - fixed),
            np.where((is_soft | is_part)[rows], penalties[rows], inf),
            np.append(firsts, taken.size),
            slots,
            np.where(slots == recursion.LEVEL, -values, values),  # it falls by what is taken
            self.given_slots,
            self.kept,
        )
        return steps, float(paid @ is_paid + shared.sum())

    def _has_column(self) -> Bools:
        return np.isin(
            np.arange(1, self.given_slots), self.slots[self.given[:: self.timeline.steps]]
        )


# The rules of a machine that `states` builds into its moves.
_KEPT_BY_MOVES = frozenset(
    {"standby_only_when_warm", "min_up", "min_down"}
    | {"start_counts", "start_only_when_on", "start_only_when_cold"}
)


def _best_path(
    steps: Steps, machines: list[Moves], timeline: Timeline, segments: int
) -> tuple[Floats, float] | None:
    """The given slots' values in each step, and a value that no path exceeds."""
    count, states = timeline.steps, prod(each.states for each in machines)
    graph = graph_of(machines, np.bincount(steps.slots, minlength=steps.given)[: steps.given] > 0)
    reachable, modes = np.zeros((count + 1, states), bool), int(graph.modes.max()) + 1
    recursion.mark_reachable(steps, graph, reachable)
    functions, (rows, width) = (
        int(reachable.sum()),
        (np.diff(steps.first_rows).max(), steps.cost.shape[1]),
    )
    segments = max(min(segments, _SEGMENTS_IN_ALL // functions), 4)
    room = functions * segments + count * min(modes, 16) * (width + 2 * rows) + MOST_PIVOTS
    tables = recursion.Tables(
        np.empty(room, SEGMENT),
        np.zeros((count + 1, states, 2), np.int32),
        np.zeros((count, modes, 2), np.int32),
        reachable,
        np.empty((states + 3, 64 * (segments + MOST_PIVOTS)), SEGMENT),
        np.zeros(states, np.int64),
    )
    columns = width + 2 * rows
    tableau = Tableau(
        np.empty((rows + 1, columns)),
        np.empty((rows + 1, 3)),
        np.empty((columns, 3)),
        np.empty(width, np.int64),
    )
    setup = np.zeros(1, SETUP)[0]
    setup["near"] = 1e-10 * max(steps.high[:, recursion.LEVEL].max(), 1.0)
    setup["tie"], setup["slack"] = 1e-10 * timeline.money, 1e-6 * timeline.money
    most = recursion.go_back(steps, graph, tables, tableau, setup, segments)
    moves, levels = np.zeros(count, np.int64), np.zeros(count)
    if not most > -inf or not recursion.go_forward(
        steps, graph, tables, 10 * setup["near"], moves, levels
    ):
        return None
    path = graph.settings[moves]
    path[:, recursion.LEVEL] = levels
    return path, most
