import csv
import errno
import json
from dataclasses import fields, is_dataclass, replace

import pandas as pd
import pytest

from bilevel import folder
from bilevel.errors import CaseError, ResourceError
from bilevel.folder import claim, load_results, save
from bilevel.results import layout
from tests import results


@pytest.fixture(autouse=True)
def plain_report(monkeypatch):
    """These results are too bare to draw."""
    monkeypatch.setattr(folder, "write_report", lambda _, path: (path / "report.html").touch())


def assert_same(found, expected):
    if isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_exact=True, check_freq=False)
    elif is_dataclass(expected):
        assert type(found) is type(expected)
        for field in fields(expected):
            assert_same(getattr(found, field.name), getattr(expected, field.name))
    elif isinstance(expected, dict):
        assert list(found) == list(expected)
        for key in expected:
            assert_same(found[key], expected[key])
    else:
        assert found == expected


def contents(path):
    return {file.relative_to(path): file.read_bytes() for file in path.rglob("*") if file.is_file()}


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def empty_plan():
    plan = results.plan(marked=())
    return replace(plan, front=plan.front[:0], designs=plan.designs[:0], stopped="interrupted")


@pytest.mark.parametrize(
    "make",
    [results.run, results.plan, results.sweep, results.comparison, results.scenarios, empty_plan],
)
def test_every_result_loads_as_it_was_saved(make, tmp_path):
    result = make()
    save(result, tmp_path)
    assert_same(load_results(tmp_path), result)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary.items() >= result.to_json().items()
    assert summary["inputs"] == {"wind.csv": "0f"}
    assert not list(tmp_path.glob(".*"))


def test_a_plan_prints_its_front_with_null_for_a_missing_metric():
    assert results.plan().to_json()["front"][0] == {
        "design": {"tank_kg": 100.0},
        "metrics": {"npv": 2.5, "irr": None},
    }


def test_the_repeated_autumn_hour_is_told_apart_by_its_offset(tmp_path):
    save(results.run(), tmp_path)
    assert [row[0] for row in rows(tmp_path / "schedule.csv")[:4]] == [
        "time",
        "2019-10-27T01:00:00+02:00",
        "2019-10-27T02:00:00+02:00",
        "2019-10-27T02:00:00+01:00",
    ]


def test_text_is_no_formula_in_the_file_and_is_unchanged_once_loaded(tmp_path):
    save(results.sweep(results.AWKWARD), tmp_path)
    written = [row[0] for row in rows(tmp_path / "sweep.csv")]
    assert written[:5] == ["'=key", "'=1+1", "'+x", "'-5 EUR/MWh", "'@a"]
    assert load_results(tmp_path).table["=key"].tolist() == results.AWKWARD


def test_the_one_best_design_has_its_schedule_beside_the_front_and_stale_files_go(tmp_path):
    save(results.plan(), tmp_path)
    assert (tmp_path / "marked" / "2-best-irr" / "schedule.csv").exists()
    save(results.plan(marked=["best"]), tmp_path)
    assert (tmp_path / "schedule.csv").exists()
    assert not (tmp_path / "marked").exists()


def test_scenarios_make_one_table():
    table = results.scenarios().table
    assert table["scenario"].tolist() == ["A", "a", "dry"]
    assert table["tank_kg"].tolist()[:2] == [100.0, 5.0]
    assert table["feasible"].tolist() == [True, True, False]


@pytest.mark.parametrize(
    "other",
    [
        results.run(of=results.about(fingerprint="other")),
        results.run(of=results.about(tank={"size": "5 kg"})),
        results.plan(),
    ],
)
def test_another_study_is_replaced_only_when_asked_and_other_files_stay(other, tmp_path):
    save(results.run(), tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(CaseError, match=r"different study.*--overwrite"):
        save(other, tmp_path)
    assert contents(tmp_path) == before
    save(other, tmp_path, overwrite=True)
    assert_same(load_results(tmp_path), other)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "schedule.csv").write_text("mine")
    with pytest.raises(CaseError, match=r"did not write: schedule\.csv"):
        save(results.run(), tmp_path)
    with pytest.raises(CaseError, match="is a file"):
        save(results.run(), tmp_path / "schedule.csv")
    with pytest.raises(CaseError, match="cannot be written to"):
        save(results.run(), tmp_path / "schedule.csv" / "below")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_folder_in_use_is_refused(tmp_path):
    with claim(tmp_path, "dispatch", results.about()), pytest.raises(CaseError, match="in use"):
        save(results.run(), tmp_path, overwrite=True)


def test_work_that_fails_leaves_things_as_they_were(tmp_path):
    save(results.run(), tmp_path / "old")
    before = contents(tmp_path)
    for name in ("old", "new"):
        with (
            pytest.raises(KeyError),
            claim(tmp_path / name, "plan", results.about(), overwrite=True),
        ):
            raise KeyError
    assert contents(tmp_path) == before
    assert not (tmp_path / "new").exists()


def test_a_full_disk_leaves_the_earlier_results_whole(tmp_path, monkeypatch):
    def fill_up(table, path):
        path.write_text("half a")
        raise OSError(errno.ENOSPC, "No space left on device")

    save(results.plan(), tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(layout, "write_csv", fill_up)
    with pytest.raises(ResourceError, match="disk is full"):
        save(results.plan(), tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("summary.json", lambda text: text[:50], "damaged"),
        ("summary.json", lambda text: "[]", "damaged"),
        ("summary.json", lambda text: text.replace('"format": 1', '"format": 2'), "format 2"),
        ("front.csv", lambda text: text.replace("npv,irr", "irr,npv"), "other columns"),
        ("designs.csv", lambda text: text[: text.rindex("\n", 0, -1) + 1], "has 2 rows"),
    ],
)
def test_changed_files_are_not_loaded(name, change, message, tmp_path):
    save(results.plan(), tmp_path)
    (tmp_path / name).write_text(change((tmp_path / name).read_text()))
    with pytest.raises(CaseError, match=message):
        load_results(tmp_path)


def test_a_folder_without_results_says_so(tmp_path):
    with pytest.raises(CaseError, match="holds no results"):
        load_results(tmp_path / "nowhere")
