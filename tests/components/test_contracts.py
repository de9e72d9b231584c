"""Each key of a contract, solved on paper. The plant makes up to 20 kg/h, and a kg sells at 4."""

import pyomo.core as pyo
import pytest
from pytest import approx

import bilevel
from tests.components.days import LATE_WIND, SELL_ALL, check_day, paid_in_a_day

PPA = {"wind": {"size": "1 MW", "output": 0.5, "ppa": {"price": "30 EUR/MWh"}}}  # 360 EUR a day
ON_SITE = {"wind.ppa.on_site": True}


@pytest.mark.parametrize(
    ("changes", "kg", "profit"),
    [
        (SELL_ALL, 240, 240 * 3.5),
        (SELL_ALL | {"hydrogen.price": "6 EUR/kg"}, 480, 240 * 5.5 + 240 * 1),
        (SELL_ALL | {"hydrogen.max_flow": "2 kg/h"}, 48, 48 * 3.5),
        ({"hydrogen.demand": "5 kg/h", "hydrogen.max_flow": "8 kg/h"}, 192, 192 * 3.5),
        ({"hydrogen.demand": "15 kg/h", "hydrogen.max_flow": "18 kg/h"}, 360, 840 - 120 * 1),
    ],
)
def test_a_buyer_takes_what_pays_within_its_band(operate, changes, kg, profit):
    run = operate(changes)
    assert run.engine == "dp"
    check_day(run, hydrogen_kg=kg, operating_profit=profit)


@pytest.mark.parametrize(("price", "missed", "profit"), [(0.5, 120, 780), (2, 0, 720)])
def test_demand_is_missed_where_that_is_cheaper(operate, price, missed, profit):
    run = operate({"hydrogen.demand": "15 kg/h", "hydrogen.shortfall_price": f"{price} EUR/kg"})
    check_day(run, hydrogen_kg=360 - missed, unmet_hydrogen_kg=missed, operating_profit=profit)
    assert paid_in_a_day(run, "shortfall") == approx(-missed * price)


@pytest.mark.parametrize(("per", "days"), [("day", 1), ("week", 7), ("month", 31), ("year", 365)])
def test_a_quota_shrinks_to_the_part_of_its_period_in_the_window(operate, per, days):
    least = operate(SELL_ALL | {"hydrogen.quota": {"per": per, "min": f"{300 * days} kg"}})
    check_day(least, hydrogen_kg=300, operating_profit=840 - 60 * 1)
    most = operate(SELL_ALL | {"hydrogen.quota": {"per": per, "max": f"{100 * days} kg"}})
    check_day(most, hydrogen_kg=100, operating_profit=350)


def test_a_quota_is_missed_at_its_own_price(operate):
    quota = {"per": "day", "min": "300 kg", "shortfall_price": "0.5 EUR/kg"}
    run = operate(SELL_ALL | {"hydrogen.quota": quota})
    check_day(run, hydrogen_kg=240, hydrogen_shortfall_kg=60, operating_profit=840 - 30)


def test_periods_follow_the_local_calendar(operate):
    """The window is a Sunday and a Monday in Tokyo: a seventh of each of two weeks."""
    window = {"time.timezone": "Asia/Tokyo", "time.end": "2023-01-03", "tank": None}
    run = operate(SELL_ALL | window | {"hydrogen.quota": {"per": "week", "max": "700 kg"}})
    assert run.schedule["hydrogen_kg_per_h"].to_numpy().reshape(2, 24).sum(1) == approx([100, 100])


def test_a_contract_stands_beside_a_spot_buyer(operate):
    contract = {"name": "refinery", "demand": "5 kg/h", "price": "2 EUR/kg"}
    run = operate({"hydrogen": [contract, {"name": "spot", "price": "3 EUR/kg"}]})
    assert run.engine == "dp"
    check_day(run, refinery_kg=120, spot_kg=120, hydrogen_kg=240, operating_profit=600 - 120)


@pytest.mark.parametrize(
    ("changes", "cheap_kg", "dear_kg"),
    [
        ({"tank.max_inflow": "5 kg/h"}, 180, 60),
        ({"tank.max_inflow": "1.25 %/h"}, 180, 60),
        ({"tank.max_outflow": "4 kg/h"}, 168, 72),
        ({"tank.efficiency": 0.8}, 240, 24),
        ({"tank.start": 0.5, "tank.end": "free"}, 40, 0),
    ],
)
def test_the_tank_limits_what_is_moved_to_the_afternoon(operate, changes, cheap_kg, dear_kg):
    run = operate(changes)
    assert run.engine == "dp"
    profit = 960 - 0.5 * cheap_kg - 5 * dear_kg
    check_day(run, hydrogen_kg=240, produced_kg=cheap_kg + dear_kg, operating_profit=profit)


def test_living_off_the_first_filling_is_warned_of(operate):
    (warning,) = operate({"tank.start": 0.5, "tank.end": "free"}).warnings
    assert warning.startswith("83% of what the tank gives")


@pytest.mark.parametrize(("serves", "kg"), [("all", 240), ("tank", 120)])
def test_a_compressor_serves_all_or_the_tank(operate, serves, kg):
    run = operate({"compressor": {"energy": "5 kWh/kg", "serves": serves}})
    check_day(run, compressor_mwh=kg * 0.005, operating_profit=840 - kg * 5 * 0.01)


@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        # At the market's price the wind is worth 6 MWh × (10 + 100).
        ({}, 840 + 660 - 360),
        ({"grid.export_limit": "0 kW"}, 840 + 660 - 360),
        ({"grid.import_fee": "10 EUR/MWh"}, 840 + 660 - 360 - 12 * 10),
        (ON_SITE | {"grid.import_fee": "10 EUR/MWh"}, 840 + 660 - 360 - 6 * 10),
        (ON_SITE | {"grid.export_limit": "0 kW"}, 960 - 360),
        # Half of the hydrogen must then be made in the afternoon, whoever's the power.
        ({"grid.import_limit": "500 kW"}, 960 - 360),
        (ON_SITE | {"grid.import_limit": "500 kW"}, 840 + 660 - 360),
    ],
)
def test_a_ppa_lies_behind_or_beyond_the_connection(operate, changes, profit):
    run = operate(PPA | changes)
    assert run.engine == "dp"
    check_day(run, operating_profit=profit)
    assert paid_in_a_day(run, "ppa") == approx(-360)


def test_a_ppa_is_paid_for_what_is_curtailed(operate):
    run = operate(PPA | ON_SITE | {"wind.size": "10 MW", "grid.export_limit": "0 kW"})
    check_day(run, curtailed_mwh=120 - 12, operating_profit=960 - 3600)


def test_contracted_power_emits_by_the_farm(operate):
    run = operate(PPA | {"wind.co2": "10 g/kWh", "grid.co2": "500 g/kWh", "tank": None})
    check_day(run, import_mwh=12, co2_t=12 * 0.01)


def test_the_connection_bounds_both_ways_and_has_a_price(operate):
    grid = {"grid.size": "600 kW", "grid.cost": {"capital": "100 EUR/kW"}}
    run = operate(grid)
    check_day(run, operating_profit=960 - 144 * 0.5 - 96 * 5)
    assert run.metrics["capital"] == approx(1_000_000 + 60_000)
    windy = operate(grid | {"wind": {"size": "5 MW", "output": 1}})
    assert windy.schedule["export_kw"].to_numpy() == approx(600)


@pytest.mark.parametrize(
    ("price", "per", "peak", "charge", "energy"),
    [(0.5, "day", 1000, 500, 120), (15.5, "month", 1000, 500, 120), (2, "day", 500, 1000, 660)],
)
def test_a_peak_charge_flattens_import_where_it_outweighs(
    operate, price, per, peak, charge, energy
):
    """A kW moved to the morning saves 12 h × 0.09 EUR."""
    run = operate({"grid.peak_charge": {"price": f"{price} EUR/kW", "per": per}})
    assert run.metrics["peak_import_kw"] == approx(peak)
    assert paid_in_a_day(run, "peak_charge") == approx(-charge)
    check_day(run, operating_profit=960 - charge - energy)


@pytest.mark.parametrize(
    ("rule", "profit"),
    [
        ({"matching": "hourly", "low_price": "5 EUR/MWh"}, 960),
        ({"matching": "hourly", "low_price": "10 EUR/MWh"}, 840 + 1200),
        ({"matching": "monthly", "low_price": "5 EUR/MWh"}, 840 + 1200),
        ({"matching": "yearly", "low_price": "5 EUR/MWh"}, 840 + 1200),
    ],
)
def test_matching_decides_whether_the_wind_may_be_sold(operate, rule, profit):
    run = operate(LATE_WIND | {"renewable_fuel": rule | {"require": True}})
    check_day(run, operating_profit=profit)
    assert run.metrics["renewable_fuel_share"] == approx(1)


@pytest.mark.parametrize("matching", ["hourly", "monthly", "yearly"])
def test_a_low_price_never_lets_more_be_made_than_was_generated(operate, matching):
    rule = {"matching": matching, "low_price": "20 EUR/MWh", "require": True}
    run = operate(SELL_ALL | LATE_WIND | {"wind.size": "250 kW", "renewable_fuel": rule})
    check_day(run, hydrogen_kg=60)


def test_the_load_comes_first_where_only_the_surplus_is_green(operate):
    rule = {"matching": "monthly", "low_price": "5 EUR/MWh", "require": True}
    changes = SELL_ALL | LATE_WIND | {"renewable_fuel": rule, "load.power": "250 kW"}
    check_day(operate(changes), hydrogen_kg=240)
    check_day(operate(changes | {"operation.green": "surplus"}), hydrogen_kg=120)


def test_extend_finds_the_peak_by_step(load):
    def cap(model, site):
        model.cap = pyo.Constraint(expr=model.grid.peak[23] <= 800)

    capped = bilevel.objective(extend=cap)(lambda site: site.profit)
    charge = {"grid.peak_charge": {"price": "0.01 EUR/kW", "per": "day"}}
    run = bilevel.dispatch(load(charge | {"operation.objective": capped}))
    # The morning makes 192 kg at 0.5 EUR, and the afternoon the other 48 at 5.
    check_day(run, operating_profit=960 - 96 - 240 - 8)
