"""Random plants with a battery, a fuel cell and a diesel, over a day or more."""

from contextlib import suppress

import pytest

from inner_ops.errors import InfeasiblePlantError
from tests.plants import solved
from tests.random_plants import random_hybrid

WORKING = ("battery", "discharge"), ("fuel_cell", "power"), ("diesel", "power")


@pytest.mark.parametrize("contracts", [False, True])
def test_most_are_feasible_and_pass_the_audit(contracts):
    used = []
    for seed in range(8):
        with suppress(InfeasiblePlantError):
            schedule = solved(random_hybrid(seed, 24, contracts=contracts), gap=1e-2).schedule
            used.append([schedule[key].any() for key in WORKING])
    assert len(used) >= 6
    assert all(map(any, zip(*used, strict=True)))
