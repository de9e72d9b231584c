"""The dynamic program and the MILP share no code, so each is the other's check."""

import pytest
from pytest import approx

from inner_ops.errors import InfeasiblePlantError
from tests.plants import solved


def check_agreement(plant, terms):
    try:
        reference = solved(plant, terms, "milp")
    except InfeasiblePlantError as expected:
        with pytest.raises(InfeasiblePlantError) as found:
            solved(plant, terms, "dp")
        one, other = found.value.shortfall, expected.shortfall
        assert (one.step, one.kind == "end_level") == (other.step, other.kind == "end_level"), (
            one,
            other,
        )
        if (one.kind, one.component) == (other.kind, other.component):
            assert abs(one.amount) == approx(abs(other.amount), abs=1e-4), (one, other)
        else:
            print("kinds", one, other)
        return
    solution = solved(plant, terms, "dp")
    assert solution.schedule.value(terms) == approx(solution.value, rel=1e-9, abs=1e-6), (
        solution.schedule.value(terms),
        solution.value,
    )
    assert solution.value == approx(reference.schedule.value(terms), rel=1e-7, abs=1e-4), (
        solution.value,
        reference.value,
    )
