"""Overrides, changes and warnings all reach the result."""

from pathlib import Path

import pytest
from pytest import approx

import bilevel
from bilevel.case.components.pv import PV
from bilevel.case.digest import digest
from outer_planning.workers import cluster
from tests.cases import DAY, write

CHEAP = DAY + '[scenarios.cheap]\n"hydrogen.price" = "1 EUR/kg"\n"hydrogen.demand" = "5 kg/h"\n'
DEAR = {"hydrogen.price": "9 EUR/kg"}
GRID = {"plan": {"method": "grid", "points": 2}}


def test_overrides_prevail_over_a_swept_scenario_and_varied_keys_over_both(tmp_path):
    farms = [{"name": name, "size": "0 kW", "output": 0.1} for name in ("north", "south")]
    case = bilevel.load_case(write(tmp_path, CHEAP), DEAR | {"wind": farms})
    case = case.with_overrides({"north": None})
    swept = bilevel.sweep(case, {"scenario": "all"}, workers=1)
    assert swept.table["objective"].tolist() == approx([120 * (9 - 0.5)])
    assert "north_kw" not in swept.table
    assert not swept.warnings
    swept = bilevel.sweep(case, {"hydrogen.price": "2 EUR/kg", "scenario": "cheap"}, workers=1)
    assert swept.table["objective"].tolist() == approx([120 * (2 - 0.5)])


def test_a_comparison_keeps_the_overrides(tmp_path):
    case = bilevel.load_case(write(tmp_path, CHEAP), DEAR | GRID, scenarios="cheap")
    table = bilevel.compare(case, workers=1).table
    assert table["operating_profit"].max() == approx(365 * 120 * (9 - 0.5))


def test_an_override_that_a_later_scenario_or_every_future_replaces_is_named(tmp_path):
    def warned(case):
        return [
            warning for warning in case.about.warnings if "override of hydrogen.price" in warning
        ]

    case = bilevel.load_case(write(tmp_path, CHEAP), DEAR)
    low, high = ({"hydrogen.price": f"{price} EUR/kg"} for price in (2, 5))
    assert len(warned(case.with_overrides(scenarios="cheap"))) == 1
    assert len(warned(case.with_overrides({"futures": {"a": low, "b": high}}))) == 1
    assert not warned(case.with_overrides({"futures": {"a": low, "b": {"weight": 1}}}))
    assert not warned(case.with_overrides(DEAR, "cheap"))


def test_evaluations_are_not_reused_after_a_change_in_how_the_case_is_built(tmp_path, monkeypatch):
    def planned():
        sun = {"pv": {"size": "1 kW", "output": 0.2}}
        case = bilevel.load_case(write(tmp_path), GRID | sun)
        plan = bilevel.plan(case, workers=1, out=tmp_path / "out")
        return plan.reused, plan.designs["pv_mwh"][0]

    assert [planned(), planned()] == [(0, approx(1.752)), (2, approx(1.752))]
    monkeypatch.setattr(PV, "overall_efficiency", 0.5)
    assert planned() == (0, approx(0.876))


def test_an_objectives_data_may_change_after_the_case_is_loaded(tmp_path):
    levy = [0.0]
    keys = {"operation.objective": lambda site: site.profit - levy[0] * site.import_kwh}
    case = bilevel.load_case(write(tmp_path), GRID | keys)
    for levy[0] in (0.0, 0.01):
        plan = bilevel.plan(case, workers=1, out=tmp_path / "out")
        assert plan.designs["objective"].max() == approx(840 - levy[0] * 12_000)


def test_the_digest_tells_apart_how_the_same_values_are_arranged():
    a, b = [1.0], [2.0]
    different = [a, b, a], [a, b, b], [[1.0, 2.0], []], [a, b], [1, 12], [11, 2]
    assert len(set(map(digest, different))) == len(different)
    assert digest([a, a]) == digest([a, [1.0]])


def test_a_plan_warns_of_what_its_marked_designs_warn_of(tmp_path):
    # With no electrolyser, all 240 kg come from the tank's first filling.
    keys = {"electrolyser.size": "0 kW", "tank.start": 0.6, "tank.end": 0.0, **GRID}
    case = bilevel.load_case(write(tmp_path), keys)
    swept = bilevel.sweep(case, {"plan.seed": [1]}, plan=True, workers=1)
    for result in (bilevel.plan(case, workers=1), swept):
        assert any('marked "best": 100% of what the tank gives' in w for w in result.warnings)


def test_a_missing_scheduler_file_is_no_fault_of_the_case(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.1)
    with pytest.raises(bilevel.BilevelError, match="cannot be read") as caught:
        bilevel.plan(write(tmp_path), client=Path(tmp_path, "missing.json"))
    assert not isinstance(caught.value, bilevel.CaseError)
