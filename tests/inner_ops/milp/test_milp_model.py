"""The model as users meet it: extended, written to a file, and stopped early."""

from dataclasses import replace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from inner_ops.milp.highs import Solver
from pytest import approx

from inner_ops import milp
from inner_ops.components import (
    Battery,
    Diesel,
    Electrolyser,
    FuelCell,
    Reserve,
    RunningCost,
    State,
    Tank,
)
from inner_ops.curve import Curve
from inner_ops.errors import EngineError, SetupError
from inner_ops.site import Site
from inner_ops.terms import Flow, Generated, Short, Terms
from tests.inner_ops.milp.solving import solved
from tests.plants import plant


def peak_charge(model):
    model.peak = pyo.Var(bounds=(0, None))
    model.under = pyo.Constraint(model.steps, rule=lambda m, t: m.grid.imported[t] <= m.peak)
    return -1.0 * model.peak - 7


def test_a_charge_on_the_peak_flattens_imports():
    solution = solved(plant([0.01, 0.1], [0, 10]), extend=peak_charge)
    assert solution.schedule.imported == approx([250, 250])
    assert (solution.extension, solution.value) == approx((-257, -284.5))


def test_an_extension_cannot_make_it_buy_and_sell_at_once():
    solution = solved(plant([0.1], wind=50, load=20), extend=lambda model: model.grid.imported[0])
    assert solution.extension == approx(20)


def test_an_extension_sees_the_true_green_hydrogen():
    subject = plant([0.1], 20, 400, curtail=False)
    assert solved(subject, extend=lambda model: -model.green.produced[0]).extension == approx(-8)


def test_every_documented_name_exists_at_size_zero():
    names = {
        "grid": "imported exported",
        "electrolyser": "power drawn on standby starts produced reserve",
        "compressor": "power",
        "green": "produced",
        "battery": "charge discharge level",
        "fuel_cell": "power consumed on starts",
        "diesel": "power on starts",
    }

    def all_at_most_one(model):
        blocks = [(getattr(model, block), each) for block, each in names.items()]
        blocks += [
            (model.tanks["tank"], "level inflow short"),
            (model.renewables["wind"], "generated"),
        ]
        series = [getattr(block, name) for block, each in blocks for name in each.split()]
        model.rows = pyo.ConstraintList()
        for each in series:
            model.rows.add(each[1] <= 1)
        return len(series)

    empty = plant([0.1] * 2, wind=0, electrolyser=Electrolyser(), grid={"export_limit": 0})
    assert solved(empty, extend=all_at_most_one).extension == 25


def _forbid_imports(model):
    model.none = pyo.Constraint(expr=model.grid.imported[0] == 0)


def _unbounded(model):
    model.free = pyo.Var()
    return model.free


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        (lambda model: "ten", "returns str"),
        (lambda model: model.grid.imported, "one Pyomo expression"),
        (lambda model: model.grid.imported[0] <= 1, "one Pyomo expression"),
        (lambda model: model.grid.imported[0] ** 2, "not linear"),
        (lambda model: np.nan * model.grid.imported[0], "not a number"),
        (_forbid_imports, "not within what extend adds"),
        (_unbounded, "no maximum"),
    ],
)
def test_a_faulty_extension_is_explained(extend, message):
    with pytest.raises(SetupError, match=message):
        solved(plant([0.1], 10), extend=extend)


def optimum_of(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 1e-9)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_model_has_the_same_optimum(tmp_path, suffix):
    # 10 kg made in the cheap hour cost 5 EUR, and the load pays 6.
    tanks = Tank("tank", 100.0, start=0.0), Tank("tänk 2"), Tank("tönk 2")
    subject = plant(
        [0.01, 0.1],
        [0, 10],
        tanks=tanks,
        electrolyser=Electrolyser(1000.0, Curve.constant(50.0).from_load(0.2)),
    )
    path = tmp_path / f"plant{suffix}"
    milp.write(subject, Site(subject).profit + 3.0, path)
    assert optimum_of(path) == approx(1)
    assert "grid_imported(1)" in path.read_text()


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(SetupError, match=r"\.lp or \.mps"):
        milp.write(plant([0.1]), Terms(), tmp_path / "plant.txt")


def test_a_time_limit_keeps_the_best_schedule_and_its_gap(monkeypatch):
    run = Solver.run

    def cut_short(solver, *limits):
        return replace(run(solver, *limits), bound=-4.0, timed_out=True)

    monkeypatch.setattr(Solver, "run", cut_short)
    subject = plant([0.01, 0.1], [0, 10])
    solution = solved(subject, Site(subject).profit + 1000.0)
    assert (solution.status, solution.gap) == ("time_limit", approx(0.2))


def test_no_time_at_all_is_an_error_and_not_an_infeasible_plant():
    subject = random_plant(np.random.default_rng(1), steps=200)
    with pytest.raises(EngineError, match="time_limit"):
        milp.solve(subject, Site(subject).profit, time_limit=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_binaries_added_as_needed_reach_the_optimum_of_the_whole_model(tmp_path, seed):
    rng = np.random.default_rng(seed)
    subject = random_plant(rng, steps=5)
    terms = Site(subject).profit + 0.1 * Site(subject).electrolyser_kwh
    milp.write(subject, terms, tmp_path / "plant.lp")
    assert solved(subject, terms).value == approx(optimum_of(tmp_path / "plant.lp"))


def random_plant(rng, steps=5):
    def curve(kwh_per_kg):
        loads = np.array([rng.choice([0, 0.2]), 0.5, 1.0])
        return Curve(tuple(loads), tuple(loads * rng.uniform(0.8, 1.2, 3) / kwh_per_kg))

    def size(usual):
        return float(usual * (rng.random() < 0.8))

    costs = RunningCost(*rng.uniform(0, 0.1, 4))
    states = frozenset({State.ON, State.OFF} | ({State.STANDBY} if rng.random() < 0.5 else set()))
    reserve = Reserve(rng.uniform(0, 0.1, steps), rng.choice(["both", "decrease", "increase"]))
    return plant(
        rng.normal(0.05, 0.1, steps),
        *(rng.uniform(0, most, steps) for most in (8, 900, 300)),
        step_hours=rng.choice([1.0, 0.25]),
        grid={"sell_price": rng.normal(0.05, 0.1, steps), "efficiency": 0.9},
        electrolyser=Electrolyser(1000.0, curve(50), states, 0.02, 0.7, 0.9, reserve, cost=costs),
        tanks=(Tank("tank", size(30), 0.1, start=None), Tank("other", size(5), start=0.2, end=0.4)),
        battery=Battery("battery", size(200), 0.1, charge_efficiency=0.9, self_discharge=0.01),
        fuel_cell=FuelCell(size(100), curve(20), cost=costs),
        diesel=Diesel(size(100), 0.3, 0.01, 0.2, 0.1, 0.5),
        green_from_surplus=rng.random() < 0.5,
        may_run_short=True,
    )


@pytest.mark.parametrize("seed", range(15))
def test_any_weights_on_any_plant_give_a_true_schedule(seed):
    """`solved` recounts the value from the audited flows, so no variable can have cheated."""
    rng = np.random.default_rng(seed)
    subject = random_plant(rng)
    keys = [*Flow, Generated("wind"), Short("tank")]
    terms = Terms({key: rng.normal(0, 0.1 if "kwh" in str(key) else 5, 5) for key in keys})
    assert solved(subject, terms).status == "optimal"
