"""Each method on problems that can be solved on paper."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from outer_planning.design import Size
from outer_planning.goals import Goal, Goals, Limit
from outer_planning.search import grid, pareto
from tests.searches import Formula, best, least, searched, zdt1

CUBE = [Size(name, "kw", 0, 1) for name in "vwxyz"]
ENDS = np.array([[0.0, 1], [1, 0]])


def front_of(search):
    return search.trials.values[search.front()]


def test_a_grid_takes_every_step_or_else_its_points(monkeypatch):
    monkeypatch.setattr(grid, "BATCH", 5)
    sizes = [Size("x", "kw", 10, 30), Size("y", "kg", 1, 8, step=2)]
    goals = Goals((Goal("npv", maximise=True),), (Limit("y_kg", max=6),))
    search = searched(lambda x, y: {"npv": y - abs(x - 19)}, goals, sizes, method="grid", points=3)
    assert list(map(tuple, search.trials.sizes)) == list(product([10, 20, 30], [1, 3, 5, 7]))
    assert search.expected == 12
    assert best(search) == [20, 5]


def test_nsga2_finds_the_front_of_zdt1():
    search = searched(zdt1, least("a", "b"), CUBE, generations=60)
    # Two thirds of the unit square lie above 1 − √a, and the margin adds 0.21.
    assert pareto.hypervolume(front_of(search), ENDS) == approx(2 / 3 + 0.21, rel=0.01)


def test_nsga2_with_three_objectives_nears_the_sphere():
    def sphere(u, v, w):  # DTLZ2
        u, v, radius = u * np.pi / 2, v * np.pi / 2, 1 + (w - 0.5) ** 2
        point = radius * np.array([np.cos(u) * np.cos(v), np.cos(u) * np.sin(v), np.sin(u)])
        return dict(zip("abc", point, strict=True))

    search = searched(sphere, least("a", "b", "c"), CUBE[:3], generations=50)
    volume = pareto.hypervolume(front_of(search), np.eye(3))
    assert volume == approx(1.1**3 - np.pi / 6, rel=0.04)


@pytest.mark.parametrize("seed", range(3))
def test_pso_follows_a_slanting_limit(seed):
    # The least sum of squares with a sum of at least one has a fifth in each.
    def plant(*sizes):
        return {"npc": sum(size**2 for size in sizes), "supply": sum(sizes)}

    goals = least("npc", limits=[Limit("supply", min=1)])
    search = searched(plant, goals, CUBE, method="pso", generations=100, seed=seed)
    assert front_of(search)[0, 0] == approx(0.2, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_pso_leaves_no_trace_of_a_useless_component_but_keeps_a_small_one(seed):
    def plant(wind, pv, battery, *chain):
        return {"npc": abs(wind - 0.4) + abs(pv - 0.6) + abs(battery - 0.002) + 0.05 * sum(chain)}

    sizes = [*CUBE[:3], *(Size(name, "kw", 0, 1, group="hydrogen") for name in "abc")]
    search = searched(plant, least("npc"), sizes, method="pso", generations=60, seed=seed)
    assert best(search)[2:] == [approx(0.002, rel=0.2), 0, 0, 0]


def test_pso_finds_the_best_design_under_each_cap_of_a_hollow_front():
    # The front is a = 1 − b², which no weighted sum reaches. Here b is a share to maximise.
    def plant(x, y):
        return {"a": 1 - x**2 + (y - 0.3) ** 2, "share": 1 - x}

    goals = Goals((Goal("a"), Goal("share", maximise=True)))
    formula = Formula(plant)
    a, share = front_of(searched(formula, goals, method="pso", caps=3, generations=100)).T
    for cap in 0, 0.25, 0.5, 0.75, 1:
        assert a[share >= cap].min() == approx(1 - (1 - cap) ** 2, abs=1e-4)
    # All five swarms share each batch, until those under a cap have nothing more to gain.
    assert len(formula.batches[5]) > 4 * 40
    assert len(formula.batches[-1]) <= 2 * 40
