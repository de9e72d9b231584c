"""A little of everything. `.ci/run` also runs it on the newest Python and the lowest versions."""

import importlib
import pkgutil

import pandas as pd
import pytest
from pytest import approx

import bilevel
from tests.cases import DAY_PROFIT, by_hour, metrics, run, write

PRICES = [10] * 12 + [100] * 12


@pytest.mark.parametrize("name", ["bilevel", "outer_planning", "inner_ops"])
def test_every_module_loads(name):
    for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)


@pytest.mark.parametrize("command", ["check skive", "check froan", "check gdansk", "schema"])
def test_commands(command):
    done = run(*command.split())
    assert done.exit_code == 0, done.stderr


@pytest.mark.parametrize("engine", ["dp", "milp"])
def test_each_optimiser(tmp_path, engine):
    assert metrics(tmp_path, {"operation.engine": engine})["objective"] == approx(DAY_PROFIT)


def test_load_following(tmp_path):
    sun = {"size": "100 kW", "output": by_hour([0] * 12 + [1] * 12, "")}
    keys = {"operation.objective": "load_following", "pv": sun, "load.power": "50 kW"}
    found = metrics(tmp_path, keys | dict.fromkeys(["electrolyser", "tank", "hydrogen"]))
    assert found["operating_profit"] == approx(365 * 12 * 50 * (0.10 - 0.01))


@pytest.mark.parametrize("name", ["prices.csv", "prices.xlsx", "prices.parquet"])
def test_reading_a_file(tmp_path, name):
    table = pd.DataFrame({"time": pd.date_range("2023-01-01", periods=24, freq="h"), "p": PRICES})
    writers = {"csv": table.to_csv, "xlsx": table.to_excel, "parquet": table.to_parquet}
    writers[name.partition(".")[2]](tmp_path / name, index=False)
    price = {"file": tmp_path / name, "column": "p", "unit": "EUR/MWh", "timezone": "UTC"}
    assert metrics(tmp_path, {"grid.price": price})["objective"] == approx(DAY_PROFIT)


def test_a_search_on_two_workers_with_its_report(tmp_path):
    plan = {"method": "nsga2", "minimise": ["capital", "lcoh"], "population": 6, "generations": 2}
    case = bilevel.load_case(write(tmp_path), {"plan": plan})
    found = bilevel.plan(case, workers=2, out=tmp_path / "out")
    assert found.front["capital"].min() == approx(500_000)
    assert bilevel.load_results(tmp_path / "out").front.equals(found.front)
    assert "One day" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "front" in bilevel.figures(found)


def test_an_exact_plan_on_a_dask_cluster(tmp_path):
    from distributed import LocalCluster

    # Each kW up to 1 MW moves 12 kWh a day to the cheap hours, and saves 3,942 EUR in ten years.
    case = bilevel.load_case(write(tmp_path), {"plan": {"method": "exact", "minimise": "npc"}})
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        (best,) = bilevel.plan(case, client=cluster).front["electrolyser_kw"]
    assert best == approx(1000, rel=1e-4)
