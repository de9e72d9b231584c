"""Bounds on what a buyer or a synthesis plant delivers in each period."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Self

import numpy as np

from inner_ops.arrays import Floats, PerStep
from inner_ops.clock import Clock, Period
from inner_ops.components.base import PeriodFigures, figure

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.components.base import Component
    from inner_ops.errors import Shortfall
    from inner_ops.model.builder import Block
    from inner_ops.model.linear import Linear
    from inner_ops.window import Window


@dataclass(frozen=True)
class Quota:
    """In kg. Its owner's flow "quota_short" is what a period lacks, spread over its steps."""

    per: Period
    min: float = 0.0
    max: float = inf
    shortfall_price: float | None = None  # None: `min` must be met
    # In a window of a longer run, the least and the most for each period that it touches.
    left: tuple[tuple[float, ...], tuple[float, ...]] | None = None

    def bounds(self, clock: Clock) -> tuple[Floats, Floats]:
        """For each period. They shrink where the window covers only part of one."""
        if self.left:
            return np.array(self.left[0]), np.array(self.left[1])
        share = clock.periods(self.per).covered_share
        return self.min * share, self.max * share

    def resumed(self, window: Window, owner: Component, least: PerStep, most: PerStep) -> Self:
        """A window gets its fair share of what is left, by how much of it the window could take.

        `least` and `most` are the owner's flows over the whole run.
        """
        clock, hours = window.clock, window.clock.step_hours
        firm, firm_ahead = window.sums(clock.series(least) * hours, self.per)
        band, band_ahead = window.sums(clock.series(most - least).clip(0.0, 1e12), self.per)
        share = np.divide(band, band_ahead, out=np.ones(band.size), where=band_ahead > 0)
        first = clock.periods(self.per).index[window.first]
        left = np.array(self.bounds(clock))[:, first : first + band.size]
        left[:, 0] -= window.history(owner, "delivered")[window.begun(self.per)].sum() * hours
        beyond = (left - firm_ahead).clip(0.0)
        np.multiply(beyond, share, out=beyond, where=window.plans & (beyond < inf))
        lows, highs = (left.clip(0.0, firm) + beyond).tolist()
        return replace(self, left=(tuple(lows), tuple(highs)))

    def room_above(self, flow: PerStep, clock: Clock) -> Floats:
        """The kg that each period may get beyond that flow: below zero where it is too much."""
        kg = clock.periods(self.per).sums(clock.series(flow)) * clock.step_hours
        room = self.bounds(clock)[1] - kg
        return np.where(np.abs(room) < 1e-9 * kg, 0.0, room)

    def lacking(self, delivered: Floats, clock: Clock) -> Floats:
        periods = clock.periods(self.per)
        least, delivered_kg = self.bounds(clock)[0], periods.sums(delivered) * clock.step_hours
        lack = np.where(delivered_kg < least * (1 - 1e-9), least - delivered_kg, 0.0)
        return (lack / periods.covered_hours)[periods.index]

    def formulate(self, own: Block, delivered: Linear) -> None:
        plant = own.model.plant
        periods, bounds = plant.clock.periods(self.per), self.bounds(plant.clock)
        least, most = ((each / periods.covered_hours)[periods.index] for each in bounds)
        if self.max < inf:
            own.require("quota_max", delivered <= most, per=self.per, miss="quota")
        if self.shortfall_price is not None or plant.may_run_short:
            delivered = delivered + own.variable("quota_short", least, per=self.per)
        if least.any():
            own.require("quota_min", delivered >= least, per=self.per, miss="quota")

    def check(self, audit: Audit, delivered: Floats, name: str) -> None:
        clock = audit.plant.clock
        periods, (least, most) = clock.periods(self.per), self.bounds(clock)
        kg, slack = periods.sums(delivered) * clock.step_hours, audit.kg * periods.covered_hours
        audit.never((kg > most + slack)[periods.index], f"{name} gets more than its quota")
        if self.shortfall_price is None and not (audit.may_miss or audit.plant.may_run_short):
            audit.never((kg < least - slack)[periods.index], f"{name}'s quota is not met")

    def by_period(self, delivered: Floats, short: Floats, clock: Clock) -> PeriodFigures:
        kg, lack = (clock.periods(self.per).sums(x) * clock.step_hours for x in (delivered, short))
        return PeriodFigures("Delivered", "kg", self.per, kg, *self.bounds(clock), lack)

    def explain(self, shortfall: Shortfall, clock: Clock) -> str:
        name, amount = shortfall.component, figure(abs(shortfall.amount))
        period = clock.name_period(self.per, shortfall.step)
        if shortfall.kind == "quota_excess":
            return (
                f"{name}.quota.max cannot be kept in {period}: {amount} kg too much. Raise it, or "
                "lower the flow that must be taken."
            )
        return (
            f"{name}.quota.min cannot be met in {period}: {amount} kg short. Lower it, give the "
            "quota a shortfall_price, or enlarge the plant."
        )
