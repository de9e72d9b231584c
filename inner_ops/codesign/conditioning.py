"""A program in the form on which an interior-point solver does best."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from inner_ops.arrays import Bools, Floats
from inner_ops.codesign.layout import Layout
from inner_ops.model.program import Program
from inner_ops.plant import Plant

_TYPICAL = 100.0  # what a typical flow is scaled to, since the solver's tolerances are absolute


@dataclass(frozen=True, eq=False)
class Conditioning:
    units: Floats  # of each column
    implied: Bools  # the columns whose upper bound follows from the rows and the other bounds

    def part(self, columns: Bools) -> "Conditioning":
        return Conditioning(self.units[columns], self.implied[columns])

    def applied(self, program: Program) -> tuple[Program, Floats, float]:
        """The scaled program, and the units of its rows and of its cost."""
        matrix = program.matrix @ sparse.diags_array(self.units)
        rows, cost = abs(matrix).sum(axis=1), program.cost * self.units
        money = float(np.abs(cost).mean()) or 1.0
        scaled = Program(
            cost / money,
            (sparse.diags_array(1 / rows) @ matrix).tocsr(),
            program.row_low / rows,
            program.row_high / rows,
            program.low / self.units,
            np.where(self.implied, np.inf, program.high / self.units),
        )
        return scaled, rows, money


def condition(layout: Layout, plant: Plant) -> Conditioning:
    program = layout.program
    units = np.full(program.cost.size, _typical_flow(plant) / _TYPICAL)
    sizes = np.isin(np.arange(units.size), list(layout.sizes.values()))
    for columns in layout.series:
        # PV at dawn has a range of microwatts, on which the solver would stall.
        most = program.high[columns]
        units[columns] *= np.divide(most, most.max(), out=np.ones(most.size), where=most > 0)
    return Conditioning(units, _implied(program, sizes))


def _implied(program: Program, sizes: Bools) -> Bools:
    """Bounds that add nothing cost iterations, most of all where the ranges are wide.

    Each round rests only on bounds that earlier rounds have shown to hold, from the sizes outward.
    """
    both_ways = sparse.vstack([program.matrix, -program.matrix], format="coo")
    room = np.append(program.row_high, -program.row_low)
    row, column, weight = both_ways.row, both_ways.col, both_ways.data
    given: Bools = sizes | (program.low == program.high)
    known = given.copy()
    for _ in range(3):  # the size bounds the power, the power the inflow, and so on
        high = np.where(known, program.high, np.inf)
        least = weight * np.where(weight > 0, program.low[column], high[column])
        spare = room - np.bincount(row, least, room.size)
        reach = program.low[column] + spare[row] / weight
        known[column[(weight > 0) & (reach <= program.high[column] * (1 + 1e-12))]] = True
    return known & ~given


def _typical_flow(plant: Plant) -> float:
    """In kW: what the demands take, or else what the plant could generate or store."""
    hydrogen = sum(float(demand.flow.mean()) for demand in plant.demands)
    asked = float(plant.load.power.mean()) + hydrogen * plant.electrolyser.curve.worst_kwh_per_kg
    return asked or float(plant.available.mean()) or plant.battery.size or 1.0
