"""What keeps a study from being one linear program, by the key that a user would change."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np

from inner_ops.components import State
from inner_ops.curve import Curve
from inner_ops.objectives import profit
from inner_ops.plant import Plant
from outer_planning.finance.costs import Asset, Price
from outer_planning.study import Study

Obstacle = tuple[str, str]  # the key, and why


def obstacles(study: Study) -> list[Obstacle]:
    plant = study.plant({size.key: size.high for size in study.sizes})
    found = [*_of_operation(study), *_of_machines(plant), *_of_sources(study, plant)]
    for asset in study.assets:
        found += _of_costs(study, plant, asset)
    return found + list(_of_grant(study))


def _of_operation(study: Study) -> Iterator[Obstacle]:
    objective = study.operation.objective
    # By name, since a study that has been sent to a worker holds a copy of the function.
    named = objective and (objective.function.__module__, objective.name, objective.extend)
    if named != (profit.function.__module__, profit.name, None):
        yield "operation.objective", 'it must be "profit", as the plan chooses the operation too'
    if study.operation.horizon:
        yield "operation.horizon", "one program sees the whole window at once"
    if study.futures:
        yield "futures", "one program holds one future"
    if study.support:
        yield "finance.support", "it is paid outside the program"
    elif study.phases:
        yield "phases", "one program holds one phase"
    if study.ageing:
        yield "electrolyser.ageing", "the curve changes with the running hours"


def _of_machines(plant: Plant) -> Iterator[Obstacle]:
    unit, cell, diesel = plant.electrolyser, plant.fuel_cell, plant.diesel
    if unit.size:
        yield from _of_curve("electrolyser", unit.curve, -1)
        if State.STANDBY in unit.states:
            yield "electrolyser.states", "standby is a choice between states"
        for key, ramp in ("ramp_up", unit.ramp_up), ("ramp_down", unit.ramp_down):
            if ramp * plant.clock.step_hours < 1 and State.OFF in unit.states:
                yield f"electrolyser.{key}", 'a start escapes the ramp, unless states = ["on"]'
        if plant.compressor.kwh_per_kg_by_level:
            yield "compressor", "its energy follows the tank's pressure"
        if plant.compressor.from_grid:
            yield "compressor.from_grid", "only load following runs it"
    if cell.size:
        yield from _of_curve("fuel_cell", cell.curve, 1)
    if diesel.size and diesel.min_load:
        yield "diesel.min_load", _LEAST_LOAD
    if diesel.size and diesel.no_load_litres:
        yield "diesel.fuel.no_load", _ON_OR_OFF
    if diesel.size and diesel.start_hours:
        yield "diesel.fuel.start", _ON_OR_OFF


_LEAST_LOAD = "a least load is a choice between on and off"
_ON_OR_OFF = "it depends on whether the machine is on"


def _of_curve(name: str, curve: Curve, bend: int) -> Iterator[Obstacle]:
    """The kg for each further kWh must fall in an electrolyser, and rise in a fuel cell."""
    if curve.least_load:
        yield f"{name}.min_load", f"{_LEAST_LOAD} (the first load of {name}.curve is one too)"
    slopes = np.diff(curve.flows) / np.diff(curve.loads)
    if any(bend * (above - below) < -1e-12 * below for below, above in pairwise(slopes)):
        yield f"{name}.curve", "each further kW must be no more efficient than the one before"


def _of_sources(study: Study, plant: Plant) -> Iterator[Obstacle]:
    free = {size.component for size in study.sizes if size.is_free}
    for source in plant.renewables:
        clipped = source.inverter < inf and free & {source.name, f"{source.name}_inverter"}
        if clipped and not source.curtail:
            yield f"{source.name}.curtail", "all that an inverter lets through is not linear"
    several = len(plant.renewables) > 1
    if study.template.tariff and several and free & {source.name for source in plant.renewables}:
        yield "grid", "export prices by source change with the sizes"


def _of_costs(study: Study, plant: Plant, asset: Asset) -> Iterator[Obstacle]:
    size = next((size for size in study.sizes if size.key == asset.size_key), None)
    if size and not size.high:
        return
    table = f"{asset.name}.cost"
    if size and size.is_free:
        if asset.scale and asset.scale.exponent != 1:
            yield f"{table}.scale", "the cost is not in proportion to the size"
        for key in "capital", "fixed", "replacement":
            if getattr(asset, key).lump and not size.low:
                cure = (
                    "give the size a min above zero, or make it an [[extra]] that follows nothing"
                )
                yield f"{table}.{key}", f"a lump sum falls away at size zero: {cure}"
    if asset.per_hour != Price():
        yield f"{table}.running", _ON_OR_OFF
    in_stack = asset.component in ("electrolyser", "compressor")
    if asset.per_start != Price() and (not in_stack or State.OFF in plant.electrolyser.states):
        yield f"{table}.start", _ON_OR_OFF
    for wear in "hours", "starts", "cycles":
        if getattr(asset.endurance, wear) < inf:
            yield f"{table}.life_{wear}", "the life depends on the operation: give only life"


def _of_grant(study: Study) -> Iterator[Obstacle]:
    smallest = {size.key: size.low for size in study.sizes}
    capital = sum(asset.capital_at(asset.size_in(smallest)) for asset in study.assets)
    if study.finance and study.finance.grant.at(0.0, capital) > capital:
        yield "finance.grant", "it is more than the capital of the smallest design"
