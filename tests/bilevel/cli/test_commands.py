import json
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import bilevel
from bilevel.case.builtin import builtin_cases
from tests.cases import DAY, DAY_PROFIT, run, write

SCENARIOS = '[scenarios.plain]\n[scenarios.tiny]\n"electrolyser.size" = "100 kW"\n'


def modules_after(*arguments):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "
        "from bilevel.cli import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0
    return set(done.stderr.split())


def test_help_loads_no_heavy_library():
    assert not modules_after("--help") & {"numpy", "pandas", "pydantic", "numba", "pint"}


def test_the_dynamic_program_never_loads_pyomo(tmp_path):
    loaded = modules_after("dispatch", write(tmp_path))
    assert "inner_ops.engines.dp" in loaded
    assert "pyomo" not in loaded


def test_dispatch_prints_one_json_object_and_warns_apart(tmp_path):
    result = run("dispatch", write(tmp_path), "--json", "--set", "tank.size=500 kg")
    printed = json.loads(result.stdout)
    assert [printed[key] for key in ("format", "engine", "status", "gap")] == [
        1,
        "dp",
        "optimal",
        0,
    ]
    assert printed["design"] == {"electrolyser_kw": 1000, "tank_kg": 500}
    assert printed["metrics"]["objective"] == approx(DAY_PROFIT)
    assert "under a year" in result.stderr


def test_dispatch_writes_a_folder_that_loads_again(tmp_path):
    result = run("dispatch", write(tmp_path), "--out", tmp_path / "out", "--engine", "milp")
    assert result.exit_code == 0
    schedule = pd.read_csv(tmp_path / "out" / "schedule.csv")
    assert schedule["time"][0] == "2023-01-01T00:00:00+00:00"
    assert schedule["electrolyser_state"].tolist() == ["on"] * 12 + ["off"] * 12
    assert schedule["tank_kg"][11] == approx(320)
    assert bilevel.load_results(tmp_path / "out").engine == "milp"
    assert (tmp_path / "out" / "report.html").is_file()


def test_an_infeasible_plant_says_when_and_by_how_much(tmp_path):
    # 200 kg in the tank and 2 kg/h against 10 kg/h last 25 hours, less the 4 kg kept back.
    small = "electrolyser.size=100 kW", "time.end=2023-01-03", "tank.min_level=0.01"
    result = run("dispatch", write(tmp_path), *(f"--set={each}" for each in small))
    assert result.exit_code == 3
    assert (
        "from 2023-01-02 00:00: 4 kg short. The electrolyser makes at most 2 kg/h" in result.stderr
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "tank.size"], "write KEY=VALUE"),
        (["--set", "grid.price={ file = a.csv }"], "not valid TOML"),
        (["--scenario", "tinny"], "Did you mean tiny?"),
        (["--set", "electrolyser.size.value=none"], "has a range but no `value`"),
        (["--engine", "dp", "--set", "tank.start=free"], "cannot solve this case"),
        (["--write-model", "model.txt"], ".lp or .mps"),
        (["--set", "name=\x1b[2J", "--set", "tank.\x1b[2J=1"], "\\x1b[2J"),
    ],
)
def test_bad_input_exits_2(tmp_path, arguments, message):
    result = run("dispatch", write(tmp_path, DAY + SCENARIOS), *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_all_scenarios_run_even_if_one_cannot(tmp_path):
    result = run("dispatch", write(tmp_path, DAY + SCENARIOS), "--scenario", "all", "--json")
    scenarios = json.loads(result.stdout)["scenarios"]
    assert [each["status"] for each in scenarios.values()] == ["optimal", "infeasible"]
    assert result.exit_code == 3


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_written_model_is_the_one_solved(tmp_path, suffix):
    import highspy

    path = tmp_path / f"model.{suffix}"
    assert run("dispatch", write(tmp_path), "--write-model", path).exit_code == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == approx(DAY_PROFIT)


def test_check_shows_what_was_read(tmp_path):
    shown = run("check", write(tmp_path)).stdout
    assert "mean 55, from 10 to 100 EUR/MWh" in shown
    assert "range 500 to 2,000 kW" in shown


def test_check_finds_a_misspelt_metric(tmp_path):
    result = run("check", write(tmp_path), "--set", "plan.maximise=irrr")
    assert result.exit_code == 2
    assert "Did you mean irr?" in result.stderr


@pytest.mark.parametrize("name", builtin_cases())
def test_each_built_in_case_is_listed_and_can_be_copied(tmp_path, name):
    assert name in json.loads(run("cases", "--json").stdout)["cases"]
    copy = tmp_path / "mine.toml"
    assert run("new", copy, "--from", name).exit_code == 0
    assert copy.read_bytes() == builtin_cases()[name].read_bytes()


def test_new_never_overwrites(tmp_path):
    path = write(tmp_path)
    assert run("new", path).exit_code == 2
    assert path.read_text() == DAY


def test_a_copy_elsewhere_still_finds_its_files(tmp_path):
    (tmp_path / "demand.csv").write_text("flow\n" + "10\n" * 24)
    path = write(tmp_path, DAY.replace('"10 kg/h"', '{ file = "demand.csv", unit = "kg/h" }'))
    run("new", tmp_path / "deeper" / "copy.toml", "--from", path)
    assert bilevel.dispatch(tmp_path / "deeper" / "copy.toml").metrics["hydrogen_kg"] == approx(
        87600
    )
