"""Against Zheng et al. (2022)."""

from pytest import approx

import bilevel


def metrics(megawatts, kg, *scenarios, **changes):
    sizes = {"electrolyser.size": f"{megawatts} MW", "tank.size": f"{kg} kg"}
    return bilevel.dispatch(
        bilevel.load_case("skive", sizes | changes, scenarios=scenarios)
    ).metrics


def test_the_price_fitted_to_one_published_irr_nearly_gives_the_other():
    assert metrics(14, 2000, "fitted_price")["irr"] == approx(0.0625, abs=5e-5)
    assert metrics(17, 2000, "fitted_price", "green")["irr"] == approx(0.055, abs=0.001)


def test_at_a_constant_efficiency_the_tank_matters_more_as_published():
    constant = {"electrolyser.curve": {"kwh_per_kg": 48.78}}
    tank, stack = (metrics(*sizes, **constant) for sizes in ((14, 6000), (25, 2000)))
    assert tank["operating_profit"] > stack["operating_profit"]
