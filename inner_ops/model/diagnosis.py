"""Why a plant has no feasible operation: the first step that none gets through, and by how much.

A probe keeps the rows up to one step, and lets that step alone miss its balances and contracts. If
it need not, the fault lies later; if even that does not help, earlier.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from inner_ops.components.electrolyser import Electrolyser
from inner_ops.errors import OutOfTimeError, Shortfall
from inner_ops.model.builder import ModelBuilder, Rows
from inner_ops.model.exclusions import ExclusivePair
from inner_ops.model.highs import solve_highs
from inner_ops.model.program import LinearProgram, Point
from inner_ops.model.search import minimise
from inner_ops.plant import Plant
from inner_ops.progress import Deadline
from inner_ops.terms import Terms

_NOISE = 1e-6  # kg, kW or kWh: above the solver's tolerance
_GAP = 1e-6
_PATIENCE = 60.0  # seconds for one probe
_FIRST = ("power", "hydrogen")  # a lack of power explains one of hydrogen, and that a contract's
_PHYSICAL = (*_FIRST, "end_level")


def diagnose(plant: Plant, *, relaxed: bool = False) -> Shortfall | None:
    """None if the plant can be operated.

    With `relaxed`, machines may be partly on. That is far quicker, and what it finds is true, but
    the plant may fail earlier or by more.
    """
    diagnosis = _Diagnosis(plant, relaxed)
    step, severity = diagnosis.survey()
    low, high, stride = 0, plant.clock.steps, 1  # one step more than there are, for the end levels
    while low <= high:
        found = diagnosis.probe(step)
        if isinstance(found, Shortfall):
            return replace(diagnosis.contract_behind(found, step) or found, severity=severity)
        # The survey is seldom far out, so look near it first.
        if found == "later":
            low = step + 1
            step = min(step + stride, (low + high) // 2)
        else:
            high = step - 1
            step = max(step - stride, (low + high + 1) // 2)
        stride *= 4
    if low < plant.clock.steps:  # a limit that no slack eases, such as a battery's C-rate
        return Shortfall("power_short", low, 0.0, severity=severity)
    return None


class _Diagnosis:
    def __init__(self, plant: Plant, relaxed: bool) -> None:
        model = ModelBuilder(plant, Terms())
        self.plant, self.pairs = plant, [] if relaxed else model.pairs
        self.program = model.program().relaxed() if relaxed else model.program()
        self.steps = np.concatenate([np.zeros(0, np.int64), *(rule.steps for rule in model.rules)])
        self.elastic = [rule for rule in model.rules if rule.miss]

    def survey(self) -> tuple[int, float]:
        """A guess at the step, and how far the whole window misses, both without integers."""
        plant, (steps, hours) = self.plant, (self.plant.clock.steps, self.plant.clock.step_hours)
        # All in kg, with power dearer than the hydrogen that it could make.
        kg_per_kwh = 2 * max(1 / 30, plant.one(Electrolyser).curve.rated_flow)
        units = {"hydrogen": hours, "quota": hours, "end_level": 1.0}
        rows = np.concatenate([np.zeros(0, np.int64), *(rule.rows for rule in self.elastic)])
        kg = [np.full(r.rows.size, units.get(r.miss, kg_per_kwh * hours)) for r in self.elastic]
        kg_each, at = np.concatenate([np.zeros(0), *kg]), self.steps[rows]
        weights = kg_each * np.where(at == steps, 0.01, 2 - at / steps)
        program = self.program.relaxed().with_slacks(rows)
        found = solve_highs(
            replace(program, cost=np.concatenate([self.program.cost, weights, weights]))
        )
        if found is None:
            return 0, 1.0
        missed = found.x[self.program.cost.size :].reshape(2, -1).sum(axis=0) * kg_each
        hydrogen = sum(each.flow_scale for each in plant.built if each.stage == "offtake")
        asked, total = (
            (hydrogen + np.mean(plant.load.power) * kg_per_kwh) * steps * hours,
            missed.sum(),
        )
        severity = max(total / max(asked, total, _NOISE), 1e-6)
        return int(at[missed > _NOISE].min(initial=steps)), float(severity)

    def probe(self, step: int) -> Shortfall | Literal["earlier", "later"]:
        first = self.program.cost.size
        rules = [(rule, int(row)) for rule in self.elastic for row in rule.rows[rule.steps == step]]
        program, pairs = self._until(step, [row for _, row in rules])
        ranks = np.tile([(*_FIRST, rule.miss).index(rule.miss) for rule, _ in rules], 2)
        for rank in np.unique(ranks) if rules else [0]:
            columns, cost = first + np.flatnonzero(ranks == rank), np.zeros(program.cost.size)
            cost[columns] = 1.0
            if (least := _least(replace(program, cost=cost), pairs)) is None:
                return "earlier"
            if least.value > _NOISE:
                excess, place = divmod(int(columns[least.x[columns].argmax()]) - first, len(rules))
                amount = least.value if rank < len(_FIRST) else least.x[columns].max()
                return self._shortfall(rules[place][0], step, float(amount), bool(excess))
            program = program.within(columns, 0.0, least.x[columns].clip(0.0))
        return "later"

    def contract_behind(self, found: Shortfall, step: int) -> Shortfall | None:
        """The latest period whose quota or matching drained a store, where that is the cause."""
        contracts = [rule for rule in self.elastic if rule.miss not in _PHYSICAL]
        rules = [(rule, int(row)) for rule in contracts for row in rule.rows[rule.steps < step]]
        if not rules or not found.kind.startswith(_PHYSICAL):
            return None
        rows, first = [row for _, row in rules], self.program.cost.size
        program, pairs = self._until(step, rows)
        cost = np.concatenate([np.zeros(first), *[2 - self.steps[rows] / step] * 2])
        if (least := _least(replace(program, cost=cost), pairs)) is None:
            return None
        missed = least.x[first:]
        excess, place = divmod(int(missed.argmax()), len(rules))
        at = int(self.steps[rows[place]])
        return self._shortfall(rules[place][0], at, float(missed.max()), bool(excess))

    def _until(self, step: int, eased: list[int]) -> tuple[LinearProgram, list[ExclusivePair]]:
        """The rows up to that step, of which the eased ones have slacks."""
        program = self.program.with_slacks(np.array(eased, np.int64))
        reached = np.arange(self.plant.clock.steps) <= step
        pairs = [replace(pair, steps=pair.steps & reached) for pair in self.pairs]
        return program.part(self.steps <= step, np.ones(program.cost.size, bool)), pairs

    def _shortfall(self, rule: Rows, step: int, amount: float, excess: bool) -> Shortfall:
        if rule.miss == "end_level":
            return Shortfall(rule.miss, step - 1, -amount if excess else amount, rule.subject)
        amount *= 1.0 if rule.miss == "power" else self.plant.clock.step_hours
        return Shortfall(
            f"{rule.miss}_{'excess' if excess else 'short'}", step, amount, rule.subject
        )


def _least(program: LinearProgram, pairs: list[ExclusivePair]) -> Point | None:
    """A hard probe may end with a rough amount, but not before it is proven to be above zero."""
    with suppress(OutOfTimeError):
        found = minimise(program, pairs, _GAP, Deadline(_PATIENCE))
        if found and found.stopped == "interrupted":
            raise KeyboardInterrupt
        if found is None or not found.stopped or found.bound > _NOISE:
            return found
    return minimise(program, pairs, 0.5, Deadline())
