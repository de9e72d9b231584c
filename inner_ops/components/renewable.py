"""A wind or PV farm: the plant's own, or another's under a power purchase agreement."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from inner_ops import scans
from inner_ops.arrays import Floats, PerStep
from inner_ops.components.base import MARKET_BUS, Bus, Carrier, Component, Flow, Obstacle
from inner_ops.money import Entry
from inner_ops.terms import Terms
from inner_ops.ties import Tie

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Renewable(Component):
    kind, plural = "renewable", "renewables"
    costed = "generated", "", "", ""
    exposed = "generated", "resold"
    uncertain, firmness = (("output", "weather"),), 0
    flows = (
        Flow(
            "generated",
            Carrier.POWER,
            1,
            "NAME_kw",
            "NAME_mwh",
            "NAME",
            "Generated after curtailment, or drawn.",
            more_is_better=True,
        ),
        Flow(
            "resold",
            Carrier.POWER,
            -1,
            "NAME_resold_kw",
            "NAME_resold_mwh",
            "NAME resold",
            "Contracted through the grid, and sold again without reaching the site.",
            only_with="through_grid",
            merit=(4, "export"),
        ),
        Flow("available"),
        Flow(
            "curtailed",
            column="curtailed_kw",
            metric="curtailed_mwh",
            label="Curtailed",
            meaning="Wind and PV left unused.",
        ),
        Flow(
            "paid_unused",
            metric="NAME_curtailed_mwh",
            label="NAME paid for and curtailed",
            meaning="Of a farm under a PPA. It is part of `curtailed_mwh`.",
            only_with="ppa",
        ),
    )

    name: str = "wind"
    output: Floats = field(default_factory=lambda: np.zeros(1))  # per kW of size, after losses
    curtail: bool = True
    inverter: float = inf  # clips the output, kW
    co2: float = 0.0  # kg/kWh generated
    ppa: PerStep | None = None  # the price of all that is available, curtailed or not
    through_grid: bool | None = None  # True where it lies on the far side of the connection

    @cached_property
    def available(self) -> Floats:
        power = self.size * self.output
        return np.minimum(power, self.inverter) if self.inverter < inf else power

    @property
    def power_scale(self) -> float:
        return self.size

    def bus_of(self, flow: Flow) -> Bus | None:
        return MARKET_BUS if self.through_grid else super().bus_of(flow)

    def define(self, flow: str, plant: Plant) -> Terms | None:
        if flow in ("curtailed", "paid_unused"):
            return plant.amount(self, "available") - plant.amount(self, "generated")
        return None

    def derive(self, flow: str, schedule: Schedule) -> Floats | None:
        return self.available if flow == "available" else None

    def formulate(self, model: ModelBuilder) -> None:
        own, inverter = model.block(self), f"{self.name}_inverter"
        available = model.constant(self.available)
        if model.is_free(self.name) or model.is_free(inverter):
            available = model.size(self) * self.output
        own.define("available", available)
        if not self.curtail:
            generated = own.define("generated", available)
        else:
            generated = own.variable("generated", available, cap=self.inverter)
        if model.is_free(inverter):
            own.require("within_inverter", generated <= model.free_size(inverter))
        if self.through_grid:
            own.variable("resold", generated)

    def read(self, solved: Solved) -> dict[str, Floats]:
        generated = solved.flow(
            self, "generated", self.available, self.available * (not self.curtail)
        )
        resold = {"resold": solved.flow(self, "resold", generated)} if self.through_grid else {}
        return {"generated": generated} | resold

    def check(self, audit: Audit) -> None:
        own = audit.schedule.of(self)
        wrong = scans.beyond(own.generated, self.available, 1.0 - self.curtail, audit.kw)
        audit.refuse(wrong, f"{self.name} generates what is not available")
        most = own.generated if self.through_grid else 0.0
        audit.within(own.resold, 0, most, audit.kw, f"the resale of {self.name}")

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        if self.inverter < inf and free & {self.name, f"{self.name}_inverter"}:
            why = "all that an inverter lets through is not linear"
            yield from [(f"{self.name}.curtail", why)] * (not self.curtail)
            yield from [(f"{self.name}.ppa", why)] * (self.ppa is not None)

    def money(self, plant: Plant) -> Iterator[tuple[Entry, Terms]]:
        yield from super().money(plant)
        if self.ppa is not None:
            yield Entry.PPA, plant.amount(self, "available") * -self.ppa
        if self.through_grid:
            yield Entry.EXPORTS, plant.amount(self, "resold") * plant.grid.sell_price

    def emissions(self, plant: Plant) -> Terms:
        return plant.amount(self, "generated") * self.co2

    def preferences(self, plant: Plant) -> Iterator[tuple[Tie, Terms]]:
        if self.through_grid:  # half, so that it is not resold for power to be bought in its place
            yield Tie.MOST_EXPORT, plant.amount(self, "resold") * (0.5 / plant.power_scale)

    def columns(self, schedule: Schedule) -> dict[Flow, Floats]:
        return {flow: values.clip(0.0) for flow, values in super().columns(schedule).items()}
