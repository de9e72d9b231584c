"""PIQP against HiGHS, on the relaxed programs of random plants."""

import pytest
from pytest import approx

from inner_ops.model.builder import ModelBuilder
from inner_ops.model.highs import solve_highs
from inner_ops.model.interior import solve_interior
from inner_ops.site import Site
from tests.random_plants import random_hybrid


@pytest.mark.parametrize("seed", range(20))
def test_the_interior_point_is_as_good_as_the_vertex(seed):
    plant = random_hybrid(seed, 24, contracts=seed % 3 > 0)
    terms = Site(plant).profit
    model = ModelBuilder(plant, terms)
    program = model.program(-model.vector(model.amount(terms))).relaxed()
    vertex, interior = solve_highs(program), solve_interior(program, model)
    assert (vertex is None) == (interior is None)
    if vertex:
        assert (interior.value, interior.bound) == approx([vertex.value] * 2, rel=1e-6, abs=1e-4)
        assert program.misses(interior.x).max() < 1e-6 * plant.power_scale
