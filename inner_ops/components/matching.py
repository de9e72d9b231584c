"""Temporal matching of renewable power, as a rule for the optimiser and as an account.

It follows Article 6 of Delegated Regulation (EU) 2023/1184, and point 1 of the Annex to 2023/1185.
The account is an estimate, not a certificate.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from inner_ops.arrays import Bools, Floats, PerStep
from inner_ops.clock import Period
from inner_ops.components.base import Component, Flow, Obstacle, figure
from inner_ops.components.battery import Battery
from inner_ops.components.compressor import Compressor
from inner_ops.components.diesel import Diesel
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.green import Green
from inner_ops.components.renewable import Renewable
from inner_ops.terms import Terms
from inner_ops.window import Miss, Window

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.errors import Shortfall
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule

_KG_PER_KWH = 0.005  # less than any kWh makes, so that a firm demand is met before the rule


@dataclass(frozen=True, eq=False)
class Matching(Component):
    """In each period, Σ (electrolysers + battery charge − discharge) ≤ Σ renewable generation.

    Steps of low price leave the left side, but over each year the whole sum must still hold.
    """

    kind, stage = "renewable_fuel", "production"
    firmness = 0
    flows = Flow("unmatched"), Flow("unmatched_in_year")  # where the plant may miss the rule

    name: str = "renewable_fuel"
    per: Period = "hour"
    require: bool = False
    low_price: PerStep = -inf  # per kWh, before the fee
    co2_limit: float = inf  # kg per kg, over each period
    # The kWh of generation that a period which began before the window still has to spare.
    credit: tuple[tuple[Period, float], ...] = ()

    @property
    def is_built(self) -> bool:
        return self.require

    def low_price_steps(self, plant: Plant) -> Bools:
        grid = plant.grid
        market = plant.clock.series(grid.buy_price - grid.import_fee)
        low: Bools = (market <= self.low_price + 1e-12) & (grid.most_import > 0)
        return low

    def rules(self, plant: Plant) -> dict[Period, Terms]:
        """By period, the kWh whose sum may not be above zero."""
        used = plant.total(Electrolyser, "drawn") + _net_charge(plant)
        offered, low = _generation(plant), self.low_price_steps(plant)
        rules: dict[Period, Terms] = {self.per: used - offered}
        if low.any():
            rules = {self.per: used * (~low).astype(np.float64) - offered, "year": used - offered}
        for per, kwh in self.credit:
            rules[per] = rules.get(per, used - offered) - kwh * (np.arange(plant.clock.steps) == 0)
        return rules

    def formulate(self, model: ModelBuilder) -> None:
        for per, unmatched in self.rules(model.plant).items():
            own, excess = model.block(self), model.rate(unmatched)
            if model.plant.may_miss:
                excess -= own.variable(self._missed(per), model.most(excess).clip(0.0))
            own.require(f"by_{per}", excess <= 0.0, per=per, miss=f"matching_{per}")

    def _missed(self, per: Period) -> str:
        return "unmatched" if per == self.per else "unmatched_in_year"

    def resumed(self, window: Window) -> Self:
        """A window may use what was generated before it, but nothing that comes after."""
        rules = cast(Matching, window.run.plant.named[self.name]).rules(window.run.plant)
        begun = {per: steps for per in rules if (steps := window.begun(per)).start < steps.stop}
        spare = ((per, -window.run.values(rules[per])[steps].sum()) for per, steps in begun.items())
        return replace(self, credit=tuple(spare))

    def misses(self, plant: Plant) -> Iterator[Miss]:
        for per in self.rules(plant):
            is_urgent = per == "hour" and plant.clock.step_hours >= 1
            yield Miss(plant.amount(self, self._missed(per)) * _KG_PER_KWH, is_urgent)

    def read(self, solved: Solved) -> dict[str, Floats]:
        return {}

    def check(self, audit: Audit) -> None:
        if audit.may_miss:
            return  # on forecasts the account shows what was missed
        for per, over in self._excess(audit.schedule, audit.kw).items():
            wrong = over[audit.plant.clock.periods(per).index] > 0
            audit.never(wrong, f"use is not matched by the {per}")

    def lapses(self, schedule: Schedule) -> Iterator[str]:
        for per, over in self._excess(schedule, 1e-6 * schedule.plant.power_scale).items():
            if missed := np.count_nonzero(over):
                yield (
                    f"On forecasts, renewable_fuel.require is missed in {missed} of {over.size} "
                    f"{per}s, by {figure(over.sum())} kWh in all."
                )

    def _excess(self, schedule: Schedule, slack_kw: float) -> dict[Period, Floats]:
        """The kWh that each period leaves unmatched."""
        excess = {}
        for per, unmatched in self.rules(schedule.plant).items():
            periods = schedule.plant.clock.periods(per)
            kwh = periods.sums(schedule.values(unmatched))
            excess[per] = kwh * (kwh > slack_kw * periods.covered_hours)
        return excess

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        yield from ()

    def explain(self, shortfall: Shortfall, plant: Plant) -> str:
        per = next(each for each in self.rules(plant) if f"_{each}_" in shortfall.kind)
        period = plant.clock.name_period(per, shortfall.step)
        load_first = ', set operation.green = "all"' * plant.one(Green).from_surplus
        return (
            f"renewable_fuel.require cannot be kept in {period}: {figure(abs(shortfall.amount))}"
            f" kWh is not matched. Add wind, PV or storage{load_first}, match over a longer "
            "period, or give the demand a shortfall_price."
        )

    def qualifying(self, schedule: Schedule) -> Floats:
        """The kg of renewable fuel in each step: matched, in a period that keeps the CO2 limit."""
        periods = schedule.plant.clock.periods(self.per)
        made = schedule.values(schedule.plant.total(Electrolyser, "produced"))
        matched = self._matched_share(schedule, self.per)
        emitted = periods.sums(_emitted(schedule, matched))
        clean = emitted <= min(self.co2_limit, 1e9) * periods.sums(made) * (1 + 1e-9)
        return made * matched * clean[periods.index]

    def sums(self, schedule: Schedule) -> dict[str, float]:
        made = schedule.values(schedule.plant.total(Electrolyser, "produced"))
        shares = {per: self._matched_share(schedule, per) for per in ("hour", "month", self.per)}
        return {
            "_matched_hourly_kg": float((made * shares["hour"]).sum()),
            "_matched_monthly_kg": float((made * shares["month"]).sum()),
            "_qualifying_kg": float(self.qualifying(schedule).sum()),
            "_hydrogen_co2_kg": float(_emitted(schedule, shares[self.per]).sum()),
        }

    def _matched_share(self, schedule: Schedule, per: Period) -> Floats:
        """Of the electrolysers' power in each step."""
        plant, low = schedule.plant, self.low_price_steps(schedule.plant)
        periods, years = plant.clock.periods(per), plant.clock.periods("year")
        used = schedule.values(plant.total(Electrolyser, "drawn"))
        generated = schedule.values(_generation(plant)).clip(0.0)
        needed, offered = periods.sums(used * ~low), periods.sums(generated)
        # The battery gives back renewable power in the share in which it was charged with it.
        charge = schedule.values(_net_charge(plant))
        net, waived = periods.sums(charge * ~low), (charge * low).clip(0.0).sum()
        stored = np.clip(offered - needed, 0.0, net.clip(0.0)).sum() + waived
        renewable = float(_share(stored, net.clip(0.0).sum() + waived, float(self.require)))
        from_battery = renewable * (-net).clip(0.0)
        share = np.where(low, 1.0, _share(offered + from_battery, needed)[periods.index])
        if not low.any():
            return share
        # A low price waives only the timing: no more is claimed in a year than was generated.
        claimed = years.sums(used * share)
        return share * _share(years.sums(generated), claimed)[years.index]


def _generation(plant: Plant) -> Terms:
    generated = plant.total(Renewable, "generated")
    return generated - plant.amount(plant.load, "power") * float(plant.one(Green).from_surplus)


def _net_charge(plant: Plant) -> Terms:
    return plant.total(Battery, "charge") - plant.total(Battery, "discharge")


def _share(part: Floats, whole: Floats, of_nothing: float = 1.0) -> Floats:
    """At most one, and one where only a solver's tolerance keeps it below."""
    share = np.divide(part, whole, out=np.full(np.shape(whole), of_nothing), where=whole > 1e-6)
    return np.where(share > 1 - 1e-7, 1.0, share)


def _emitted(schedule: Schedule, matched: Floats) -> Floats:
    """Power that is not matched carries the grid's CO2, or the diesel's mean if that is worse."""
    plant, diesel = schedule.plant, schedule.plant.one(Diesel)
    from_diesel = schedule.value(plant.amount(diesel, "power"))
    burnt = from_diesel and schedule.value(diesel.emissions(plant)) / from_diesel
    drawn = schedule.values(plant.total(Electrolyser, "drawn") + plant.total(Compressor, "power"))
    emitted: Floats = (
        drawn * (1 - matched) * np.maximum(plant.grid.co2 / plant.grid.efficiency, burnt)
    )
    return emitted
