"""A schedule near the best, and a proof of how near."""

from contextlib import suppress

from inner_ops.engines import dp
from inner_ops.engines.decomposition import compiled
from inner_ops.engines.protocol import DispatchProblem, Engine, Solution
from inner_ops.errors import HandOverError


class Decomposition(Engine):
    name, title = "decomposition", "the decomposition"
    is_quick, kernels = False, compiled.__name__

    def solve(self, problem: DispatchProblem) -> Solution:
        if problem.start:  # from the dynamic program, which is exact
            return problem.start
        if not dp.ENGINE.obstacle(problem):
            with suppress(HandOverError):
                return dp.ENGINE.solve(problem)
        from inner_ops.engines.decomposition.rounds import Rounds

        return Rounds(problem).solve()
