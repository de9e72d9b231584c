import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outer_planning.design import Size
from outer_planning.search.space import Space

SHARES = np.linspace(0, 1, 101)[:, None]


@pytest.mark.parametrize(
    ("low", "high", "step", "values"),
    [
        (100, 1000, 400, [100, 500, 900]),
        (0, 0.3, 0.1, [0, 0.1, 0.2, 0.3]),
        (0.1, 0.75, 0.2, [0.1, 0.3, 0.5, 0.7]),
    ],
)
def test_steps_count_from_the_min(low, high, step, values):
    space = Space([Size("a", "kw", low, high, step)])
    assert np.unique(space.sizes_at(SHARES)).tolist() == values
    assert space.count == len(values)


@pytest.mark.parametrize("size", [Size("a", "kw", 5, 5), Size("a", "kw", 5, 6, step=2)])
def test_a_size_with_one_value_is_not_searched(size):
    space = Space([size, Size("b", "kg", 0, 10)])
    assert space.designs(space.sizes_at(np.array([[0.5]]))) == [{"a_kw": 5, "b_kg": 5}]


@given(st.floats(0, 1e9), st.floats(1e-3, 1e9), st.none() | st.floats(1e-300, 1e-3))
def test_sizes_reach_their_bounds_and_never_pass_them(low, span, step):
    high = low + span
    values = Space([Size("a", "kw", low, high, step and min(step, (high - low) / 2))])
    values = values.sizes_at(SHARES)[:, 0]
    assert values[0] == low
    assert high - (step or 0) - 1e-11 * high <= values[-1] <= high
    assert (np.diff(values) >= 0).all()


def test_a_group_is_left_out_whole_and_only_if_all_of_it_may_be_zero():
    space = Space(
        [
            Size("wind", "kw", 0, 9),
            Size("electrolyser", "kw", 0, 9, group="hydrogen"),
            Size("tank", "kg", 0, 9, group="hydrogen"),
            Size("battery", "kwh", 1, 9, group="battery"),
            Size("diesel", "kw", 0, 0, group="diesel"),
        ]
    )
    assert space.layouts().tolist() == [[True, True, True, True], [True, False, False, True]]
