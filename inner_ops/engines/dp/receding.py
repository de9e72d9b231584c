"""Plans window after window on forecasts, for as long as each plan can be carried out as it is."""

from typing import NamedTuple, Self

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.engines.dp import bus
from inner_ops.engines.dp.backward import step_back
from inner_ops.engines.dp.forward import Path, walk
from inner_ops.engines.dp.records import OFF, ON, Problem, Records, routine
from inner_ops.engines.dp.workspace import COLD, WARM, Workspace, end_at
from inner_ops.kernels import kernel


class Forecasts(NamedTuple):
    """Problems of one shape, stacked. Windows take them in turn."""

    setups: Records
    steps: Records
    sources: Records

    @classmethod
    def of(cls, problems: list[Problem]) -> Self:
        setups, _, steps, sources = zip(*problems, strict=True)
        return cls(np.array(setups), _stacked(steps), _stacked(sources))


class Windows(NamedTuple):
    first: int  # the step at which the first begins
    until: int  # none begins here or later
    length: int
    keep: int
    warm: bool  # whether the electrolyser is on or in standby before the first


def _stacked(arrays: tuple[Records, ...]) -> Records:
    if len(arrays) == 1:
        return arrays[0][None]
    # numpy copies plain numbers far faster than records.
    return np.stack([each.view(np.float64) for each in arrays]).view(arrays[0].dtype)


@kernel(_nrt=False)
def recede(
    truth: Problem,
    forecasts: Forecasts,
    windows: Windows,
    targets: Floats,
    work: Workspace,
    path: Path,
) -> tuple[int, bool]:
    """Returns the first step of the window at which it stopped, and whether that has a plan.

    A window that ends before step t must end at `targets[t]`.
    """
    steps, warm = truth.steps.size, windows.warm
    for first in range(windows.first, windows.until, windows.keep):
        layer = first // windows.keep % forecasts.setups.size
        setup = forecasts.setups[layer]
        problem = Problem(setup, truth.knots, forecasts.steps[layer], forecasts.sources[layer])
        kept, last = min(first + windows.keep, steps), min(first + windows.length, steps)
        end_at(work, targets[last])
        reached, _ = step_back(problem, work, first, last, path.levels[first], warm)
        if reached > first or not work.counts[WARM if warm else COLD]:
            return first, False
        walk(problem, work, first, kept, warm, path)
        if not _comes_true(truth, first, kept, path):
            return first, True
        warm = path.state[kept - 1] != OFF
    return windows.until, False


@routine
def _comes_true(truth: Problem, first: int, last: int, path: Path) -> bool:
    setup = truth.setup
    for t in range(first, last):
        if path.state[t] == ON:
            least, most = bus.flow_range(truth.steps[t], setup, truth.knots)
            possible = least - setup.near <= path.produced[t] <= most + setup.near
        else:
            draw = 0.0 if path.state[t] == OFF else setup.standby_power
            possible = bus.can_draw(truth.steps[t], setup, draw)
        if not possible:
            return False
    return True
