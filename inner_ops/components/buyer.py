"""A buyer of hydrogen: a firm demand, a band above it, and a quota for each period."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from inner_ops.arrays import Floats, PerStep
from inner_ops.components.base import Carrier, Flow, Obstacle, Offtaker, PeriodFigures
from inner_ops.components.quota import Quota
from inner_ops.money import Entry
from inner_ops.terms import Terms
from inner_ops.ties import Tie
from inner_ops.window import Miss, Window

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.clock import Period
    from inner_ops.errors import Shortfall
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule

_UNMET = Flow(
    "short",
    column="unmet_kg_per_h",
    metric="unmet_hydrogen_kg",
    label="Hydrogen not delivered",
    meaning="Of firm demands and quotas: at a shortfall price, under rules or on forecasts.",
)


@dataclass(frozen=True, eq=False)
class Buyer(Offtaker):
    """delivered = demand − short + extra"""

    kind, plural, summed = "hydrogen", "buyers", True
    costed = "", "delivered", "", ""
    exposed = "delivered", "short"
    firmness = 3
    flows = (
        Flow(
            "delivered",
            Carrier.TANK_OUTLET,
            -1,
            "NAME_kg_per_h",
            "NAME_kg",
            "NAME delivered",
            "To one buyer. `hydrogen_kg` is that of all buyers.",
            more_is_better=True,
        ),
        _UNMET,
        Flow("extra"),
        Flow("quota_short", metric=_UNMET.metric, only_with="quota"),
        Flow(
            "shortfall",
            metric="NAME_shortfall_kg",
            label="NAME shortfall",
            meaning="What one contract's firm demand and quota lack.",
            only_with="contract",
        ),
        Flow(
            "owed",
            column="NAME_owed_kg_per_h",
            metric="NAME_owed_kg",
            label="NAME owed",
            meaning="One contract's firm demand, or its quota's minimum where that is more.",
            only_with="contract",
        ),
    )

    name: str = "hydrogen"
    demand: PerStep = 0.0
    price: PerStep = 0.0
    max_flow: PerStep | None = None  # None: `demand`. It may be infinite
    shortfall_price: PerStep | None = None  # None: `demand` must be met
    quota: Quota | None = None

    @property
    def is_built(self) -> bool:
        return True

    @cached_property
    def flow_scale(self) -> float:
        return float(np.max(self.demand))

    @property
    def contract(self) -> bool | None:
        """True where it is owed something that it may not get."""
        return self.quota is not None or self.shortfall_price is not None or None

    @property
    def band(self) -> PerStep:
        """What it takes at most above its demand."""
        return 0.0 if self.max_flow is None else self.max_flow - self.demand

    @property
    def cure_for_lack(self) -> str:
        return (
            f"Or give {self.name}.shortfall_price." if self.flow_scale and not self.contract else ""
        )

    @property
    def draw_range(self) -> tuple[PerStep, PerStep]:
        return self.demand if self.shortfall_price is None else 0.0, self.demand + self.band

    def define(self, flow: str, plant: Plant) -> Terms | None:
        match flow:
            case "delivered":
                chosen = plant.amount(self, "extra") - plant.amount(self, "short")
                return chosen + self.demand * plant.clock.step_hours
            case "extra" if self.max_flow is None:
                return Terms()
            case "quota_short" if not self.quota:
                return Terms()
            case "shortfall":
                return plant.amount(self, "short") + plant.amount(self, "quota_short")
        return None

    def derive(self, flow: str, schedule: Schedule) -> Floats | None:
        clock, quota = schedule.plant.clock, self.quota
        if flow == "quota_short" and quota:
            return quota.lacking(schedule.of(self).delivered, clock)
        if flow == "owed":  # what a quota asks beyond the firm demand is spread evenly
            firm = clock.series(self.demand)
            return firm + quota.lacking(firm, clock) if quota else firm
        return None

    def formulate(self, model: ModelBuilder) -> None:
        own, plant = model.block(self), model.plant
        if self.shortfall_price is not None or plant.may_run_short:
            own.variable("short", self.demand)
        if self.max_flow is not None:
            stored = sum(each.size for each in plant.built if each.stage == "storage") / model.hours
            made = sum(each.flow_scale for each in plant.built if each.stage == "production")
            extra = own.variable("extra", self.band, cap=stored + made)
            both_pay = model.rewards(self, short=1, extra=1)
            own.exclusive("taking_more", model.flow(self, "short"), extra, both_pay)
        if self.quota:
            self.quota.formulate(own, model.flow(self, "delivered"))

    def read(self, solved: Solved) -> dict[str, Floats]:
        net = solved.flow(self, "extra", self.band) - solved.flow(self, "short", self.demand)
        return {"short": np.maximum(-net, 0.0) + 0.0, "extra": np.maximum(net, 0.0)}

    def check(self, audit: Audit) -> None:
        own, slack = audit.schedule.of(self), audit.kg / audit.hours
        may_lack = audit.may_miss or audit.plant.may_run_short or self.shortfall_price is not None
        audit.within(own.short, 0, self.demand if may_lack else 0.0, slack, "unmet demand")
        if self.max_flow is not None:
            audit.within(own.extra, 0, self.band, slack, f"the flow to {self.name}")
            audit.never(np.minimum(own.short, own.extra) > slack, f"{self.name} is short and over")
        if self.quota:
            self.quota.check(audit, own.delivered, self.name)

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        yield from ()

    def money(self, plant: Plant) -> Iterator[tuple[Entry, Terms]]:
        yield from super().money(plant)
        yield Entry.HYDROGEN_SALES, plant.amount(self, "delivered") * self.price
        if self.contract:
            firm = 0.0 if self.shortfall_price is None else self.shortfall_price
            by_period = (self.quota and self.quota.shortfall_price) or 0.0
            penalty = (
                plant.amount(self, "short") * firm + plant.amount(self, "quota_short") * by_period
            )
            yield Entry.SHORTFALL, -penalty

    def preferences(self, plant: Plant) -> Iterator[tuple[Tie, Terms]]:
        if self.max_flow is not None and not np.any(self.price):
            yield Tie.NO_UNPAID_DELIVERY, plant.amount(self, "extra") / -plant.flow_scale

    def resumed(self, window: Window) -> Self:
        if not self.quota:
            return self
        whole = cast(Buyer, window.run.plant.named[self.name])
        return replace(self, quota=self.quota.resumed(window, self, *whole.draw_range))

    def misses(self, plant: Plant) -> Iterator[Miss]:
        if self.shortfall_price is None:
            yield Miss(plant.amount(self, "short"))
        if self.quota and self.quota.shortfall_price is None:
            yield Miss(plant.amount(self, "quota_short"), is_urgent=False)

    def columns(self, schedule: Schedule) -> dict[Flow, Floats]:
        columns = super().columns(schedule)
        if self.shortfall_price is None and not columns[_UNMET].any():
            del columns[_UNMET]
        return columns

    def by_period(self, schedule: Schedule) -> PeriodFigures | None:
        clock, own = schedule.plant.clock, schedule.of(self)
        if self.quota:
            return self.quota.by_period(own.delivered, own.shortfall, clock)
        if self.shortfall_price is None and self.max_flow is None:
            return None
        per: Period = "month" if clock.steps * clock.step_hours > 62 * 24 else "day"
        flows = map(clock.series, (own.delivered, self.demand, self.demand + self.band, own.short))
        kg = (clock.periods(per).sums(flow) * clock.step_hours for flow in flows)
        return PeriodFigures("Delivered", "kg", per, *kg)

    def explain(self, shortfall: Shortfall, plant: Plant) -> str:
        assert self.quota
        return self.quota.explain(shortfall, plant.clock)
