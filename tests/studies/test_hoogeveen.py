"""The built-in case against Tromp (2021)."""

import pytest
from pytest import approx

import bilevel
from inner_ops.components.buyer import Buyer
from inner_ops.components.renewable import Renewable
from inner_ops.money import Entry
from outer_planning import exact
from outer_planning.finance.cash_flows import CashFlows
from outer_planning.finance.costs import Duty


def test_the_series_meet_the_thesis():
    plant = bilevel.load_case("hoogeveen", scenarios="SW-H").study.template.base
    wind, pv = (source.output.sum() for source in plant.all(Renewable))
    assert wind * 60 / 1000 == approx(2060, rel=0.005)
    assert pv / 12 == approx(1277, rel=0.005)
    assert plant.one(Buyer).demand.sum() / 12 == approx(399_100 / 39.4, rel=0.002)


def test_every_scenario_is_linear_and_has_the_parts_in_its_name():
    base = bilevel.load_case("hoogeveen", {"time.end": "2011-01-02"})
    assert len(base.scenarios) == 22
    letters = {"pv": "S", "wind": "W", "battery": "B", "heating": "H", "mobility": "M", "load": "E"}
    for name in set(base.scenarios) - {"full"}:
        case = base.with_overrides(scenarios=name)
        exact.check(case.study, case.plan.goals)
        present = {letter for part, letter in letters.items() if part in case.study.template.kinds}
        assert present == set(name.replace("-EC", "").replace("-", ""))
        assert bool(case.plan.goals.limits) == ("EC" in name)


@pytest.mark.parametrize(("scenario", "lcoh"), [("W-H", 21.3), ("SW-M", 30.3)])
def test_one_year_comes_near_the_published_cost(scenario, lcoh):
    case = bilevel.load_case("hoogeveen", {"time.end": "2012-01-01"}, scenarios=scenario)
    (best,) = exact.co_design(case.study, case.plan.goals, case.plan.settings)
    assert best.evaluation.metrics["lcoh"] == approx(lcoh, rel=0.05)


@pytest.mark.parametrize(
    ("turbines", "bought_mwh", "battery", "electrolyser", "tank", "lcoh"),
    [(1.071, 6723.8, 0.0, 182.8, 189.7, 21.31), (3.179, 2214.7, 177.15, 165.9, 1343.4, 28.04)],
)
def test_the_sizes_of_table_5_have_the_published_cost(
    turbines, bought_mwh, battery, electrolyser, tank, lcoh
):
    """W-H and W-B-EC-H, with the power bought in twelve years at a mean of 0.215 EUR/kWh."""
    study = bilevel.load_case("hoogeveen", {"time.end": "2011-01-02"}, scenarios="W-B-H").study
    design = {"wind_kw": 60 * turbines, "battery_kwh": battery}
    design |= {"electrolyser_kw": electrolyser, "heating_tank_kg": tank}
    built = [study.built(one, one.size_in(design), [Duty()]) for one in study.assets]
    flows = CashFlows.of(study.finance, built, {("grid", Entry.PURCHASES): -215 * bought_mwh / 12})
    delivered = study.finance.present(399_100 / 39.4)
    assert sum(flows.present_costs.values()) / delivered == approx(lcoh, abs=0.006)
