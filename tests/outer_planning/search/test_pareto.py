import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from outer_planning.search import pareto

SHAPES = st.tuples(st.integers(0, 12), st.integers(1, 4))


@given(arrays(float, SHAPES, elements=st.sampled_from([-1, 0, 1, 2, 1e100]), fill=st.nothing()))
def test_the_front_agrees_with_comparing_every_pair(costs):
    def is_beaten(row):
        no_worse = (costs <= costs[row]).all(axis=1)
        return (no_worse & (costs < costs[row]).any(axis=1)).any() or no_worse[:row].any()

    unbeaten = [row for row in range(len(costs)) if not is_beaten(row)]
    assert pareto.front(costs).tolist() == sorted(unbeaten, key=lambda row: tuple(costs[row]))


def test_hypervolume_of_three_points():
    # Scaled: (0, 1), (0.5, 0.25) and (1, 0). Up to (1.1, 1.1), the strips are these.
    costs = np.array([[10.0, 400], [20, 100], [30, 0]])
    assert pareto.hypervolume(costs, costs) == approx(0.5 * 0.1 + 0.5 * 0.85 + 0.1 * 1.1)
    assert pareto.hypervolume(costs + 1000, costs) == 0


def test_the_knee_does_not_depend_on_units():
    costs = np.array([[0, 10], [1, 6], [2, 2], [6, 1], [10, 0.0]])
    assert pareto.knee(costs) == pareto.knee(costs * [1e6, 1]) == 2


def test_a_straight_or_hollow_front_has_no_knee():
    assert pareto.knee(np.array([[0, 2], [1, 1], [2, 0.0]])) is None
    assert pareto.knee(np.array([[0, 2], [1.5, 1.5], [2, 0]])) is None


def test_crowding_looks_only_within_a_front():
    costs = np.array([[0, 4], [1, 2], [2, 1], [4, 0], [1.5, 3]])
    # Row 1 lies between (0, 4) and (2, 1), and both spans are 4.
    room = pareto.crowding(costs, pareto.ranks(costs))
    assert room.tolist() == [np.inf, 2 / 4 + 3 / 4, 3 / 4 + 2 / 4, np.inf, np.inf]
