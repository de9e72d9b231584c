"""A schedule near the best, and a proof of how near."""

from inner_ops.components.storage import Store
from inner_ops.engines.protocol import DEFAULT_GAP, DispatchProblem, Engine, Solution
from inner_ops.errors import HandOverError, InfeasiblePlantError
from inner_ops.progress import Deadline


class Decomposition(Engine):
    name, title = "decomposition", "the decomposition"
    is_quick = False

    def solve(self, problem: DispatchProblem) -> Solution:
        from inner_ops.engines.decomposition.commitment import Guide
        from inner_ops.engines.decomposition.preferred import preferred
        from inner_ops.engines.decomposition.rounds import Rounds
        from inner_ops.engines.decomposition.timeline import Timeline
        from inner_ops.engines.milp.engine import Formulation
        from inner_ops.model.diagnosis import diagnose

        if problem.start and problem.start.status == "optimal":
            return problem.start
        formulation = Formulation.of(problem)
        timeline = Timeline(formulation.model, formulation.cost)
        rounds = Rounds(timeline, Deadline(problem.time_limit))
        if not rounds.relax():
            if shortfall := diagnose(problem.plant, relaxed=True):
                raise InfeasiblePlantError(shortfall)
            raise HandOverError("the decomposition finds no feasible schedule")
        stores: list[Store | None] = [
            *sorted(timeline.stores, key=lambda each: each.stage != "power")
        ] or [None]
        first = rounds.propose(stores[0], rounds.relaxed, 0.05, 24)
        rounds.adopt(rounds.x.round() if first is None else first)
        if (
            found := rounds.propose(stores[-1], Guide(rounds.x, rounds.duals), 0.3, 24)
        ) is not None:
            rounds.try_out(found)
        for margin in 12, 48:
            rounds.mend(margin)
        if rounds.missed_steps().any():
            raise HandOverError("the decomposition finds no feasible schedule")
        cost = float(timeline.cost @ rounds.x)
        least = min(rounds.bound - timeline.nudge, cost)
        gap = (cost - least) / max(abs(cost), abs(formulation.constant - cost), 1.0)
        return Solution(
            timeline.model.schedule(preferred(timeline, rounds.x, rounds.duals)),
            formulation.constant - cost,
            formulation.constant - least,
            gap,
            "optimal" if gap <= DEFAULT_GAP else "near_optimal",
        )
