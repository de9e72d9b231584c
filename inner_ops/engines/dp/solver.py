"""From a plant and an objective to the best schedule."""

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components import State
from inner_ops.engines.dp.diagnosis import shortfall_of
from inner_ops.engines.dp.forward import Path, fill_flows
from inner_ops.engines.dp.problem import Levels, fixed_value, merit_order, problem_of
from inner_ops.engines.dp.program import optimise
from inner_ops.engines.dp.records import Problem
from inner_ops.engines.dp.scope import obstacle
from inner_ops.errors import InfeasiblePlantError, SetupError
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule, Solution
from inner_ops.terms import Terms


def solve(plant: Plant, terms: Terms) -> Solution:
    """The schedule that maximises `terms`. Raises InfeasiblePlantError if there is none."""
    if reason := obstacle(plant, terms):
        raise SetupError(f"The dynamic program cannot solve this plant, since {reason}.")
    problem, path = problem_of(plant, terms), Path.empty(plant.clock.steps)
    warm = plant.electrolyser.state_before != State.OFF
    value = optimise(problem, Levels.of(plant).end, warm, path)
    if value is None:
        raise InfeasiblePlantError(shortfall_of(plant, problem))
    value = value * plant.clock.step_hours + fixed_value(plant, terms)
    return Solution(schedule_of(plant, terms, problem, path), value)


def schedule_of(plant: Plant, terms: Terms, problem: Problem, path: Path) -> Schedule:
    """The path's states and production, with the best supply of power for them."""
    fill_flows(problem, path)
    levels = Levels.of(plant)
    row = plant.tanks.index(levels.tank)
    schedule = Schedule.of(
        plant,
        generated=_by_source(plant, terms, problem, path.generation),
        imported=np.maximum(path.arriving, 0.0) / plant.grid.efficiency,
        exported=np.maximum(-path.arriving, 0.0),
        state=path.state,
        electrolyser=path.power,
        produced=path.produced,
        compressor=plant.compressor.kwh_per_kg * path.produced,
        reserve=path.reserve if plant.electrolyser.reserve else plant.clock.zeros,
    )
    schedule.tank_levels[row] = levels.in_kg(path.levels)
    if plant.may_run_short:
        schedule.short[row] = np.where(path.short > problem.setup["near"], path.short, 0.0)
    return schedule


def _by_source(plant: Plant, terms: Terms, problem: Problem, generation: Floats) -> Floats:
    generated = np.empty((len(plant.renewables), plant.clock.steps))
    for row, source in enumerate(plant.renewables):
        generated[row] = source.available
    rows, order = merit_order(plant, terms)
    sources = problem.sources
    if order is not None:
        sources = np.take_along_axis(sources, np.argsort(order, axis=1), axis=1)
    for row, source in zip(rows, sources.T, strict=True):
        used = (generation - source["bottom"]).clip(0.0, generated[row])
        np.copyto(generated[row], used, where=generation < source["top"] - problem.setup["slack"])
    return generated
