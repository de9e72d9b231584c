"""A plant with its sizes left open."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Any, Self, TypeVar

from inner_ops.components import (
    Battery,
    Compressor,
    Demand,
    Diesel,
    Electrolyser,
    FuelCell,
    Renewable,
    RunningCost,
    Tank,
)
from inner_ops.plant import Plant
from outer_planning.design import Design
from outer_planning.finance.costs import Asset
from outer_planning.tariff import ExportTariff

_HYDROGEN_KINDS = ("electrolyser", "compressor", "tank", "hydrogen", "fuel_cell")
_FREE = RunningCost()
Sizeless = TypeVar("Sizeless", Compressor, Demand)
Part = TypeVar("Part", bound=Renewable | Electrolyser | Tank | Battery | FuelCell | Diesel)


@dataclass(frozen=True, eq=False)
class PlantTemplate:
    base: Plant  # its sizes and running costs are not used
    assets: tuple[Asset, ...]
    kinds: Mapping[str, str]  # of the components that the case has, by name
    tariff: ExportTariff | None = None
    m3_per_kg: Mapping[str, float] = field(default_factory=dict)  # of tanks with a pressure

    def plant(self, design: Design, wear: float = 0.0) -> Plant:
        """`wear` is the share of extra energy that an aged stack takes for each kg."""
        plant, costs = self.base, self._running_costs(design)

        def built(part: Part, name: str, unit: str, **more: Any) -> Part:
            if name not in self.kinds:
                return part
            size = design[f"{name}_{unit}"]
            return replace(part, size=size, cost=costs.get(name, _FREE), **more)

        def running(part: Sizeless, name: str) -> Sizeless:
            return replace(part, cost=costs[name]) if name in costs else part

        renewables = tuple(
            built(each, each.name, "kw", inverter=design.get(f"{each.name}_inverter_kw", inf))
            for each in plant.renewables
        )
        grid, curve = plant.grid, plant.electrolyser.curve
        if self.tariff:
            grid = replace(grid, sell_price=self.tariff.price(renewables, grid.sell_price))
        return replace(
            plant,
            grid=grid,
            renewables=renewables,
            electrolyser=built(
                plant.electrolyser, "electrolyser", "kw", curve=curve.worn(wear) if wear else curve
            ),
            compressor=running(plant.compressor, "compressor"),
            tanks=tuple(built(tank, tank.name, "kg") for tank in plant.tanks),
            demands=tuple(running(each, each.name) for each in plant.demands),
            battery=built(plant.battery, "battery", "kwh"),
            fuel_cell=built(plant.fuel_cell, "fuel_cell", "kw"),
            diesel=built(plant.diesel, "diesel", "kw"),
        )

    @cached_property
    def without_hydrogen(self) -> Self:
        """The same site with no hydrogen plant, nor the extras that follow its parts."""
        kinds = {name: kind for name, kind in self.kinds.items() if kind not in _HYDROGEN_KINDS}
        assets = tuple(each for each in self.assets if each.component in (None, *kinds))
        unit = replace(self.base.electrolyser, reserve=None)
        base = replace(self.base, demands=(), electrolyser=unit, green_premium=0.0)
        return replace(self, base=base, assets=assets, kinds=kinds, m3_per_kg={})

    def _running_costs(self, design: Design) -> dict[str, RunningCost]:
        costs: dict[str, RunningCost] = {}
        for asset in self.assets:
            if asset.component and asset.has_running_cost:
                own = asset.running_at(asset.size_in(design))
                costs[asset.component] = own + costs.get(asset.component, _FREE)
        return costs
