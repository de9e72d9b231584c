"""An infeasible plant names the first step that no operation gets through."""

import pytest
from pytest import approx

from inner_ops.components.battery import Battery
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.machine import State
from inner_ops.components.tank import Tank
from inner_ops.curve import Curve
from inner_ops.errors import InfeasiblePlantError
from tests.plants import best, plant

FROM_HALF = Curve.constant(50.0).from_load(0.5)
ALWAYS_ON = Electrolyser("electrolyser", 1000.0, FROM_HALF, states=frozenset({State.ON}))
FREE = [0.0] * 4


def shortfall_of(subject):
    with pytest.raises(InfeasiblePlantError) as caught:
        best(subject)
    return caught.value.shortfall


@pytest.mark.parametrize(
    ("subject", "kind", "step", "amount", "component"),
    [
        # Three hours make 60 kg.
        (plant(FREE, [0, 0, 75, 90]), "hydrogen_short", 2, 15, "tank"),
        # At least 10 kg an hour go into a tank of 25.
        (
            plant(FREE, parts=[ALWAYS_ON, Tank("tank", 25.0, start=0.0)]),
            *("hydrogen_excess", 2, 5, "tank"),
        ),
        (plant(FREE, load=[0, 80, 0, 90], grid={"import_limit": 50}), "power_short", 1, 30, ""),
        (
            plant(FREE, wind=[0, 0, 0, 1200], curtail=False, grid={"export_limit": 50}),
            *("power_excess", 3, 150, ""),
        ),
        # Four hours make 80 kg, and 100 leave a full tank.
        (plant(FREE, 25, parts=[Tank("tank", 100.0, start=1.0)]), "end_level", 3, 20, "tank"),
        (plant(FREE, parts=[ALWAYS_ON]), "end_level", 3, -40, "tank"),
        (
            plant(FREE, load=5, grid={"import_limit": 0}, parts=[Battery("battery", 100.0)]),
            *("end_level", 3, 20, "battery"),
        ),
    ],
)
def test_the_first_fault_is_named(subject, kind, step, amount, component):
    found = shortfall_of(subject)
    assert (found.kind, found.step, found.component) == (kind, step, component)
    assert found.amount == approx(amount)
    assert 0 < found.severity <= 1


def test_a_fault_that_only_the_least_load_causes_is_found():
    # 3 kg/h is between off and the least 10 kg/h, which a model without binaries cannot see.
    demand = [10] * 5 + [3] + [10] * 30
    subject = plant(
        [0.1] * 36, demand, parts=[Electrolyser("electrolyser", 1000.0, FROM_HALF), Tank("tank")]
    )
    found = shortfall_of(subject)
    assert (found.kind, found.step, found.amount) == ("hydrogen_short", 5, approx(3))


def test_a_plant_that_misses_by_more_is_graded_worse():
    near, far = (shortfall_of(plant(FREE, kg)).severity for kg in (21, 40))
    assert near < far
