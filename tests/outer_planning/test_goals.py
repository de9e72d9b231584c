import pytest

from outer_planning.design import Evaluation
from outer_planning.goals import Breach, Goal, Goals, Limit

GOALS = Goals(
    (Goal("irr", maximise=True), Goal("co2_t")),
    (Limit("co2_t", max=20), Limit("tank_kg", min=100)),
)


def violation(co2_t, tank_kg=100):
    return GOALS.violation({"tank_kg": tank_kg}, Evaluation({"irr": None, "co2_t": co2_t}))


def test_every_name_is_listed_once():
    assert GOALS.metrics == ("irr", "co2_t", "tank_kg")


@pytest.mark.parametrize(
    ("limit", "within", "beyond"),
    [
        (Limit("a", max=0), 0.9e-9, 1.1e-9),
        (Limit("a", min=0.5), 0.5 - 0.9e-9, 0.5 - 1.1e-9),
        (Limit("a", max=1e8), 1e8 + 0.09, 1e8 + 0.11),
        (Limit("a", min=-2, max=-1), -2, -0.99),
    ],
)
def test_limits_hold_to_a_billionth(limit, within, beyond):
    assert limit.miss(within) == 0
    assert limit.miss(beyond) > 0


def test_the_further_a_design_misses_the_lower_it_ranks():
    ranked = [
        violation(20),
        violation(20.001),
        violation(30),
        violation(30, tank_kg=50),
        violation(1e9, tank_kg=0),
        violation(None, tank_kg=0),
        GOALS.violation({}, Evaluation(status="infeasible", violation=0.0)),
        GOALS.violation({}, Evaluation(status="infeasible", violation=1e6)),
        GOALS.violation({}, Evaluation(status="failed")),
    ]
    assert ranked[0] == 0  # though it has no IRR
    assert ranked == sorted(set(ranked))


@pytest.mark.parametrize("metrics", [{}, {"co2_t": None}, {"co2_t": float("nan")}])
def test_a_limit_on_a_metric_with_no_value_is_broken(metrics):
    (breach,) = GOALS.breaches({"tank_kg": 100}, Evaluation(metrics))
    assert str(breach) == "co2_t has no value, so its limit cannot be met"


def test_the_worst_breach_is_named_first():
    breaches = GOALS.breaches({"tank_kg": 10}, Evaluation({"co2_t": 21}, "time_limit"))
    assert list(map(str, breaches)) == [
        "tank_kg is 10, below its min of 100",
        "co2_t is 21, above its max of 20",
    ]


@pytest.mark.parametrize(
    ("value", "bound", "text"),
    [
        (20.000001, 20, "is 20.000001, above its max of 20"),
        (113_834_345.2, 1e8, "is 113,834,345, above its max of 100,000,000"),
        (1.724e-5, 0, "is 1.724e-05, above its max of 0"),
    ],
)
def test_a_breach_shows_the_digits_that_matter(value, bound, text):
    assert str(Breach(Limit("a", max=bound), value)) == f"a {text}"
