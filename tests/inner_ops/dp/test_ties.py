"""Where many schedules earn the same, the rule for ties decides, at any step and on any engine."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from inner_ops.components.buyer import Buyer
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.tank import Tank
from inner_ops.curve import Curve
from inner_ops.objectives import green, profit
from inner_ops.site import Site
from inner_ops.terms import Terms
from tests.plants import flows, plant, solved

OFF_GRID = {"import_limit": 0.0, "export_limit": 0.0}
SUN = np.repeat([0.0, 1.0, 0.0], 8)
AT_BOTH_STEPS = pytest.mark.parametrize("per_hour", [1, 4])


def electrolyser(least_load):
    return Electrolyser(size=1000.0, curve=Curve.constant(50.0).from_load(least_load))


def figures(plant, objective=profit, engine="dp"):
    site = Site(plant)
    schedule = solved(plant, objective.terms(site), engine).schedule
    names = "profit", "starts", "green_kg", "export_kwh", "running_hours"
    return {name: schedule.value(getattr(site, name)) for name in names}


@AT_BOTH_STEPS
@pytest.mark.parametrize("objective", [profit, green])
@pytest.mark.parametrize("least_load", [0.0, 0.1])
def test_a_year_on_a_flat_tariff_has_no_start(per_hour, objective, least_load):
    prices, parts = np.full(8760 * per_hour, 0.06), [electrolyser(least_load), Tank(size=200.0)]
    flat = plant(prices, 8, wind=100, parts=parts, step_hours=1 / per_hour)
    power = flows(solved(flat, objective.terms(Site(flat)), "dp").schedule).electrolyser.power
    assert power.min() > 0


@AT_BOTH_STEPS
def test_the_sun_is_used_rather_than_sold_and_bought_back(per_hour):
    # Eight hours of 600 kW make 96 kg, which is the day's demand.
    wind = np.tile(600 * SUN, 60).repeat(per_hour)
    sunny = plant(0.05 + 0 * wind, 4, wind, parts=[Tank(size=200.0)], step_hours=1 / per_hour)
    assert figures(sunny)["green_kg"] == approx(60 * 96)


@pytest.mark.parametrize("objective", [profit, green])
def test_unpaid_power_is_exported_rather_than_curtailed(objective):
    # The limit lets 300 of the 500 kW out, so the other 200 must make the hydrogen in every hour.
    grid = {"sell_price": 0.0, "export_limit": 300.0}
    windy = plant(
        np.full(48, 0.1), 4, wind=500, grid=grid, parts=[electrolyser(0.1), Tank(size=50.0)]
    )
    assert figures(windy, objective)["export_kwh"] == approx(48 * 300)


def test_with_no_price_at_all_the_starts_are_still_the_fewest():
    # A day's sun makes two days' demand, so every second day has a start.
    parts = [electrolyser(0.5), Tank(size=400.0)]
    island = plant(np.zeros(240), 10 / 3, np.tile(1000 * SUN, 10), grid=OFF_GRID, parts=parts)
    assert solved(island, Terms(), "dp").schedule.total(("electrolyser", "starts")) == 5


def test_of_schedules_without_a_start_the_shortest_is_taken():
    # 480 kg takes 24 hours at full load.
    parts = [electrolyser(0.1), Tank(size=500.0, start=0.0)]
    assert figures(plant(np.full(48, 0.05), 10, parts=parts))["running_hours"] == 24


def test_a_tank_that_wears_is_spared():
    spared = plant(np.full(48, 0.05), 10, parts=[Tank(size=100.0, wears=True)])
    assert flows(solved(spared, engine="dp").schedule).tank.levels == approx(50)


def test_a_buyer_who_pays_nothing_gets_nothing():
    parts = [electrolyser(0.1), Buyer(max_flow=np.inf)]
    free = plant(np.zeros(6), wind=500, parts=parts)
    assert flows(solved(free, engine="dp").schedule).hydrogen.delivered == approx(0)


def test_a_cent_of_profit_outweighs_a_start():
    # Stopping for the second hour saves its 100 kWh at a hundredth of a cent more.
    dearer = plant([0.05, 0.0501, 0.05], [0, 0, 30], parts=[electrolyser(0.1)])
    assert figures(dearer)["starts"] == 1


def tied_plant(seed, per_hour):
    """Few distinct prices and round flows, so that ties abound."""
    random = np.random.default_rng(seed)

    def series(*values):
        return random.choice(values, 4).repeat(3 * per_hour)

    unit = electrolyser(random.choice([0.0, 0.1, 0.25]))
    unit = replace(unit, on_before=int(random.integers(2)))
    tank = Tank(size=float(random.choice([20, 60, 200])))
    prices, demand, wind = series(0.05, 0.05, 0.05, 0.08), series(0, 5, 10), series(0, 0, 400, 1200)
    grid = {"sell_price": prices * random.integers(2), "export_limit": random.choice([300, np.inf])}
    return plant(prices, demand, wind, grid=grid, parts=[unit, tank], step_hours=1 / per_hour)


@pytest.mark.parametrize("seed", range(24))
def test_engines_and_step_lengths_break_ties_alike(seed):
    objective = green if seed % 3 == 0 else profit
    hourly = figures(tied_plant(seed, 1), objective)
    reference = figures(tied_plant(seed, 1), objective, "milp")
    finer = figures(tied_plant(seed, 4), objective)
    for name in "profit", "starts", "green_kg", "export_kwh":
        assert hourly[name] == approx(reference[name], abs=1e-3), name
    # A finer step can do all that an hour can, so the first figure that differs must be better.
    order = [("profit", 1), ("starts", -1), ("green_kg", 1)]
    order = order[-1:] + order[:-1] if objective is green else order
    gains = [sign * (finer[name] - hourly[name]) for name, sign in order]
    assert next((gain for gain in gains if abs(gain) > 1e-6), 0) >= 0
    if not tied_plant(seed, 1).one(Electrolyser).least_power:
        assert gains == approx([0, 0, 0], abs=1e-6)
