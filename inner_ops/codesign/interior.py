"""PIQP, an interior-point solver that factors the whole KKT system.

Each size touches every step. Such dense columns slow HiGHS down, and do not trouble PIQP.
"""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from inner_ops.errors import EngineError
from inner_ops.codesign import piqp_call
from inner_ops.codesign.conditioning import Conditioning
from inner_ops.codesign.piqp_call import Arrays
from inner_ops.model.program import Point, Program
from inner_ops.milp.timing import Deadline, OutOfTimeError

Progress = Callable[[str], None]

OWN_PROCESS = 60_000  # columns, from which a solve takes long enough to report on and interrupt
_LOG_LINE = re.compile(r"\s*(\d+)\s+(\S+e\S+)\s+\S+\s+(\S+e\S+)\s")


class StalledError(Exception):
    """PIQP reached neither an optimum nor a proof that there is none."""


def solve_interior(
    program: Program, conditioning: Conditioning, progress: Progress, deadline: Deadline
) -> Point | None:
    """None if it is infeasible."""
    columns = program.low < program.high
    rows = np.diff(program.matrix[:, columns].indptr) > 0
    if program.misses(program.low)[~rows].max(initial=0.0) > 1e-7 * conditioning.units.max():
        return None
    x, duals = program.low.copy(), np.zeros(rows.size)
    held = float(program.cost[~columns] @ x[~columns])
    if not columns.any():
        return Point(x, held, held, duals)
    found = _solve(program.part(rows, columns), conditioning.part(columns), progress, deadline)
    if found is None:
        return None
    x[columns], duals[rows] = found.x, found.duals
    return Point(x.clip(program.low, program.high), found.value + held, found.bound + held, duals)


def _solve(
    program: Program, conditioning: Conditioning, progress: Progress, deadline: Deadline
) -> Point | None:
    scaled, rows, money = conditioning.applied(program)
    problem = {name: values for name, values in vars(scaled).items() if name != "matrix"}
    problem |= {name: getattr(scaled.matrix, name) for name in ("data", "indices", "indptr")}
    if program.cost.size < OWN_PROCESS:
        result = piqp_call.call(problem)
    else:
        result = _call_apart(problem, progress, deadline)
    duals = result["duals"] * money / rows
    if result["solved"]:
        value, bound = (float(result[name]) * money for name in ("value", "bound"))
        return Point(result["x"] * conditioning.units, value, bound, duals)
    if program.is_refuted_by(duals):
        return None
    raise StalledError


def _call_apart(problem: Arrays, progress: Progress, deadline: Deadline) -> Arrays:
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
                last = _follow(process, progress, deadline)
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            why = "it was killed, perhaps for lack of memory" if process.returncode < 0 else last
            raise EngineError(f"PIQP ended with no result: {why}.")
        with np.load(found) as stored:
            return dict(stored)


def _follow(process: "subprocess.Popen[str]", progress: Progress, deadline: Deadline) -> str:
    """Reports each iteration in the log, and gives the log's last line."""
    line = ""
    for line in process.stdout or ():
        if not deadline.left:
            raise OutOfTimeError
        if found := _LOG_LINE.match(line):
            gap = float(found[3]) / max(abs(float(found[2])), 1.0)
            progress(f"iteration {found[1]}, gap {gap:.0e}")
    return line.strip()
