"""What a quick engine is measured against: the same problem as a MILP, solved in two ways."""

import time
from dataclasses import replace
from typing import NamedTuple

from pyomo.contrib.appsi.solvers import Highs

from inner_ops import engines
from inner_ops.engines.milp.engine import Formulation
from inner_ops.engines.milp.pyomo_model import complete
from inner_ops.engines.protocol import DEFAULT_GAP, DispatchProblem
from inner_ops.errors import OutOfTimeError
from outer_planning.study import Study

SECONDS = 120.0  # a solve that is stopped here makes a ratio to it a lower bound


class Timed(NamedTuple):
    seconds: float  # to build the model and solve it
    value: float | None  # None if no schedule was found in time


def problem_of(study: Study) -> DispatchProblem:
    """The operation of the sizes that the case gives."""
    design = {size.key: size.value or 0.0 for size in study.sizes}
    return study.operation.problem(study.plant(design))


def on_cold_milp(problem: DispatchProblem, seconds: float = SECONDS) -> Timed:
    """Our own MILP, with no start from a quicker engine."""
    milp, start = engines.engine_named("milp"), time.perf_counter()
    try:
        value = milp.solve(replace(problem, time_limit=seconds, start=None)).value
    except OutOfTimeError:
        value = None
    return Timed(time.perf_counter() - start, value)


def in_pyomo(problem: DispatchProblem, seconds: float = SECONDS) -> Timed:
    """The usual way: the whole model in Pyomo, handed to HiGHS on one thread."""
    start, solver = time.perf_counter(), Highs()
    formulation = Formulation.of(problem)
    model = complete(formulation.model, formulation.cost, formulation.constant)
    solver.config.mip_gap = DEFAULT_GAP if problem.gap is None else problem.gap
    solver.config.time_limit, solver.config.load_solution = seconds, False
    solver.highs_options = {"threads": 1}
    value = solver.solve(model).best_feasible_objective
    return Timed(time.perf_counter() - start, value)
