"""The dynamic program and the MILP share no code, so each is the other's check."""

import pytest
from pytest import approx

from inner_ops.components.compressor import Compressor
from inner_ops.components.matching import Matching
from inner_ops.errors import InfeasiblePlantError, SetupError
from tests.plants import solved
from tests.random_plants import random_case


def outcome(plant, terms, engine):
    try:
        return solved(plant, terms, engine)
    except InfeasiblePlantError as error:
        return error


def check_agreement(plant, terms):
    reference = outcome(plant, terms, "milp")
    try:
        found = outcome(plant, terms, "dp")
    except SetupError as refusal:
        assert "low_price" in str(refusal)
        assert plant.one(Matching).low_price_steps(plant).any()
        return
    assert type(found) is type(reference)
    if isinstance(found, InfeasiblePlantError):
        check_same_failure(plant, found.shortfall, reference.shortfall)
    else:
        assert found.schedule.value(terms) == approx(found.value, rel=1e-9, abs=1e-6)
        assert found.value == approx(reference.schedule.value(terms), rel=1e-7, abs=1e-4)


def check_same_failure(plant, one, other):
    """A flow between two that are possible is both too much and too little, and either is true."""
    assert (one.step, one.kind == "end_level") == (other.step, other.kind == "end_level")
    # In a step that fails, the MILP may run the tank's compressor on hydrogen that is not there.
    if plant.one(Compressor).serves == "all":
        assert one.kind.split("_")[0] == other.kind.split("_")[0]
        if one.component == other.component:
            assert abs(one.amount) == approx(abs(other.amount), abs=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_engines_agree_on_random_plants(seed):
    check_agreement(*random_case(seed))


@pytest.mark.parametrize("seed", range(140))
def test_engines_agree_on_random_contracts(seed):
    check_agreement(*random_case(seed, contracts=True))
