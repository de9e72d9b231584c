import pickle
import subprocess
import sys
from importlib.metadata import EntryPoint, EntryPoints

import cloudpickle
import numpy as np
import pytest
from pytest import approx

import bilevel
from bilevel.case import objectives
from tests.cases import DAY_PROFIT, metrics, write

HEAD = "import numpy as np\nfrom bilevel import objective\n\n@objective\ndef mine(site):\n"
# The morning's power then costs 210 EUR/MWh, so everything is made in the afternoon.
LEVY = "    return site.profit - 0.2 * (site.hour < 12) * site.import_kwh\n"
LEVIED = 240 * (4 - 5)


def levy(site):
    return site.profit - 0.2 * (site.hour < 12) * site.import_kwh


@pytest.mark.parametrize("engine", ["dp", "milp"])
def test_a_function_runs_on_both_engines(tmp_path, engine):
    found = metrics(tmp_path, {"operation.objective": levy, "operation.engine": engine})
    assert found["objective"] == approx(LEVIED)


@pytest.mark.parametrize("name", ["levied.py:mine", "levied:mine", "levy"])
def test_a_file_a_module_or_an_entry_point(tmp_path, monkeypatch, name):
    write(tmp_path, HEAD + LEVY, "levied.py")
    point = EntryPoint("levy", "tests.bilevel.case.test_objectives:levy", "bilevel.objectives")
    monkeypatch.setattr(objectives, "entry_points", lambda group: EntryPoints([point]))
    assert metrics(tmp_path, {"operation.objective": name})["objective"] == approx(LEVIED)


def test_an_objective_travels_with_the_modules_beside_it(tmp_path):
    write(tmp_path, "def rate():\n    return 0.2\n", "beside_it.py")
    write(tmp_path, "import beside_it\n" + HEAD + LEVY.replace("0.2", "beside_it.rate()"), "a.py")
    study = bilevel.load_case(write(tmp_path), {"operation.objective": "a.py:mine"}).study
    script = (
        "import pickle, sys; objective, site = pickle.load(sys.stdin.buffer); "
        "print(objective(site).weights['grid', 'imported'][0])"
    )
    sent = study.operation.objective, bilevel.Site(study.template.base)
    worker = subprocess.run(
        [sys.executable, "-c", script], input=cloudpickle.dumps(sent), capture_output=True
    )
    assert float(worker.stdout) == approx(-0.21)


def test_a_reported_metric_stands_in_for_the_sum(tmp_path):
    reporting = bilevel.objective(report="hydrogen_kg")(levy)
    assert metrics(tmp_path, {"operation.objective": reporting})["objective"] == approx(87_600)
    with pytest.raises(bilevel.CaseError, match="Did you mean hydrogen_kg"):
        metrics(tmp_path, {"operation.objective": bilevel.objective(report="hydrogn_kg")(levy)})


def test_extend_adds_to_the_model(tmp_path):
    # A kW of peak costs 2 EUR and saves 1.08, so the plant draws a steady 500 kW.
    def peak_charge(model, site):
        import pyomo.environ as pyo

        model.peak = pyo.Var(within=pyo.NonNegativeReals)
        steps = range(site.time.size)
        model.below = pyo.Constraint(steps, rule=lambda m, t: m.grid.imported[t] <= m.peak)
        return -2 * model.peak

    charged = bilevel.objective(extend=peak_charge)(lambda site: site.profit)
    run = bilevel.dispatch(bilevel.load_case(write(tmp_path), {"operation.objective": charged}))
    assert run.engine == "milp"
    assert run.metrics["objective"] == approx(DAY_PROFIT - 120 * 4.5 - 1000)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("    return 1 / 0", r"mine failed at a\.py, line 6 \(return 1 / 0\): ZeroDivisionError"),
        ("    return 5", r"mine failed at a\.py, line 4.*returns int"),
        ("    return site.profit * site.starts", r"line 6.*two Terms cannot be multiplied"),
        ("    return site.profit * np.ones(5)", r"line 6.*one value a step"),
        ("    return site.starts * np.ones(1)", r"mine.*1 values, and there are 24 steps"),
        ("    return site.starts * np.full(24, np.nan)", r"mine.*a weight is nan in step 0"),
        ("    return site.series['co2']", r'line 6.*no series "co2"'),
        ("    site.buy_price[0] = 0", r"line 6.*read-only"),
        ("    return (", r"a\.py, line 6: SyntaxError"),
        ("    pass\nimport nowhere", r"a\.py, line 7 \(import nowhere\): ModuleNotFoundError"),
        ("    pass\nmy_own = mine\ndel mine", 'no function "mine"'),
    ],
)
def test_a_faulty_objective_is_named_with_its_line(tmp_path, body, message):
    write(tmp_path, HEAD + body, "a.py")
    with pytest.raises(bilevel.CaseError, match=message):
        metrics(tmp_path, {"operation.objective": "a.py:mine"})


def test_the_fingerprint_follows_the_code_and_its_data(tmp_path):
    case = bilevel.load_case(write(tmp_path))

    def with_levy(rates):
        def objective(site):
            return site.profit - rates * site.import_kwh

        return case.with_overrides({"operation.objective": objective}).fingerprint

    assert with_levy(np.ones(24)) == with_levy(pickle.loads(pickle.dumps(np.ones(24))))
    assert with_levy(np.ones(24)) != with_levy(np.arange(24.0))
    prints = set()
    for rate in (1, 2, 1):
        write(
            tmp_path, HEAD + f"    return site.profit * rate()\ndef rate(): return {rate}", "a.py"
        )
        prints.add(case.with_overrides({"operation.objective": "a.py:mine"}).fingerprint)
    assert len(prints) == 2
