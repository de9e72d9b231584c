"""Real weeks of September, against a separate and plain MILP that HiGHS solved."""

import pytest

import bilevel

SEPTEMBER = {"time.start": "2021-09-06", "time.end": "2021-09-24"}


def dispatched(shared, name, scenario, changes):
    path = shared / "projects" / f"{name}.toml"
    return bilevel.dispatch(bilevel.load_case(path, SEPTEMBER | changes, scenarios=scenario))


@pytest.mark.parametrize(
    ("name", "scenario", "found", "proven", "sales"),
    [
        ("hybrid", (), 484_550, 484_550, 877_953),
        ("hybrid", "merchant", 558_887, 558_887, 226_558),
        ("hybrid", "large_stores", 511_522, 511_522, 857_272),
        ("hybrid", "no_tank", 588_413, 588_413, 377_550),
        ("hybrid", "off_grid", 318_401, 327_198, 511_841),
        ("factory", (), -186_265, -186_265, 189_000),
        ("factory", "monthly", -228_147, -228_147, 97_240),
        ("factory", "hourly", -274_638, -274_638, 46_425),
        ("ammonia", (), 838_828, 838_836, 982_852),
    ],
)
def test_it_loses_under_a_thousandth_of_the_sales(shared, name, scenario, found, proven, sales):
    run = dispatched(shared, name, scenario, {})
    assert run.engine == "decomposition"
    assert found - 1e-3 * sales <= run.metrics["objective"] <= proven + 1
    assert run.bound >= found - 1


def test_a_month_of_little_wind_is_worth_a_higher_peak(shared):
    """The relaxation runs under half a stack. HiGHS finds −280,757, and off is −297,844."""
    run = dispatched(
        shared, "factory", "monthly", {"electrolyser.size": "12 MW", "wind.size": "8 MW"}
    )
    assert -281_500 < run.metrics["objective"] <= -278_655
