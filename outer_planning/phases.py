"""How the project's years differ: each phase is operated, at each age of the stack."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.engines.protocol import Solution
from inner_ops.errors import InfeasiblePlantError
from inner_ops.site import Site
from outer_planning.ageing import over_lives
from outer_planning.design import Design
from outer_planning.metrics.totals import AnnualTotals, mean_year
from outer_planning.shortfalls import InfeasibleDesignError, explain
from outer_planning.template import Wear

if TYPE_CHECKING:
    from outer_planning.study import Study

Name = TypeVar("Name")


@dataclass(frozen=True)
class Phase:
    """Some years of the project, and the study that holds in them."""

    name: str  # empty for the case as it is written
    first_year: int
    last_year: int
    study: "Study"

    @property
    def years(self) -> int:
        return self.last_year - self.first_year + 1

    def during(self, year: Floats) -> Floats:
        """One in its own years, and zero in the others."""
        return ((self.first_year <= year) & (year <= self.last_year)).astype(float)


def in_phases(study: "Study", changes: Mapping[int, tuple[str, "Study"]]) -> "Study":
    """`changes` has a name and a study by the year from which they hold. Support ends a phase."""
    if not study.finance:
        return study
    starts = {1: ("", study)} | dict(changes)
    for first, last in _spans(starts, study.finance.years):
        name, own = starts[first]
        if own.support and own.support.years < last:
            if own.support.years >= first:
                first, name = own.support.years + 1, f"{name} after support".strip()
            starts[first] = name, replace(own, support=None)
    spans = _spans(starts, study.finance.years)
    phases = tuple(Phase(starts[first][0], first, last, starts[first][1]) for first, last in spans)
    return replace(study, phases=phases) if changes or len(phases) > 1 else study


def _spans(starts: Mapping[int, object], years: int) -> list[tuple[int, int]]:
    firsts = sorted(starts)
    return list(zip(firsts, [*(year - 1 for year in firsts[1:]), years], strict=True))


def operate_years(
    study: "Study", design: Design, first: Solution | None = None
) -> tuple[list[AnnualTotals], list[Solution]]:
    """The totals of each phase, and every run behind them: first a new stack's in year 1.

    `first` is that run, where an exact plan has found it already.
    """
    phases, runs = study.all_phases, list[Solution]()

    def totals_at(place: int, wear: Wear) -> AnnualTotals:
        if first and not runs:
            operated = phases[0].study.operation.adopt(replace(first, engine="exact"))
            annual = totals_of(phases[0].study, operated)
        else:
            operated, annual = _operate(phases[place], design, wear)
        runs.append(operated)
        return annual

    if not study.ageing:
        return [totals_at(place, {}) for place in range(len(phases))], runs
    return over_lives(study.ageing, totals_at, study.assets, [one.years for one in phases]), runs


def totals_of(study: "Study", operated: Solution) -> AnnualTotals:
    schedule, calendar = operated.schedule, study.calendar
    annual = AnnualTotals.of(schedule, calendar)
    totals = annual.totals
    for measure in study.measures:
        totals |= {name: each / calendar.years for name, each in measure.totals(schedule).items()}
    if study.operation.objective and operated.value is not None:
        totals["objective"] = operated.value
    if operated.bound is not None:
        totals["_bound"] = operated.bound
    if (support := study.support) and study.finance:
        kg = calendar.yearly(schedule, support.expected_kg(schedule.plant))
        if support.on == "renewable_fuel":
            totals["support_unearned_kg"] = max(0.0, mean_year(kg) - totals["_qualifying_kg"])
            kg = totals["_qualifying_kg"]
        totals["operating_profit"] += support.price * mean_year(kg)
        annual.money[support.row] = kg * support.worth(study.finance)[study.finance.operating]
    return annual


def over_project(phases: Sequence[Phase], totals: Sequence[AnnualTotals]) -> AnnualTotals:
    """Money and outputs year by year, and the other totals as means over all years."""
    if len(phases) == 1:
        return totals[0]
    year = np.arange(1.0, phases[-1].last_year + 1)
    return AnnualTotals.blend(totals, [phase.during(year) for phase in phases])


def _operate(phase: Phase, design: Design, wear: Wear) -> tuple[Solution, AnnualTotals]:
    study = phase.study
    plant, operation = study.plant(design, wear), study.operation
    try:
        ideal = operation.horizon and replace(operation, horizon=None).run(plant)
        operated = operation.run(plant)
    except InfeasiblePlantError as error:
        when = f"From year {phase.first_year} ({phase.name}): " if phase.name else ""
        most = max(wear.values(), default=0.0)
        worn = f"With the stack worn by {most * 100:.3g} %: " if most else ""
        reason = explain(error.shortfall, plant)
        raise InfeasibleDesignError(when + worn + reason, error.shortfall.severity) from None
    annual = totals_of(study, operated)
    if ideal:
        profit = Site(plant).profit
        lost = ideal.schedule.value(profit) - operated.schedule.value(profit)
        annual.totals["foresight_cost"] = lost / study.calendar.years
    return operated, annual
