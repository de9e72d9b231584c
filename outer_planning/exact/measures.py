"""Metrics as sums that are linear in the sizes and the flows, or as ratios of two such sums."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf

import numpy as np
from inner_ops.accounts import Entry

from inner_ops import accounts
from inner_ops.codesign.sums import Range, Sum
from inner_ops.errors import SetupError
from inner_ops.physics.hydrogen import HHV_KWH_PER_KG
from inner_ops.terms import Flow, Generated, Terms, Weight, amount
from outer_planning.design import Design
from outer_planning.finance.cash_flows import SALES, Built, CashFlows
from outer_planning.finance.costs import Duty
from outer_planning.search.space import Axis
from outer_planning.study import Study

COSTS = ("npc", "annual_cost", "lcoe", "lcoh", "combined_lcoe", "npv")
_ONE = Sum(constant=1.0)


@dataclass(frozen=True)
class Measure:
    """A metric is `amount` over `per`."""

    amount: Sum
    per: Sum = _ONE
    tonnes: float = 0.0  # of CO2 a year in one unit of `amount`

    def over(self, value: float) -> Sum:
        """Above zero where the metric is above `value`."""
        return self.amount - self.per * value


class Measures:
    """The metrics of one study that a linear program can hold."""

    def __init__(self, study: Study) -> None:
        if study.finance is None:
            raise SetupError('plan.method = "exact" needs [finance], with years and discount_rate.')
        self.study, self.finance = study, study.finance
        axes = [Axis(size) for size in study.sizes]
        self._free = [axis for axis in axes if axis.high > axis.low]
        self.ranges = {a.size.component: Range(a.low, a.high, a.size.step) for a in self._free}
        self.largest = self.design({name: each.high for name, each in self.ranges.items()})
        self.plant = study.plant(self.largest)
        self._ledger = accounts.ledger(self.plant)

    def design(self, sizes: dict[str, float]) -> dict[str, float]:
        return {size.key: sizes.get(size.component, size.low) for size in self.study.sizes}

    def table(self) -> dict[str, Measure]:
        return self._of_sizes() | self._of_flows() | self._of_money()

    def _of_sizes(self) -> dict[str, Measure]:
        def of(key: str, factor: float = 1.0) -> Measure:
            return Measure(self._affine(lambda design: design[key] * factor))

        assets, volumes = self.study.assets, self.study.template.m3_per_kg
        capital = self._affine(lambda d: sum(each.capital_at(each.size_in(d)) for each in assets))
        table = {key: of(key) for key in self.largest} | {"capital": Measure(capital)}
        return table | {f"{name}_m3": of(f"{name}_kg", m3) for name, m3 in volumes.items()}

    def _of_flows(self) -> dict[str, Measure]:
        plant = self.plant
        bought, generated = accounts.bought_kwh(plant), accounts.generated_kwh(plant)
        kwh = {source.name: amount(Generated(source.name)) for source in plant.renewables} | {
            "import": bought,
            "export": amount(Flow.EXPORT_KWH),
            "electrolyser": amount(Flow.STACK_KWH),
            "compressor": amount(Flow.COMPRESSOR_KWH),
            "battery": amount(Flow.DISCHARGE_KWH),
            "fuel_cell": amount(Flow.FUEL_CELL_KWH),
            "diesel": amount(Flow.DIESEL_KWH),
        }
        table = {f"{name}_mwh": Measure(self._yearly(each / 1000)) for name, each in kwh.items()}
        if all(source.inverter == inf for source in plant.renewables):
            mwh = plant.clock.step_hours / 1000 / self.study.calendar.years
            offered = self._affine(lambda design: self.study.plant(design).available.sum() * mwh)
            table["curtailed_mwh"] = Measure(offered - self._yearly(generated / 1000))
        # An optimised plant meets every demand.
        unmet = "unmet_share", "unmet_mwh", "unmet_hydrogen_kg", "dumped_mwh"
        table |= dict.fromkeys(unmet, Measure(Sum()))
        green, delivered = self._yearly(amount(Flow.GREEN_KG)), self._yearly(self._delivered)
        kg = self._yearly(sum(accounts.emissions(plant).values(), Terms()))
        supplied = self._yearly(generated + bought + kwh["diesel"])
        return table | {
            "hydrogen_kg": Measure(delivered),
            "produced_kg": Measure(self._yearly(amount(Flow.PRODUCED_KG))),
            "green_kg": Measure(green),
            "green_share": Measure(green, delivered),
            "diesel_litres": Measure(self._yearly(accounts.diesel_litres(plant))),
            "co2_t": Measure(kg * 1e-3, tonnes=1.0),
            "co2_g_per_kwh": Measure(kg * 1e3, self._yearly(accounts.used_kwh(plant)), 1e-6),
            "co2_g_per_kwh_supplied": Measure(kg * 1e3, supplied, 1e-6),
            "operating_profit": Measure(self._yearly(sum(self._ledger.values(), Terms()))),
        }

    def _of_money(self) -> dict[str, Measure]:
        finance, discount = self.finance, self._present_weights(1.0)
        npc = self._affine(self._owning) - self._present(set(Entry) - set(SALES))
        served = Sum(accounts.served_kwh(self.plant) * discount)
        sold = Sum(amount(Flow.EXPORT_KWH, discount * finance.lcoe_counts_exports))
        delivered = Sum(self._delivered * discount)
        return {
            "npc": Measure(npc),
            "npv": Measure(self._present(SALES) - npc),
            "annual_cost": Measure(npc, Sum(constant=finance.annuity)),
            "lcoe": Measure(npc, served + sold),
            "lcoh": Measure(npc - self._present([Entry.LOAD_SALES]), delivered),
            "combined_lcoe": Measure(npc, served + delivered * HHV_KWH_PER_KG),
        }

    @property
    def _delivered(self) -> Terms:
        plant = self.plant
        return sum((accounts.delivered_kg(plant, demand) for demand in plant.demands), Terms())

    def _yearly(self, terms: Terms) -> Sum:
        return Sum(terms / self.study.calendar.years)

    def _present(self, entries: Iterable[Entry]) -> Sum:
        chosen = [(entry, terms) for (_, entry), terms in self._ledger.items() if entry in entries]
        valued = (terms * self._present_weights(self.finance.growth(e)) for e, terms in chosen)
        return Sum(sum(valued, Terms()))

    def _present_weights(self, growth: Weight) -> Weight:
        """The present value of one in each step of the window."""
        calendar, by_year = (
            self.study.calendar,
            (growth * self.finance.discount)[self.finance.operating],
        )
        if not calendar.first_steps:
            return float(by_year.sum()) / calendar.years
        return np.repeat(by_year, np.diff(calendar.first_steps, append=self.plant.clock.steps))

    def _owning(self, design: Design) -> float:
        """The present cost of the assets, before they are run."""
        years, assets = self.finance.years, self.study.assets
        built = [Built(one, one.size_in(design), one.lives([years], [Duty()])) for one in assets]
        return sum(CashFlows.of(self.finance, built, {}).present_costs.values())

    def _affine(self, figure: Callable[[Design], float]) -> Sum:
        """A figure that is linear in the sizes, from its value at the ends of their ranges."""
        smallest = self.design({})
        base = float(figure(smallest))
        per_unit = {
            axis.size.component: float(figure(smallest | {axis.size.key: axis.high}) - base)
            / (axis.high - axis.low)
            for axis in self._free
        }
        at_zero = base - sum(price * self.ranges[name].low for name, price in per_unit.items())
        return Sum(
            per_unit={name: each for name, each in per_unit.items() if each}, constant=at_zero
        )
