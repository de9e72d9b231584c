"""A year's sums from one schedule. All are linear, so those of several runs can be blended."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from inner_ops.arrays import Floats, PerStep
from inner_ops.components.base import Carrier, Flow, Offtaker
from inner_ops.components.buyer import Buyer
from inner_ops.components.diesel import Diesel
from inner_ops.components.renewable import Renewable
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule
from inner_ops.terms import Terms, total
from outer_planning.finance.cash_flows import Row, Yearly
from outer_planning.finance.costs import Duty
from outer_planning.finance.project import Finance
from outer_planning.metrics.coverage import coverage

Name = TypeVar("Name")

_OF_EVERY_PLANT = "import_mwh", "export_mwh", "curtailed_mwh"
_Declared = tuple[str, list[tuple[str, Flow]], float]  # a metric, its flows by owner, and a factor
_BY_LAYOUT: dict[object, list[_Declared]] = {}


@dataclass(frozen=True)
class Calendar:
    """How the window stands for the project's years."""

    years: float  # that the window counts as
    first_steps: tuple[int, ...] = ()  # of each year, where the window is used year by year

    def yearly(self, schedule: Schedule, terms: Terms) -> Yearly:
        if self.first_steps:
            sums: Floats = np.add.reduceat(schedule.values(terms), self.first_steps)
            return sums
        return float(schedule.value(terms)) / self.years

    def present_weights(self, finance: Finance, steps: int, growth: Yearly = 1.0) -> PerStep:
        """The present value of one in each step of the window, times each year's `growth`."""
        by_year = (growth * finance.discount)[finance.operating]
        if not self.first_steps:
            return float(by_year.sum()) / self.years
        return np.repeat(by_year, np.diff(self.first_steps, append=steps))


@dataclass(frozen=True)
class AnnualTotals:
    money: dict[Row, Yearly]
    deliveries: dict[str, Yearly]  # kg of hydrogen, by buyer
    outputs: dict[str, Yearly]  # kWh as "load" and "export", and kg of each other product
    # Of the mean year. These are metrics, but for names that start with an underscore.
    totals: dict[str, float]

    @classmethod
    def of(cls, schedule: Schedule, calendar: Calendar) -> Self:
        plant = schedule.plant

        def yearly(table: Mapping[Name, Terms]) -> dict[Name, Yearly]:
            return {name: calendar.yearly(schedule, terms) for name, terms in table.items()}

        deliveries, outputs = map(yearly, products(plant))
        money: dict[Row, Yearly] = dict(yearly(plant.ledger).items())
        sums = _flow_sums(schedule)
        sums |= {name: schedule.value(terms) for name, terms in hidden_totals(plant).items()}
        sums["curtailed_mwh"] = max(sums["curtailed_mwh"], 0.0)  # a difference of two sums
        figures = {"operating_profit": sum(map(mean_year, money.values()), 0.0)}
        for component in plant.components:
            sums |= component.sums(schedule)
            figures |= component.figures(schedule) if component.is_reported else {}
        sums |= coverage(schedule) if "load" in plant.named else {}
        totals = {name: each / calendar.years for name, each in sums.items()}
        return cls(money, deliveries, outputs, figures | totals)

    @classmethod
    def blend(cls, parts: Sequence[Self], weights: Sequence[Yearly] | Floats) -> Self:
        """A weight for each part: a number, or one for each year. What a part lacks is zero."""

        def mixed(of: Callable[[Self], Mapping[Name, Yearly]]) -> dict[Name, Yearly]:
            sums: dict[Name, Yearly] = {}
            for part, weight in zip(parts, weights, strict=True):
                sums |= {name: sums.get(name, 0.0) + weight * n for name, n in of(part).items()}
            return sums

        return cls(
            mixed(lambda part: part.money),
            mixed(lambda part: part.deliveries),
            mixed(lambda part: part.outputs),
            {name: mean_year(each) for name, each in mixed(lambda part: part.totals).items()},
        )

    def duty(self, component: str | None) -> Duty:
        return Duty(*[self.totals.get(f"_{component}.{name}", 0.0) for name in Duty._fields])


def mean_year(amounts: Yearly) -> float:
    return amounts if isinstance(amounts, float) else float(amounts.mean())


def products(plant: Plant) -> tuple[dict[str, Terms], dict[str, Terms]]:
    """The kg of hydrogen that each buyer gets, and all else that the plant puts out."""
    deliveries = {each.name: plant.amount(each, "delivered") for each in plant.all(Buyer)}
    outputs = {
        "load": plant.amount(plant.load, "served"),
        "export": plant.amount(plant.grid, "exported"),
    }
    for each in plant.components:
        if isinstance(each, Offtaker) and each.product not in (*deliveries, "load"):
            outputs[each.product] = plant.amount(each, "delivered")
    return deliveries, outputs


def flow_metrics(plant: Plant, *, linear_only: bool = False) -> dict[str, Terms]:
    """The metrics that the components' flows declare, over the whole window."""
    named = plant.named
    return {
        name: total(plant.amount(named[owner], flow.name) for owner, flow in flows) * factor
        for name, flows, factor in _declared_metrics(plant)
        if not linear_only or all(flow.is_linear for _, flow in flows)
    }


def _flow_sums(schedule: Schedule) -> dict[str, float]:
    """The values of `flow_metrics`, without the cost of adding up their Terms."""
    amount, named, sums = schedule.plant.amount, schedule.plant.named, {}
    for name, flows, factor in _declared_metrics(schedule.plant):
        sums[name] = 0.0
        for owner, flow in flows:
            sums[name] += factor * schedule.value(amount(named[owner], flow.name))
    return sums


def _declared_metrics(plant: Plant) -> list[_Declared]:
    """They do not change with the sizes, so they are worked out once for each layout of plant."""
    layout = tuple([(c.name, c.flows_in_use, c.is_reported) for c in plant.components])
    if (declared := _BY_LAYOUT.get(layout)) is None:
        declared = []
        reported = plant.reported("metric")
        for name in dict.fromkeys([*_OF_EVERY_PLANT, *reported]):
            flows = reported.get(name, [])
            count = len(flows) if flows and flows[0][1].combined == "mean" else 1
            factor = (1e-3 if name.endswith("_mwh") else 1.0) / count
            declared.append((name, [(each.name, flow) for each, flow in flows], factor))
        _BY_LAYOUT[layout] = declared
    return declared


def hidden_totals(plant: Plant) -> dict[str, Terms]:
    """The sums behind the ratios, the lives and the split of costs."""
    drawn = {
        f"_{each.name}.kwh": plant.amount(each, flow.name)
        for each in plant.components
        for flow in each.flows
        if each.stage != "power" and flow.carrier is Carrier.POWER and flow.sign < 0
    }
    supplies = plant.total(Renewable, "generated"), plant.total(Diesel, "power")
    return {
        "co2_t": plant.emissions / 1000,
        "_used_kwh": total([plant.amount(plant.load, "served"), *drawn.values()]),
        "_supplied_kwh": total([*supplies, plant.grid.purchased(plant)]),
        **drawn,
        **{f"_{each.name}.kg": kg for each, kg in plant.takers()},
        **{f"_{c.name}.{name}": n for c in plant.components for name, n in c.duty(plant).items()},
    }
