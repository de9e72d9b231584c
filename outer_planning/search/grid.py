"""Every combination of evenly spaced sizes."""

import math

import numpy as np

from outer_planning.goals import Settings
from outer_planning.search.space import Space
from outer_planning.search.trials import SearchProblem

BATCH = 2048  # designs at a time, which bounds the memory


def budget(space: Space, objectives: int, settings: Settings) -> int:
    return math.prod(axis.count(settings.points) for axis in space.axes)


def run(problem: SearchProblem, settings: Settings) -> None:
    shape = [axis.count(settings.points) for axis in problem.space.axes]
    total = math.prod(shape)
    for start in range(0, total, BATCH):
        places = np.unravel_index(np.arange(start, min(start + BATCH, total)), shape)
        problem.attempt(np.column_stack(places) / (np.array(shape) - 1))
