import subprocess
import sys

import pytest

from inner_ops.components.battery import Battery
from inner_ops.components.buyer import Buyer
from inner_ops.components.diesel import Diesel
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.matching import Matching
from inner_ops.components.tank import Tank
from inner_ops.curve import Curve
from inner_ops.errors import SetupError
from inner_ops.terms import Terms
from tests.plants import plant, solved

FROM_HALF_LOAD = Curve.constant(50.0).from_load(0.5)


@pytest.mark.parametrize(
    ("part", "key"),
    [
        (Battery(size=1.0), "battery"),
        (Diesel(size=1.0), "diesel"),
        (Tank("spare", 1.0), "spare.size"),
        (Tank(size=9.0, start=None), "tank.start"),
        (Electrolyser(size=1.0, ramp_down=0.9), "electrolyser.ramp_down"),
        (Electrolyser(size=1.0, min_up=2.0), "electrolyser.min_up"),
        (Electrolyser("pem", 1.0), "pem.size"),
    ],
)
def test_an_obstacle_names_its_key(part, key):
    with pytest.raises(SetupError, match=key):
        solved(plant([0.1], parts=[part]), engine="dp")


@pytest.mark.parametrize(
    ("parts", "key"),
    [
        ([Tank("pipe"), Buyer("spot", max_flow=1.0, tank="pipe")], "spot.tank"),
        ([Buyer(demand=1.0, max_flow=2.0, shortfall_price=-1.0)], "hydrogen.shortfall_price"),
        ([Matching(per="day", require=True)], "renewable_fuel.matching"),
    ],
)
def test_a_contract_that_it_cannot_keep_exactly_is_refused(parts, key):
    with pytest.raises(SetupError, match=key):
        solved(plant([0.1, 0.1], wind=100, parts=parts), engine="dp")


def test_a_weight_that_it_cannot_take_is_refused():
    with pytest.raises(SetupError, match="level of tank"):
        solved(plant([0.1]), Terms({("tank", "level"): 1.0}), "dp")


@pytest.mark.parametrize(
    "part",
    [
        Battery(start=None),
        Tank("spare", start=None),
        Tank(start=None),
        Electrolyser(size=1.0, curve=FROM_HALF_LOAD, ramp_up=0.5),
        Electrolyser(ramp_up=0.1),
    ],
)
def test_what_can_do_nothing_is_no_obstacle(part):
    assert solved(plant([0.1], parts=[part]), engine="dp").value == pytest.approx(0)


def test_the_dynamic_program_loads_no_solver():
    check = "import sys, inner_ops.engines.dp; sys.exit(len({'pyomo', 'highspy'} & {*sys.modules}))"
    subprocess.run([sys.executable, "-c", check], check=True, timeout=120)
