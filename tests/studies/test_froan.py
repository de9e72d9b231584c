"""Against Marocco et al. (2022)."""

import pytest
from pytest import approx

import bilevel
from outer_planning.finance.cash_flows import Built, CashFlows
from outer_planning.finance.costs import Duty
from tests.studies.small_search import best


@pytest.fixture(scope="module")
def froan():
    return bilevel.load_case("froan")


def test_the_series_are_calibrated(froan):
    run = bilevel.dispatch(froan)
    load, metrics = run.schedule["load_kw"], run.metrics
    assert (load.sum(), load.max()) == approx((561_000, 105), rel=1e-4)
    assert load[:744].mean() > 1.4 * load[4344:5088].mean()
    assert metrics["wind_mwh"] + metrics["pv_mwh"] + metrics["curtailed_mwh"] == approx(1130, abs=2)
    assert metrics["load_from_renewables_mwh"] / 561 == approx(0.77, abs=0.002)
    assert metrics["electrolyser_starts"] == approx(293, rel=0.02)


def test_the_published_cheapest_design_costs_and_emits_as_published(froan):
    metrics = bilevel.dispatch(froan.with_overrides(scenarios="battery")).metrics
    assert (metrics["lcoe"], metrics["co2_t"]) == approx((0.34, 84), rel=0.02)


def test_the_published_sizes_and_duty_give_the_published_cost(froan):
    study = froan.study
    design = {size.key: size.value for size in study.sizes}
    duties = {"electrolyser": Duty(3294, 293), "fuel_cell": Duty(2022, 234)}
    duties["battery"] = Duty(cycles=2000 / 12)
    built, running = {}, {}
    for asset in study.assets:
        size, duty = asset.size_in(design), duties.get(asset.name, Duty())
        built[asset.name] = Built(asset, size, asset.lives([20], [duty]))
        running[asset.name, "running"] = -asset.running_at(size).per_hour * duty.hours
    capital = {name: each.asset.capital_at(each.size) for name, each in built.items()}
    npc = sum(CashFlows.of(study.finance, built.values(), running).present_costs.values())
    assert (built["electrolyser"].lives.first, built["fuel_cell"].lives.first) == approx(
        (7.09, 11.01), abs=0.005
    )
    assert (capital["electrolyser"], capital["fuel_cell"]) == approx((395_231, 183_754), abs=0.5)
    assert sum(capital.values()) == approx(2_128_266, abs=0.5)
    assert npc == approx(2_892_316, rel=1e-6)
    assert npc / study.finance.annuity / 561_000 == approx(0.4102, abs=5e-5)


def test_diesel_alone(froan):
    metrics = bilevel.dispatch(froan.with_overrides(scenarios="diesel_only")).metrics
    assert metrics["co2_t"] == approx(646, abs=0.5)
    assert metrics["lcoe"] == approx(0.811, abs=5e-4)


@pytest.mark.parametrize("price", [1, 3])
def test_a_diesel_price_changes_the_cost_by_the_fuel_burnt(froan, price):
    case = froan.with_overrides(scenarios=["diesel_only", f"diesel_at_{price}"])
    litres_per_kwh = 0.246 + 0.08415 * 105 * 8760 / 561_000
    expected = 0.811 + (price - 2) * litres_per_kwh
    assert bilevel.dispatch(case).metrics["lcoe"] == approx(expected, abs=1e-3)


def test_hydrogen_enters_only_as_co2_is_capped(froan):
    cheapest, capped = best(froan, "lcoe"), best(froan, "lcoe", co2_t=20)
    assert cheapest["electrolyser_kw"] == cheapest["fuel_cell_kw"] == 0 < cheapest["battery_kwh"]
    assert capped["electrolyser_kw"] > 0 and capped["fuel_cell_kw"] > 0
    assert cheapest["lcoe"] < capped["lcoe"]


def test_with_no_diesel_both_stores_cost_far_less_than_the_battery_alone(froan):
    both = froan.with_overrides({"diesel.enabled": False})
    alone = froan.with_overrides({"diesel.enabled": False}, "battery")
    assert best(both, "lcoe")["lcoe"] < 2 / 3 * best(alone, "lcoe")["lcoe"]
