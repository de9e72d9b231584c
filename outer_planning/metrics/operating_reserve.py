"""Spare capacity against sudden changes in load and weather (Łukasik et al. 2023, equation 12)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from inner_ops.components.renewable import Renewable
from inner_ops.schedule import Schedule


@dataclass(frozen=True)
class OperatingReserve:
    """The shares that the components' spare power must cover."""

    load: float
    peak_load: float
    sources: Mapping[str, float]  # of each renewable's power

    def totals(self, schedule: Schedule) -> dict[str, float]:
        plant, load = schedule.plant, schedule.of(schedule.plant.load).power
        needed = self.load * load + self.peak_load * load.max()
        for source in plant.all(Renewable):
            needed += self.sources[source.name] * source.available
        lacking = np.maximum(needed - sum(each.spare_power(schedule) for each in plant.built), 0.0)
        return {"_capacity_shortage_mwh": float(lacking.sum()) * plant.clock.step_hours / 1000}
