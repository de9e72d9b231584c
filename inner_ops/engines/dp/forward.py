"""The forward pass: follows the policies from the start level, and fills in the flows."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from inner_ops.arrays import Floats
from inner_ops.engines.dp import bus
from inner_ops.engines.dp.policy import follow
from inner_ops.engines.dp.records import OFF, ON, STANDBY, Problem, routine
from inner_ops.engines.dp.workspace import COLD, SHORT, WARM, Workspace
from inner_ops.kernels import kernel


class Path(NamedTuple):
    """One value a step. `levels` has one more, the first being the start."""

    levels: Floats
    state: NDArray[np.int8]
    produced: Floats
    short: Floats
    power: Floats
    reserve: Floats
    generation: Floats
    arriving: Floats  # from the grid; below zero for export

    @classmethod
    def empty(cls, steps: int) -> Self:
        return cls(np.zeros(steps + 1), np.zeros(steps, np.int8), *np.empty((6, steps)))


@kernel(_nrt=False)
def walk(problem: Problem, work: Workspace, first: int, last: int, warm: bool, path: Path) -> None:
    """From `path.levels[first]`. `warm` says which policy step `first` follows."""
    setup, rules, spans = problem.setup, work.rules, work.spans
    for t in range(first, last):
        row = WARM if warm else COLD
        level, state = follow(rules[spans[t, row, 0] : spans[t, row, 1]], path.levels[t], setup)
        path.state[t] = state
        path.produced[t] = level - path.levels[t] + problem.steps[t].demand if state == ON else 0.0
        warm = state != OFF or not setup.cold_differs
        path.levels[t + 1] = level
        if setup.may_run_short:
            row = SHORT + (WARM if warm else COLD)
            path.levels[t + 1] = follow(rules[spans[t, row, 0] : spans[t, row, 1]], level, setup)[0]
        path.short[t] = path.levels[t + 1] - level


@kernel(_nrt=False)
def fill_flows(problem: Problem, path: Path) -> None:
    """The powers that go with the path's states and production."""
    setup, knots = problem.setup, problem.knots
    for t in range(problem.steps.size):
        step, flow, stack, reserve = problem.steps[t], 0.0, 0.0, 0.0
        if path.state[t] == ON:
            least, most = bus.flow_range(step, setup, knots)
            flow = _snapped(path.produced[t], least, most, setup.near)
            stack, reserve = bus.power_and_reserve(knots, flow)
        power = setup.standby_power if path.state[t] == STANDBY else stack
        draw = step.load + power + setup.compressor_per_kg * flow
        generation, _ = bus.best_supply(step, problem.sources[t], setup, knots, flow, stack, draw)
        path.produced[t], path.power[t] = flow, power
        path.reserve[t] = reserve if step.per_reserve > 0 else 0.0
        path.generation[t] = generation
        path.arriving[t] = min(max(draw - generation, -setup.export_limit), setup.import_limit)


@routine
def _snapped(flow: float, least: float, most: float, near: float) -> float:
    """Rounding must not show as a trace of production, or as more than the rated flow."""
    if least > most:  # another engine's plan, right only to that engine's tolerance
        return flow
    if flow <= least + near:
        return least
    return most if flow >= most - near else flow
