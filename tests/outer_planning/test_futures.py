import pytest
from pytest import approx

import bilevel
from outer_planning.metrics.statistics import split_name
from tests.cases import YEAR_PROFIT, metrics, write

FUTURES = {
    "dear": {"weight": 3},
    "cheap": {"hydrogen.price": "2.5 EUR/kg"},
}
CHEAP_PROFIT = 365 * 240 * 2


@pytest.mark.parametrize(
    ("suffix", "gain", "cost"),
    [
        ("mean", 3.15, 3.15),
        ("worst", 1, 4),
        ("best", 4, 1),
        ("p50", 3, 4),
        ("p90", 2, 4),
        ("p95", 1, 4),
        ("cvar", (0.05 * 1 + 0.05 * 2) / 0.1, 4),
        ("cvar40", (0.05 + 0.5 + 0.6 + 0.4) / 0.6, (2 + 0.3) / 0.6),
    ],
)
def test_statistics_by_hand(suffix, gain, cost):
    _, statistic = split_name(f"irr_{suffix}")
    values, weights = [4, 1, 3, 2], [0.5, 0.05, 0.2, 0.25]
    assert statistic.of(values, weights, more_is_better=True) == approx(gain)
    assert statistic.of(values, weights, more_is_better=False) == approx(cost)


def test_no_irr_is_worse_than_any():
    found = {
        suffix: split_name(f"irr_{suffix}")[1].of([0.1, None, 0.2], [0.4, 0.2, 0.4], True)
        for suffix in ("mean", "worst", "p90", "p50", "best")
    }
    assert found == {"mean": None, "worst": None, "p90": None, "p50": 0.1, "best": 0.2}


def test_one_future_equals_the_plain_run(tmp_path):
    assert metrics(tmp_path).items() <= metrics(tmp_path, {"futures.only.weight": 7}).items()


def test_a_design_is_run_in_each_future(tmp_path):
    plan = {"maximise": ["npv_p70"], "limits": {"payback_years_worst": {"max": 9}}}
    run = bilevel.dispatch(bilevel.load_case(write(tmp_path), {"futures": FUTURES, "plan": plan}))
    assert run.metrics["operating_profit"] == approx(0.75 * YEAR_PROFIT + 0.25 * CHEAP_PROFIT)
    assert run.metrics["operating_profit_worst"] == approx(CHEAP_PROFIT)
    assert run.metrics["npv_p70"] == approx(10 * YEAR_PROFIT - 1e6)
    assert run.metrics["payback_years_worst"] == approx(1e6 / CHEAP_PROFIT)
    assert run.futures["weight"].tolist() == [0.75, 0.25]
    assert run.cash_flows["present_value"].sum() == approx(run.metrics["npv"])


def test_a_design_must_be_feasible_in_all(tmp_path):
    futures = FUTURES | {"boom": {"weight": 0, "hydrogen.demand": "50 kg/h"}}
    with pytest.raises(bilevel.InfeasibleError, match="future boom: Hydrogen demand"):
        metrics(tmp_path, {"futures": futures})


@pytest.mark.parametrize(
    ("future", "message"),
    [
        ({"weight": -1}, r"futures\.a\.weight +must not be negative"),
        ({"weight": 0}, "no weight above zero"),
        ({"wieght": 1}, r"futures\.a\.wieght +unknown key"),
        ({"tank.size": "1 kg"}, r"futures\.a +changes a size"),
        ({"grid.price": {"file": "gone.csv"}}, r"(?s)futures\.a.*grid\.price.*gone\.csv"),
    ],
)
def test_bad_futures_name_the_key(tmp_path, future, message):
    with pytest.raises(bilevel.CaseError, match=message):
        metrics(tmp_path, {"futures": {"a": future}})


def test_the_worst_future_of_what_is_bought_is_the_one_with_most(tmp_path):
    overrides = {
        "load.power": "1 MW",
        "futures": {"low": {}, "high": {"load.power": "2 MW"}},
        "plan.limits.load_from_grid_mwh_worst.max": 1e6,
    }
    found = metrics(tmp_path, overrides)
    assert found["load_from_grid_mwh_worst"] == approx(2 * 8760)
    assert found["load_from_grid_mwh_best"] == approx(8760)


def test_an_objective_has_the_direction_of_the_metric_that_it_reports(tmp_path):
    overrides = {
        "operation.objective": bilevel.objective(report="import_mwh")(lambda site: site.profit),
        "futures": {"low": {}, "high": {"hydrogen.demand": "20 kg/h"}},
    }
    assert metrics(tmp_path, overrides)["objective_worst"] == approx(8760)
