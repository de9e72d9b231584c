"""The cheapest design within limits, the front of cost against a second metric, and the nearest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from inner_ops.codesign.sizer import Sized, Sizer
from inner_ops.codesign.sums import Sum
from inner_ops.errors import EngineError
from inner_ops.schedule import Solution
from inner_ops.terms import Flow, amount
from outer_planning.design import Evaluation
from outer_planning.exact import messages
from outer_planning.exact.checks import cost_first
from outer_planning.exact.measures import Measures
from outer_planning.exact.optimum import Optimum, Progress, flows_of
from outer_planning.goals import Goal, Goals, Limit, Settings
from outer_planning.study import Study

_MARGINS = 0.0, 1e-8, 1e-6  # by which limits are tightened, if the solver's noise breaks one
_LAST_CAP = 1e-4  # how far a cap stays short of an extreme, near which the cost soars
_RATIO_ROUNDS = 12


@dataclass(frozen=True)
class Cap:
    """One side of a limit."""

    name: str
    value: float
    sign: float  # times this, the metric must be at most the value

    @property
    def limit(self) -> Limit:
        return Limit(self.name, **{"max" if self.sign > 0 else "min": self.value})


class Planner:
    def __init__(
        self,
        study: Study,
        goals: Goals,
        settings: Settings,
        progress: Progress,
        solver: Literal["piqp", "highs"] = "piqp",
    ) -> None:
        self.study, self.goals, self.settings, self._stage = study, goals, settings, ""
        self.measures = Measures(study)
        self.table = self.measures.table()
        self.objective, *self.others = cost_first(goals)
        self.cost = self.table[self.objective.name].amount * self.objective.sign
        self.caps = [
            Cap(limit.name, value, sign)
            for limit in goals.limits
            for value, sign in ((limit.min, -1.0), (limit.max, 1.0))
            if value is not None
        ]
        wants_green = any(name.startswith("green_") for name in goals.metrics)
        self.sizer = Sizer(
            lambda sizes: study.plant(self.measures.design(sizes)),
            self.measures.ranges,
            amount(Flow.GREEN_KG, float(wants_green)) - self.cost.terms,
            gap=settings.gap,
            time_limit=study.operation.time_limit,
            progress=lambda text: progress(self._stage + text),
            solver=solver,
        )

    def plan(self) -> list[Optimum]:
        cheapest = self._cheapest()
        if cheapest is None:
            return [self._nearest()]
        return [cheapest, *(self._front(cheapest, self.others[0]) if self.others else ())]

    def rows(self, caps: Sequence[Cap], margin: float = 0.0) -> list[Sum]:
        """Each is at most zero where its cap is kept, with `margin` of the cap to spare."""
        return [
            self.table[cap.name].over(cap.value - cap.sign * margin * abs(cap.value)) * cap.sign
            for cap in caps
        ]

    def _cheapest(self, *more: Cap) -> Optimum | None:
        """Within the plan's limits, which hold to their tolerance, and `more` of our own."""
        caps = [*self.caps, *more]
        first = sized = self.sizer.minimise(self.cost, self.rows(caps))
        if first is None:
            return None
        for margin in _MARGINS:
            if margin:
                sized = self.sizer.minimise(self.cost, self.rows(caps, margin))
            if sized is None:
                break
            optimum = self._priced(replace(sized, bound=first.bound), caps)
            if not (breaches := self.goals.breaches(optimum.design, optimum.evaluation)):
                return optimum
        raise EngineError(f"The solver's design misses a limit: {breaches[0]}. Ease it a little.")

    def _front(self, cheapest: Optimum, second: Goal) -> list[Optimum]:
        near = {**cheapest.evaluation.metrics, **cheapest.design}.get(second.name)
        self._stage = f"the best {second.name}: "
        extreme = None if near is None else self._extreme(second, self.caps, near)
        if near is None or extreme is None:
            return []
        far, front = self._metric(second.name, extreme), []
        if (near - far) * second.sign <= 1e-6 * max(abs(near), 1e-3):
            return []
        values = np.linspace(near, far + _LAST_CAP * (near - far), self.settings.caps + 2)[1:]
        for number, value in enumerate(values.tolist(), 1):
            self._stage = f"cap {number} of {values.size}: "
            found = self._cheapest(Cap(second.name, value, second.sign))
            front += [found] if found else []
        return front

    def _extreme(self, wish: Goal, caps: Sequence[Cap], guess: float) -> Sized | None:
        """The design with the best value of a metric. A ratio takes a few rounds (Dinkelbach)."""
        measure, rows = self.table[wish.name], self.rows(caps)
        varies = any(key != Flow.UNMET_KWH for key in measure.per.terms.weights)
        for _ in range(_RATIO_ROUNDS):
            sized = self.sizer.minimise(measure.over(guess) * wish.sign, rows)
            if sized is None or not varies:
                return sized
            before, guess = guess, self._metric(wish.name, sized)
            if abs(guess - before) <= 1e-6 * max(abs(guess), 1e-3):
                return sized
        raise EngineError(f"The best {wish.name} did not settle in {_RATIO_ROUNDS} rounds.")

    def _metric(self, name: str, sized: Sized) -> float:
        measure = self.table[name]
        per = measure.per.at(sized.sizes, sized.schedule)
        return measure.amount.at(sized.sizes, sized.schedule) / per if per else 0.0

    def _nearest(self) -> Optimum:
        """Takes the limits in turn, to find the first that cannot be met with those before it."""
        for number, cap in enumerate(self.caps):
            self._stage = f"the best {cap.name}: "
            kept = self.caps[:number]
            sized = self._extreme(Goal(cap.name, cap.sign < 0), kept, cap.value)
            if sized is None:
                break
            reached = self._metric(cap.name, sized)
            if cap.sign * (reached - cap.value) > 0 or number == len(self.caps) - 1:
                eased = replace(cap, value=reached + cap.sign * _LAST_CAP * abs(reached))
                nearest = self._appraised(
                    self.sizer.minimise(self.cost, self.rows([*kept, eased])) or sized
                )
                reason = messages.out_of_reach(cap.limit, reached, [each.name for each in kept])
                metrics, miss = nearest.evaluation.metrics, max(cap.limit.miss(reached), 1e-9)
                return replace(nearest, evaluation=Evaluation(metrics, "infeasible", miss, reason))
        self._stage = ""
        self.sizer.progress("looking for the first step that fails")
        largest = self.study.evaluate(self.measures.largest)
        reason = f"No design in the ranges can be operated. At the largest sizes: {largest.reason}"
        return Optimum(self.measures.largest, Evaluation({}, "infeasible", 1.0, reason))

    def _appraised(self, sized: Sized) -> Optimum:
        design = self.measures.design(sized.sizes)
        result = self.study.appraise(design, Solution(sized.schedule))
        schedule = result.operated.schedule
        warnings = messages.battery_waste(schedule, self.study.calendar.years)
        evaluation = Evaluation(result.metrics)
        return Optimum(design, evaluation, warnings=warnings, flows=flows_of(schedule))

    def _priced(self, sized: Sized, caps: Sequence[Cap]) -> Optimum:
        """The audited design, with its gap and the shadow prices of its limits."""
        optimum, at = self._appraised(sized), (sized.sizes, sized.schedule)
        per = self.table[self.objective.name].per.at(*at)
        audited = (optimum.evaluation.metrics[self.objective.name] or 0.0) * per
        gap = sized.gap_at(audited * self.objective.sign)
        prices, per_tonne = dict.fromkeys((cap.name for cap in caps), 0.0), None
        for cap, price in zip(caps, sized.prices, strict=True):
            measure = self.table[cap.name]
            binds = abs(self._metric(cap.name, sized) - cap.value) <= 1e-5 * max(abs(cap.value), 1)
            prices[cap.name] += binds * price * measure.per.at(*at) / per
            if measure.tonnes and cap.sign > 0:
                tonnes = measure.tonnes * self.measures.finance.annuity
                per_tonne = (per_tonne or 0.0) + binds * price / tonnes
        optimum = replace(optimum, gap=gap, shadow_prices=prices, co2_cost_per_t=per_tonne)
        if gap <= max(self.settings.gap, 1e-7):
            return optimum
        warning = messages.unproven(gap, self.settings.gap, sized.relaxed)
        evaluation = replace(optimum.evaluation, status="time_limit")
        return replace(optimum, evaluation=evaluation, warnings=(warning, *optimum.warnings))
