from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from inner_ops.accounts import diesel_litres
from inner_ops.audit import audit
from inner_ops.components import (
    Battery,
    Compressor,
    Demand,
    Diesel,
    Electrolyser,
    FuelCell,
    Renewable,
    Reserve,
    State,
    Tank,
)
from inner_ops.curve import Curve
from inner_ops.errors import SetupError
from inner_ops.engines.rules import caveats, follow_load
from inner_ops.terms import Flow
from tests.inner_ops.engines.rules.island import island
from tests.plants import plant

OFF_GRID = {"import_limit": 0.0, "export_limit": 0.0}
MAKER = Electrolyser(100.0, Curve.constant(50.0).from_load(0.2))
BURNER = FuelCell(40.0, Curve.constant(20.0).from_load(0.25))
STOCKED = (Tank("tank", 100.0, start=0.5),)


def run(wind, load=0.0, grid=None, **parts):
    """Off the grid, with 100 kW of electrolyser at 50 kWh/kg and an empty 100 kg tank."""
    steps = np.broadcast(wind, load).size
    parts = {"electrolyser": MAKER} | parts
    schedule = follow_load(
        plant([0.1] * steps, wind=wind, load=load, grid=OFF_GRID | (grid or {}), **parts)
    )
    audit(schedule, by_rules=True)
    return schedule


def test_surplus_goes_to_battery_electrolyser_export_and_is_then_curtailed():
    # The battery takes 30 kW until its 50 kWh are full. 10 kW is under the least load.
    battery = Battery("battery", 50.0, start=0.0, c_rate=0.6)
    found = run([50, 200, 40], load=10, battery=battery, grid={"export_limit": 25.0})
    assert found.charge == approx([30, 20, 0])
    assert found.electrolyser == approx([0, 100, 30])
    assert found.exported == approx([10, 25, 0])
    assert found.generated[0] == approx([50, 155, 40])
    assert found.tank_levels[0] == approx([0, 0, 2, 2.6])


def test_deficit_comes_from_battery_fuel_cell_import_and_diesel_and_is_then_unmet():
    parts = {"battery": Battery("battery", 100.0, 0.2, c_rate=0.2), "diesel": Diesel(50.0)}
    grid = {"import_limit": 10.0, "efficiency": 0.9}
    found = run(0, [35, 55, 120], grid, fuel_cell=BURNER, tanks=STOCKED, **parts)
    assert found.discharge == approx([20, 10, 0])
    assert found.fuel_cell == approx([15, 40, 40])
    assert found.imported == approx([0, 5 / 0.9, 10])
    assert found.diesel == approx([0, 0, 50])
    assert found.unmet == approx([0, 0, 21])


def test_the_battery_leaks_first_and_loses_both_ways():
    # Half-hours: 50 × 0.9 + 20 × 0.8 / 2 = 53, and then 47.7 kWh give 47.7 kW at 50 %.
    losses = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "self_discharge": 0.2}
    found = run([20, 0], [0, 60], battery=Battery("battery", 100.0, **losses), step_hours=0.5)
    assert found.battery_levels == approx([50, 53, 0])
    assert found.unmet == approx([0, 12.3])


def test_the_electrolyser_stays_off_when_the_tank_cannot_take_its_least_load():
    assert run([100, 100], tanks=(Tank("tank", 2.5, start=0.0),)).electrolyser == approx([100, 25])
    assert run([100, 100], tanks=(Tank("tank", 2.3, start=0.0),)).electrolyser == approx([100, 0])


def test_the_fuel_cell_runs_only_if_the_tank_can_feed_its_least_load():
    # 3.3 kg are above the least level: 2 kg, 1 kg, and 0.3 kg that are under 10 kW's 0.5 kg.
    found = run(0, [40, 20, 20], fuel_cell=BURNER, tanks=(Tank("tank", 10.0, 0.17),))
    assert found.fuel_cell == approx([40, 20, 0])
    assert found.unmet == approx([0, 0, 20])


@pytest.mark.parametrize(
    ("diesel", "imported", "fuel_cell", "discharge", "charge", "dumped"),
    [
        (8, 2, 40, 20, 0, 0),
        (30, 0, 20, 20, 0, 0),
        (45, 0, 10, 15, 0, 0),
        (55, 0, 0, 15, 0, 0),
        (80, 0, 0, 0, 10, 0),
        (100, 0, 0, 0, 20, 10),
    ],
)
def test_an_excess_is_taken_back_in_order(diesel, imported, fuel_cell, discharge, charge, dumped):
    # 70 kW call for 20 from the battery, 40 from the fuel cell, 5 from the grid and the diesel.
    parts = {"battery": Battery("battery", 100.0, c_rate=0.2), "diesel": Diesel(2.0 * diesel, 0.5)}
    found = run(0, [70], {"import_limit": 5.0}, fuel_cell=BURNER, tanks=STOCKED, **parts)
    flows = found.imported, found.fuel_cell, found.discharge, found.charge, found.dumped
    assert np.ravel(flows) == approx([imported, fuel_cell, discharge, charge, dumped])
    assert found.fuel_cell_flow == approx([fuel_cell / 20])
    assert found.total(Flow.FUEL_CELL_HOURS) == (fuel_cell > 0)


def test_the_first_step_counts_as_a_start():
    diesel = Diesel(100.0, 0.3, no_load_litres=0.1, litres_per_kwh=0.2, start_hours=0.5)
    found = run([0, 90, 0, 0], load=50, diesel=diesel)
    assert found.value(diesel_litres(found.plant)) == approx(3 * 10 + 0.2 * 150 + 2 * 15)
    assert run([50, 50, 0, 50]).total(Flow.STARTS) == 2


def test_rounding_starts_no_machine():
    found = run([0.1], [0.4], battery=Battery("battery", 0.3, start=1.0), diesel=Diesel(9.0, 0.5))
    assert 0.4 - 0.1 > 0.3
    assert not found.diesel_on.any() and not found.unmet.any()


def test_the_compressor_shares_the_surplus_unless_it_is_on_the_grid():
    shared = run([66], compressor=Compressor(5.0))
    assert (*shared.electrolyser, *shared.compressor) == approx((60, 6))
    apart = run([66], compressor=Compressor(5.0, from_grid=True))
    assert (*apart.electrolyser, *apart.compressor, *apart.imported) == approx((66, 6.6, 0))


def test_the_compressor_works_harder_as_the_tank_fills():
    compressor = Compressor(4.0, kwh_per_kg_by_level=(0.0, 1.0, 4.0))
    found = run([200] * 4, compressor=compressor, tanks=(Tank("tank", 8.0, start=0.0),))
    assert found.compressor == approx([0, 2 * 0.5, 2 * 1, 2 * 2.5])


def test_demand_is_drawn_in_the_same_step_and_what_lacks_is_reported():
    found = run([100, 0, 0], demand=1.5)
    assert found.tank_levels[0] == approx([0, 0.5, 0, 0])
    assert found.short[0] == approx([0, 1, 1.5])
    direct = run([100, 50], demand=1.5, tanks=(Tank("tank"),))
    assert direct.produced == approx([1.5, 1])
    assert direct.short[0] == approx([0, 0.5])


def test_several_tanks_serve_demand_first_and_then_fill_by_their_room():
    tanks = Tank("large", 30.0, start=0.0), Tank("small", 10.0, start=0.0)
    cars = Demand("cars", "small", np.array([1.0, 3.0, 0.0]), np.zeros(3))
    burner = replace(BURNER, tank="large")
    found = run([100, 100, 0], [0, 0, 10], tanks=tanks, demands=(cars,), fuel_cell=burner)
    assert found.tank_levels == approx(np.array([[0, 0.75, 0.75, 0.25], [0, 0.25, 0, 0]]))
    assert found.short == approx(np.array([[0, 0, 0], [0, 0.75, 0]]))


def test_power_that_may_not_be_curtailed_is_dumped():
    sources = (
        Renewable("wind", 1.0, np.array([90.0, 150.0]), curtail=False),
        Renewable("roof", 1.0, np.array([10.0, 10.0])),
        Renewable("field", 1.0, np.array([30.0, 30.0])),
    )
    found = run([0, 0], load=10, renewables=sources)
    assert found.generated == approx(np.array([[90, 150], [5, 0], [15, 0]]))
    assert found.dumped == approx([0, 40])


def test_a_free_store_starts_where_it_ends():
    found = run([0, 30, 0], [25, 0, 10], battery=Battery("battery", 100.0, start=None))
    assert found.battery_levels == approx([20, 0, 30, 20])
    assert found.unmet == approx([5, 0, 0])


@pytest.mark.parametrize(("burnt", "start"), [(30, 1e6 - 1.5), (40, 0)])
def test_a_huge_free_tank_settles_full_or_empty(burnt, start):
    # 1.8 kg are made in each run, and 1.5 or 2 kg are asked for.
    tanks = (Tank("tank", 1e6, start=None),)
    found = run([90, 0], [0, burnt], fuel_cell=BURNER, tanks=tanks)
    assert found.tank_levels[0, [0, -1]] == approx([start, start], abs=1e-3)


def test_a_free_battery_settles_where_its_leak_equals_its_charge():
    battery = Battery("battery", 10_000.0, 0.2, start=None, self_discharge=1e-3)
    assert run([1.0], battery=battery).battery_levels == approx([1000, 1000])


def test_the_islands_known_year(shared):
    found = follow_load(island(shared))
    audit(found, by_rules=True)
    hours = Flow.ON_HOURS, Flow.FUEL_CELL_HOURS, Flow.DIESEL_HOURS
    starts = Flow.STARTS, Flow.FUEL_CELL_STARTS, Flow.DIESEL_STARTS
    assert [found.total(key) for key in hours + starts] == [3381, 1392, 530, 162, 133, 81]
    assert found.total(Flow.UNMET_KWH) / 561e3 == approx(1.724e-5, rel=1e-3)
    assert found.value(diesel_litres(found.plant)) * 3 == approx(35_481, rel=1e-4)


@pytest.mark.parametrize(
    ("key", "parts"),
    [
        ("electrolyser.ramp_up", {"electrolyser": replace(MAKER, ramp_up=0.5)}),
        ("electrolyser.ramp_down", {"electrolyser": replace(MAKER, ramp_down=0.5)}),
        ("electrolyser.reserve", {"electrolyser": replace(MAKER, reserve=Reserve(np.ones(1)))}),
        ("grid.serves_load", {"grid": {"import_limit": 5.0, "serves_load": False}}),
    ],
)
def test_what_the_rules_cannot_keep_is_refused(key, parts):
    with pytest.raises(SetupError, match=key):
        run([50], **parts)


def test_a_ramp_that_cannot_bind_is_accepted():
    quick = replace(MAKER, ramp_up=0.8, ramp_down=0.8)
    assert run([20, 100, 20], electrolyser=quick).electrolyser == approx([20, 100, 20])


def test_keys_that_mean_less_under_the_rules_are_pointed_out():
    always_on = replace(MAKER, states=frozenset({State.ON}))
    found = run([0], electrolyser=always_on, tanks=(Tank("tank", 9.0, end=0.5),))
    assert [text.split(":")[0] for text in caveats(found.plant)] == [
        "electrolyser.states",
        "tank.end",
    ]
    assert caveats(run([0]).plant) == []
