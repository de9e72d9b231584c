"""A synthesis loop, which makes ammonia, methanol or the like from hydrogen and power."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Self

import numpy as np

from inner_ops.arrays import Floats, PerStep
from inner_ops.components.base import Carrier, Flow, Obstacle, Offtaker, PeriodFigures, figure
from inner_ops.components.quota import Quota
from inner_ops.money import Entry
from inner_ops.terms import Terms
from inner_ops.window import Miss, Window

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.errors import Shortfall
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Synthesis(Offtaker):
    """Its size is the product's flow, in kg/h. It never stops."""

    kind, plural = "synthesis", "synthesis"
    costed = "power", "delivered", "", ""
    exposed = "delivered", "consumed", "power"
    flows = (
        Flow("delivered", column="NAME_kg_per_h", metric="NAME_kg", label="NAME made"),
        Flow(
            "consumed",
            Carrier.TANK_OUTLET,
            -1,
            "NAME_feed_kg_per_h",
            "NAME_feed_kg",
            "Hydrogen to NAME",
            "What a synthesis loop takes. It is no part of `hydrogen_kg`.",
        ),
        Flow("power", Carrier.POWER, -1, "NAME_kw", "NAME_mwh", "NAME", merit=(3, "synthesis")),
        Flow("forced"),  # under its least load, or down faster than its ramp
        Flow("quota_short", metric="NAME_shortfall_kg", only_with="quota"),
        Flow("owed", metric="NAME_owed_kg", only_with="quota"),
    )

    name: str = "synthesis"
    hydrogen: float = 0.0  # kg for each kg of product
    energy: float = 0.0  # kWh for each kg
    min_load: float = 0.0
    ramp: float = inf  # share of the size per hour, both ways
    price: PerStep = 0.0
    quota: Quota | None = None
    flow_before: float | None = None  # where known, the ramp binds the first step too

    @property
    def is_built(self) -> bool:
        return self.size > 0 or self.quota is not None  # which is owed at any size

    @property
    def power_scale(self) -> float:
        return self.size * self.energy

    @property
    def flow_scale(self) -> float:
        return self.size * self.hydrogen

    @property
    def cure_for_lack(self) -> str:
        least = (
            f"{self.name} never stops, and takes at least {figure(self.min_load * self.flow_scale)}"
        )
        return f"{least} kg/h: lower {self.name}.min_load or its size." if self.min_load else ""

    @property
    def draw_range(self) -> tuple[PerStep, PerStep]:
        return self.min_load * self.flow_scale, self.flow_scale

    def define(self, flow: str, plant: Plant) -> Terms | None:
        per_kg = {"consumed": self.hydrogen, "power": self.energy}.get(flow)
        return None if per_kg is None else plant.amount(self, "delivered") * per_kg

    def derive(self, flow: str, schedule: Schedule) -> Floats | None:
        if not self.quota or flow not in ("quota_short", "owed"):
            return None
        clock = schedule.plant.clock
        delivered = clock.zeros if flow == "owed" else schedule.of(self).delivered
        return self.quota.lacking(delivered, clock)

    def formulate(self, model: ModelBuilder) -> None:
        own, size = model.block(self), model.size(self)
        forced = own.variable("forced", size) if model.plant.may_miss else model.constant(0.0)
        made = own.variable("delivered", size, size * self.min_load - forced)
        if forced.parts:
            own.require("never_backwards", made >= 0.0)
        if (share := self.ramp * model.hours) < 1:
            change = made - made.before(self.flow_before or 0.0)
            known = np.arange(model.steps) >= (self.flow_before is None)
            own.require("ramp_up", change <= size * share, where=known)
            own.require("ramp_down", -change <= size * share + forced, where=known)
        if self.quota:
            self.quota.formulate(own, made)

    def read(self, solved: Solved) -> dict[str, Floats]:
        least = 0.0 if solved.plant.may_miss else self.min_load * self.size
        return {"delivered": solved.flow(self, "delivered", self.size, least)}

    def check(self, audit: Audit) -> None:
        made, slack = audit.schedule.of(self).delivered, audit.kg / audit.hours / self.hydrogen
        # On forecasts, a lack of power or of hydrogen may force it under its limits.
        least = 0.0 if audit.may_miss else self.min_load * self.size
        audit.within(made, least, self.size, slack, f"the load of {self.name}")
        if (share := self.ramp * audit.hours) < 1:
            change = np.diff(
                made, prepend=made[0] if self.flow_before is None else self.flow_before
            )
            fall = inf if audit.may_miss else share * self.size
            audit.within(change, -fall, share * self.size, slack, f"the ramp of {self.name}")
        if self.quota:
            self.quota.check(audit, made, self.name)

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        yield from ()

    def money(self, plant: Plant) -> Iterator[tuple[Entry, Terms]]:
        yield from super().money(plant)
        yield Entry.PRODUCT_SALES, plant.amount(self, "delivered") * self.price
        if self.quota and self.quota.shortfall_price:
            yield Entry.SHORTFALL, plant.amount(self, "quota_short") * -self.quota.shortfall_price

    def by_period(self, schedule: Schedule) -> PeriodFigures | None:
        own, clock = schedule.of(self), schedule.plant.clock
        return self.quota.by_period(own.delivered, own.quota_short, clock) if self.quota else None

    def resumed(self, window: Window) -> Self:
        before = window.history(self, "delivered")[-1] if window.first else self.flow_before
        quota = self.quota and self.quota.resumed(
            window, self, self.min_load * self.size, self.size
        )
        return replace(self, flow_before=before, quota=quota)

    def misses(self, plant: Plant) -> Iterator[Miss]:
        yield Miss(plant.amount(self, "forced") * self.hydrogen)
        if self.quota and self.quota.shortfall_price is None:
            yield Miss(plant.amount(self, "quota_short") * self.hydrogen, is_urgent=False)

    def lapses(self, schedule: Schedule) -> Iterator[str]:
        made, hours = (
            schedule.of(self).delivered / (self.size or 1.0),
            schedule.plant.clock.step_hours,
        )
        for what, steps in (
            ("runs under its min_load", made < self.min_load - 1e-6),
            ("falls faster than its ramp", -np.diff(made) > self.ramp * hours + 1e-6),
        ):
            if self.size and steps.any():
                lasting = figure(steps.sum() * hours)
                yield f"On forecasts, {self.name} {what} for {lasting} h of the run."

    def explain(self, shortfall: Shortfall, plant: Plant) -> str:
        assert self.quota
        return self.quota.explain(shortfall, plant.clock)
