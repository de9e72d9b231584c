"""Which plants the dynamic program can solve exactly."""

from itertools import pairwise

from inner_ops.components import Tank
from inner_ops.plant import Plant
from inner_ops.terms import Terms


def obstacle(plant: Plant, terms: Terms) -> str | None:
    """Why the plant needs the MILP, as a clause for the user. Any `terms` will do."""
    return _other_machine(plant) or _other_storage(plant) or _electrolyser_obstacle(plant)


def storing_tank(plant: Plant) -> Tank:
    """The tank whose level is the program's state. Any other only passes hydrogen on."""
    return max(plant.tanks, key=lambda tank: tank.size)


def _other_machine(plant: Plant) -> str | None:
    if plant.battery.size:
        return f"a battery is a second store ({plant.battery.name}.size)"
    if plant.fuel_cell.size:
        return "the plant has a fuel cell (fuel_cell.size)"
    if plant.diesel.size:
        return "the plant has a diesel generator (diesel.size)"
    return None


def _other_storage(plant: Plant) -> str | None:
    tank = storing_tank(plant)
    for other in plant.tanks:
        if other is tank:
            continue
        if other.size:
            return f"the plant has more than one tank ({other.name}.size)"
        if plant.may_run_short and plant.demand_on(other.name).any():
            return f"a shortfall may fall on more than one tank ({other.name}.size)"
    if tank.start is None and tank.size and tank.min_level < tank.max_level:
        return f'the first level of the tank is not fixed ({tank.name}.start = "free")'
    return None


def _electrolyser_obstacle(plant: Plant) -> str | None:
    unit = plant.electrolyser
    if not unit.size:
        return None
    for key, ramp in ("ramp_up", unit.ramp_up), ("ramp_down", unit.ramp_down):
        if ramp * plant.clock.step_hours < 1 - unit.curve.least_load - 1e-12:
            return f"a ramp limit ties each step to the one before (electrolyser.{key})"
    if any(later <= earlier for earlier, later in pairwise(unit.curve.flows)):
        return "more power does not always make more hydrogen (electrolyser.curve)"
    if plant.compressor.kwh_per_kg_by_level:
        return "the compressor's energy depends on the tank's level (compressor)"
    if plant.compressor.from_grid:
        return "the compressor is outside the plant's bus (compressor.from_grid)"
    return None
