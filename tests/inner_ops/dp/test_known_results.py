"""A real year, against results from a separate implementation."""

import pytest
from pytest import approx

import bilevel

SMALLER = {"electrolyser.size": "14 MW", "tank.size": "2000 kg"}
CARBON_AWARE = {"operation.objective": "carbon_aware.py:carbon_aware"}


def metrics(shared, name, overrides):
    case = bilevel.load_case(shared / "examples" / name, {"operation.engine": "dp", **overrides})
    return bilevel.dispatch(case).metrics


@pytest.mark.parametrize(
    ("name", "overrides", "objective"),
    [
        ("skive.toml", {}, 8_306_511.92),
        ("skive.toml", SMALLER, 8_157_404.35),
        ("skive-flexible.toml", {}, 15_243_275.20),
        ("skive-flexible.toml", CARBON_AWARE, 14_270_413.56),
    ],
)
def test_optimum_to_the_cent(shared, name, overrides, objective):
    assert metrics(shared, name, overrides)["objective"] == approx(objective, abs=0.01)


def test_greenest_operation(shared):
    found = metrics(shared, "skive.toml", {"operation.objective": "green"})
    assert found["green_share"] == approx(0.78606, abs=1e-4)
    assert found["operating_profit"] == approx(8_204_226, rel=1e-3)


def test_quarter_hours_of_real_prices_make_no_more_starts(shared):
    plant = {
        "electrolyser.curve": {"kwh_per_kg": 55},
        "electrolyser.states": ["on", "off"],
        "wind.size": "0 MW",
    }
    hourly = metrics(shared, "skive.toml", plant)
    finer = metrics(shared, "skive.toml", plant | {"time.step": "15 min"})
    assert finer["operating_profit"] == approx(hourly["operating_profit"], abs=0.01)
    assert finer["electrolyser_starts"] == hourly["electrolyser_starts"]


def test_two_days_of_foresight_keep_nearly_all_profit(shared):
    horizon = {"operation.horizon": {"window": "48 h", "keep": "24 h"}}
    found = metrics(shared, "skive.toml", horizon)
    assert 0.99 < found["operating_profit"] / 8_306_511.92 < 1
    assert found["tank_end_change"] == approx(0, abs=1e-9)
