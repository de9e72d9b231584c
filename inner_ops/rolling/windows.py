"""The loop over windows: forecast, plan, settle."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from inner_ops import dp
from inner_ops.engines.dp.forward import Path
from inner_ops.engines.dp.piecewise import OutOfRoomError
from inner_ops.engines.dp.problem import Levels, problem_of
from inner_ops.engines.dp.receding import Forecasts, Windows, recede
from inner_ops.engines.dp.records import OFF, Problem
from inner_ops.engines.dp.workspace import workspace
from inner_ops.errors import InfeasiblePlantError, Shortfall
from inner_ops.plant import Plant
from inner_ops.rolling import planning
from inner_ops.rolling.equipment import Equipment
from inner_ops.rolling.forecasts import count_layers, forecast_plant
from inner_ops.rolling.horizon import Horizon
from inner_ops.rolling.log import Log
from inner_ops.rolling.planning import Engine
from inner_ops.rolling.settlement import settle
from inner_ops.rolling.targets import end_level, tank_targets, with_fixed_starts
from inner_ops.schedule import Solution
from inner_ops.terms import Terms

_KEPT_STEPS = 400_000  # of forecasts, about 150 MB. Further layers are made again when needed


@dataclass(frozen=True)
class _Layer:
    plant: Plant
    terms: Terms

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self.plant, self.terms)


def operate(
    plant: Plant, terms_for: Callable[[Plant], Terms], horizon: Horizon, engine: Engine | None
) -> Solution:
    run = _Run(plant, terms_for, horizon, engine or _any_engine)
    suits = not (engine or plant.may_run_short or dp.obstacle(plant, run.truth.terms))
    first = _roll_on_program(run) if suits else 0
    while first < plant.clock.steps:
        first = run.operate_window(first)
    schedule = run.log.schedule(plant, run.truth.terms, run.truth.problem, run.path)
    return Solution(schedule, status="time_limit" if run.timed_out else "simulated", gap=None)


class _Run:
    def __init__(
        self, plant: Plant, terms_for: Callable[[Plant], Terms], horizon: Horizon, engine: Engine
    ) -> None:
        self.plant, self.terms_for, self.horizon, self.engine = plant, terms_for, horizon, engine
        self.steps = plant.clock.steps
        self.truth = _Layer(plant, terms_for(plant))
        self.layer_count = count_layers(horizon, self.steps)
        self.path = Path.empty(self.steps)
        self.timed_out = False
        self._layers: dict[int, _Layer] = {}
        self._begin_at(with_fixed_starts(plant))

    def layer(self, first: int) -> _Layer:
        """The forecast for the window that begins at that step."""
        number = first // self.horizon.keep % self.layer_count
        if number in self._layers:
            return self._layers[number]
        forecast = forecast_plant(self.plant, self.horizon, number)
        layer = self.truth if forecast is self.plant else _Layer(forecast, self.terms_for(forecast))
        if number * self.steps < _KEPT_STEPS:
            self._layers[number] = layer
        return layer

    def operate_window(self, first: int) -> int:
        """Plans a window with the general engine and settles it. Returns the next one's start."""
        layer, last = self.layer(first), min(first + self.horizon.window, self.steps)
        window, terms = planning.window_of(layer.plant, layer.terms, first, last)
        sees_all = last - first == self.steps
        if not sees_all:
            window = planning.resumed(window, self.log, first, self.targets[:, last])
        try:
            solution, feasible = planning.plan(window, terms, self.engine)
        except InfeasiblePlantError as error:
            shortfall = replace(error.shortfall, step=first + error.shortfall.step)
            raise InfeasiblePlantError(shortfall) from None
        plan = solution.schedule
        self.timed_out |= solution.status == "time_limit"
        if sees_all:
            self._begin_at(with_fixed_starts(self.plant, plan))
        self.log.write(plan, first, self._next(first))
        sources = zip(layer.plant.renewables, self.plant.renewables, strict=True)
        comes_true = feasible and all(one.output is other.output for one, other in sources)
        return self._next(first) if comes_true else self.settle_window(first)

    def settle_window(self, first: int) -> int:
        step, overflow = settle(self._equipment, self.log, first, self._next(first))
        if overflow:
            tank = self.plant.tanks[0].name
            raise InfeasiblePlantError(Shortfall("hydrogen_excess", step, overflow, tank))
        return step

    @cached_property
    def _equipment(self) -> Equipment:
        return Equipment.of(self.plant)

    def _next(self, first: int) -> int:
        return min(first + self.horizon.keep, self.steps)

    def _begin_at(self, plant: Plant) -> None:
        self.log = Log.starting(plant, self.path)
        tanks = [tank_targets(plant, tank) for tank in plant.tanks]
        self.targets = np.array([*tanks, np.full_like(tanks[0], end_level(plant.battery))])


def _roll_on_program(run: _Run) -> int:
    """The quick way, which comes back to Python only for a window that does not go to plan.

    Returns the step reached: the run's end, unless a window outgrows the program's first buffers.
    """
    plant, path, truth, levels = run.plant, run.path, run.truth.problem, Levels.of(run.plant)
    length, keep = min(run.horizon.window, run.steps), min(run.horizon.keep, run.steps)
    row, first = plant.tanks.index(levels.tank), 0
    targets, all_layers = levels.at_kg(run.targets[row]), None
    if (run.layer_count - 1) * run.steps < _KEPT_STEPS:
        all_layers = Forecasts.of([run.layer(n * keep).problem for n in range(run.layer_count)])
    while first < run.steps:
        forecasts = all_layers or Forecasts.of([run.layer(first).problem])
        until = run.steps if all_layers else min(first + keep, run.steps)
        before = path.state[first - 1] if first else plant.electrolyser.state_before
        windows = Windows(first, until, length, keep, bool(before != OFF))
        path.levels[first] = levels.at_kg(run.log.levels[row, first])
        try:
            stop, planned = recede(truth, forecasts, windows, targets, workspace(truth), path)
        except OutOfRoomError:
            break
        run.log.levels[row, first : stop + 1] = levels.in_kg(path.levels[first : stop + 1])
        if stop == until:
            first = until
        else:
            first = run.settle_window(stop) if planned else run.operate_window(stop)
    return first


def _any_engine(plant: Plant, terms: Terms) -> Solution:
    if not dp.obstacle(plant, terms):
        return dp.solve(plant, terms)
    from inner_ops import milp

    return milp.solve(plant, terms)
