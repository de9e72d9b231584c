import subprocess
import sys

import pytest

from inner_ops import dp
from inner_ops.components import Battery, Diesel, Electrolyser, FuelCell, Tank
from inner_ops.curve import Curve
from inner_ops.errors import SetupError
from inner_ops.terms import Terms
from tests.plants import plant

FROM_HALF_LOAD = Curve.constant(50.0).from_load(0.5)


@pytest.mark.parametrize(
    ("parts", "key"),
    [
        ({"battery": Battery("battery", 1.0)}, "battery.size"),
        ({"fuel_cell": FuelCell(1.0)}, "fuel_cell.size"),
        ({"diesel": Diesel(1.0)}, "diesel.size"),
        ({"tanks": (Tank("tank", 9.0), Tank("spare", 1.0))}, "spare.size"),
        ({"tanks": (Tank("tank", 9.0, start=None),)}, "tank.start"),
        ({"electrolyser": Electrolyser(1.0, ramp_down=0.9)}, "electrolyser.ramp_down"),
        (
            {"electrolyser": Electrolyser(1.0, ramp_up=1.0), "step_hours": 0.5},
            "electrolyser.ramp_up",
        ),
    ],
)
def test_an_obstacle_names_its_key(parts, key):
    assert key in dp.obstacle(plant([0.1], **parts), Terms())
    with pytest.raises(SetupError, match=key):
        dp.solve(plant([0.1], **parts), Terms())


@pytest.mark.parametrize(
    "parts",
    [
        {"battery": Battery("battery", 0.0, start=None)},
        {"tanks": (Tank("spare", start=None), Tank("tank", 9.0))},
        {"tanks": (Tank("tank", start=None),)},
        {"electrolyser": Electrolyser(1.0, FROM_HALF_LOAD, ramp_up=0.5)},
        {"electrolyser": Electrolyser(0.0, ramp_up=0.1)},
    ],
)
def test_what_can_do_nothing_is_no_obstacle(parts):
    assert dp.solve(plant([0.1], **parts), Terms()).value == 0


def test_the_dynamic_program_loads_no_pyomo():
    check = "import sys, inner_ops.engines.dp, inner_ops.rolling.windows; sys.exit('pyomo' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True, timeout=120)
