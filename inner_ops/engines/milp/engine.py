"""The best operation of a plant of given sizes, by HiGHS."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.engines.protocol import DEFAULT_GAP, SHORT_WINDOW, DispatchProblem, Engine, Solution
from inner_ops.errors import EngineError, InfeasiblePlantError, OutOfTimeError, SetupError
from inner_ops.progress import Deadline, is_watched

if TYPE_CHECKING:
    from inner_ops.model.builder import ModelBuilder
    from inner_ops.model.program import Point


class Milp(Engine):
    name, title = "milp", "the MILP"
    extends, compiles, is_quick = True, False, False

    def obstacle(self, problem: DispatchProblem) -> str | None:
        return None

    def solve(self, problem: DispatchProblem) -> Solution:
        """At the time limit, the best schedule so far is returned."""
        from inner_ops.model.search import minimise
        from inner_ops.model.tie_breaking import break_ties

        formulation, plant, start = Formulation.of(problem), problem.plant, problem.start
        model, cost, constant = formulation.model, formulation.cost, formulation.constant
        first = formulation.point_of(start) if start and model.integer.any() else None
        gap, deadline = (
            DEFAULT_GAP if problem.gap is None else problem.gap,
            Deadline(problem.time_limit),
        )
        waste_pays = (model.weight(plant.grid, "imported") > 0) | (
            model.weight(plant.grid, "exported") < 0
        )
        known = -inf if not start or start.bound is None else constant - start.bound
        enough = -inf
        if first and problem.trusts_start:  # HiGHS's own bound may never come as near
            enough = known + gap * formulation.at_stake(first.value)
        search = partial(minimise, waste_pays=waste_pays, options={"objective_target": enough})
        try:
            if first and first.value <= enough:
                best: Point | None = first
            else:
                best = search(model.program(cost), model.pairs, gap, deadline, start=first)
        except (OutOfTimeError, KeyboardInterrupt) as stop:
            timed_out = isinstance(stop, OutOfTimeError)
            if not (start and (timed_out or is_watched())):
                raise
            return replace(start, status="time_limit" if timed_out else "interrupted")
        if best is None:
            raise _why_infeasible(problem)
        if start and start.gap:  # an exact engine's bound is left for HiGHS to prove again
            best = replace(best, bound=min(max(best.bound, known), best.value))
        if (
            start
            and start.value is not None
            and constant - best.value <= start.value + 1e-9 * abs(best.value)
        ):
            found = start  # whose ties are already broken
        else:
            is_short = plant.clock.steps <= SHORT_WINDOW and not best.stopped
            x = best.x if best.stopped else break_ties(model, cost, best.x, change_states=is_short)
            best = replace(best, value=float(cost @ x[: cost.size]))
            added = float(formulation.added @ x[: cost.size]) + formulation.added_constant
            found = Solution(model.schedule(x), constant - best.value, extension=added)
        if best.bound == -inf:
            return replace(found, bound=None, gap=None, status=best.stopped or "optimal")
        bound = max(constant - best.bound, found.value or -inf)
        gap = formulation.gap(best.value, best.bound)
        return replace(found, bound=bound, gap=gap, status=best.stopped or "optimal")

    def write(self, problem: DispatchProblem, path: Path) -> None:
        """As LP or MPS, by the suffix, with every binary and the objective's constant."""
        from inner_ops.engines.milp.pyomo_model import write

        if path.suffix.lower() not in (".lp", ".mps"):
            raise SetupError(f"{path.name}: the model's file name must end in .lp or .mps.")
        formulation = Formulation.of(problem)
        write(formulation.model, formulation.cost, formulation.constant, path)


@dataclass(frozen=True, eq=False)
class Formulation:
    """The objective is `constant` − `cost` · x. The solver never sees the constant, which would
    change its relative gap."""

    model: "ModelBuilder"
    cost: Floats
    constant: float
    added: Floats  # the part of the objective that `extend` added
    added_constant: float

    @classmethod
    def of(cls, problem: DispatchProblem) -> Self:
        from inner_ops.model.builder import ModelBuilder

        model = ModelBuilder(problem.plant, problem.terms, extended=problem.extend is not None)
        objective, added, added_constant = (
            model.amount(problem.terms),
            np.zeros(model.low.size),
            0.0,
        )
        if problem.extend:
            from inner_ops.engines.milp.extension import extend

            added, added_constant = extend(model, problem.extend, model.vector(objective))
        added = np.append(added, np.zeros(model.low.size - added.size))
        constant = float(np.broadcast_to(objective.constant, model.steps).sum()) + added_constant
        return cls(model, -model.vector(objective) - added, constant, added, added_constant)

    def gap(self, cost: float, least: float) -> float:
        return abs(cost - least) / self.at_stake(cost)

    def at_stake(self, cost: float) -> float:
        """What operation can change, which includes sales that may fall short."""
        own = (block.variables for block in self.model.blocks.values())
        shorts = (each["short"] for each in own if "short" in each)
        idle = sum(float(np.sum(self.cost[each] * self.model.high[each])) for each in shorts)
        return max(abs(cost), abs(cost - idle), 1.0)

    def point_of(self, solution: Solution) -> "Point | None":
        """The model's best true point with the states of another engine's schedule."""
        from inner_ops.model.search import minimise

        x = self.model.low.copy()
        for name, block in self.model.blocks.items():
            for flow, columns in block.variables.items():
                if self.model.integer[columns[0]]:
                    x[columns] = solution.schedule[name, flow]
        fixed = self.model.program(self.cost).with_integers_at(x)
        point = minimise(fixed, self.model.pairs, DEFAULT_GAP, Deadline())
        return point and replace(point, bound=-inf)


def _why_infeasible(problem: DispatchProblem) -> Exception:
    from inner_ops.model.diagnosis import diagnose

    if shortfall := diagnose(problem.plant):
        return InfeasiblePlantError(shortfall)
    if problem.extend:
        return SetupError("The plant can be operated, but not within what extend adds.")
    return EngineError("HiGHS finds no schedule, yet no balance is missed by more than 1e-6.")
