"""One plant of given sizes, over one window of time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from inner_ops.arrays import Floats, Ints
from inner_ops.components import (
    Battery,
    Compressor,
    Demand,
    Diesel,
    Electrolyser,
    FuelCell,
    Grid,
    Load,
    Renewable,
    Tank,
)
from inner_ops.terms import Terms


@dataclass(frozen=True, eq=False)
class Clock:
    """Equal steps, each named by its start."""

    step_hours: float
    time: NDArray[np.datetime64]  # UTC
    hour: Ints  # this and the rest are local
    weekday: Ints  # Monday is 0
    month: Ints  # January is 1
    year: Ints

    @classmethod
    def in_utc(cls, steps: int, step_hours: float = 1.0, start: str = "2023-01-01") -> Self:
        time = np.datetime64(start, "s") + np.arange(steps) * round(step_hours * 3600)
        hours, days, months = (time.astype(f"M8[{unit}]").astype(np.int64) for unit in "hDM")
        return cls(
            step_hours, time, hours % 24, (days + 3) % 7, months % 12 + 1, months // 12 + 1970
        )

    @property
    def steps(self) -> int:
        return self.time.size

    @cached_property
    def zeros(self) -> Floats:
        """Shared by every flow that is absent, so nobody may write to it."""
        return np.zeros(self.steps)


@dataclass(frozen=True, eq=False)
class Plant:
    """An off-grid plant has a grid with limits of zero. There is always at least one tank."""

    clock: Clock
    grid: Grid
    load: Load
    renewables: tuple[Renewable, ...] = ()
    electrolyser: Electrolyser = field(default_factory=Electrolyser)
    compressor: Compressor = field(default_factory=Compressor)
    tanks: tuple[Tank, ...] = (Tank("tank"),)
    demands: tuple[Demand, ...] = ()
    battery: Battery = field(default_factory=lambda: Battery("battery"))
    fuel_cell: FuelCell = field(default_factory=FuelCell)
    diesel: Diesel = field(default_factory=Diesel)
    series: Mapping[str, Floats] = field(default_factory=dict)  # for a user's objective
    green_from_surplus: bool = False  # the load has the first claim on renewable power
    green_premium: float = 0.0  # per green kg made
    co2_price: float = 0.0  # per kg emitted
    # Money that an optimiser counts in profit, though the cash flows work it out in their own way.
    incentives: Terms = field(default_factory=Terms)
    may_run_short: bool = False  # lets an optimiser leave hydrogen undelivered, as `Short`

    @cached_property
    def available(self) -> Floats:
        """Renewable power before curtailment."""
        return self._total([source.available for source in self.renewables])

    @cached_property
    def must_run(self) -> Floats:
        """Renewable power that cannot be curtailed."""
        return self._total([source.available for source in self.renewables if not source.curtail])

    def demand_on(self, tank: str) -> Floats:
        return self._total([demand.flow for demand in self.demands if demand.tank == tank])

    def _total(self, flows: list[Floats]) -> Floats:
        return sum(flows[1:], flows[0]) if flows else self.clock.zeros
