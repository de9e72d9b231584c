"""An exact plan beside `dispatch` of its sizes, where many schedules cost the same."""

import numpy as np
import pytest
from pytest import approx

from tests.cases import by_hour
from tests.outer_planning.exact.exact_cases import day, hoogeveen, optimum

# Power costs the same at all hours, the sun shines for 8 of them, and the stores are there anyway.
FLAT = {
    "grid.price": "50 EUR/MWh",
    "grid.co2": by_hour([0] * 4 + [100] * 20, "g/kWh"),
    "pv": {"size": "1 MW", "output": {"daily": [0] * 8 + [1] * 8 + [0] * 8}},
    "battery": {"size": "1 MWh", "charge_efficiency": 1.0, "discharge_efficiency": 1.0},
    "electrolyser.size": {"min": "1 MW", "max": "2 MW"},
    "tank.size": "400 kg",
}


@pytest.mark.parametrize("window", ["flat", "hoogeveen"])
def test_with_no_limit_that_binds_it_equals_dispatch(tmp_path, window):
    loose = {"plan.limits": {"co2_t": {"max": 1e6}}}
    case = day(tmp_path, FLAT | loose) if window == "flat" else hoogeveen(loose)
    best = optimum(case)
    dispatched = case.study.appraise(best.design)
    assert best.evaluation.metrics == approx(dispatched.metrics)
    for key, values in dispatched.operated.schedule.decided.items():
        np.testing.assert_array_equal(best.flows[key], values)


def test_within_a_limit_the_rule_for_ties_still_holds(tmp_path):
    """A dear, clean hour must be used. All of the sun still makes hydrogen, with no battery."""
    dear = {"grid.price": by_hour([51] * 4 + [50] * 20, "EUR/MWh"), "battery.size": "0 kWh"}
    cap = {"plan.limits": {"co2_t": {"max": 3000 * 0.1 * 365 / 1000}}}
    metrics = optimum(day(tmp_path, FLAT | dear | cap)).evaluation.metrics
    assert metrics["green_share"] == approx(8000 / 12_000)
    assert metrics["import_mwh"] == approx(4 * 365)
    assert metrics["electrolyser_starts"] == 0


def test_within_a_limit_a_battery_that_earns_nothing_is_idle(tmp_path):
    """The share takes 200 kW of a wind that is too dear to build unasked."""
    wind = {"size": {"min": "0 kW", "max": "9 MW"}, "output": 1.0}
    wind["cost"] = {"capital": "9000 EUR/kW"}
    share = {"wind": wind, "pv.size": "0 kW", "plan.limits": {"green_share": {"min": 0.4}}}
    metrics = optimum(day(tmp_path, FLAT | share)).evaluation.metrics
    assert metrics["green_share"] == approx(0.4)
    assert metrics["battery_cycles"] == approx(0, abs=1e-6)


def test_escalation_that_changes_the_operation_is_explained(tmp_path):
    """The afternoon costs 5 EUR/kg in year 1 and 5.5 in year 2, and a kg sells at 5.1."""
    changes = {"tank.size": "0 kg", "electrolyser.size": "500 kW"}
    changes |= {"hydrogen": {"price": "5.1 EUR/kg"}, "plan": {"method": "exact", "maximise": "npv"}}
    changes |= {"finance.years": 2, "finance.escalation.power": "10 %"}
    case, kg = day(tmp_path, changes), 120 * 365
    best, mornings = optimum(case), kg * (2 * 5.1 - 0.5 * 2.1) - 50_000
    assert best.evaluation.metrics["npv"] == approx(mornings)
    (warning,) = best.warnings
    assert f"npv = {mornings - kg * 0.3:,.0f}, since" in warning
    assert "finance.escalation" in warning
