"""From checked tables to a study: plain numbers in kW, kWh, kg and h."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from bilevel.case.component import Generator
from bilevel.case.cost import Cost
from bilevel.case.fields import Range, values_of
from bilevel.case.pv import PV
from bilevel.case.tables import CaseFile
from bilevel.case.time import calendar_of, clock_of
from bilevel.series import Window
from inner_ops.components import Compressor, Grid, Load, Renewable, Tank
from inner_ops.operate import Operation
from inner_ops.physics.hydrogen import volume_m3
from inner_ops.plant import Plant
from outer_planning.ageing import Ageing
from outer_planning.design import Size
from outer_planning.finance.costs import Asset
from outer_planning.metrics.operating_reserve import OperatingReserve
from outer_planning.metrics.renewable_fuel import RenewableFuel
from outer_planning.study import Measure, Study
from outer_planning.tariff import ExportTariff, HybridRule
from outer_planning.template import PlantTemplate

_EU_LOW_PRICE = 0.02  # EUR/kWh
Built = TypeVar("Built")


class AssemblyError(ValueError):
    """Its arguments are a key and the problem."""


def assemble(case: CaseFile, window: Window) -> Study:
    plant = _plant(case, window)
    priced = list(_priced(case, plant))
    kinds = {name: kind for name, kind, _ in case.components if kind != "extra"}
    ageing = case.electrolyser.ageing if case.electrolyser else None
    volumes = {
        tank.name: volume_m3(1.0, tank.pressure, tank.temperature)
        for tank in case.tank
        if tank.pressure
    }
    return Study(
        sizes=tuple(each.size for each in priced if each.size and each.size.component == each.name),
        template=PlantTemplate(
            plant, tuple(_assets(case, priced)), kinds, _tariff(case, plant), volumes
        ),
        operation=_operation(case, plant),
        calendar=calendar_of(window, case.finance.years if case.finance else None),
        finance=case.finance.built() if case.finance else None,
        ageing=Ageing(ageing.per_1000_hours / 1000, ageing.ages) if ageing else None,
        measures=tuple(_measures(case)),
    )


def _plant(case: CaseFile, window: Window) -> Plant:
    clock = clock_of(window)
    zeros, tanks = clock.zeros, tuple(tank.built() for tank in case.tank) or (Tank("tank"),)
    grid = case.grid.built(zeros) if case.grid else Grid(zeros, zeros, zeros, 0.0, 0.0)
    parts: dict[str, Any] = {}
    if unit := case.electrolyser:
        parts["electrolyser"] = _blaming("electrolyser.cell", lambda: unit.built(zeros))
    if compressor := case.compressor:
        parts["compressor"] = Compressor(
            compressor.kwh_per_kg,
            kwh_per_kg_by_level=compressor.kwh_per_kg_by_level,
            from_grid=compressor.from_grid,
        )
    parts |= {"battery": case.battery.built()} if case.battery else {}
    parts |= {"fuel_cell": case.fuel_cell.built(tanks[0].name)} if case.fuel_cell else {}
    parts |= {"diesel": case.diesel.built()} if case.diesel else {}
    return Plant(
        clock,
        grid,
        case.load.built(grid, zeros) if case.load else Load(zeros, zeros),
        renewables=tuple(_renewable(source, window) for source in _sources(case)),
        tanks=tanks,
        demands=tuple(each.built(tanks[0].name, zeros) for each in case.hydrogen),
        series={name: values_of(series, zeros) for name, series in case.series.items()},
        green_from_surplus=case.operation.green == "surplus",
        green_premium=case.hydrogen[0].green_premium if case.hydrogen else 0.0,
        co2_price=case.operation.co2_price,
        **parts,
    )


def _sources(case: CaseFile) -> tuple[Generator, ...]:
    return *case.wind, *case.pv


def _efficiency(source: Generator) -> float:
    inverter = source.inverter if isinstance(source, PV) else None
    return source.efficiency * (inverter.efficiency if inverter else 1.0)


def _renewable(source: Generator, window: Window) -> Renewable:
    output = _blaming(source.name, lambda: source.per_unit(window)) * _efficiency(source)
    return Renewable(source.name, 0.0, output, source.curtail, co2=source.co2)


def _blaming(key: str, build: Callable[[], Built]) -> Built:
    try:
        return build()
    except ValueError as error:
        raise AssemblyError(key, str(error)) from None


@dataclass(frozen=True)
class _Priced:
    """Something that has a cost, and that an extra can follow."""

    name: str
    component: str
    cost: Cost
    size: Size | None
    measures: dict[str, float]  # the kW, kWh, kg and kg/h in one unit of that size

    def asset(self, name: str, cost: Cost) -> Asset:
        return cost.asset(name, self.component, self.size.key if self.size else None, self.measures)


def _priced(case: CaseFile, plant: Plant) -> Iterator[_Priced]:
    chain = None if case.hydrogen else "hydrogen"  # with a demand to meet, it is not optional
    made, burnt = plant.electrolyser.curve.rated_flow, plant.fuel_cell.curve.rated_flow
    by_kind: dict[str, tuple[Literal["kw", "kwh", "kg"], str | None, dict[str, float]]] = {
        "wind": ("kw", None, {"kW": 1.0}),
        "pv": ("kw", None, {"kW": 1.0}),
        "electrolyser": ("kw", chain, {"kW": 1.0, "kg/h": made}),
        "tank": ("kg", chain, {"kg": 1.0}),
        "battery": ("kwh", "battery", {"kWh": 1.0, "kW": plant.battery.c_rate}),
        "fuel_cell": ("kw", "hydrogen", {"kW": 1.0, "kg/h": burnt}),
        "diesel": ("kw", "diesel", {"kW": 1.0}),
    }
    for name, kind, table in case.components:
        if kind in by_kind:
            unit, group, measures = by_kind[kind]
            size = _size(name, unit, table.size, group)  # type: ignore[attr-defined]
            yield _Priced(name, name, table.cost, size, measures)
        elif kind == "compressor" and case.electrolyser:
            size = _size("electrolyser", "kw", case.electrolyser.size, chain)
            measures = {"kW": made * plant.compressor.kwh_per_kg, "kg/h": made}
            yield _Priced(name, name, table.cost, size, measures)
        elif kind in ("grid", "load", "hydrogen"):
            yield _Priced(name, name, table.cost, None, {})
        if isinstance(table, PV) and table.inverter:
            size = _size(f"{name}_inverter", "kw", table.inverter.size, None)
            yield _Priced(size.component, name, table.inverter.cost, size, {"kW": 1.0})


def _size(name: str, unit: Literal["kw", "kwh", "kg"], given: Range, group: str | None) -> Size:
    low, high = given.bounds
    value = low if given.value is None and low == high else given.value
    return Size(name, unit, low, high, given.step, value, group)


def _assets(case: CaseFile, priced: list[_Priced]) -> Iterator[Asset]:
    by_name = {each.name: each for each in priced}
    yield from (each.asset(each.name, each.cost) for each in priced)
    for extra in case.extra:
        if extra.follows is None:
            yield extra.cost.asset(extra.name, None, None, {})
        elif extra.follows in by_name:
            yield by_name[extra.follows].asset(extra.name, extra.cost)


def _tariff(case: CaseFile, plant: Plant) -> ExportTariff | None:
    zeros, rule, hybrid = plant.clock.zeros, case.grid.hybrid_tariff if case.grid else None, None
    prices = {
        one.name: values_of(one.sell_price, zeros) for one in _sources(case) if one.sell_price
    }
    if rule:
        price = values_of(rule.sell_price, zeros)
        hybrid = HybridRule(price, rule.min_full_load_hours, rule.max_source_share)
    return ExportTariff(prices, hybrid) if prices or hybrid else None


def _operation(case: CaseFile, plant: Plant) -> Operation:
    given = case.operation
    efficiencies = {source.name: _efficiency(source) for source in _sources(case)}
    return Operation(
        given.objective.objective,
        given.engine,
        given.gap,
        given.time_limit and given.time_limit * 3600,
        given.horizon.built(plant, efficiencies) if given.horizon else None,
    )


def _measures(case: CaseFile) -> Iterator[Measure]:
    if fuel := case.renewable_fuel:
        low_price = _EU_LOW_PRICE if fuel.low_price is None else fuel.low_price
        yield RenewableFuel(fuel.matching, low_price, fuel.co2_limit)
    if spare := case.operation.operating_reserve:
        shares = {each.name: spare.wind for each in case.wind}
        shares |= {each.name: spare.pv for each in case.pv}
        yield OperatingReserve(spare.load, spare.peak_load, shares)
