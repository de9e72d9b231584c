"""Real weeks, against a separate and plain MILP of the same contracts and machines."""

import pytest
from pytest import approx

import bilevel


@pytest.mark.parametrize(
    ("name", "scenario", "optimum"),
    [
        ("hybrid", (), 340_692.63),
        ("hybrid", "merchant", 300_661.34),
        ("hybrid", "large_stores", 355_679.41),
        ("hybrid", "no_tank", 378_043.30),
        ("hybrid", "off_grid", 202_659.93),
        ("factory", (), -11_818.91),
        ("factory", "monthly", -11_818.91),
        ("factory", "hourly", -46_565.76),
        ("ammonia", (), 653_473.62),
    ],
)
def test_the_first_week_of_january(shared, name, scenario, optimum):
    path = shared / "projects" / f"{name}.toml"
    week = {"time.end": "2021-01-08", "operation.engine": "milp", "operation.gap": 1e-7}
    run = bilevel.dispatch(bilevel.load_case(path, week, scenarios=scenario))
    assert run.metrics["objective"] == approx(optimum, rel=1e-6)
