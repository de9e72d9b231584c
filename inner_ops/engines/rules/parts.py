"""The plant as the kernel takes it: tuples of plain numbers and arrays, sizes multiplied out."""

from typing import NamedTuple, Self

import numpy as np

from inner_ops import components
from inner_ops.arrays import Floats
from inner_ops.plant import Plant


class Battery(NamedTuple):
    least: float  # kWh
    most: float
    power: float
    kept: float  # the share of its content that is left after a step
    gain: float  # kWh stored by a step of 1 kW
    loss: float  # kWh drawn by a step of 1 kW

    @classmethod
    def of(cls, battery: components.Battery, hours: float) -> Self:
        size = float(battery.size)
        return cls(
            least=battery.min_level * size,
            most=battery.max_level * size,
            power=battery.c_rate * size if size else 0.0,
            kept=1 - battery.self_discharge * hours,
            gain=battery.charge_efficiency * hours,
            loss=hours / battery.discharge_efficiency,
        )


class Stack(NamedTuple):
    """An electrolyser or a fuel cell. Its curve starts at the origin."""

    least: float  # kW
    size: float
    powers: Floats
    flows: Floats

    @classmethod
    def of(cls, unit: components.Electrolyser | components.FuelCell) -> Self:
        size, (loads, flows) = float(unit.size), unit.curve.from_zero
        return cls(unit.curve.least_load * size, size, loads * size, flows * size)


class Tanks(NamedTuple):
    """One value or row for each tank."""

    least: Floats  # kg
    most: Floats
    demand: Floats  # kg/h in each step
    burnt_from: int  # the fuel cell's tank

    @classmethod
    def of(cls, plant: Plant) -> Self:
        tanks, cell = plant.tanks, plant.fuel_cell
        demands = [plant.demand_on(tank.name) for tank in tanks]
        return cls(
            least=np.array([tank.min_level * tank.size for tank in tanks], float),
            most=np.array([tank.max_level * tank.size for tank in tanks], float),
            demand=np.array(demands) if len(tanks) > 1 else demands[0].reshape(1, -1),
            burnt_from=[tank.name for tank in tanks].index(cell.tank) if cell.size else 0,
        )


class Compressor(NamedTuple):
    kwh_per_kg: Floats  # at evenly spaced levels of the first tank
    points_per_kg: float
    on_bus: float  # one or zero

    @classmethod
    def of(cls, compressor: components.Compressor, tank: components.Tank) -> Self:
        energies = compressor.kwh_per_kg_by_level or (compressor.kwh_per_kg,)
        points_per_kg = (len(energies) - 1) / tank.size if tank.size else 0.0
        return cls(np.array(energies, float), points_per_kg, 1.0 - compressor.from_grid)


class Backup(NamedTuple):
    """The grid and the diesel, in kW at the bus."""

    import_limit: float
    export_limit: float
    diesel_least: float
    diesel_size: float

    @classmethod
    def of(cls, grid: components.Grid, diesel: components.Diesel) -> Self:
        arriving, size = float(grid.import_limit * grid.efficiency), float(diesel.size)
        return cls(arriving, float(grid.export_limit), diesel.min_load * size, size)


class Parts(NamedTuple):
    hours: float
    surplus: Floats  # renewable power less the load
    battery: Battery
    has_hydrogen: bool
    electrolyser: Stack
    compressor: Compressor
    tanks: Tanks
    fuel_cell: Stack
    backup: Backup

    @classmethod
    def of(cls, plant: Plant) -> Self:
        hours = float(plant.clock.step_hours)
        return cls(
            hours,
            plant.available - plant.load.power,
            Battery.of(plant.battery, hours),
            bool(plant.electrolyser.size or plant.fuel_cell.size or plant.demands),
            Stack.of(plant.electrolyser),
            Compressor.of(plant.compressor, plant.tanks[0]),
            Tanks.of(plant),
            Stack.of(plant.fuel_cell),
            Backup.of(plant.grid, plant.diesel),
        )


class Flows(NamedTuple):
    """What the kernel writes, named as in `Schedule` where that has the same flow."""

    levels: Floats  # a row for the battery, then one for each tank
    short: Floats
    charge: Floats
    discharge: Floats
    electrolyser: Floats
    produced: Floats
    compressor: Floats
    fuel_cell: Floats
    fuel_cell_flow: Floats
    arrived: Floats  # from the grid
    exported: Floats
    diesel: Floats
    unmet: Floats
    dumped: Floats
    spare: Floats  # renewable power that nothing takes

    @classmethod
    def empty(cls, steps: int, tanks: int) -> Self:
        # One block is reused by the allocator; many small ones are paged in afresh each time.
        block = np.empty((tanks + len(cls._fields) - 2, steps))
        return cls(np.full((1 + tanks, steps + 1), np.nan), block[:tanks], *block[tanks:])
