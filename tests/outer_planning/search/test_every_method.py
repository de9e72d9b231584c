"""The promises that all the methods make."""

from itertools import chain, product

import numpy as np
import pytest
from pytest import approx

from outer_planning.design import Evaluation, Size
from outer_planning.goals import Limit, Settings
from outer_planning.search.search import Search
from tests.searches import SQUARE, Formula, best, least, searched, zdt1

ALL, SEEDED = ["grid", "nsga2", "pso"], ["nsga2", "pso"]
MIXED = [
    Size("x", "kw", 0, 1),
    Size("fixed", "kw", 0.25, 0.25),
    Size("battery", "kwh", 0, 1, step=0.3, group="battery"),
    Size("diesel", "kw", 0, 1, group="diesel"),
]


def batches(method, objectives=("a", "b"), sizes=MIXED, **settings):
    formula = Formula(zdt1)
    settings = {"population": 12, "generations": 8, "caps": 2} | settings
    search = searched(formula, least(*objectives), sizes, method=method, **settings)
    assert sum(map(len, formula.batches)) == len(search.trials) <= search.expected
    return formula.batches


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("population", [2, 3, 25])
def test_designs_are_new_in_range_and_in_whole_steps(method, population):
    asked = batches(method, population=population)
    designs = list(chain(*asked))
    x, fixed, battery, _ = np.transpose(designs)
    assert all(asked)
    assert len(set(designs)) == len(designs)
    assert 0 <= x.min() < x.max() <= 1
    assert set(fixed) == {0.25}
    assert set(battery) <= {0, 0.3, 0.6, 0.9}


@pytest.mark.parametrize("method", SEEDED)
@pytest.mark.parametrize("objectives", [("b",), ("a", "b")])
def test_more_generations_replay_the_first_ones(method, objectives):
    short, long = (batches(method, objectives, generations=count) for count in (8, 20))
    assert len(long) > len(short)
    assert long[:8] == short[:8]  # a swarm may add a last batch, without traces of components
    assert batches(method, objectives, seed=2) != short


@pytest.mark.parametrize("method", SEEDED)
def test_the_corners_come_first(method):
    assert set(product([0, 1], repeat=2)) <= set(batches(method, sizes=SQUARE)[0])


@pytest.mark.parametrize("method", ALL)
def test_a_small_space_is_tried_whole(method):
    sizes = [Size("x", "kw", 0, 4, step=1), Size("y", "kw", 0, 2, step=1)]
    assert sorted(chain(*batches(method, sizes=sizes))) == list(product(range(5), range(3)))


@pytest.mark.parametrize("method", SEEDED)
def test_a_space_that_is_nearly_used_up_ends_cleanly(method):
    sizes = [Size("x", "kw", 0, 100, step=1)]
    settings = {"method": method, "population": 2, "generations": 50}
    search = searched(lambda x: {"npc": abs(x - 37)}, least("npc"), sizes, **settings)
    assert best(search) == [37]


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("sizes", [[], [Size("x", "kw", 3, 3)]])
def test_with_nothing_free_there_is_one_design(method, sizes):
    search = searched(lambda *_: {"npc": 1}, least("npc"), sizes, method=method)
    assert (search.expected, len(search.trials), search.front()) == (1, 1, [0])


@pytest.mark.parametrize("method", SEEDED)
def test_graded_misses_lead_to_a_small_feasible_region(method):
    def plant(x, y):
        distance = np.hypot(x - 0.3, y - 0.6)
        if distance > 0.03:
            return Evaluation(status="infeasible", violation=distance)
        return {"npc": x, "distance": distance}

    goals = least("npc", limits=[Limit("distance", max=0.01)])
    search = searched(plant, goals, method=method, population=20, generations=60)
    assert best(search) == approx([0.29, 0.6], abs=4e-3)


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("result", [Evaluation(status="failed"), {"a": None, "b": None}])
def test_a_search_that_learns_nothing_still_ends(method, result):
    settings = {"method": method, "population": 5, "generations": 60, "caps": 1, "points": 3}
    search = searched(lambda *_: result, least("a", "b"), MIXED, **settings)
    assert search.ends() == {}
    assert len(search.front()) == isinstance(result, dict)


@pytest.mark.parametrize("method", SEEDED)
@pytest.mark.parametrize("seed", range(3))
def test_a_group_is_left_out_where_that_is_best(method, seed):
    # Any part of the chain costs 1. Only exact zeros save that, and all slopes lead away.
    def plant(wind, *chain):
        cost = 1 + sum((size - 0.7) ** 2 for size in chain) if any(chain) else 0.9
        return {"npc": cost + (wind - 0.4) ** 2}

    chain = [Size(name, "kw", 0, 1, group="hydrogen") for name in "abcd"]
    sizes = [Size("wind", "kw", 0, 1), *chain]
    search = searched(plant, least("npc"), sizes, method=method, seed=seed)
    assert best(search) == [approx(0.4, abs=0.01), 0, 0, 0, 0]


@pytest.mark.parametrize("method", SEEDED)
def test_an_interrupted_search_keeps_what_arrived(method):
    search, formula = Search(SQUARE, least("a", "b"), Settings(method)), Formula(zdt1)

    def evaluate(designs):
        if not formula.batches:
            return formula(designs)
        search.record(designs[:3], formula(designs[:3]))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search.run(evaluate)
    assert list(map(tuple, search.trials.sizes)) == list(chain(*formula.batches))
    assert search.trials.values[search.ends()["b"]].tolist() == [1, 0]
