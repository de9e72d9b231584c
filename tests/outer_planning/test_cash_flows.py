import pytest
from pytest import approx

import bilevel
from outer_planning.finance.cash_flows import Built, CashFlows
from outer_planning.finance.costs import Asset, Duty, Lives, Price, Scale
from outer_planning.finance.project import Finance
from tests.cases import DAY, YEAR_PROFIT, by_hour, metrics, write

STACK = Asset("stack", capital=Price(per_unit=100.0), replacement=Price(of_capital=0.5))


def rows(life, size=1.0, **finance):
    flows = CashFlows.of(
        Finance(10, 0.0, **finance), [Built(STACK, size, Lives.equal(life, 10))], {}
    )
    return {entry: amounts.tolist() for (_, entry), amounts in flows.rows.items()}


@pytest.mark.parametrize(
    ("life", "capital_year", "counts"),
    [
        (5.0, 0, {5: 1}),  # none in the last year
        (10 / 3, 0, {4: 1, 7: 1}),
        (4.5, 0, {5: 1, 9: 1}),
        (4.75, 1, {6: 1, 10: 1}),  # year 11 becomes the last
        (0.5, 0, dict.fromkeys(range(1, 10), 2) | {10: 1}),
    ],
)
def test_replacement_years(life, capital_year, counts):
    paid = rows(life, capital_year=capital_year)["replacement"]
    assert {year: -amount / 50 for year, amount in enumerate(paid) if amount} == counts


@pytest.mark.parametrize(("life", "back"), [(4.0, 50 * 0.5), (40.0, 100 * 0.75), (5.0, 0)])
def test_salvage_is_the_last_price_times_the_life_left(life, back):
    assert sum(rows(life, salvage=True).get("salvage", [])) == approx(back)


def test_size_zero_costs_nothing():
    assert rows(3.0, size=0.0) == {}


def test_wear_adds_up_and_the_calendar_caps_it():
    worn = Asset("stack", endurance=Duty(40_000, 5_000, 1e99), life=9.0)
    assert worn.lives([20], [Duty(4_000, 500)]).first == approx(5)
    assert worn.lives([20], [Duty(400, 50)]).first == 9


def test_scale():
    # Marocco et al. (2022): 4,600 EUR/kW at 50 kW, so 115 kW cost 395,231 EUR.
    scaled = Asset("stack", capital=Price(per_unit=4600.0), scale=Scale(50, 0.65))
    assert scaled.capital_at(115) == approx(395_231, abs=1)


def test_the_figures_of_a_plant(tmp_path):
    found = metrics(tmp_path)
    npc = 1e6 + 10 * 365 * 240 * 0.5
    assert found["operating_profit"] == approx(YEAR_PROFIT)
    assert found["npv"] == approx(10 * YEAR_PROFIT - 1e6)
    assert (found["npc"], found["annual_cost"]) == approx((npc, npc / 10))
    assert found["lcoh"] == found["breakeven_hydrogen_price"] == approx(npc / 876_000)
    assert found["payback_years"] == approx(1e6 / YEAR_PROFIT)
    annuity = (1 - (1 + found["irr"]) ** -10) / found["irr"]
    assert annuity == approx(1e6 / YEAR_PROFIT)
    assert found["lcoe"] is None


@pytest.mark.parametrize("rate", [-0.02, 0.05])
def test_the_real_rate_from_a_nominal_one(tmp_path, rate):
    nominal = {"finance.nominal_rate": (1 + rate) * 1.03 - 1, "finance.inflation": 0.03}
    annuity = (1 - (1 + rate) ** -10) / rate
    assert metrics(tmp_path, nominal)["npv"] == approx(annuity * YEAR_PROFIT - 1e6)


def test_the_hydrogen_plant_alone_leaves_out_the_wind_farm(tmp_path):
    # Power has one price both ways, so the farm changes nothing for the hydrogen plant.
    wind = {"size": "3 MW", "output": 0.4, "cost": {"capital": "1500 EUR/kW"}}
    with_wind = metrics(tmp_path, {"wind": wind})
    assert with_wind["irr_hydrogen"] == approx(metrics(tmp_path)["irr"])
    assert with_wind["irr"] < with_wind["irr_hydrogen"] - 0.05


@pytest.mark.parametrize(("years", "purchases"), [(2, [8760, 8784]), (3, [8772] * 3)])
def test_a_window_as_long_as_the_project_is_used_year_by_year(tmp_path, years, purchases):
    text = DAY[: DAY.index("[grid]")].replace("2023-01-02", "2025-01-01")
    overrides = {
        "grid.price": "1 EUR/kWh",
        "load.power": "1 kW",
        "finance": {"years": years, "discount_rate": 0.1},
    }
    run = bilevel.dispatch(bilevel.load_case(write(tmp_path, text), overrides))
    assert (-run.cash_flows["amount"]).tolist() == approx(purchases)
    assert run.metrics["lcoe"] == approx(1)
    assert run.metrics["import_mwh"] == approx(8.772)


@pytest.mark.parametrize(
    ("cost", "metric", "change"),
    [
        ({"capital": "50000 EUR/(kg/h)"}, "capital", 0),  # 20 kg/h
        ({"capital": "1 MEUR", "fixed": "2 %/year"}, "npc", 200_000),
        ({"capital": "1 MEUR", "fixed": "1 EUR/kW/month"}, "npc", 120_000),
        ({"running": "2 EUR/MWh"}, "operating_profit", -2 * 12 * 365),
        ({"running": "0.1 EUR/kg"}, "operating_profit", -24 * 365),
        ({"running": "3 EUR/h"}, "operating_profit", -3 * 12 * 365),
        ({"running": "3 EUR/MW/h"}, "operating_profit", -3 * 12 * 365),
        ({"capital": "1 MEUR", "running": "2 %/year"}, "operating_profit", -10_000),
        ({"capital": "1 MEUR", "life_hours": "21900 h", "replacement": "30 %"}, "npc", 300_000),
    ],
)
def test_the_unit_picks_the_basis(tmp_path, cost, metric, change):
    changed = metrics(tmp_path, {"electrolyser.cost": cost})
    assert changed[metric] - metrics(tmp_path)[metric] == approx(change, abs=1e-4)


def test_extras_follow_size_and_existence(tmp_path):
    extras = [
        {"name": "converter", "follows": "electrolyser", "cost": {"capital": "100 EUR/kW"}},
        {"name": "pipe", "cost": {"capital": "7 EUR"}},
        {"name": "valve", "follows": "tank", "cost": {"capital": "20 EUR"}},
    ]
    assert metrics(tmp_path, {"extra": extras})["capital"] == 1_100_027
    for no_tank in ({"tank.size": "0 kg"}, {"tank.enabled": False}):
        assert metrics(tmp_path, {"extra": extras} | no_tank)["capital"] == 1_100_007


def test_each_product_bears_its_own_costs_and_a_share_of_the_rest(tmp_path):
    # Each hour the load takes 500 kWh, heating 6 kg (300 kWh) and cars 4 kg (200 kWh).
    found = metrics(
        tmp_path,
        {
            "grid.price": "0.1 EUR/kWh",
            "load.power": "500 kW",
            "tank": [
                {"name": "low", "size": "1 kg"},
                {"name": "high", "size": "1 kg", "cost": {"capital": "350400 EUR"}},
            ],
            "hydrogen": [
                {"name": "heating", "tank": "low", "demand": "6 kg/h"},
                {"name": "cars", "tank": "high", "demand": "4 kg/h"},
            ],
        },
    )
    stack = 1e6 / 876_000
    assert found["load_lcoe"] == approx(0.1)
    assert found["heating_lcoh"] == approx(5 + stack)
    assert found["cars_lcoh"] == approx(5 + stack + 1)
    assert found["combined_lcoe"] == approx(found["npc"] / 87_600 / (500 + 394))


@pytest.mark.parametrize(("hours", "price"), [("5000 h", 0.6 * 50 + 0.4 * 70), ("4000 h", 90)])
def test_exports_are_paid_by_source_or_as_a_hybrid(tmp_path, hours, price):
    # 500 kW on average from 1,000 kW installed: 4,380 full-load hours.
    overrides = {
        "wind": {"size": "600 kW", "output": 0.5, "sell_price": "50 EUR/MWh"},
        "pv": {"size": "400 kW", "output": by_hour([0, 1] * 12, ""), "sell_price": "70 EUR/MWh"},
        "grid": {"import_limit": "0 kW"},
        "grid.hybrid_tariff": {"sell_price": "90 EUR/MWh", "min_full_load_hours": hours},
    }
    text = DAY[: DAY.index("[grid]")]
    assert metrics(tmp_path, overrides, text)["operating_profit"] == approx(4380 * price)
    lopsided = overrides | {"grid.hybrid_tariff.max_source_share": 0.55}
    assert metrics(tmp_path, lopsided, text)["operating_profit"] == approx(4380 * 58)


def test_a_grant_in_one_sum_is_the_hydrogen_plants(tmp_path):
    wind = {"size": "3 MW", "output": 0.4, "cost": {"capital": "1500 EUR/kW"}}
    granted = metrics(tmp_path, {"wind": wind, "finance.grant": "400000 EUR"})
    cheaper = metrics(tmp_path, {"electrolyser.cost.capital": "600 EUR/kW"})
    assert granted["irr_hydrogen"] == approx(cheaper["irr"])


def test_living_off_the_first_filling_is_warned_of(tmp_path):
    case = bilevel.load_case(write(tmp_path))
    assert not bilevel.dispatch(case).warnings
    (warning,) = bilevel.dispatch(case.with_overrides({"tank.end": 0.2})).warnings
    assert warning.startswith("50% of what the tank gives comes from its first filling")
