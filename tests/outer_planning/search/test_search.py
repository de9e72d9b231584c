"""What a search says of the designs that it has seen."""

import tracemalloc

import pytest
from pytest import approx

from inner_ops.errors import SetupError
from outer_planning.design import Evaluation, Size
from outer_planning.goals import Goal, Goals, Limit, Settings
from outer_planning.search.search import Search
from tests.searches import SQUARE, least, searched

IRR_AND_CO2 = Goals((Goal("irr", maximise=True), Goal("co2_t")))


def recorded(goals, *results, low=0):
    """Design n has a tank of n kg. A result is an Evaluation, or a value for each metric."""
    search = Search([Size("tank", "kg", low, len(results) - 1)], goals, Settings())
    for row, result in enumerate(results):
        if not isinstance(result, Evaluation):
            result = Evaluation(dict(zip(goals.metrics, result, strict=True)))
        search.record([{"tank_kg": row}], [result])
    return search


def test_front_ends_and_knee():
    search = recorded(IRR_AND_CO2, (0.02, 0), (0.05, 50), (0.09, 10), (0.10, 100), (0.09, 10))
    assert search.front() == [3, 2, 0]
    assert search.ends() == {"irr": 3, "co2_t": 0}
    assert search.knee() == 2
    assert search.nearest() is None


def test_no_irr_ranks_below_any_irr_but_is_feasible():
    search = recorded(IRR_AND_CO2, (None, 0), (-0.9, 50))
    assert search.front() == [1]
    assert search.trials.feasible.all()


def test_with_no_irr_anywhere_the_other_objective_decides():
    search = recorded(IRR_AND_CO2, (None, 5), (None, 2), (None, 3))
    assert search.front() == [1]
    assert search.ends() == {"co2_t": 1}
    assert search.history().values[-1] == 1


def test_the_nearest_design_comes_with_the_limit_that_it_breaks():
    stuck = Evaluation(status="infeasible", violation=1e-6, reason="The tank runs dry.")
    goals = least("npc", limits=[Limit("co2_t", max=20)])
    search = recorded(goals, (1, 90), stuck, (5, 25), Evaluation(status="failed"))
    assert (search.front(), search.ends(), search.history().values) == ([], {}, [])
    assert search.nearest().design == {"tank_kg": 2}
    assert search.nearest().reason == "co2_t is 25, above its max of 20."
    assert recorded(goals, Evaluation(status="failed"), stuck).nearest().reason == stuck.reason


def test_a_search_that_has_seen_nothing_can_still_be_asked():
    search = Search(SQUARE, IRR_AND_CO2, Settings())
    search.record([], [])
    assert (search.front(), search.knee(), search.nearest()) == ([], None, None)
    assert search.bounds_reached() == search.history().evaluations == []


def test_a_repeated_design_counts_once():
    search = recorded(least("npc"), [3], [2])
    search.record([{"tank_kg": size} for size in (-0.0, 0.5, 0.5)], [Evaluation({"npc": 9})] * 3)
    assert search.trials.sizes.tolist() == [[0], [1], [0.5]]
    assert search.trials.values.tolist() == [[3], [2], [9]]


def test_bounds_are_named_where_a_wider_range_might_do_better():
    sizes = [Size("a", "kw", 0, 9), Size("b", "kw", 2, 9), Size("c", "kg", 0, 9, step=4)]
    search = searched(lambda a, b, c: {"npc": a + b - c}, least("npc"), sizes, method="grid")
    found = [(bound.size.key, bound.side, bound.value) for bound in search.bounds_reached()]
    assert found == [("b_kw", "min", 2), ("c_kg", "max", 8)]


def test_history_of_one_objective_is_its_best_so_far():
    goals = Goals((Goal("npv", maximise=True),))
    history = recorded(goals, Evaluation(status="failed"), [3], [1], [7]).history()
    assert (history.measure, history.evaluations, history.values) == ("npv", [2, 3, 4], [3, 3, 7])


def test_history_of_a_front_is_a_share_of_its_last_hypervolume():
    # Each end dominates a strip of 1.1 by 0.1, and the strips share 0.01. The middle adds 0.25.
    history = recorded(least("a", "b"), (0, 1), (1, 0), (0.5, 0.5)).history()
    assert history.values == approx([0.11 / 0.46, 0.21 / 0.46, 1])


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        (Settings("grid", points=3000), "plan.points"),
        (Settings("pso", population=10_000, generations=100), "plan.population"),
    ],
)
def test_a_search_beyond_the_limit_is_refused_at_once(settings, key):
    with pytest.raises(SetupError, match=f"{key}: .* the limit is 5,000,000"):
        Search(SQUARE, IRR_AND_CO2, settings)


def test_a_design_takes_little_memory():
    tracemalloc.start()
    search = searched(lambda x, y: {"a": x, "b": y}, least("a", "b"), method="grid", points=100)
    held = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*/trials.py")])
    tracemalloc.stop()
    assert 40 < sum(trace.size for trace in held.traces) / len(search.trials) < 120
