"""Whatever the forecast, what happens obeys the physics, and foresight is never a loss."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from inner_ops.audit import audit
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.machine import State
from inner_ops.errors import EngineError, InfeasiblePlantError
from inner_ops.operate import Operation
from inner_ops.rolling import Horizon, Perfect, Persistence, SeededError
from tests.random_plants import random_case, random_hybrid


def kept_all_promises(schedule):
    try:
        audit(schedule)
    except EngineError:
        return False
    return True


def check_run(plant, seed, engine="auto"):
    random, steps = np.random.default_rng(seed), plant.clock.steps
    operation = Operation(engine=engine, gap=1e-9)
    try:
        best = operation.run(plant).value
    except InfeasiblePlantError:
        best = None
    keep = int(random.integers(1 + steps // 8, steps + 1))
    if best is not None:
        whole = replace(operation, horizon=Horizon(steps, keep)).run(plant)
        audit(whole.schedule)
        assert whole.value == approx(best, rel=1e-7, abs=1e-4)
    forecast = random.choice([Perfect(), Persistence(), *[SeededError(0.5, 0.3, seed)] * 2])
    horizon = Horizon(keep + int(random.integers(0, 4)), keep, forecast)
    try:
        found = replace(operation, horizon=horizon).run(plant)  # which audits it
    except InfeasiblePlantError as error:
        assert error.shortfall.kind == "hydrogen_excess"
        assert State.OFF not in plant.one(Electrolyser).states
        assert best is None  # only ramps or a second tank can hide an overflow
        return
    if kept_all_promises(found.schedule):
        assert found.value <= best + 1e-4 + 1e-7 * abs(best)


@pytest.mark.parametrize("seed", range(150))
def test_runs_on_the_dynamic_program(seed):
    plant, _ = random_case(seed, steps=(4, 12, 40)[seed % 3])
    check_run(plant, seed)


@pytest.mark.parametrize("seed", range(8))
def test_runs_on_the_milp(seed):
    check_run(replace(random_hybrid(seed, steps=6), may_run_short=False), seed, "milp")


@pytest.mark.parametrize("seed", range(16))
def test_runs_with_contracts_stacks_and_a_loop(seed):
    check_run(replace(random_hybrid(seed, steps=6, contracts=True), may_run_short=False), seed)


@pytest.mark.parametrize("seed", range(20))
def test_runs_with_contracts_on_the_dynamic_program(seed):
    plant, _ = random_case(seed, steps=8, contracts=True)
    check_run(replace(plant, may_run_short=False), seed)
