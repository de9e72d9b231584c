"""A year's sums from one schedule. All of them are linear, so they can be blended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from inner_ops import accounts
from inner_ops.arrays import Floats
from inner_ops.coverage import coverage
from inner_ops.schedule import Schedule
from inner_ops.sums import sum_of
from inner_ops.terms import Flow, Generated, Short, Terms, amount
from outer_planning.finance.cash_flows import Row, Yearly
from outer_planning.finance.costs import Duty

Name = TypeVar("Name")

_EXPORTED = amount(Flow.EXPORT_KWH)
_MACHINES = {
    "electrolyser": (Flow.ON_HOURS, Flow.STARTS),
    "fuel_cell": (Flow.FUEL_CELL_HOURS, Flow.FUEL_CELL_STARTS),
    "diesel": (Flow.DIESEL_HOURS, Flow.DIESEL_STARTS),
}
_ENERGIES = {
    "compressor": Flow.COMPRESSOR_KWH,
    "battery": Flow.DISCHARGE_KWH,
    "fuel_cell": Flow.FUEL_CELL_KWH,
    "diesel": Flow.DIESEL_KWH,
}


@dataclass(frozen=True)
class Calendar:
    """How the window stands for the project's years."""

    timezone: str
    years: float  # that the window counts as
    first_steps: tuple[int, ...] = ()  # of each year, where the window is used year by year

    def yearly(self, schedule: Schedule, terms: Terms) -> Yearly:
        if self.first_steps:
            sums: Floats = np.add.reduceat(schedule.values(terms), self.first_steps)
            return sums
        return float(schedule.value(terms)) / self.years


@dataclass(frozen=True)
class AnnualTotals:
    money: dict[Row, Yearly]
    outputs: dict[str, Yearly]  # kWh as "load" and "export", and kg by the demand's name
    # Of the mean year. These are metrics, but for names that start with an underscore.
    totals: dict[str, float]

    @classmethod
    def of(cls, schedule: Schedule, kinds: Mapping[str, str], calendar: Calendar) -> Self:
        plant = schedule.plant
        products = {each.name: accounts.delivered_kg(plant, each) for each in plant.demands}
        products |= {"load": accounts.served_kwh(plant), "export": _EXPORTED}
        money: dict[Row, Yearly] = {
            row: calendar.yearly(schedule, terms) for row, terms in accounts.ledger(plant).items()
        }
        outputs = {name: calendar.yearly(schedule, terms) for name, terms in products.items()}
        in_window = _hydrogen(schedule, kinds) | _energy(schedule, kinds) | _duty(schedule, kinds)
        totals = {"operating_profit": sum(map(mean_year, money.values()), 0.0)}
        totals |= {name: total / calendar.years for name, total in in_window.items()}
        return cls(money, outputs, totals | _end_changes(schedule, kinds))

    @classmethod
    def blend(cls, parts: Sequence[Self], weights: Floats) -> Self:
        """`weights` has a row for each of `parts` and a column for each year of the project."""

        def mixed(tables: list[dict[Name, Yearly]]) -> dict[Name, Yearly]:
            rows = list(zip(weights, tables, strict=True))
            return {name: sum(share * table[name] for share, table in rows) for name in tables[0]}

        totals = mixed([dict(each.totals) for each in parts])
        return cls(
            mixed([each.money for each in parts]),
            mixed([each.outputs for each in parts]),
            {name: mean_year(total) for name, total in totals.items()},
        )

    @property
    def deliveries(self) -> dict[str, Yearly]:
        return {name: kg for name, kg in self.outputs.items() if name not in ("load", "export")}

    def duty(self, component: str | None) -> Duty:
        name, total = "electrolyser" if component == "compressor" else component, self.totals.get
        return Duty(
            total(f"{name}_hours", 0.0), total(f"{name}_starts", 0.0), total(f"{name}_cycles", 0.0)
        )


def mean_year(amounts: Yearly) -> float:
    return amounts if isinstance(amounts, float) else float(amounts.mean())


def _hydrogen(schedule: Schedule, kinds: Mapping[str, str]) -> dict[str, float]:
    plant, totals = schedule.plant, {}
    if "electrolyser" in kinds:
        totals["produced_kg"] = schedule.total(Flow.PRODUCED_KG)
    if plant.demands:
        asked = sum(sum_of(each.flow) for each in plant.demands) * plant.clock.step_hours
        short = sum(schedule.total(Short(tank.name)) for tank in plant.tanks)
        totals["_demand_kg"], totals["unmet_hydrogen_kg"] = asked, short
        totals["hydrogen_kg"] = asked - short
        totals["green_kg"] = schedule.total(Flow.GREEN_KG)
    if plant.electrolyser.reserve:
        totals["reserve_mwh"] = schedule.total(Flow.RESERVE_KWH) / 1000
    return totals


def _energy(schedule: Schedule, kinds: Mapping[str, str]) -> dict[str, float]:
    plant, hours = schedule.plant, schedule.plant.clock.step_hours
    kwh = {each.name: schedule.total(Generated(each.name)) for each in plant.renewables}
    generated, available = sum(kwh.values()), sum_of(plant.available) * hours
    bought = schedule.value(accounts.bought_kwh(plant)) if "grid" in kinds else 0.0
    kwh |= {name: schedule.total(flow) for name, flow in _ENERGIES.items() if name in kinds}
    if "electrolyser" in kinds:
        kwh["electrolyser"] = schedule.value(accounts.electrolyser_kwh(plant))
    kwh |= {"import": bought, "export": schedule.total(Flow.EXPORT_KWH)}
    kwh["curtailed"] = max(0.0, available - generated)
    kwh["dumped"] = sum_of(schedule.dumped) * hours
    if "load" in kinds:
        asked, unmet = plant.load.total * hours, schedule.total(Flow.UNMET_KWH)
        kwh |= {"load": asked - unmet, "unmet": unmet}
        kwh |= _coverage(schedule, kinds, available - asked)
    totals = {f"{name}_mwh": energy / 1000 for name, energy in kwh.items()}
    totals["_supplied_kwh"] = generated + bought + kwh.get("diesel", 0.0)
    totals["co2_t"] = sum(map(schedule.value, accounts.emissions(plant).values())) / 1000
    if "diesel" in kinds:
        totals["diesel_litres"] = schedule.value(accounts.diesel_litres(plant))
    return totals


def _coverage(schedule: Schedule, kinds: Mapping[str, str], balance: float) -> dict[str, float]:
    sources, takers, deficit = coverage(schedule)
    needs = {"renewables": "load", "hydrogen": "electrolyser", "export": "grid"}
    kwh = {"surplus": max(0.0, balance + deficit), "deficit": deficit}
    for prefix, parts in (("load_from", sources), ("generation_to", takers)):
        kwh |= {f"{prefix}_{k}": part for k, part in parts.items() if needs.get(k, k) in kinds}
    return kwh


def _duty(schedule: Schedule, kinds: Mapping[str, str]) -> dict[str, float]:
    plant, battery, totals = schedule.plant, schedule.plant.battery, {}
    for name, (hours, starts) in _MACHINES.items():
        if name in kinds:
            totals[f"{name}_hours"] = schedule.total(hours)
            totals[f"{name}_starts"] = schedule.total(starts)
    if "battery" in kinds:
        drawn = schedule.total(Flow.DISCHARGE_KWH) / battery.discharge_efficiency
        totals["battery_cycles"] = drawn / battery.size if battery.size else 0.0
    for tank, levels in zip(plant.tanks, schedule.tank_levels, strict=True):
        if tank.name in kinds:
            drawn = -float(np.minimum(levels[1:] - levels[:-1], 0.0).sum()) if tank.size else 0.0
            totals[f"{tank.name}_cycles"] = drawn / tank.size if tank.size else 0.0
    if "fuel_cell" in kinds:
        totals["fuel_cell_kg"] = schedule.total(Flow.FUEL_CELL_KG)
    return totals


def _end_changes(schedule: Schedule, kinds: Mapping[str, str]) -> dict[str, float]:
    stores = *schedule.plant.tanks, schedule.plant.battery
    return {
        f"{store.name}_end_change": float(levels[-1] - levels[0]) / (store.size or 1.0)
        for store, levels in zip(
            stores, (*schedule.tank_levels, schedule.battery_levels), strict=True
        )
        if store.name in kinds
    }
