"""Green hydrogen: the curve's value at the lesser of the stacks' power and the renewable power.

With several electrolysers, renewable power goes first where it makes the most.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components.base import Component, Flow, Obstacle, Offtaker
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.renewable import Renewable
from inner_ops.components.tank import Tank
from inner_ops.money import Entry
from inner_ops.terms import Terms, total
from inner_ops.ties import Tie

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.model.linear import Linear
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule


class _Piece(NamedTuple):
    """Of one electrolyser's curve. The one numbered -1 runs from zero to the least load."""

    slope: float
    unit: Electrolyser
    number: int
    low: float  # shares of the stacks that are on
    high: float


@dataclass(frozen=True, eq=False)
class Green(Component):
    kind, stage, relaxes = "green", "production", True
    exposed = ("produced",)
    flows = (
        Flow("produced", column="green_kg_per_h", label="Of which green"),
        Flow("delivered"),  # what is burnt or lost counts as green first
    )

    name: str = "green"
    from_surplus: bool = False  # the load has the first claim on renewable power
    premium: float = 0.0  # per green kg

    @property
    def is_built(self) -> bool:
        return True

    @property
    def account(self) -> str:
        return "green_premium"

    def define(self, flow: str, plant: Plant) -> Terms | None:
        if not all(any(e.is_built for e in plant.all(kind)) for kind in (Electrolyser, Renewable)):
            return Terms()
        if flow == "produced":
            return None
        burnt = total(kg for taker, kg in plant.takers() if taker.product == "load")
        return plant.amount(self, "produced") - burnt - plant.total(Tank, "lost")

    def derive(self, flow: str, schedule: Schedule) -> Floats | None:
        plant = schedule.plant
        if flow != "produced" or not plant.amount(self, flow).weights:
            return None
        renewable = schedule.rates(plant.total(Renewable, "generated"))
        if self.from_surplus:
            renewable = np.maximum(renewable - plant.load.power, 0.0)
        unit, *others = (each for each in plant.all(Electrolyser) if each.is_built)
        if not others:
            own = schedule.of(unit)
            return unit.hydrogen_at(np.minimum(own.power, renewable), own.on)
        green = np.zeros(plant.clock.steps)
        for piece in _pieces(plant):
            own = schedule.of(piece.unit)
            running = own.on * piece.unit.stack_size
            used = np.clip(own.power - piece.low * running, 0.0, (piece.high - piece.low) * running)
            taken = np.minimum(used, renewable)
            green, renewable = green + piece.slope * taken, renewable - taken
        return green

    def formulate(self, model: ModelBuilder) -> None:
        """It only observes the plant, so it is added where something weighs it."""
        model.block(self).observes = True

    def formulate_on_demand(self, flow: str, model: ModelBuilder) -> None:
        """Splits the power in each piece of the curves into green and grey.

        Where green is rewarded and the curves are concave, the optimum fills the pieces in order by
        itself. Elsewhere binaries see to that.
        """
        own, pieces = model.block(self), _pieces(model.plant)
        powers = [_power_in(piece, model) for piece in pieces]
        greens = [
            own.variable(f"green_{i}", power, cap=model.plant.available)
            for i, power in enumerate(powers)
        ]
        greys = [power - green for power, green in zip(powers, greens, strict=True)]
        zero, renewable = model.constant(0.0), self._renewable_power(model)
        own.define(
            "produced", sum((g * p.slope for g, p in zip(greens, pieces, strict=True)), zero)
        )
        spare = renewable - sum(greens, zero)
        own.require("from_renewables", spare >= 0.0)
        penalised = model.rewards(self, produced=-1)
        own.exclusive("runs_short", spare, sum(greys, zero), penalised, eager=True)
        concave = all(above.slope <= below.slope * (1 + 1e-12) for below, above in pairwise(pieces))
        out_of_order = penalised | (model.rewards(self, produced=1) & (not concave))
        # An idle electrolyser leaves a hole in the order, which a pair of neighbours would miss.
        several, places = len({piece.unit for piece in pieces}) > 1, range(len(pieces))
        for i, j in combinations(places, 2) if several else pairwise(places):
            own.exclusive(f"green_{i}_before_{j}", greys[i], greens[j], out_of_order, eager=True)

    def _renewable_power(self, model: ModelBuilder) -> Linear:
        generation = model.rate(model.plant.total(Renewable, "generated"))
        if not self.from_surplus:
            return generation
        own, excess = model.block(self), generation - model.plant.load.power
        surplus = own.variable("surplus", model.most(excess).clip(0.0))
        deficit = own.variable("deficit", model.most(-excess).clip(0.0))
        own.require("load_first", surplus - deficit == excess)
        own.exclusive("in_deficit", surplus, deficit, model.rewards(self, produced=1), eager=True)
        return surplus

    def read(self, solved: Solved) -> dict[str, Floats]:
        return {}

    def check(self, audit: Audit) -> None:
        """It is always counted anew from the audited flows."""

    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        if self.from_surplus and self.premium:
            yield "operation.green", "the surplus over the load is not linear"

    def money(self, plant: Plant) -> Iterator[tuple[Entry, Terms]]:
        if self.premium:
            yield Entry.HYDROGEN_SALES, plant.amount(self, "delivered") * self.premium

    def preferences(self, plant: Plant) -> Iterator[tuple[Tie, Terms]]:
        yield Tie.MOST_GREEN, plant.amount(self, "delivered") / plant.flow_scale

    def columns(self, schedule: Schedule) -> dict[Flow, Floats]:
        return super().columns(schedule) if schedule.plant.all(Electrolyser) else {}

    def sums(self, schedule: Schedule) -> dict[str, float]:
        plant = schedule.plant
        products = [kg for taker, kg in plant.takers() if taker.product != "load"]
        if not any(isinstance(e, Offtaker) and e.product != "load" for e in plant.components):
            return {}
        used = schedule.value(total(products))
        green = min(max(schedule.value(plant.amount(self, "delivered")), 0.0), used)
        return {"green_kg": green, "_hydrogen_used_kg": used}


def _pieces(plant: Plant) -> list[_Piece]:
    """Each electrolyser's in their own order, and otherwise the steepest first."""

    def of(unit: Electrolyser) -> Iterator[_Piece]:
        loads, flows = unit.curve.from_zero
        first = -1 if unit.curve.least_load else 0
        for i, (low, high) in enumerate(pairwise(loads.tolist())):
            yield _Piece(float(flows[i + 1] - flows[i]) / (high - low), unit, first + i, low, high)

    units = (each for each in plant.all(Electrolyser) if each.is_built)
    return list(merge(*map(of, units), key=lambda piece: -piece.slope))


def _power_in(piece: _Piece, model: ModelBuilder) -> Linear:
    if piece.number < 0:
        return model.flow(piece.unit, "on") * piece.unit.least_power
    return model.flow(piece.unit, f"piece_{piece.number}")
