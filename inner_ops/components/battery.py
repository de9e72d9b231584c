"""The battery. Its powers are those at the bus."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from inner_ops import scans
from inner_ops.arrays import Floats
from inner_ops.components.base import Carrier, Flow, Obstacle, figure
from inner_ops.components.storage import STORAGE_FLOWS, Store
from inner_ops.terms import Terms
from inner_ops.ties import Tie

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.errors import Shortfall
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Battery(Store):
    """level = level before × (1 − self_discharge × h) + (charge × η − discharge / η) × h"""

    kind = "battery"
    costed = "discharge", "", "", ""
    exposed = "charge", "discharge", "level"
    firmness = 2
    flows = (
        Flow("level", column="NAME_kwh", label="Battery", is_rate=False),
        Flow(
            "charge",
            Carrier.POWER,
            -1,
            "NAME_charge_kw",
            label="Battery charge",
            merit=(1, "battery"),
        ),
        Flow(
            "discharge",
            Carrier.POWER,
            1,
            "NAME_discharge_kw",
            "NAME_mwh",
            "Battery discharge",
            "At the bus.",
            more_is_better=True,
            merit=(1, "battery"),
        ),
        *STORAGE_FLOWS,
    )

    name: str = "battery"
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    self_discharge: float = 0.0  # per hour
    c_rate: float = inf  # per hour, both ways
    power: float = inf  # the same limit in kW, as a size of its own
    # Allows charging and discharging in one step. Each alone must then fit the level before it.
    simultaneous: bool = False

    @property
    def most_power(self) -> float:
        return min(self.c_rate * self.size, self.power) if self.size else 0.0

    @property
    def power_scale(self) -> float:
        return self.size

    def define(self, flow: str, plant: Plant) -> Terms | None:
        if flow == "cycles":
            return plant.amount(self, "discharge") / (self.discharge_efficiency * self.size or inf)
        return None

    def formulate(self, model: ModelBuilder) -> None:
        own, size, hours = model.block(self), model.size(self), model.hours
        level, before = self.formulate_levels(model)
        gain, loss = self.charge_efficiency * hours, hours / self.discharge_efficiency
        most = min(self.most_power, self.size / gain)  # no more fills it in one step
        charge, discharge = own.variable("charge", most), own.variable("discharge", most)
        kept = before * (1 - self.self_discharge * hours)
        own.require("balance", level == kept + charge * gain - discharge * loss)
        if self.simultaneous:  # Tromp (2021), equations 35 and 36
            own.require("charge_fits", before + charge * gain <= size * self.max_level)
            own.require("discharge_fits", before - discharge * loss >= size * self.min_level)
            limited = {"charge": charge, "discharge": discharge}
        else:
            own.exclusive("discharging", charge, discharge)
            limited = {"either": charge + discharge}  # one of the two is zero
        rate, inverter = min(self.c_rate, 1 / gain), f"{self.name}_power"
        for name, flow in limited.items():
            if size.parts and not (self.simultaneous and rate * loss >= 1 and rate * gain >= 1):
                own.require(f"{name}_within_c_rate", flow <= size * rate)
            if model.is_free(inverter):
                own.require(f"{name}_within_power", flow <= model.free_size(inverter))

    def read(self, solved: Solved) -> dict[str, Floats]:
        flows = {way: solved.flow(self, way, self.most_power) for way in ("charge", "discharge")}
        both = 0.0 if self.simultaneous else np.minimum(*flows.values())
        return {way: flow - both for way, flow in flows.items()} | {
            "levels": self.read_levels(solved)
        }

    def check(self, audit: Audit) -> None:
        own, hours = audit.schedule.of(self), audit.hours
        audit.within(own.charge, 0, self.most_power, audit.kw, "the battery's charge")
        audit.within(own.discharge, 0, self.most_power, audit.kw, "the battery's discharge")
        # A controller does not charge to make up for self-discharge.
        least = 0.0 if audit.by_rules and self.self_discharge else self.min_level
        self.check_levels(audit, audit.kw, least)
        gain, loss = self.charge_efficiency * hours, hours / self.discharge_efficiency
        kept = 1 - self.self_discharge * hours
        wrong = scans.unbalanced(own.levels, kept, own.charge, gain, own.discharge, loss, audit.kw)
        audit.refuse(wrong, "the battery's balance is wrong")
        if not self.simultaneous:
            audit.apart(own.charge, own.discharge, "the battery charges and discharges at once")

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        yield from ()

    def preferences(self, plant: Plant) -> Iterator[tuple[Tie, Terms]]:
        yield Tie.LEAST_FROM_STORES, plant.amount(self, "discharge") / -plant.power_scale

    def spare_power(self, schedule: Schedule) -> Floats:
        lasting = self.discharge_efficiency / schedule.plant.clock.step_hours
        unused = self.most_power - schedule.of(self).discharge
        return np.minimum(unused, self.usable_content(schedule) * lasting)

    def explain(self, shortfall: Shortfall, plant: Plant) -> str:
        when = f"{plant.clock.local(shortfall.step):%Y-%m-%d %H:%M}"
        state = "short" if shortfall.amount > 0 else "too much"
        leak = ", battery.self_discharge" if self.self_discharge and shortfall.amount > 0 else ""
        return (
            f"The battery cannot reach its end level after the last step, {when}: "
            f"{figure(abs(shortfall.amount))} kWh {state}. Change battery.end{leak}, or the "
            "generation."
        )
