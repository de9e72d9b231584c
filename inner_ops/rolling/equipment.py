"""The real plant as records, for the kernel that settles a plan."""

from math import inf
from typing import NamedTuple, Self

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components import State
from inner_ops.curve import Curve
from inner_ops.engines.dp.records import Record
from inner_ops.plant import Plant

LOAD, MUST_RUN, AVAILABLE, FIRST_DEMAND = range(4)  # rows of `Equipment.series`
POWER, FLOW, DRAW = range(3)  # rows of a curve; the draw includes the compressor
LOW, HIGH = range(2)  # columns of `Equipment.bounds`

_SLACK = 1e-9


class Equipment(NamedTuple):
    limits: Record
    series: Floats
    electrolyser: Floats
    fuel_cell: Floats
    bounds: Floats  # a row for each tank, and one for the battery

    @classmethod
    def of(cls, plant: Plant) -> Self:
        unit, cell = plant.electrolyser, plant.fuel_cell
        demands = [plant.demand_on(tank.name) for tank in plant.tanks]
        stores = *plant.tanks, plant.battery
        return cls(
            _limits(plant),
            np.array([plant.load.power, plant.must_run, plant.available, *demands], np.float64),
            _curve(unit.curve, unit.size, plant.compressor.kwh_per_kg),
            _curve(cell.curve, cell.size, 0.0),
            np.array(
                [[each.min_level * each.size, each.max_level * each.size] for each in stores],
                np.float64,
            ),
        )


def _curve(curve: Curve, size: float, kwh_per_kg: float) -> Floats:
    power, flow = np.array(curve.loads) * size, np.array(curve.flows) * size
    return np.array([power, flow, power + kwh_per_kg * flow])


def _limits(plant: Plant) -> Record:
    unit, battery, hours = plant.electrolyser, plant.battery, plant.clock.step_hours
    states = unit.states if unit.size else {State.OFF}
    names = [tank.name for tank in plant.tanks]
    numbers = {
        "hours": hours,
        "slack": _SLACK * max(1.0, unit.size, plant.load.power.max(), plant.available.max()),
        "slack_kg": _SLACK * max(1.0, unit.rated_flow, *(tank.size for tank in plant.tanks)),
        "import_limit": plant.grid.import_limit * plant.grid.efficiency,
        "export_limit": plant.grid.export_limit,
        "standby_power": unit.standby_power,
        "ramp_up": unit.ramp_up * unit.size * hours if unit.size else inf,
        "ramp_down": unit.ramp_down * unit.size * hours if unit.size else inf,
        "power_before": np.nan if unit.power_before is None else unit.power_before,
        "battery_power": battery.c_rate * battery.size if battery.size else 0.0,
        "kept": 1 - battery.self_discharge * hours,
        "gain": battery.charge_efficiency * hours,
        "loss": hours / battery.discharge_efficiency,
        "diesel_least": plant.diesel.min_load * plant.diesel.size,
        "diesel_size": plant.diesel.size,
    }
    integers = {
        "state_before": unit.state_before.value,
        "fuel_tank": names.index(plant.fuel_cell.tank) if plant.fuel_cell.size else 0,
        "can_run": State.ON in states,
        "can_idle": State.STANDBY in states,
        "can_stop": State.OFF in states,
        "serves_load": plant.grid.serves_load,
    }
    kinds = [(name, "f8") for name in numbers] + [(name, "i8") for name in integers]
    return np.array((*numbers.values(), *integers.values()), np.dtype(kinds, align=True))[()]
