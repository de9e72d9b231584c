"""The grid, the sources and the stores, on plants solved by hand."""

import numpy as np
import pytest
from pytest import approx

from inner_ops.components.battery import Battery
from inner_ops.components.buyer import Buyer
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.renewable import Renewable
from inner_ops.components.tank import Tank
from inner_ops.errors import SetupError
from inner_ops.money import RunningCost
from inner_ops.site import Site
from tests.plants import best, plant, solved

NO_EXPORT = {"export_limit": 0.0}


def test_the_tank_moves_production_to_the_cheap_hour():
    assert best(plant([0.01, 0.10], [0, 10])).electrolyser.drawn == approx([500, 0])


def test_a_free_start_lets_the_cheap_hour_come_last():
    schedule = best(plant([0.10, 0.01], [10, 0], parts=[Tank("tank", 10.0, start=None)]))
    assert schedule.tank.levels == approx([10, 0, 10])


def test_the_tank_keeps_its_bounds_and_its_end_level():
    tank = Tank("tank", 10.0, min_level=0.2, max_level=0.9, start=0.5, end=0.3)
    schedule = best(plant([0.01, 0.2, 0.1], [0, 10, 0], parts=[tank]))
    assert schedule.tank.levels == approx([5, 9, 2, 3])


def test_a_heating_tank_never_feeds_the_cars():
    demands = (
        Buyer("hydrogen", demand=np.array([0.0, 4.0]), tank="large"),
        Buyer("cars", demand=np.array([0.0, 10.0]), tank="small"),
    )
    tanks = Tank("large", 100.0, start=0.0), Tank("small", 1.0, start=0.0)
    assert best(plant([0.01, 1.0], parts=[*tanks, *demands])).electrolyser.produced == approx(
        [5, 9]
    )


def test_a_plant_that_may_run_short_delivers_what_it_can():
    subject = plant([0.1], 30, may_run_short=True)
    schedule = best(subject, Site(subject).profit - 100 * Site(subject).shortfall_kg)
    assert schedule.hydrogen.short == approx([10])


def test_wind_is_curtailed_at_a_negative_price_if_it_may_be():
    assert best(plant([-0.1, 0.1], wind=100)).grid.exported == approx([0, 100])
    assert best(plant([-0.1, 0.1], wind=100, curtail=False)).grid.exported == approx([100, 100])


def test_the_dearer_source_is_curtailed_first():
    one = np.ones(1)
    sources = Renewable("a", 80.0, one, cost=RunningCost(0.01)), Renewable("b", 80.0, one)
    schedule = best(plant([0.1], load=100, grid=NO_EXPORT, parts=[*sources]))
    assert [*schedule.a.generated, *schedule.b.generated] == approx([20, 80])


def test_the_import_limit_applies_before_the_loss():
    grid = {"efficiency": 0.8, "import_limit": 500.0}
    schedule = best(plant([0.01, 0.1], [0, 10], grid=grid))
    assert schedule.grid.imported == approx([500, 125])


def test_it_never_buys_to_sell():
    # Selling 100 kWh of wind earns 30. Buying for the load as well would earn 8 more.
    solution = solved(plant([0.1], wind=140, load=40, grid={"sell_price": np.array([0.3])}))
    assert solution.value == approx(30)


def test_the_battery_loses_both_ways_and_keeps_its_c_rate():
    battery = Battery(
        "battery", 100.0, start=0.0, charge_efficiency=0.8, discharge_efficiency=0.5, c_rate=0.5
    )
    schedule = best(plant([0.01, 1.0], parts=[battery]))
    assert schedule.battery.levels == approx([0, 40, 0])
    assert schedule.grid.exported == approx([0, 20])


def test_the_battery_makes_up_for_its_self_discharge():
    battery = Battery("battery", 100.0, self_discharge=0.1)
    assert best(plant([0.1], parts=[battery])).battery.charge == approx([5])


@pytest.mark.parametrize(("simultaneous", "burnt"), [(False, 0), (True, 50)])
def test_the_battery_burns_power_only_where_that_is_allowed(simultaneous, burnt):
    # Half full, it has room for 50 kWh, which take 100 to charge and give 50 back.
    battery = Battery("battery", 100.0, charge_efficiency=0.5, simultaneous=simultaneous)
    assert solved(plant([-1.0], parts=[battery])).value == approx(burnt)


def test_a_grid_that_may_not_serve_the_load_goes_through_the_battery():
    battery = Battery("battery", 100.0, start=0.0, charge_efficiency=0.5)
    subject = plant(
        [0.2, 0.1], load=[0, 10], grid={"serves_load": False} | NO_EXPORT, parts=[battery]
    )
    assert best(subject).grid.imported == approx([20, 0])


def test_a_plant_of_nothing_does_nothing():
    island = {"import_limit": 0.0, "export_limit": 0.0}
    subject = plant([0.1] * 2, wind=0, grid=island, parts=[Electrolyser(), Tank("tank")])
    solution = solved(subject)
    assert (solution.value, solution.status, solution.gap) == (0, "optimal", 0)


def test_a_price_that_is_no_number_is_refused():
    with pytest.raises(SetupError, match="not a number"):
        best(plant([0.1, np.nan]))
