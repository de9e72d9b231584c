"""The grid connection. Prices, limits and CO2 apply at the meter, before the loss."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Self

import numpy as np

from inner_ops.arrays import Floats, PerStep
from inner_ops.clock import Clock, Period
from inner_ops.components.base import (
    MARKET_BUS,
    POWER_BUS,
    Carrier,
    Component,
    Flow,
    Obstacle,
    PeriodFigures,
)
from inner_ops.money import Entry
from inner_ops.terms import Terms, total
from inner_ops.ties import Tie

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule
    from inner_ops.window import Window


@dataclass(frozen=True)
class PeakCharge:
    price: float  # per kW of each period's highest import
    per: Period
    before: float = 0.0  # the first period's highest import before the window

    def per_kwh(self, clock: Clock) -> Floats:
        """The price spread over each period's hours, so that part of a period pays its share."""
        periods = clock.periods(self.per)
        return (self.price / periods.full_hours)[periods.index]


_BUY_PRICE = Flow("buy_price", column="buy_price_per_mwh", label="Buying price")
_SELL_PRICE = Flow("sell_price", column="sell_price_per_mwh", label="Selling price")


@dataclass(frozen=True, eq=False)
class Grid(Component):
    kind = "grid"
    exposed = "imported", "exported", "bought", "peak"
    uncertain, firmness = (("buy_price", "market"), ("sell_price", "market")), 0
    flows = (
        Flow(
            "imported",
            Carrier.MARKET,
            -1,
            "import_kw",
            "import_mwh",
            "Import",
            "Through the connection, before its loss: bought, or taken under a PPA.",
        ),
        Flow("arriving", Carrier.POWER, 1, merit=(3, "grid")),
        Flow(
            "exported",
            Carrier.POWER,
            -1,
            "export_kw",
            "export_mwh",
            "Export",
            "Sold through the connection.",
            more_is_better=True,
            merit=(4, "export"),
        ),
        Flow("bought", Carrier.MARKET, 1),  # the import that no PPA covers
        Flow("peak", column="peak_import_kw", label="Peak of the period", only_with="peak_charge"),
    )

    name: str = "grid"
    size: float = inf
    buy_price: PerStep = 0.0  # fee included
    sell_price: PerStep = 0.0
    co2: PerStep = 0.0  # kg/kWh bought
    import_limit: float = inf
    export_limit: float = inf
    efficiency: float = 1.0
    import_fee: PerStep = 0.0
    serves_load: bool = True  # if not, what arrives may go to anything but the load
    peak_charge: PeakCharge | None = None

    @property
    def is_built(self) -> bool:
        return True

    @property
    def most_import(self) -> float:
        return min(self.import_limit, self.size)

    @property
    def most_export(self) -> float:
        return min(self.export_limit, self.size)

    def define(self, flow: str, plant: Plant) -> Terms | None:
        match flow:
            case "arriving":
                return plant.amount(self, "imported") * self.efficiency
            case "bought":
                return plant.amount(self, "imported") - plant.balance(MARKET_BUS, without=self)
        return None

    def derive(self, flow: str, schedule: Schedule) -> Floats | None:
        if flow != "peak" or not self.peak_charge:
            return None
        periods = schedule.plant.clock.periods(self.peak_charge.per)
        peaks = np.maximum.reduceat(schedule.of(self).imported, periods.first_steps)
        peaks[0] = max(peaks[0], self.peak_charge.before)
        return peaks[periods.index]

    def formulate(self, model: ModelBuilder) -> None:
        own, plant = model.block(self), model.plant
        # Since it never does both at once, the plant itself bounds what it can buy and sell.
        surplus = model.rate(plant.balance(POWER_BUS, without=self))
        needed, spare = model.most(-surplus) / self.efficiency, model.most(surplus)
        size = model.size(self)
        imported = own.variable("imported", size, cap=np.clip(needed, 0, self.import_limit))
        exported = own.variable("exported", size, cap=np.clip(spare, 0, self.export_limit))
        contracted = model.rate(plant.balance(MARKET_BUS, without=self))
        if contracted.parts or np.any(contracted.constant):
            own.require("contracted_within_import", contracted <= imported)
        # Unless it pays to buy and sell at once, the two are simply netted afterwards.
        pays = model.rewards(self, imported=1, exported=self.efficiency) | bool(contracted.parts)
        own.exclusive(
            "exporting", imported, exported, pays, lean=exported - imported * self.efficiency
        )
        if model.sizes:  # redundant, but it tightens a program that has no binaries
            supplies = model.rate(self._site_flows(plant, 1))
            own.require("exports_are_own", exported <= supplies, where=pays)
        if not self.serves_load:
            takers = model.rate(self._site_flows(plant, -1))
            own.require("spares_load", imported * self.efficiency <= takers)
        if charge := self.peak_charge:
            first = plant.clock.periods(charge.per).index == 0
            most = max(model.most(imported).max(), charge.before)
            peak = own.variable("peak", most, charge.before * first, per=charge.per)
            own.require("under_peak", imported <= peak)

    def _site_flows(self, plant: Plant, sign: int) -> Terms:
        """The supplies or the draws of everything on the site but the load."""
        on_site = (each for each in plant.buses[POWER_BUS] if each[0] not in (self, plant.load))
        return total(plant.amount(each, flow.name) for each, flow in on_site if flow.sign == sign)

    def read(self, solved: Solved) -> dict[str, Floats]:
        imported = solved.flow(self, "imported", self.most_import)
        net = imported * self.efficiency - solved.flow(self, "exported", self.most_export)
        imported = np.minimum(np.maximum(net, 0.0) / self.efficiency, imported)
        return {"imported": imported, "exported": np.maximum(-net, 0.0) + 0.0}

    def check(self, audit: Audit) -> None:
        own, schedule = audit.schedule.of(self), audit.schedule
        audit.within(own.imported, 0, self.most_import, audit.kw, "import")
        audit.within(own.exported, 0, self.most_export, audit.kw, "export")
        audit.within(own.bought, 0, inf, audit.kw, "the power bought")
        audit.apart(own.imported, own.exported, "power is imported and exported at once")
        if not self.serves_load:
            takers = schedule.rates(self._site_flows(audit.plant, -1))
            audit.never(own.arriving > takers + audit.kw, "import feeds the load")

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        yield from ()

    def purchased(self, plant: Plant) -> Terms:
        """The kWh paid for at the buying price, inside the connection or apart from it."""
        return total(
            plant.amount(each, "bought") for each in plant.built if "bought" in each.declared
        )

    def money(self, plant: Plant) -> Iterator[tuple[Entry, Terms]]:
        fees = plant.balance(MARKET_BUS, without=self) * self.import_fee
        yield Entry.PURCHASES, self.purchased(plant) * -self.buy_price - fees
        if self.export_limit:
            yield Entry.EXPORTS, plant.amount(self, "exported") * self.sell_price
        if charge := self.peak_charge:
            yield Entry.PEAK_CHARGE, plant.amount(self, "peak") * -charge.per_kwh(plant.clock)

    def emissions(self, plant: Plant) -> Terms:
        return self.purchased(plant) * self.co2

    def preferences(self, plant: Plant) -> Iterator[tuple[Tie, Terms]]:
        net = plant.amount(self, "exported") * self.efficiency - plant.amount(self, "bought")
        yield Tie.MOST_EXPORT, net / plant.power_scale

    def resumed(self, window: Window) -> Self:
        if not (charge := self.peak_charge):
            return self
        begun = window.begun(charge.per)
        peak = window.history(self, "imported")[begun].max(
            initial=charge.before * (not begun.start)
        )
        return replace(self, peak_charge=replace(charge, before=float(peak)))

    def weight_in(self, window: Window, flow: str, weight: PerStep) -> PerStep:
        """A new peak costs the price of the whole period, however little of that is in sight."""
        if flow != "peak" or not self.peak_charge:
            return super().weight_in(window, flow, weight)
        periods = window.clock.periods(self.peak_charge.per)
        seen = periods.index[window.steps]
        spread: Floats = periods.sums(window.clock.series(weight))[seen] / np.bincount(seen)[seen]
        return spread

    def spare_power(self, schedule: Schedule) -> Floats:
        return (self.most_import - schedule.of(self).imported) * self.efficiency

    def columns(self, schedule: Schedule) -> dict[Flow, Floats]:
        clock = schedule.plant.clock
        prices = {
            flow: clock.series(getattr(self, flow.name)) * 1000
            for flow in (_BUY_PRICE, _SELL_PRICE)
        }
        return super().columns(schedule) | prices

    def by_period(self, schedule: Schedule) -> PeriodFigures | None:
        if not self.peak_charge:
            return None
        first_steps = schedule.plant.clock.periods(self.peak_charge.per).first_steps
        return PeriodFigures(
            "Peak import", "kW", self.peak_charge.per, schedule.of(self).peak[first_steps]
        )

    def figures(self, schedule: Schedule) -> dict[str, float]:
        return {"peak_import_kw": float(schedule.of(self).peak.max())} if self.peak_charge else {}
