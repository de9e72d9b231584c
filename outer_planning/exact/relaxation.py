"""The best value of one metric in the linear program, for given ranges of the sizes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from inner_ops.codesign.sizer import Sizer, Solver
from inner_ops.codesign.sums import Sum
from inner_ops.errors import EngineError, SetupError
from inner_ops.model.program import Point
from inner_ops.progress import Deadline
from outer_planning.exact.measures import Measure, Measures
from outer_planning.goals import Goal, Limit
from outer_planning.least_lcoh import no_least
from outer_planning.study import Study

_RATIO_ROUNDS = 30


@dataclass(frozen=True)
class Cap:
    """One side of a limit."""

    name: str
    value: float
    sign: float  # times this, the metric must be at most the value

    @property
    def limit(self) -> Limit:
        return Limit(self.name, **{"max" if self.sign > 0 else "min": self.value})

    def row(self, measures: Measures, margin: float = 0.0) -> Sum:
        """At most zero where the cap is kept, with `margin` of it to spare."""
        level = self.value - self.sign * margin * abs(self.value)
        return measures.table[self.name].over(level) * self.sign


@dataclass(frozen=True, eq=False)
class Relaxed:
    """An optimum of the program. Values are the goal's, times its sign, so that less is better."""

    measures: Measures
    sizer: Sizer
    point: Point
    value: float
    bound: float
    per: float  # what the goal is divided by
    prices: list[float]  # of the limits' rows, before that division
    constant: float | None  # the part of the value that no choice changes. None for a ratio

    @property
    def design(self) -> dict[str, float]:
        return self.measures.design(self.sizer.sizes(self.point.x))

    def gap(self, value: float, bound: float) -> float:
        return abs(value - bound) / max(abs(value - (self.constant or 0.0)), 1 / self.per)


@dataclass(frozen=True)
class Relaxation:
    goal: Goal
    caps: Sequence[Cap]
    margin: float
    tolerance: float  # of a ratio, as a share
    deadline: Deadline
    solver: Solver

    def sizer(self, measures: Measures, cost: Sum) -> Sizer:
        measure, wear = measures.table[self.goal.name], measures.wear
        worn = [each.least - Sum(per_unit={name: 1.0}) for name, each in wear.items()]
        return Sizer(
            [partial(measures.plant_in, phase) for phase in measures.study.all_phases],
            measures.ranges | {name: (0.0, each.most) for name, each in wear.items()},
            cost,
            [cap.row(measures, self.margin) for cap in self.caps] + worn,
            [measure.amount, measure.per],
            self.deadline,
            self.solver,
        )

    def solve(self, study: Study) -> Relaxed | None:
        """None if no design in the study's ranges is feasible, or none gives the goal a value."""
        measures = Measures(study)
        measure = measures.table[self.goal.name]
        measure = replace(measure, amount=measure.amount * self.goal.sign)
        first = self._least(measures, measure, measure.amount)
        if first and first.sizer.noise_in(measure.per):
            return self._least_ratio(first, measure)
        return first if first and first.per else None

    def _least(self, measures: Measures, measure: Measure, cost: Sum) -> Relaxed | None:
        """The bound is that of `cost`, over what the metric is divided by."""
        sizer = self.sizer(measures, cost)
        if (point := sizer.solve()) is None:
            return None
        amount, per = sizer.value(measure.amount, point), sizer.value(measure.per, point)
        per, constant = per if per > sizer.noise_in(measure.per) else 0.0, sizer.constant(cost)
        value, bound, constant = (
            n / (per or 1.0) for n in (amount, point.bound + constant, constant)
        )
        return Relaxed(measures, sizer, point, value, bound, per, sizer.prices(point), constant)

    def _least_ratio(self, first: Relaxed, measure: Measure) -> Relaxed | None:
        """Dinkelbach's iteration: the ratio is least at the level that no design gets under."""
        measures, best, level = first.measures, first if first.per else None, first.value
        if best is None:  # the cheapest design delivers nothing, so start from the fullest
            fullest = self._least(measures, measure, measure.per * -1.0)
            if not (fullest and fullest.per):
                return None
            level = fullest.value + 1e-3 * abs(fullest.value)
        for _ in range(_RATIO_ROUNDS):
            if (found := self._least(measures, measure, measure.over(level))) is None:
                break
            near = self.tolerance * max(abs(level), 1e-3)
            if found.per and (best is None or found.value < level - near):
                best, level = found, found.value
                continue
            # An empty plant may do as well as the best, so the last round's design is not kept.
            lacking = min(found.bound * (found.per or 1.0), 0.0)
            if best is None or (not found.per and lacking < -100 * near * best.per):
                raise SetupError(no_least(self.goal.name))
            bound = level + lacking / best.per
            return replace(best, bound=bound, prices=found.prices, constant=None)
        raise EngineError(f"The best {self.goal.name} did not settle in {_RATIO_ROUNDS} rounds.")
