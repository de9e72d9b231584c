"""Each key of a machine, solved on paper. A kg costs 0.5 EUR at 10 EUR/MWh, and 5 at 100."""

import numpy as np
import pytest
from pytest import approx

from tests.components.days import AMMONIA, NO_TANK, SELL_ALL, check_day, paid_in_a_day, prices

MERCHANT = SELL_ALL | NO_TANK | {"electrolyser.min_load": 0.5}
ONE_CHEAP_HOUR = prices([100] * 10 + [10] + [100] * 13)
ONE_DEAR_HOUR = prices([10] * 10 + [100] + [10] * 13)


@pytest.mark.parametrize(("stacks", "running", "kg"), [(1, 0, 0), (4, 1, 72), (10, 2, 72)])
def test_stacks_run_on_less_power(operate, stacks, running, kg):
    breeze = {"grid": None, "wind": {"size": "1 MW", "output": 0.15}}
    run = operate(MERCHANT | breeze | {"electrolyser.stacks": stacks})
    check_day(run, hydrogen_kg=kg, electrolyser_hours=24 * running / stacks)
    assert run.schedule["electrolyser_stacks_on"].to_numpy() == approx(running)


def test_stacks_share_the_load_on_their_curve(operate):
    """Two at half load need 40 kWh/kg, and one at full load 50."""
    curve = {"load": [0.5, 1], "kwh_per_kg": [40, 50]}
    run = operate(
        NO_TANK
        | {"electrolyser.curve": curve, "electrolyser.stacks": 2, "hydrogen.demand": "12.5 kg/h"}
    )
    check_day(run, electrolyser_mwh=12)


def test_each_stack_pays_for_its_start(operate):
    changes = {"electrolyser.stacks": 4, "electrolyser.cost.start": "5 EUR"}
    run = operate(MERCHANT | ONE_CHEAP_HOUR | changes)
    check_day(run, electrolyser_starts=4, operating_profit=70 - 20)


@pytest.mark.parametrize("stacks", [1, 3])
@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        (ONE_CHEAP_HOUR, 70),
        (ONE_CHEAP_HOUR | {"electrolyser.min_up": "3 h"}, 70 - 2 * 10),
        (prices([100] * 23 + [10]) | {"electrolyser.min_up": "3 h"}, 70),
        (ONE_CHEAP_HOUR | {"electrolyser.start_time": "30 min"}, 70 - 250 * 0.01),
        (ONE_DEAR_HOUR, 23 * 70),
        (ONE_DEAR_HOUR | {"electrolyser.min_down": "3 h"}, 23 * 70 - 10),
        (prices([10] * 23 + [100]) | {"electrolyser.min_down": "3 h"}, 23 * 70),
    ],
)
def test_starts_and_stops_take_time(operate, stacks, changes, profit):
    run = operate(MERCHANT | changes | {"electrolyser.stacks": stacks})
    check_day(run, operating_profit=profit)


@pytest.mark.parametrize(("share", "stacks", "kg"), [(0.6, 1, 144), (0.4, 1, 0), (0.4, 2, 96)])
def test_availability_caps_the_power(operate, share, stacks, kg):
    run = operate(MERCHANT | {"electrolyser.availability": share, "electrolyser.stacks": stacks})
    check_day(run, hydrogen_kg=kg)


@pytest.mark.parametrize(
    ("name", "terms", "metric", "sold", "income"),
    [
        ("heat", {"share": 0.2, "price": "20 EUR/MWh"}, "heat_mwh", 2.4, 48),
        ("heat", {"share": 0.2, "price": "20 EUR/MWh", "max_flow": "0.1 MW"}, "heat_mwh", 1.2, 24),
        ("heat", {"share": 0.2, "price": "-20 EUR/MWh"}, "heat_mwh", 0, 0),
        ("oxygen", {"price": "0.1 EUR/kg"}, "oxygen_kg", 240 * 7.937, 24 * 7.937),
        ("oxygen", {"price": "0.1 EUR/kg", "max_flow": "50 kg/h"}, "oxygen_kg", 600, 60),
    ],
)
def test_heat_and_oxygen_are_sold_and_are_no_hydrogen(operate, name, terms, metric, sold, income):
    run = operate({f"electrolyser.{name}": terms})
    assert run.engine == "dp"
    check_day(run, hydrogen_kg=240, operating_profit=840 + income, **{metric: sold})
    assert paid_in_a_day(run, name) == approx(income)


def test_a_batterys_power_is_a_size_with_its_own_cost(operate):
    battery = {
        "size": "10 MWh",
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "power": {"size": "100 kW", "cost": {"capital": "200 EUR/kW"}},
    }
    run = operate({"battery": battery})
    check_day(run, operating_profit=840 + 1200 * 0.09)
    assert run.metrics["capital"] == approx(1_000_000 + 20_000)


@pytest.mark.parametrize("key", ["power", "power.value", "power.size", "power.size.value"])
def test_an_override_of_a_batterys_power_keeps_its_cost(load, key):
    power = {"value": "100 kW", "min": "0 kW", "max": "1 MW", "cost": {"capital": "200 EUR/kW"}}
    case = load({"battery": {"size": "1 MWh", "power": power}, f"battery.{key}": "300 kW"})
    prices = {asset.name: asset.capital.per_unit for asset in case.study.assets}
    assert (case.study.sizes[-1].value, prices["battery_power"]) == (300, 200)


def test_two_technologies_run_side_by_side(operate):
    units = [
        {"name": name, "size": "500 kW", "curve": {"kwh_per_kg": energy}}
        for name, energy in (("alkaline", 50), ("pem", 62.5))
    ]
    run = operate(SELL_ALL | {"electrolyser": units, "hydrogen.price": "6 EUR/kg"})
    profit = 120 * 5.5 + 120 * 1 + 96 * (6 - 0.625)
    check_day(run, alkaline_mwh=12, pem_mwh=6, electrolyser_mwh=18, operating_profit=profit)
    assert run.schedule["electrolyser_kw"].to_numpy() == approx(np.repeat([1000, 500], 12))
    assert run.schedule["electrolyser_kg_per_h"].to_numpy() == approx(np.repeat([18, 10], 12))


@pytest.mark.parametrize(
    ("changes", "early_kg", "late_kg"),
    [
        ({}, 1200, 0),
        ({"synthesis.min_load": 0.5}, 1200, 600),
        ({"synthesis.ramp": "25 %/h"}, 1200, 75 + 50 + 25),
        ({"synthesis.quota": {"per": "day", "max": "600 kg"}}, 600, 0),
        ({"synthesis.quota": {"per": "day", "min": "1.5 t"}}, 1200, 300),
    ],
)
def test_a_synthesis_loop_follows_the_price_within_its_limits(operate, changes, early_kg, late_kg):
    run, kg = operate(AMMONIA | changes), early_kg + late_kg
    profit = 0.89 * early_kg - 0.1 * late_kg
    check_day(run, ammonia_kg=kg, produced_kg=0.2 * kg, ammonia_mwh=kg / 1000)
    check_day(run, operating_profit=profit)
    assert "hydrogen_kg" not in run.metrics
    yearly_cost = 1_000_000 / 10 + 365 * (kg - profit)
    assert run.metrics["ammonia_levelised_cost"] == approx(yearly_cost / (365 * kg))


def test_other_feedstock_is_the_loops_running_cost(operate):
    run = operate(AMMONIA | {"synthesis.cost": {"running": "0.2 EUR/kg"}})
    check_day(run, operating_profit=1200 * 0.69)


def test_a_tank_keeps_a_rigid_loop_fed(operate):
    """Its 240 kg of hydrogen are all made in the morning."""
    rigid = {"synthesis.size": "50 kg/h", "synthesis.min_load": 1}
    run = operate({key: value for key, value in AMMONIA.items() if key != "tank"} | rigid)
    check_day(run, operating_profit=1200 - 120 - 0.6 * 110)


@pytest.mark.parametrize("name", ["heat", "synthesis", "oxygen", "ppa", "quota"])
def test_a_demand_or_an_extra_may_bear_the_name_of_a_table(operate, name):
    check_day(operate({"hydrogen.name": name}), **{f"{name}_kg": 240, "operating_profit": 840})
    run = operate({"extra": [{"name": name, "cost": {"capital": "5000 EUR"}}]})
    assert run.metrics["capital"] == approx(1_005_000)
