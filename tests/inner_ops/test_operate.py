from dataclasses import replace

import pytest

from inner_ops.components.battery import Battery
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.engines import dp
from inner_ops.errors import EngineError, SetupError
from inner_ops.money import RunningCost
from inner_ops.operate import Operation
from tests.plants import flows, plant

WITH_BATTERY = plant([0.01, 0.1], demand=[0, 10], parts=[Battery("battery", 10.0)])


def test_auto_takes_the_milp_only_where_it_must_and_says_why():
    assert Operation().run(plant([0.01, 0.1], demand=[0, 10])).engine == "dp"
    operated = Operation().run(WITH_BATTERY)
    assert operated.engine == "milp"
    assert "battery" in operated.reason


def test_the_dynamic_program_says_why_it_cannot():
    with pytest.raises(SetupError, match=r"operation\.engine.*battery"):
        Operation(engine="dp").run(WITH_BATTERY)


@pytest.mark.parametrize("engine", ["dp", "milp"])
@pytest.mark.parametrize(("start_cost", "hours"), [(0.0, 2), (1.0, 3)])
def test_at_zero_power_it_is_off_unless_that_costs_a_start(engine, start_cost, hours):
    # 20 kg/h is all that it can make, so it runs in both cheap hours and not between them.
    unit = Electrolyser(size=1000.0, cost=RunningCost(per_start=start_cost))
    site = plant([0.01, 0.1, 0.01], demand=[0, 0, 40], parts=[unit])
    assert flows(Operation(engine=engine).run(site).schedule).electrolyser.on.sum() == hours


def test_an_engine_whose_value_is_not_its_schedules_is_caught(monkeypatch):
    solve = dp.ENGINE.solve
    monkeypatch.setattr(dp.ENGINE, "solve", lambda given: replace(solve(given), value=-4.99))
    with pytest.raises(EngineError, match=r"-4\.99, but its schedule is worth -5"):
        Operation().run(plant([0.01, 0.1], demand=[0, 10]))
