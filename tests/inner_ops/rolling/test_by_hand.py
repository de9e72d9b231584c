"""Unless a test says otherwise: 1,000 kW at 50 kWh/kg, an empty 100 kg tank, prices per kWh."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

from inner_ops.components.battery import Battery
from inner_ops.components.diesel import Diesel
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.fuel_cell import FuelCell
from inner_ops.components.machine import State
from inner_ops.components.tank import Tank
from inner_ops.curve import Curve
from inner_ops.engines.milp import ENGINE as MILP
from inner_ops.errors import InfeasiblePlantError
from inner_ops.money import RunningCost
from inner_ops.operate import Operation
from inner_ops.rolling import Given, Horizon, Persistence, priorities
from tests.inner_ops.rolling.runs import OFF_GRID, roll, wind_of
from tests.plants import plant

FROM_HALF_LOAD = Curve.constant(50.0).from_load(0.5)
HALF_FULL = (Tank("tank", 100.0),)


@pytest.fixture(params=["by priorities", "general"])
def settlement(request, monkeypatch):
    if request.param == "general":
        monkeypatch.setattr(priorities.Priorities, "of", lambda _: None)


@pytest.fixture(params=["dp", "milp"])
def run(request, settlement):
    return partial(roll, engine=request.param)


def test_a_cheap_hour_is_used_only_if_the_demand_is_in_sight(run):
    due = plant([0.01, 0.05, 0.10], demand=[0, 0, 10])
    assert run(due, Horizon(3, 1)).electrolyser.produced == approx([10, 0, 0])
    assert run(due, Horizon(2, 1)).electrolyser.produced == approx([0, 10, 0])
    assert run(due, Horizon(1, 1)).electrolyser.produced == approx([0, 0, 10])


def test_a_wrong_price_is_planned_on_and_the_real_one_paid(run):
    due = plant([0.10, 0.01], demand=[0, 10])
    found = run(due, Horizon(2, 2, Given(buy_price=np.array([0.01, 0.10]))))
    assert found.electrolyser.produced == approx([10, 0])
    assert found.profit == approx(-50)


def test_the_end_of_a_window_does_not_drain_the_tank(run):
    found = run(plant(np.full(4, 0.1), demand=10, parts=HALF_FULL), Horizon(2, 2))
    assert found.tank.levels[::2] == approx([50, 50, 50])


def test_known_demand_beyond_the_window_is_stocked_for(run):
    # 50 kg is due in one hour, which makes 20 itself.
    found = run(plant(np.full(4, 0.1), demand=[0, 0, 0, 50]), Horizon(1, 1))
    assert found.electrolyser.produced == approx([0, 10, 20, 20])
    assert not found.hydrogen.short.any()


def test_wind_that_does_not_come_is_a_shortfall(run):
    # The plan waits for the second hour's wind, of which 200 kW come: 4 of the 10 kg.
    due = plant([0, 0], demand=[0, 10], wind=[500, 200], grid=OFF_GRID)
    found = run(due, Horizon(2, 2, wind_of(0, 500)))
    assert found.electrolyser.produced == approx([0, 4])
    assert found.hydrogen.short == approx([0, 6])


def test_the_tank_delivers_before_it_returns_to_its_start(run):
    due = plant([0, 0], demand=[0, 10], wind=[0, 0], grid=OFF_GRID, parts=HALF_FULL)
    found = run(due, Horizon(2, 1))
    assert found.tank.levels == approx([50, 50, 40])
    assert not found.hydrogen.short.any()


def test_a_shortfall_in_sight_is_made_as_small_as_can_be(run):
    found = run(plant([9.0, 9.0, 9.0], demand=[0, 50, 10]), Horizon(3, 3))
    assert found.electrolyser.produced == approx([20, 20, 10])
    assert found.hydrogen.short == approx([0, 10, 0])


def test_a_forecast_that_cannot_serve_the_load_is_no_error(run):
    due = plant([0, 0], demand=[0, 4], wind=[300, 300], load=100, grid=OFF_GRID)
    found = run(due, Horizon(2, 2, wind_of(0, 300)))
    assert found.electrolyser.produced == approx([0, 4])
    assert not found.load.unmet.any()


def test_the_state_is_carried_between_windows(run):
    # One start, in the third hour. Had the stop been forgotten, the second would go to standby.
    unit = Electrolyser(
        size=1000.0,
        curve=FROM_HALF_LOAD,
        states=frozenset(State),
        standby_load=0.1,
        cost=RunningCost(per_start=7),
    )
    due = plant([0.1, -0.1, 0.0], [0, 0, 10], parts=[unit, Tank("tank")])
    found = run(due, Horizon(1, 1))
    assert found.electrolyser.state.tolist() == [State.OFF, State.OFF, State.ON]
    assert found.profit == approx(-7)


def test_a_ramp_limit_holds_between_windows():
    unit = Electrolyser(size=1000.0, states=frozenset({State.ON}), ramp_up=0.25)
    found = roll(plant([0.1, 0.1], demand=[0, 20], parts=[unit]), Horizon(1, 1))
    assert found.electrolyser.power == approx([0, 250])
    assert found.hydrogen.short == approx([0, 15])


def test_the_battery_and_then_the_diesel_make_up_for_missing_wind(settlement):
    # 300 kW are missing. The battery holds 100 kWh, the diesel gives 150, and 50 are unmet.
    backup = Battery("battery", 200.0), Diesel(size=150.0, litres_per_kwh=0.3, fuel_price=2.0)
    island = plant([0], wind=100, load=400, grid=OFF_GRID, parts=backup)
    found = roll(island, Horizon(1, 1, wind_of(400)))
    assert (*found.battery.discharge, *found.diesel.power, *found.load.unmet) == approx(
        (100, 150, 50)
    )


def test_wind_that_cannot_be_curtailed_goes_into_the_tank_before_it_is_dumped(run):
    gusty = plant([0], wind=1200, curtail=False, grid=OFF_GRID)
    found = run(gusty, Horizon(1, 1, wind_of(0)))
    assert (*found.electrolyser.power, *found.dumped.power) == approx((1000, 200))


def test_a_free_start_is_chosen_only_by_a_plan_that_sees_the_whole_run():
    # Everything is made in the cheap last hour, from a start of at least 20 kg.
    free = plant([0.1, 0.1, 0.01], [10, 10, 0], parts=(Tank("tank", 20.0, start=None),))
    assert roll(free, Horizon(3, 1)).tank.levels == approx([20, 10, 0, 20])
    assert roll(free, Horizon(2, 1)).tank.levels[[0, -1]] == approx([10, 10])


def test_hydrogen_with_nowhere_to_go_is_infeasible_at_its_own_step(run):
    unit = Electrolyser(size=1000.0, curve=FROM_HALF_LOAD, states=frozenset({State.ON}))
    with pytest.raises(InfeasiblePlantError) as raised:
        run(plant(np.zeros(8), parts=[unit, *HALF_FULL]), Horizon(2, 2))
    assert (raised.value.shortfall.kind, raised.value.shortfall.step) == (
        "hydrogen_excess",
        5,
    )


def test_forecasts_that_are_not_kept_in_memory_give_the_same_run(monkeypatch):
    due = plant(np.random.default_rng(1).uniform(0, 0.1, 120), demand=8, parts=HALF_FULL)
    horizon = Horizon(30, 7, Persistence())
    expected = roll(due, horizon).electrolyser.produced
    monkeypatch.setattr("inner_ops.rolling.run._KEPT_STEPS", 200)
    assert roll(due, horizon).electrolyser.produced == approx(expected)


@pytest.mark.parametrize(("window", "keep"), [(24, 25), (24, 0)])
def test_keep_must_fit_the_window(window, keep):
    with pytest.raises(ValueError, match="keep"):
        Horizon(window, keep)


def test_a_window_that_runs_out_of_time_shows_in_the_status(monkeypatch):
    operation, solve = Operation(engine="milp", horizon=Horizon(1, 1)), MILP.solve
    assert operation.run(plant([0.1])).status == "simulated"
    monkeypatch.setattr(MILP, "solve", lambda window: replace(solve(window), status="time_limit"))
    assert operation.run(plant([0.1])).status == "time_limit"


def test_a_diesel_that_was_running_is_not_started_again():
    # In the second hour, 100 kWh cost 10 from the diesel and 15 from the grid. A start costs 20.
    diesel = Diesel(size=200.0, curve=FROM_HALF_LOAD, cost=RunningCost(0.1, per_start=20.0))
    found = roll(
        plant([1.0, 0.15], load=100, parts=[diesel], grid={"export_limit": 0}), Horizon(1, 1)
    )
    assert found.diesel.power == approx([100, 100])
    assert found.profit == approx(-40)


def test_the_tank_is_not_emptied_for_hydrogen_that_the_fuel_cell_can_burn_later():
    # The electrolyser cannot stop, and makes 10 kg/h or more. Without the fuel cell, the tank would
    # have to be 10 kg below its end level after the first hour.
    unit = Electrolyser(size=1000.0, curve=FROM_HALF_LOAD, states=frozenset({State.ON}))
    cell = FuelCell(size=400.0, curve=Curve.constant(20.0))
    found = roll(plant([0.1, 0.1], parts=[unit, cell, *HALF_FULL]), Horizon(1, 1))
    assert found.tank.levels == approx([50, 50, 50])
    assert found.fuel_cell.consumed == approx([10, 10])
