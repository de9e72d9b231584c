"""The engine on random plants, with the MILP as the judge."""

import pytest

from inner_ops.errors import InfeasiblePlantError, SetupError
from inner_ops.site import Site
from tests.plants import solved
from tests.random_plants import Dice, random_hybrid, random_terms


@pytest.mark.parametrize("seed", range(30))
def test_it_never_beats_a_proven_bound_and_its_own_bound_holds(seed):
    plant = random_hybrid(seed, contracts=True)
    terms = Site(plant).profit if seed % 3 else random_terms(Dice(seed, plant.clock.steps), plant)
    try:
        best = solved(plant, terms)
    except InfeasiblePlantError:
        with pytest.raises((InfeasiblePlantError, SetupError)):
            solved(plant, terms, "decomposition")
        return
    found, noise = solved(plant, terms, "decomposition"), 1e-6 * max(abs(best.value), 1.0)
    assert found.value <= best.bound + noise
    assert found.bound >= best.value - noise
