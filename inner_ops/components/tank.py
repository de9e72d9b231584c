"""A hydrogen tank. What is made passes it on the way, so size zero means direct supply."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components.base import Bus, Carrier, Flow, Obstacle, Offtaker, figure
from inner_ops.components.buyer import Buyer
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.machine import State
from inner_ops.components.storage import STORAGE_FLOWS, Store
from inner_ops.kernels import kernel
from inner_ops.terms import Key, Terms, total
from inner_ops.ties import Tie

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.errors import Shortfall
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule


@dataclass(frozen=True)
class RateLimit:
    """In kg/h, plus a share of the size per hour."""

    flow: float = 0.0
    share: float = 0.0


@dataclass(frozen=True, eq=False)
class Tank(Store):
    """inflow + released = stored + supplied

    level = level before + (efficiency × stored − released) × h
    """

    kind, stage, plural = "tank", "storage", "tanks"
    costed = "", "supplied", "", ""
    exposed = "level", "inflow", "short"
    firmness = 1
    flows = (
        Flow("level", column="NAME_kg", label="NAME", is_rate=False),
        Flow("inflow", Carrier.HYDROGEN, -1),  # its part of what is made
        Flow("outflow", Carrier.TANK_OUTLET, 1),  # inflow less net_stored
        Flow("net_stored"),  # stored less released, which never flow together
        Flow("stored", is_linear=False),
        Flow("released", is_linear=False),
        Flow("lost"),
        Flow("supplied"),  # to its takers
        Flow("short"),  # of its buyers' firm demand
        *STORAGE_FLOWS,
    )

    name: str = "tank"
    efficiency: float = 1.0
    max_inflow: RateLimit | None = None
    max_outflow: RateLimit | None = None
    wears: bool = False  # whether cycles shorten its life, so that a tie should spare it
    implicit: bool = False  # it stands for direct supply, and is not reported

    @property
    def is_built(self) -> bool:
        return True

    @property
    def is_reported(self) -> bool:
        return not self.implicit

    def bus_of(self, flow: Flow) -> Bus | None:
        at_outlet = flow.carrier is Carrier.TANK_OUTLET
        return (Carrier.TANK_OUTLET, self.name) if at_outlet else super().bus_of(flow)

    def most(self, limit: RateLimit | None) -> float:
        """One of its rate limits, in kg/h."""
        return limit.flow + limit.share * self.size if limit else inf

    def shared_shortage(self, short: Floats, plant: Plant) -> dict[Key, Floats]:
        """Each buyer's part of what is lacking. Those with a shortfall price give way first."""
        buyers = [each for each in plant.all(Buyer) if each.tank == self.name]
        if len(buyers) < 2:
            return {(each.name, "short"): short for each in buyers}
        shares: dict[Key, Floats] = {}
        for is_firm in False, True:
            group = [each for each in buyers if (each.shortfall_price is None) == is_firm]
            asked = sum((each.demand for each in group), plant.clock.zeros)
            lacking = np.minimum(short, asked)
            share, short = lacking / np.where(asked > 0, asked, 1.0), short - lacking
            shares |= {(each.name, "short"): share * each.demand for each in group}
        return shares

    def define(self, flow: str, plant: Plant) -> Terms | None:
        match flow:
            case "inflow" if len(plant.all(Tank)) == 1:
                return plant.total(Electrolyser, "produced")
            case "outflow":
                return plant.amount(self, "inflow") - plant.amount(self, "net_stored")
            case "supplied":
                return total(kg for taker, kg in plant.takers() if taker.tank == self.name)
            case "short":
                return total(plant.amount(b, flow) for b in plant.all(Buyer) if b.tank == self.name)
            case "lost":
                return plant.amount(self, "stored") * (1 - self.efficiency)
            case "cycles":
                return plant.amount(self, "released") / (self.size or inf)
            case "net_stored" | "stored" | "released" if not self.size:
                return Terms()
        return None

    def derive(self, flow: str, schedule: Schedule) -> Floats | None:
        own, plant = schedule.of(self), schedule.plant
        match flow:
            case "inflow" if len(plant.all(Tank)) > 1:
                return own.supplied + own.net_stored
            case "net_stored" if self.size:
                rise = (own.level - own.levels[:-1]) * (1 / plant.clock.step_hours)
                return rise if self.efficiency == 1 else np.maximum(rise / self.efficiency, rise)
            case "stored" if self.size:
                return np.maximum(own.net_stored, 0.0)
            case "released" if self.size:
                return np.maximum(-own.net_stored, 0.0)
        return super().derive(flow, schedule)

    def formulate(self, model: ModelBuilder) -> None:
        own, plant = model.block(self), model.plant
        if len(plant.all(Tank)) > 1:  # never below zero, so one tank cannot feed another
            own.variable("inflow", sum(each.rated_flow for each in plant.all(Electrolyser)))
        if not self.size:
            return
        level, before = self.formulate_levels(model)
        stored = own.define("rise", (level - before) * (1 / model.hours))
        net_stored, released = stored, -stored
        on_buses = (plant.balance(bus).weights for bus in plant.buses)
        if self.efficiency < 1 or any((self.name, "stored") in each for each in on_buses):
            stored, released = model.flow(self, "stored"), model.flow(self, "released")
            net_stored = stored - released
        own.define("net_stored", net_stored)
        for key, flow in ("max_inflow", stored), ("max_outflow", released):
            if limit := getattr(self, key):
                own.require(key, flow <= model.size(self) * limit.share + limit.flow)

    def formulate_on_demand(self, flow: str, model: ModelBuilder) -> None:
        if flow not in ("stored", "released"):
            return
        own, made = (
            model.block(self),
            sum(each.rated_flow for each in model.plant.all(Electrolyser)),
        )
        stored = own.variable("stored", min(made, self.most(self.max_inflow)))
        released = own.variable(
            "released", min(self.size / model.hours, self.most(self.max_outflow))
        )
        own.require("balance", model.flow(self, "rise") == stored * self.efficiency - released)
        own.exclusive("releasing", stored, released, lean=-model.flow(self, "rise"))

    def read(self, solved: Solved) -> dict[str, Floats]:
        return {"levels": self.read_levels(solved)} if self.size else {}

    def check(self, audit: Audit) -> None:
        own, slack = audit.schedule.of(self), audit.kg / audit.hours
        self.check_levels(audit, audit.kg, self.min_level)
        if len(audit.plant.all(Tank)) > 1:
            audit.within(own.inflow, 0, inf, slack, f"the flow into {self.name}")
        if self.max_inflow or self.max_outflow:
            least, most = -self.most(self.max_outflow), self.most(self.max_inflow)
            audit.within(own.net_stored, least, most, slack, f"the rate of {self.name}")

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        yield from ()

    def preferences(self, plant: Plant) -> Iterator[tuple[Tie, Terms]]:
        if self.wears or self.efficiency < 1:
            yield Tie.LEAST_FROM_STORES, plant.amount(self, "released") / -plant.flow_scale

    def targets(self, plant: Plant) -> Floats:
        """Demand is known. So they are high enough for the electrolysers at full load to meet all
        of it, and low enough for one that cannot stop not to overfill the tank."""
        units, clock = plant.all(Electrolyser), plant.clock
        draws = [
            e.draw_range for e in plant.built if isinstance(e, Offtaker) and e.tank == self.name
        ]
        least, most = (clock.series(sum(each[i] for each in draws)) for i in (0, 1))
        rated = sum(each.rated_flow * each.availability for each in units)
        forced = sum(e.size * e.curve.flows[0] for e in units if e.states == {State.ON})
        forced *= len(plant.all(Tank)) == 1  # or else it has another place to go

        def rise(net: Floats) -> Floats:
            net = net.clip(-self.most(self.max_outflow), self.most(self.max_inflow))
            kg: Floats = np.minimum(net, net * self.efficiency) * clock.step_hours
            return kg

        low, high, usual = self.min_level * self.size, self.max_level * self.size, self.usual_level
        need = _backwards(-rise(rated - least), low, low if self.free_end else usual)
        room = -_backwards(rise(forced - most), -high, -high if self.free_end else -usual)
        targets: Floats = np.minimum(np.maximum(need, usual), room).clip(low, high)
        return targets

    def explain(self, shortfall: Shortfall, plant: Plant) -> str:
        units, name, amount = plant.all(Electrolyser), self.name, figure(abs(shortfall.amount))
        when = f"{plant.clock.local(shortfall.step):%Y-%m-%d %H:%M}"
        at = f" at {name}" if len(plant.all(Tank)) > 1 else ""
        most = f"The electrolyser makes at most {figure(sum(e.rated_flow for e in units))} kg/h"
        most += ", and less by its availability" * any(np.min(e.availability) < 1 for e in units)
        less = "Shrink the electrolyser, or lower its min_load."
        if any(each.states == {State.ON} for each in units):
            less = 'Shrink the electrolyser, or add "off" to electrolyser.states.'
        if shortfall.kind == "hydrogen_short":
            takers = [each for each, _ in plant.takers() if each.tank == name]
            cures = [cure for each in takers if (cure := each.cure_for_lack)]
            cures += [f"Or raise {name}.max_outflow."] * bool(self.max_outflow)
            return (
                f"Hydrogen demand cannot be met{at} from {when}: {amount} kg short. {most}. "
                f"Enlarge the electrolyser or the tank, or give it more power. {' '.join(cures)}"
            ).rstrip()
        if shortfall.kind == "hydrogen_excess":
            least = min((each.stack_size * each.curve.flows[0] for each in units), default=0.0)
            return (
                f"Hydrogen has nowhere to go{at} from {when}: {amount} kg too much. When on, the "
                f"electrolyser makes at least {figure(least)} kg/h. {less}"
            ) + f" Or raise {name}.max_inflow." * bool(self.max_inflow)
        opening = f"The {name} cannot reach its end level after the last step, {when}: {amount} kg"
        if shortfall.amount < 0:
            return f"{opening} too much. Raise {name}.end, or make less. {less}"
        # With a least load, whole steps may add up to either side of the level but never to it.
        finer = ", lower its min_load" if any(each.least_power for each in units) else ""
        return (
            f"{opening} short. {most}. Enlarge it{finer}, give it more power, or lower {name}.end."
        )


@kernel()
def _backwards(fall: Floats, floor: float, end: float) -> Floats:
    levels = np.full(fall.size + 1, end)
    for t in range(fall.size - 1, -1, -1):
        levels[t] = max(floor, levels[t + 1] + fall[t])
    return levels
