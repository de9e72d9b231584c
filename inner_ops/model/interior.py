"""PIQP, an interior-point solver that factors the whole KKT system, on a plant's linear program.

A free size touches every step. Such dense columns slow HiGHS down, and do not trouble PIQP. Its
optimum lies in the middle of those that tie, and not at a vertex.
"""

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse

from inner_ops import progress
from inner_ops.arrays import Bools, Floats
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.tank import Tank
from inner_ops.errors import EngineError, OutOfTimeError
from inner_ops.model import piqp_call
from inner_ops.model.builder import ModelBuilder
from inner_ops.model.highs import solve_highs
from inner_ops.model.piqp_call import Arrays
from inner_ops.model.program import LinearProgram, Point
from inner_ops.plant import Plant
from inner_ops.progress import Deadline

OWN_PROCESS = 60_000  # columns, from which a solve takes long enough to report on and interrupt
_TYPICAL = 100.0  # what a typical flow is scaled to, since the solver's tolerances are absolute
_LOG_LINE = re.compile(r"\s*(\d+)\s+(\S+e\S+)\s+\S+\s+(\S+e\S+)\s")


def solve_interior(
    program: LinearProgram,
    model: ModelBuilder,
    deadline: Deadline | None = None,
    later: Sequence[ModelBuilder] = (),
    gap: float = 0.0,
) -> Point | None:
    """The optimum with no column held whole, or None if it is infeasible.

    `program` starts with the columns of `model`, or has those of the `later` models beside them.
    With a `deadline`, even one without end, a large program is solved in a process of its own,
    which reports its progress and can be stopped. With a `gap`, in the cost's units, the point is
    only that near the optimum, and may miss rows by a little.
    """
    rest = [_units(each, each.low.size)[len(each.sizes) :] for each in later]
    units = np.concatenate([_units(model, program.cost.size - sum(map(len, rest))), *rest])
    columns = program.low < program.high
    rows = np.diff(program.matrix[:, columns].indptr) > 0
    if program.misses(program.low)[~rows].max(initial=0.0) > 1e-7 * units.max(initial=1.0):
        return None
    x, duals = program.low.copy(), np.zeros(rows.size)
    held = float(np.sum(program.cost[~columns] * x[~columns]))
    if not columns.any():
        return Point(x, held, held, duals)
    part, units = program.part(rows, columns), units[columns]
    if gap:
        units = np.where(part.high < np.inf, (part.high - part.low) / 10, units)
        problem, row_units, money = _scaled(part, units)
        problem = {**problem, "gap": gap / money, "iterations": 80}
    else:
        is_size = np.isin(np.flatnonzero(columns), list(model.sizes.values()))
        problem, row_units, money = _scaled(
            replace(part, high=np.where(_implied(part, is_size), np.inf, part.high)), units
        )
        # With fixed sizes it needs far fewer, and HiGHS is a quick way out of a stall.
        problem = {**problem, "iterations": 500 if model.sizes else 150}
    if deadline and units.size >= OWN_PROCESS:
        result = _call_apart(problem, deadline)
    else:
        result = piqp_call.call(problem)
    x[columns], duals[rows] = result["x"] * units, result["duals"] * money / row_units
    if result["solved"]:
        value, bound = (float(result[name]) * money + held for name in ("value", "bound"))
        return Point(x.clip(program.low, program.high), value, bound, duals)
    if part.is_refuted_by(duals[rows]):
        return None
    if gap:
        return solve_interior(program, model, deadline, later)
    progress.report("PIQP stalled, so HiGHS takes over")
    return solve_highs(program.relaxed(), (deadline or Deadline()).left)


def _units(model: ModelBuilder, count: int) -> Floats:
    """Of each column, so that they all come to about the same."""
    typical = typical_flow(model.plant) / _TYPICAL
    units = np.full(count, typical)
    for block in model.blocks.values():
        for name, columns in block.variables.items():
            # PV at dawn has a range of microwatts, on which the solver would stall.
            most = model.high[columns]
            units[columns] *= np.divide(most, most.max(), out=np.ones(most.size), where=most > 0)
            if name in ("on", "standby", "starts") and most.any():  # in stacks, and not in kW
                stack_size = model.plant.named[block.name].size / most.max()
                units[columns] /= stack_size
    return units


def typical_flow(plant: Plant) -> float:
    """In kW: what the demands take, or else what the plant could generate or handle."""
    hydrogen = sum(plant.demand_on(each.name).mean() for each in plant.all(Tank))
    per_kg = plant.one(Electrolyser).curve.worst_kwh_per_kg
    asked = float(np.mean(plant.load.power) + hydrogen * per_kg)
    return asked or float(plant.available.mean()) or plant.power_scale


def _implied(program: LinearProgram, sizes: Bools) -> Bools:
    """The upper bounds that add nothing. They cost iterations, most of all where ranges are wide.

    Each round rests only on bounds that earlier rounds have shown to hold, from the sizes outward.
    """
    both_ways = sparse.vstack([program.matrix, -program.matrix], format="coo")
    room = np.append(program.row_high, -program.row_low)
    row, column, weight = both_ways.row, both_ways.col, both_ways.data
    known = sizes.copy()
    for _ in range(3):  # the size bounds the power, the power the inflow, and so on
        high = np.where(known, program.high, np.inf)
        least = weight * np.where(weight > 0, program.low[column], high[column])
        spare = room - np.bincount(row, least, room.size)
        reach = program.low[column] + spare[row] / weight
        known[column[(weight > 0) & (reach <= program.high[column] * (1 + 1e-12))]] = True
    return known & ~sizes


def _scaled(program: LinearProgram, units: Floats) -> tuple[Arrays, Floats, float]:
    """The arrays for PIQP, and the units of their rows and of their cost."""
    matrix = program.matrix @ sparse.diags_array(units)
    rows, cost = abs(matrix).sum(axis=1), program.cost * units
    money, matrix = (
        float(np.abs(cost).mean()) or 1.0,
        (sparse.diags_array(1 / rows) @ matrix).tocsr(),
    )
    problem = {name: getattr(matrix, name) for name in ("data", "indices", "indptr")}
    problem |= {"row_low": program.row_low / rows, "row_high": program.row_high / rows}
    problem |= {"cost": cost / money, "low": program.low / units, "high": program.high / units}
    return problem, rows, money


def _call_apart(problem: Arrays, deadline: Deadline) -> Arrays:
    with TemporaryDirectory(prefix="bilevel-") as folder:
        given, found = Path(folder, "problem.npz"), Path(folder, "result.npz")
        np.savez(given, **problem)
        with subprocess.Popen(
            [sys.executable, "-P", "-u", piqp_call.__file__, given, found],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            text=True,
        ) as process:
            try:
                last = _follow(process, deadline)
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            why = "it was killed, perhaps for lack of memory" if process.returncode < 0 else last
            raise EngineError(f"PIQP ended with no result: {why}.")
        with np.load(found) as stored:
            return dict(stored)


def _follow(process: "subprocess.Popen[str]", deadline: Deadline) -> str:
    """Reports each iteration in the log, and gives the log's last line."""
    line = ""
    for line in process.stdout or ():
        if not deadline.left:
            raise OutOfTimeError
        if found := _LOG_LINE.match(line):
            gap = float(found[3]) / max(abs(float(found[2])), 1.0)
            progress.report(f"iteration {found[1]}, gap {gap:.0e}")
    return line.strip()
