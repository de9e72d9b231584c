"""HiGHS on a program's matrices."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from math import inf
from queue import SimpleQueue
from threading import Event, Thread, get_ident
from typing import Any, Literal

import highspy
import numpy as np

from inner_ops import progress
from inner_ops.arrays import Floats
from inner_ops.errors import EngineError, OutOfTimeError, SetupError
from inner_ops.model.program import LinearProgram, Point

Status = highspy.HighsModelStatus
_STOPS: dict[Any, Literal["", "time_limit", "interrupted"]] = {
    Status.kOptimal: "",
    Status.kSolutionLimit: "",  # a limit on nodes, which the caller set
    Status.kObjectiveTarget: "",  # a cost that is good enough, likewise
    Status.kTimeLimit: "time_limit",
    Status.kInterrupt: "interrupted",
}
_REPORT_SECONDS = 1.0
_BRIEF = 10_000  # columns, under which a linear program takes milliseconds


def solve_highs(
    program: LinearProgram,
    time_limit: float = inf,
    gap: float = 0.0,
    start: Floats | None = None,
    options: Mapping[str, object] | None = None,
) -> Point | None:
    """None if it is infeasible. `start` is a solution or near one, and `options` are HiGHS's."""
    if not program.cost.size:
        feasible = program.misses(program.cost).max(initial=0.0) <= 1e-7
        return Point(program.cost, 0.0, 0.0, np.zeros(program.row_low.size)) if feasible else None
    settings = {"threads": 1, "mip_rel_gap": gap, "time_limit": time_limit, **(options or {})}
    highs = _run(program, settings, start)
    if highs.getModelStatus() not in _STOPS and (program.integer.any() or _is_unclear(highs)):
        # Presolve cannot tell infeasible from unbounded, and at times misjudges a tight plant.
        highs = _run(program, settings | {"presolve": "off"}, start)
    status, info, whole = highs.getModelStatus(), highs.getInfo(), program.integer.any()
    if status == Status.kUnbounded:
        raise SetupError("The objective has no maximum. Bound the variables that extend adds.")
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        return None
    if status not in _STOPS:
        raise EngineError(f"HiGHS gave up on the model ({highs.modelStatusToString(status)}).")
    has_incumbent = whole and info.primal_solution_status == highspy.kSolutionStatusFeasible
    if status != Status.kOptimal and not has_incumbent:
        raise KeyboardInterrupt if status == Status.kInterrupt else OutOfTimeError
    solution, value = highs.getSolution(), info.objective_function_value
    bound = info.mip_dual_bound if whole else value
    return Point(
        np.array(solution.col_value), value, bound, np.array(solution.row_dual), _STOPS[status]
    )


def _is_unclear(highs: Any) -> bool:
    """Whether a linear program failed, or was called infeasible before any iteration."""
    is_proven = highs.getModelStatus() == Status.kInfeasible
    return not (is_proven and highs.getInfo().simplex_iteration_count > 0)


def _run(program: LinearProgram, options: Mapping[str, object], start: Floats | None) -> Any:
    highs, matrix = highspy.Highs(), program.matrix
    highs.silent()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        *(program.cost.size, program.row_low.size, matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(program.cost, program.low, program.high, program.row_low, program.row_high),
        *(matrix.indptr, matrix.indices, matrix.data, program.integer.astype(np.int32)),
    )
    if start is not None and program.integer.any():
        highs.setSolution(start.size, np.arange(start.size, dtype=np.int32), start)
    elif start is not None:  # the simplex method begins from the bounds that this touches
        near = highspy.HighsSolution()
        near.col_value = start
        highs.setSolution(near)
    branches = bool(program.integer.any())
    _Watch(highs, branches).run(is_brief=program.cost.size < _BRIEF and not branches)
    return highs


@cache
def _kept_thread(process: int, caller: int) -> SimpleQueue[Callable[[], None]]:
    """Takes one caller's brief solves, each of which costs little more than a new thread."""
    solves = SimpleQueue[Callable[[], None]]()

    def serve() -> None:
        while True:
            solves.get()()

    Thread(target=serve, name=f"highs-{process}-{caller}", daemon=True).start()
    return solves


class _Watch:
    """Runs HiGHS in a thread of its own.

    HiGHS keeps one thread count for each calling thread and refuses another, so ours never meets
    that of the user's own solves. The caller stays free to report, and to hear Ctrl-C.
    """

    def __init__(self, highs: Any, branches: bool) -> None:
        self.highs, self.branches, self.gap, self.cancelled = highs, branches, inf, False
        self.done = Event()
        if branches:
            highs.cbMipInterrupt.subscribe(self._poll)

    def run(self, *, is_brief: bool) -> None:
        if is_brief:
            _kept_thread(os.getpid(), get_ident()).put(self._solve)
        else:
            Thread(target=self._solve, daemon=True).start()
        try:
            while not self.done.wait(_REPORT_SECONDS):
                found = f"gap {self.gap:.3%}" if self.gap < inf else "no bound yet"
                progress.report(f"HiGHS, {found}" if self.branches else "HiGHS, a linear program")
        except KeyboardInterrupt:
            self.cancelled = True
            if not (self.branches and progress.is_watched()):
                raise
            progress.report("stopping, to keep the best schedule")
            self.done.wait()
        self.highs.cbMipInterrupt.clear()

    def _solve(self) -> None:
        with suppress(Exception):  # which leaves a status that the caller reports
            self.highs.run()
        self.done.set()

    def _poll(self, event: Any) -> None:
        self.gap = event.data_out.mip_gap
        event.data_in.user_interrupt = self.cancelled
