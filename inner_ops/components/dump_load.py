"""The dump load, for the excess of a minimum load or of a source that cannot be curtailed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

from inner_ops.arrays import Floats
from inner_ops.components.base import POWER_BUS, Carrier, Component, Flow, Obstacle
from inner_ops.components.machine import Machine

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule


@dataclass(frozen=True, eq=False)
class DumpLoad(Component):
    """Every plant has one. An optimiser that knows the weather never uses it."""

    kind = "dumped"
    firmness = 0
    flows = (
        Flow(
            "power",
            Carrier.POWER,
            -1,
            "dumped_kw",
            "dumped_mwh",
            "Dumped",
            "Made because of a least load, and not used.",
        ),
    )

    name: str = "dumped"

    @property
    def is_built(self) -> bool:
        return True

    def formulate(self, model: ModelBuilder) -> None:
        """With no variable, its flow is zero."""

    def read(self, solved: Solved) -> dict[str, Floats]:
        return {}

    def check(self, audit: Audit) -> None:
        most = inf if audit.may_miss else 0.0
        audit.within(audit.schedule.of(self).power, 0, most, audit.kw, "dumped power")

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        yield from ()

    def columns(self, schedule: Schedule) -> dict[Flow, Floats]:
        machines = (each for each in schedule.plant.components if isinstance(each, Machine))
        generators = any(e.bus_of(f) == POWER_BUS and f.sign > 0 for e in machines for f in e.flows)
        return super().columns(schedule) if generators or schedule.of(self).power.any() else {}
