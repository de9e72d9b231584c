"""Exact co-design on one day, solved on paper. See `DAY` for the reasoning that these share."""

import pytest
from pytest import approx

from inner_ops.errors import SetupError
from outer_planning import exact
from tests.cases import by_hour
from tests.outer_planning.exact.exact_cases import SAVING, STEADY, day, optima, optimum

DIRTY_MORNINGS = {"grid.co2": by_hour([1000] * 12 + [0] * 12, "g/kWh")}
TONNES = 12 * 365 / 1000  # a year, for each kW in the morning


@pytest.mark.parametrize("solver", ["piqp", "highs"])
def test_all_production_moves_to_the_morning(tmp_path, solver):
    best = optimum(day(tmp_path), solver=solver)
    assert best.design == approx({"electrolyser_kw": 1000, "tank_kg": 120})
    assert best.evaluation.metrics["npc"] == approx(STEADY - 500 * SAVING)
    assert best.evaluation.status == "ok"
    assert best.gap < 1e-6


def test_a_tank_that_does_not_pay_has_a_size_of_exactly_zero(tmp_path):
    best = optimum(day(tmp_path, {"tank.cost.capital": "2000 EUR/kg"}))
    assert best.design == {"electrolyser_kw": approx(500), "tank_kg": 0.0}


@pytest.mark.parametrize("solver", ["piqp", "highs"])
@pytest.mark.parametrize(
    ("key", "price", "cost"),
    [
        ("running", "1.5 EUR/kg", 131_400),
        ("running", "1.6 EUR/kg", 140_160),
        ("fixed", "130000 EUR/year", 130_000),
        ("fixed", "140000 EUR/year", 140_000),
    ],
)
def test_a_cost_that_falls_away_at_size_zero_decides(tmp_path, solver, key, price, cost):
    """A tank saves 135,100, and its running cost is paid on all 87,600 kg."""
    best = optimum(day(tmp_path, {f"tank.cost.{key}": price}), solver=solver)
    assert best.design["tank_kg"] == approx(120 if cost < 500 * SAVING else 0)
    assert best.evaluation.metrics["npc"] == approx(STEADY - max(500 * SAVING - cost, 0))
    assert best.gap < 1e-6


@pytest.mark.parametrize("factor", [1e-3, 1e4])
def test_the_answer_scales_with_the_plant(tmp_path, factor):
    wide = {"electrolyser.size.max": "1000 GW", "tank.size.max": "1e8 kg"}
    best = optimum(day(tmp_path, wide | {"hydrogen.demand": f"{10 * factor} kg/h"}))
    assert best.evaluation.metrics["npc"] == approx(factor * (STEADY - 500 * SAVING))


@pytest.mark.parametrize("solver", ["piqp", "highs"])
def test_a_co2_cap_has_the_price_of_the_last_tonne(tmp_path, solver):
    cap = {"plan.limits": {"co2_t": {"max": 700 * TONNES}}}
    best = optimum(day(tmp_path, DIRTY_MORNINGS | cap), solver=solver)
    assert best.design["electrolyser_kw"] == approx(700)
    assert best.shadow_prices == approx({"co2_t": SAVING / TONNES}, rel=1e-5)
    assert best.co2_cost_per_t == approx(SAVING / TONNES, rel=1e-5)


def test_a_cap_per_kwh_is_multiplied_out(tmp_path):
    # 700 of every 1,000 kWh are bought in the morning, so one g/kWh is one kW.
    cap = {"plan.limits": {"co2_g_per_kwh": {"max": 700}}, "plan.minimise": ["lcoh"]}
    best = optimum(day(tmp_path, DIRTY_MORNINGS | cap))
    assert best.design["electrolyser_kw"] == approx(700)
    assert best.shadow_prices == approx({"co2_g_per_kwh": SAVING / 87_600}, rel=1e-5)
    assert best.co2_cost_per_t == approx(SAVING / TONNES, rel=1e-5)


@pytest.mark.parametrize(("price", "kw"), [(0.99, 1000), (1.01, 500)])
def test_a_price_on_co2_tips_the_design_at_the_shadow_price(tmp_path, price, kw):
    priced = {"operation.co2_price": f"{price * SAVING / TONNES} EUR/t"}
    assert optimum(day(tmp_path, DIRTY_MORNINGS | priced)).design["electrolyser_kw"] == approx(kw)


def test_limits_on_capital_and_on_a_size(tmp_path):
    limits = {"capital": {"max": 50_000 + 124 * 100}, "tank_kg": {"max": 500}}
    best = optimum(day(tmp_path, {"plan.limits": limits}))
    assert best.design == approx({"electrolyser_kw": 600, "tank_kg": 24})
    assert best.shadow_prices == approx({"capital": SAVING / 124, "tank_kg": 0}, rel=1e-5)


def test_a_green_share_buys_the_wind_that_it_needs(tmp_path):
    # The wind is always at full output and too dear to build unasked.
    wind = {"size": {"min": "0 kW", "max": "9 MW"}, "output": 1.0}
    wind["cost"] = {"capital": "9000 EUR/kW"}
    best = optimum(day(tmp_path, {"wind": wind, "plan.limits": {"green_share": {"min": 0.4}}}))
    assert best.design["wind_kw"] == approx(200)


@pytest.mark.parametrize(("step", "kw", "lost"), [(330, 990, 10 * SAVING), (300, 1200, 200 * 100)])
def test_whole_steps_go_to_the_cheaper_side(tmp_path, step, kw, lost):
    # Each kW short of 1,000 loses 270.2, and each kW beyond it loses 100.
    case = day(tmp_path, {"electrolyser.size.step": f"{step} kW", "tank.size.step": "0.4 kg"})
    best = optimum(case)
    assert best.design["electrolyser_kw"] == kw
    assert best.evaluation.metrics["npc"] == approx(STEADY - 500 * SAVING + lost)
    assert best.gap < 1e-6


def test_the_front_runs_from_the_cheapest_to_the_cleanest(tmp_path):
    plan = {"plan.minimise": ["co2_t", "npc"], "plan.caps": 3}
    front = [each.evaluation.metrics for each in optima(day(tmp_path, DIRTY_MORNINGS | plan))]
    assert [each["co2_t"] / TONNES for each in front] == approx([1000, 750, 500, 250, 0], abs=0.2)
    assert front[2]["npc"] == approx(STEADY, rel=1e-3)


def test_a_cap_out_of_reach_says_the_least_there_is(tmp_path):
    # 800 kW all afternoon leave 200 kW for the morning.
    cap = {"electrolyser.size.max": "800 kW", "plan.limits": {"co2_g_per_kwh": {"max": 150}}}
    nearest = optimum(day(tmp_path, DIRTY_MORNINGS | cap))
    assert nearest.evaluation.status == "infeasible"
    assert "The least that can be reached is 200." in nearest.evaluation.reason
    assert nearest.design == approx({"electrolyser_kw": 800, "tank_kg": 72}, rel=1e-3)
    cap["plan.limits"] = {"co2_g_per_kwh": {"max": 200}}
    assert optimum(day(tmp_path, DIRTY_MORNINGS | cap)).evaluation.status == "ok"


def test_ranges_too_small_for_the_demand_say_what_is_short(tmp_path):
    nearest = optimum(day(tmp_path, {"electrolyser.size.max": "400 kW"}))
    assert nearest.evaluation.status == "infeasible"
    assert "48 kg short" in nearest.evaluation.reason


def test_each_year_is_discounted_by_itself(tmp_path):
    # At a rate of 25 %, the 8,760 hours of 2023 count 0.8 each and the 8,784 of 2024 count 0.64.
    years = {"time.end": "2025-01-01", "finance": {"years": 2, "discount_rate": 0.25}}
    case = day(tmp_path, years | {"tank.size": "0 kg", "grid.price": "0.1 EUR/kWh"})
    best = optimum(case)
    assert best.evaluation.metrics["npc"] == approx(50_000 + 50 * (8760 * 0.8 + 8784 * 0.64))
    assert best.gap < 1e-7


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"electrolyser.min_load": 0.2}, "electrolyser.min_load"),
        (
            {"electrolyser.curve": {"load": [0, 0.5, 1], "kwh_per_kg": [60, 60, 50]}},
            "electrolyser.curve",
        ),
        ({"electrolyser.cost.start": "5 EUR/MW"}, "electrolyser.cost.start"),
        ({"electrolyser.cost.life_hours": "40000 h"}, "electrolyser.cost.life_hours"),
        ({"electrolyser.ramp_up": "10 %/h"}, "electrolyser.ramp_up"),
        ({"electrolyser.states": ["on", "standby", "off"]}, "electrolyser.states"),
        ({"tank.cost.scale": {"reference": "10 kg", "exponent": 0.7}}, "tank.cost.scale"),
        ({"electrolyser.min_up": "3 h"}, "electrolyser.min_up"),
        (
            {"tank.cost.fixed": "5 EUR/year", "plan.limits": {"npc": {"min": 1}}},
            "plan.limits.npc",
        ),
        ({"operation.objective": "green"}, "operation.objective"),
        ({"plan.minimise": ["payback_years"]}, "plan.minimise"),
        ({"plan.minimise": ["lcoe"]}, "plan.minimise"),
        ({"plan.limits": {"irr": {"min": 0.05}}}, "plan.limits.irr"),
    ],
)
def test_what_is_not_linear_is_named(tmp_path, overrides, key):
    case = day(tmp_path, overrides)
    with pytest.raises(SetupError, match=rf'(?s)  {key}: .*"pso"'):
        exact.check(case.study, case.plan.goals)


def test_with_every_size_fixed_it_plans_the_operation_alone(tmp_path):
    best = optimum(day(tmp_path, {"electrolyser.size": "600 kW", "tank.size": "24 kg"}))
    assert best.evaluation.metrics["npc"] == approx(STEADY - 100 * SAVING)


def test_a_plant_that_is_not_worth_building_is_not_built(tmp_path):
    best = optimum(day(tmp_path, {"hydrogen.demand": "0 kg/h"}))
    assert best.design == {"electrolyser_kw": 0.0, "tank_kg": 0.0}
    assert best.evaluation.status == "ok"
