"""The fuel cell: power from the hydrogen of one tank."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components.base import Carrier, Flow, Offtaker
from inner_ops.components.machine import SWITCHING_FLOWS, Machine
from inner_ops.components.storage import Store
from inner_ops.terms import Terms
from inner_ops.ties import Tie

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule


@dataclass(frozen=True, eq=False)
class FuelCell(Machine, Offtaker):
    kind, curvature = "fuel_cell", 1
    costed = "power", "consumed", "on", "starts"
    exposed = "power", "consumed", "on", "starts"
    firmness = 7
    flows = (
        Flow(
            "power",
            Carrier.POWER,
            1,
            "NAME_kw",
            "NAME_mwh",
            "Fuel cell",
            "Generated.",
            merit=(2, "fuel_cell"),
        ),
        Flow(
            "consumed",
            Carrier.TANK_OUTLET,
            -1,
            "NAME_kg_per_h",
            "NAME_kg",
            "Hydrogen to the fuel cell",
            "What the fuel cell takes.",
        ),
        *SWITCHING_FLOWS,
    )

    name: str = "fuel_cell"

    @property
    def flow_scale(self) -> float:
        return self.rated_flow

    @property
    def product(self) -> str:
        return "load"

    def formulate(self, model: ModelBuilder) -> None:
        self.formulate_curve(model, self.formulate_states(model), "consumed")

    def read(self, solved: Solved) -> dict[str, Floats]:
        flows = self.read_states(solved)
        return flows | {"consumed": self.hydrogen_at(flows["power"], flows["on"])}

    def check(self, audit: Audit) -> None:
        super().check(audit)
        self.check_curve(audit, audit.schedule.of(self).consumed)

    def preferences(self, plant: Plant) -> Iterator[tuple[Tie, Terms]]:
        yield from super().preferences(plant)
        yield Tie.LEAST_FROM_STORES, plant.amount(self, "consumed") / -plant.flow_scale

    def spare_power(self, schedule: Schedule) -> Floats:
        own, tank = schedule.of(self), cast(Store, schedule.plant.named[self.tank])
        fuel = tank.usable_content(schedule) / schedule.plant.clock.step_hours + own.consumed
        loads, flows = self.curve.from_zero
        spare: Floats = np.interp(fuel, flows * self.size, loads * self.size) - own.power
        return spare.clip(0.0)
