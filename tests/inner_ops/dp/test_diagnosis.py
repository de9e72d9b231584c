"""1,000 kW makes at most 20 kg/h, and the 100 kg tank starts empty."""

import numpy as np
import pytest
from pytest import approx

from inner_ops.components.buyer import Buyer
from inner_ops.components.compressor import Compressor
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.machine import State
from inner_ops.components.tank import Tank
from inner_ops.curve import Curve
from inner_ops.errors import InfeasiblePlantError
from inner_ops.terms import Terms
from tests.plants import plant, solved

FROM_HALF_LOAD = Curve.constant(50.0).from_load(0.5)
ALWAYS_ON = Electrolyser(size=1000.0, curve=FROM_HALF_LOAD, states=frozenset({State.ON}))
HALF_FULL = Tank("tank", 100.0)


def shortfall(steps, **parts):
    with pytest.raises(InfeasiblePlantError) as raised:
        solved(plant(np.zeros(steps), **parts), Terms(), "dp")
    return raised.value.shortfall


@pytest.mark.parametrize(
    ("steps", "parts", "expected"),
    [
        (4, {"demand": [0, 0, 75, 0]}, ("hydrogen_short", 2, 15)),
        (4, {"demand": [0, 0, 75, 0], "step_hours": 0.5}, ("hydrogen_short", 2, 7.5)),
        # Six hours would make 120 kg, but the tank holds 100.
        (7, {"demand": [0] * 6 + [130]}, ("hydrogen_short", 6, 10)),
        (12, {"parts": [ALWAYS_ON]}, ("hydrogen_excess", 10, 10)),
        (
            2,
            {"load": [0, 700], "grid": {"import_limit": 500, "efficiency": 0.8}},
            ("power_short", 1, 300),
        ),
        (
            2,
            {"wind": [0, 1300], "curtail": False, "grid": {"export_limit": 100}},
            ("power_excess", 1, 200),
        ),
        (
            1,
            {"load": 300, "wind": 100, "parts": [ALWAYS_ON], "grid": {"serves_load": False}},
            ("power_short", 0, 200),
        ),
        (2, {"demand": 25, "parts": [HALF_FULL]}, ("end_level", 1, 10)),
        (2, {"demand": 4, "parts": [HALF_FULL, ALWAYS_ON]}, ("end_level", 1, -12)),
    ],
)
def test_the_first_failure_is_named_with_its_amount(steps, parts, expected):
    found = shortfall(steps, **parts)
    assert (found.kind, found.step, found.amount) == approx(expected)


def test_a_demand_between_nothing_and_the_least_load_fails():
    # With no tank, 3 kg/h is nearer to none than to the least 10.
    unit = Electrolyser(size=1000.0, curve=FROM_HALF_LOAD)
    found = shortfall(2, demand=[10, 3], parts=[unit, Tank()])
    assert (found.kind, found.step, found.amount) == approx(("hydrogen_short", 1, 3))


def test_a_demand_with_no_tank_is_blamed_for_its_own_shortfall():
    direct = Buyer("direct", demand=np.array([0.0, 26.0]), tank="pipe")
    found = shortfall(2, parts=[HALF_FULL, Tank("pipe"), direct])
    assert (found.component, found.step, found.amount) == approx(("pipe", 1, 6))


def test_the_power_for_what_must_be_stored_is_counted():
    # The least 10 kg/h take 500 kW, and storing the 6 that nobody takes 60 more.
    parts = [ALWAYS_ON, Compressor(kwh_per_kg=10.0, serves="tank")]
    found = shortfall(1, demand=4, parts=parts, grid={"import_limit": 520})
    assert (found.kind, found.step, found.amount) == approx(("power_short", 0, 40))


def test_severity_grows_with_the_miss():
    severities = [shortfall(10, demand=demand).severity for demand in (20.1, 25, 40, 400)]
    assert severities == sorted(set(severities))
    assert 0 < severities[0] < 0.01 < severities[-1] < 1
