"""What is counted as green, as renewable fuel, as wear and as each product's cost, on paper."""

import pytest
from pytest import approx

import bilevel
from tests.components.days import AFTERNOON, LATE_WIND, NO_TANK, check_day, paid_in_a_day, prices

FUEL_CELL = {"fuel_cell": {"size": "200 kW", "curve": {"kwh_per_kg": 20}}}
# No demand, and so the fuel cell sells in the afternoon what 120 kg from the morning give.
ROUND_TRIP = FUEL_CELL | {"hydrogen": None}
BATTERY = {"size": "1 MWh", "charge_efficiency": 1, "discharge_efficiency": 0.8, "start": 0}


@pytest.mark.parametrize("objective", ["green", "profit", "load_following"])
def test_hydrogen_that_is_burnt_is_not_green(load, objective):
    steady = prices([50] * 24) | {"wind": {"size": "2 MW", "output": 0.5}}
    keys = FUEL_CELL | steady | {"hydrogen.demand": "5 kg/h", "operation.objective": objective}
    run = bilevel.dispatch(load(keys))
    assert run.metrics["green_share"] == approx(1)
    if objective != "load_following":
        check_day(run, fuel_cell_kg=0, operating_profit=24 * (5 * 4 + 750 * 0.05))


@pytest.mark.parametrize("engine", ["milp", "decomposition"])
@pytest.mark.parametrize("step", ["1 h", "15 min"])
def test_a_battery_with_nothing_to_gain_stays_idle(load, engine, step):
    lossless = BATTERY | {"discharge_efficiency": 1, "start": 0.5}
    keys = prices([100] * 24) | {"battery": lossless, "time.step": step, "operation.engine": engine}
    run = bilevel.dispatch(load(keys))
    assert (run.metrics["battery_cycles"], run.metrics["electrolyser_starts"]) == approx((0, 0))


def test_a_battery_pays_and_wears_for_what_it_gives(operate):
    run = operate({"battery": BATTERY | {"cost": {"running": "10 EUR/MWh"}}})
    check_day(run, battery_mwh=0.8, battery_cycles=1)
    assert paid_in_a_day(run, "running") == approx(-8)


def test_a_fuel_cell_exports_what_the_tank_gives(operate):
    check_day(operate(ROUND_TRIP), export_mwh=2.4, tank_cycles=0.3, operating_profit=240 - 60)


def test_a_fuel_cell_is_operating_reserve_while_it_has_hydrogen(operate):
    """The grid has no room above the load, and half of the load is asked for."""
    site = {"electrolyser": None, "hydrogen": None, "load.power": "100 kW", "grid.size": "100 kW"}
    site |= {"operation.operating_reserve": {"load": 0.5, "peak_load": 0}}
    shortage = [
        operate(site | FUEL_CELL | {"tank.start": start}).metrics["capacity_shortage_share"]
        for start in (0.5, 0)
    ]
    assert shortage == approx([0, 0.5])


def test_the_hydrogen_plants_irr_is_measured_against_a_site_with_no_fuel_cell(operate):
    """One year, so that the rate is the gain over the capital, less one."""
    keys = FUEL_CELL | {"fuel_cell.cost.capital": "1000 EUR/kW", "finance.years": 1}
    run = operate(keys | {"hydrogen.demand": "5 kg/h", "electrolyser.cost.capital": "100 EUR/kW"})
    assert run.metrics["irr_hydrogen"] == approx(365 * (120 * 3.5 + 180) / 300_000 - 1)


def test_the_fuel_cells_cost_falls_on_the_load_alone(operate):
    keys = FUEL_CELL | {"hydrogen.demand": "5 kg/h", "load.power": "200 kW"}
    free, dear = (operate(keys | {"fuel_cell.cost.capital": f"{c} EUR"}).metrics for c in (0, 1e5))
    assert dear["hydrogen_lcoh"] == approx(free["hydrogen_lcoh"])
    assert dear["load_lcoe"] - free["load_lcoe"] == approx(1e5 / (10 * 8760 * 200))


def test_reserve_income_grows_with_the_price_of_power(operate):
    keys = NO_TANK | {"electrolyser.reserve.price": "10 EUR/MW/h"}
    run = operate(keys | {"finance.escalation": {"power": 0.1, "costs": 0.02}})
    first, second = run.cash_flows.query("entry == 'reserve' and year <= 2")["amount"]
    assert second / first == approx(1.1)


def test_a_demand_with_the_default_name_is_reported_beside_the_total(operate):
    run = operate({"hydrogen": [{"demand": "2 kg/h"}, {"name": "cars", "demand": "3 kg/h"}]})
    check_day(run, hydrogen_own_kg=48, cars_kg=72, hydrogen_kg=120)
    assert run.schedule["hydrogen_own_kg_per_h"].to_numpy() == approx(2)


def test_self_discharge_is_named_where_it_is_the_cause(load):
    site = {"grid": None, "electrolyser": None, "tank": None, "hydrogen": None}
    site |= {"pv": {"size": "100 kW", "output": {"daily": AFTERNOON}}}
    battery = BATTERY | {"min_level": 0.2, "start": 0.2, "self_discharge": "5 %/month"}
    with pytest.raises(bilevel.InfeasibleError, match="self_discharge") as refusal:
        bilevel.dispatch(load(site | {"battery": battery}))
    assert "import_limit" not in str(refusal.value)


def fuel_metrics(operate, changes, **rule):
    return operate(NO_TANK | LATE_WIND | changes | {"renewable_fuel": rule}).metrics


@pytest.mark.parametrize(("wind", "share"), [("0 MW", 0), ("250 kW", 0.25), ("1 MW", 1)])
def test_a_low_price_waives_the_timing_and_not_the_amount(operate, wind, share):
    metrics = fuel_metrics(operate, prices([19] * 24) | {"wind.size": wind})
    assert metrics["renewable_fuel_share"] == approx(share)


@pytest.mark.parametrize(("allowance", "share"), [(80, 0.5), (90, 1)])
def test_power_is_cheap_under_036_times_the_allowance(operate, allowance, share):
    metrics = fuel_metrics(operate, prices([30] * 24), allowance_price=f"{allowance} EUR/t")
    assert metrics["renewable_fuel_share"] == approx(share)


def test_renewable_power_that_was_stored_counts(operate):
    battery = BATTERY | {"size": "20 MWh", "start": "free"}
    metrics = fuel_metrics(operate, {"grid": None, "wind.size": "2 MW", "battery": battery})
    assert metrics["renewable_fuel_share"] == approx(1)


@pytest.mark.parametrize(("matching", "share"), [("hourly", 0.5), ("monthly", 0)])
def test_co2_is_tested_over_the_matching_period(operate, matching, share):
    """Half is matched. The other half emits 50 kWh/kg × 400 g/kWh, before the grid's loss."""
    dirty = {"wind.size": "500 kW", "grid.co2": "400 g/kWh", "grid.efficiency": 0.8}
    metrics = fuel_metrics(operate, prices([50] * 24) | dirty, matching=matching)
    assert metrics["renewable_fuel_share"] == approx(share)
    assert metrics["co2_kg_per_kg"] == approx(0.5 * 20 / 0.8)
