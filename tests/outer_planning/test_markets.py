"""Premium, reserve, renewable fuel, ageing and forecasts, each solved on paper."""

import pytest
from pytest import approx

import bilevel
from tests.cases import DAY_PROFIT, YEAR_PROFIT, by_hour, metrics, write

AFTERNOON_SUN = {"pv": {"size": "1 MW", "output": by_hour([0] * 12 + [1] * 12, "")}}
STEADY = {"tank": None}  # 500 kW in every hour
SUN_SOLD = 12 * 100


@pytest.mark.parametrize("engine", ["dp", "milp"])
@pytest.mark.parametrize(("premium", "green", "profit"), [(4, 0, DAY_PROFIT), (5, 1, 240 * 4)])
def test_a_premium_moves_production_once_it_pays(tmp_path, engine, premium, green, profit):
    # A green kg gives up 5 EUR of exports, where a grey one costs 0.5.
    paid = {"hydrogen.green_premium": f"{premium} EUR/kg", "operation.engine": engine}
    found = metrics(tmp_path, AFTERNOON_SUN | paid)
    assert found["green_share"] == approx(green, abs=1e-9)
    assert found["objective"] == approx(profit + SUN_SOLD)


@pytest.mark.parametrize(("green", "share"), [("all", 0.5), ("surplus", 0.2)])
def test_the_load_may_have_the_first_claim_on_green_power(tmp_path, green, share):
    site = AFTERNOON_SUN | STEADY | {"load.power": "800 kW", "operation.green": green}
    assert metrics(tmp_path, site)["green_share"] == approx(share)


@pytest.mark.parametrize(("direction", "kw"), [("both", 300), ("decrease", 300), ("increase", 400)])
def test_reserve_earns_its_room(tmp_path, direction, kw):
    reserve = {"price": "10 EUR/MW/h", "direction": direction, "cap": "400 kW"}
    site = STEADY | {"electrolyser.min_load": 0.2}
    sold, plain = (
        metrics(tmp_path, site | {"electrolyser.reserve": reserve}),
        metrics(tmp_path, site),
    )
    assert sold["operating_profit"] - plain["operating_profit"] == approx(kw * 87.6)
    assert plain["npc"] - sold["npc"] == approx(kw * 876)


@pytest.mark.parametrize(
    ("keys", "hourly", "co2", "qualifying"),
    [
        ({"low_price": "5 EUR/MWh"}, 0.5, 2.5, 0.5),  # half is bought, at 5 kg of CO2 a kg
        ({"low_price": "5 EUR/MWh", "co2_limit": "2 kg/kg"}, 0.5, 2.5, 0.5),  # tested by the hour
        ({"low_price": "5 EUR/MWh", "matching": "monthly"}, 0.5, 0.0, 1.0),
        ({}, 1.0, 0.0, 1.0),  # the morning's price is under 20 EUR/MWh before the fee
    ],
)
def test_renewable_fuel(tmp_path, keys, hourly, co2, qualifying):
    grid = {"grid.co2": "100 g/kWh", "grid.import_fee": "30 EUR/MWh"}
    found = metrics(tmp_path, AFTERNOON_SUN | STEADY | grid | {"renewable_fuel": keys})
    names = "matched_hourly_share", "matched_monthly_share", "co2_kg_per_kg", "renewable_fuel_share"
    assert [found[name] for name in names] == approx([hourly, 1.0, co2, qualifying])


def test_hourly_matching_spans_the_steps_of_an_hour(tmp_path):
    # 1 MW in the first half of each hour covers 500 kW for all of it.
    rows = "".join(f"2023-01-01T{n // 2:02}:{n % 2 * 30:02}Z,{1 - n % 2}\n" for n in range(48))
    (tmp_path / "pv.csv").write_text("time,output\n" + rows)
    site = {
        "time.step": "30 min",
        "pv": {"size": "1 MW", "output": {"file": tmp_path / "pv.csv"}},
        "grid.co2": "100 g/kWh",
        "renewable_fuel.low_price": "0 EUR/MWh",
    }
    found = metrics(tmp_path, STEADY | site)
    assert (found["green_share"], found["matched_hourly_share"]) == approx((0.5, 1.0))


def test_a_price_on_co2_is_a_cost_of_operation(tmp_path):
    found = metrics(tmp_path, {"grid.co2": "500 g/kWh", "operation.co2_price": "100 EUR/t"})
    assert found["co2_t"] == approx(4380 * 0.5)
    assert found["operating_profit"] == approx(YEAR_PROFIT - 100 * 4380 * 0.5)


def test_ageing_rises_with_running_hours_and_resets(tmp_path):
    # 8,760 h a year at 0.5 % per 1,000 h, for five years, twice: from 0 to 21.9 % more energy.
    overrides = STEADY | {
        "grid.price": "0.02 EUR/kWh",
        "electrolyser.ageing": {"per_1000_hours": "0.5 %"},
        "electrolyser.cost.life_hours": "43800 h",
    }
    run = bilevel.dispatch(bilevel.load_case(write(tmp_path), overrides))
    bought = run.cash_flows.query("entry == 'purchases'")["amount"].tolist()
    assert bought == approx([-87_600 * (1 + 0.0438 * (year % 5 + 0.5)) for year in range(10)])
    assert run.metrics["stack_wear"] == approx(0.219)
    assert run.metrics["ageing_error"] == approx(0, abs=1e-6)


def test_demand_must_be_met_at_the_stacks_worst(tmp_path):
    tight = STEADY | {"electrolyser.size": "510 kW"}
    assert metrics(tmp_path, tight)["hydrogen_kg"] == approx(87_600)
    with pytest.raises(bilevel.InfeasibleError, match=r"worn by 8\.76 %: Hydrogen demand"):
        metrics(tmp_path, tight | {"electrolyser.ageing.per_1000_hours": "0.1 %"})


def test_the_ageing_error_bounds_what_more_ages_change(tmp_path):
    # Once the morning's 12 MWh no longer make 240 kg, the rest costs ten times as much.
    ageing = {"electrolyser.size": "1.1 MW", "electrolyser.ageing.per_1000_hours": "0.5 %"}
    coarse, fine = (metrics(tmp_path, ageing | {"electrolyser.ageing.ages": n}) for n in (3, 21))
    error = abs(coarse["operating_profit"] - fine["operating_profit"])
    assert 0 < error < coarse["ageing_error"]


def test_the_cost_of_a_wrong_forecast(tmp_path):
    # It expects the cheap hours after noon, and makes everything at 5 EUR/kg.
    backwards = {"price": by_hour([100] * 12 + [10] * 12, "EUR/MWh")}
    horizon = {"window": "24 h", "keep": "24 h"}
    wrong = metrics(tmp_path, {"operation.horizon": horizon | {"forecast": backwards}})
    assert wrong["foresight_cost"] == approx(365 * 240 * 4.5)
    right = metrics(tmp_path, {"operation.horizon": horizon})
    assert (right["foresight_cost"], right["objective"]) == approx((0, DAY_PROFIT), abs=1e-6)


def test_the_operating_reserve_that_is_lacking(tmp_path):
    # 100 kW of load wants 10 + 20 kW spare, and the connection has 20.
    site = {"electrolyser": None, "hydrogen": None, "load.power": "100 kW"}
    spare = {"operation.operating_reserve": {"load": 0.1, "peak_load": 0.2}}
    found = metrics(tmp_path, site | spare | {"grid.import_limit": "120 kW"})
    assert found["capacity_shortage_share"] == approx(0.1)
