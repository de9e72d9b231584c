from dataclasses import replace

import numpy as np
from pytest import approx

from inner_ops import milp
from inner_ops.audit import audit
from inner_ops.components import (
    Battery,
    Compressor,
    Demand,
    Diesel,
    Electrolyser,
    FuelCell,
    Grid,
    Load,
    Renewable,
    RunningCost,
    Tank,
)
from inner_ops.curve import Curve
from inner_ops.plant import Clock, Plant
from inner_ops.engines.rules import follow_load
from inner_ops.site import Site


def random_plant(seed, steps=48):
    """Each part is absent one time in three."""
    rng = np.random.default_rng(seed)
    uniform = rng.uniform

    def maybe(most):
        return uniform(0.1, 1) * most * (rng.random() > 1 / 3)

    def series(most):
        return rng.random(steps) * most * (rng.random(steps) > 0.2)

    def curve(kwh_per_kg):
        loads = np.array([maybe(0.3), uniform(0.5, 0.7), 1.0])
        return Curve(tuple(loads), tuple(loads / kwh_per_kg * uniform(0.9, 1.1, 3)))

    def levels():
        least, most = maybe(0.3), 1 - maybe(0.2)
        return least, most, uniform(least, most)

    clock = Clock.in_utc(steps, rng.choice([0.25, 1.0]))
    names = ["a", "b", "c"][: rng.choice([1, 1, 2, 3])]
    buy, cost = series(0.3), RunningCost(maybe(0.01), 0.0, maybe(1), maybe(2))
    losses = {"charge_efficiency": 1 - maybe(0.2), "discharge_efficiency": 1 - maybe(0.2)}
    return Plant(
        clock,
        Grid(buy, buy * uniform(), clock.zeros, maybe(90), maybe(50), 1 - maybe(0.1)),
        Load(series(maybe(100)), clock.zeros),
        tuple(Renewable(name, maybe(150), series(1), rng.random() > 0.2) for name in "xy"),
        Electrolyser(maybe(80), curve(50), cost=cost),
        Compressor(maybe(4), from_grid=rng.random() < 0.3),
        tuple(Tank(name, maybe(12), *levels()) for name in names),
        tuple(Demand(f"to {name}", name, series(maybe(0.3)), series(5)) for name in names),
        Battery("battery", maybe(150), *levels(), **losses, self_discharge=maybe(0.01), c_rate=0.5),
        FuelCell(maybe(60), curve(17), rng.choice(names), cost=cost),
        Diesel(maybe(120), maybe(0.4), 0.08, 0.25, 0.07, 2.0, cost=cost),
    )


def with_stores(plant, change):
    battery, *tanks = (change(*each) for each in enumerate((plant.battery, *plant.tanks)))
    return replace(plant, battery=battery, tanks=tuple(tanks))


def levels_of(schedule):
    return np.vstack([schedule.battery_levels, schedule.tank_levels])


def test_balances_and_bounds_hold_for_any_subset_of_parts():
    for seed in range(400):
        plant = random_plant(seed)
        if seed % 3 == 0:
            by_level = replace(plant.compressor, kwh_per_kg_by_level=(0.0, 2.0, 3.0))
            plant = replace(plant, compressor=by_level)
        found = follow_load(plant)
        audit(found, by_rules=True)
        unmet, unused = found.unmet > 0, found.generation < plant.available - 1e-9
        assert found.diesel[unmet] == approx(plant.diesel.size)
        assert found.imported[unmet] == approx(plant.grid.import_limit)
        assert found.exported[unused] == approx(plant.grid.export_limit)
        assert not found.electrolyser[plant.available < plant.load.power].any()


def test_free_stores_settle_on_a_schedule_that_a_fixed_start_repeats():
    exact = 0
    for seed in range(300):
        plant = with_stores(random_plant(seed), lambda _, store: replace(store, start=None))
        found = follow_load(plant)
        audit(found, by_rules=True)
        levels = levels_of(found)
        miss = np.abs(levels[:, -1] - levels[:, 0]).max()
        exact += miss < 1e-6
        # A least load can leave up to one step's output of the fuel cell.
        assert miss <= 1e-6 + plant.fuel_cell.size / 15 + plant.electrolyser.rated_flow

        def fixed(row, store, first=levels[:, 0]):
            return replace(store, start=first[row] / (store.size or 1))

        assert levels_of(follow_load(with_stores(plant, fixed))) == approx(levels, abs=1e-6)
    assert exact > 270


def test_optimal_operation_earns_no_less_where_it_could_have_followed_the_rules():
    gains = []
    for seed in range(400):
        plant = random_plant(seed, steps=8)
        plant = replace(plant, compressor=replace(plant.compressor, from_grid=False))
        found = follow_load(plant)
        levels, battery = levels_of(found), plant.battery
        too_low = levels[0].min() < battery.min_level * battery.size - 1e-9
        if too_low or found.unmet.any() or found.dumped.any() or found.short.any():
            continue

        def ending_alike(row, store, last=levels[:, -1]):
            return replace(store, end=last[row] / (store.size or 1))

        plant = with_stores(plant, ending_alike)
        profit = Site(plant).profit
        best = milp.solve(plant, profit, gap=1e-9, time_limit=None, extend=None).schedule
        gains.append(best.value(profit) - found.value(profit))
        if len(gains) == 30:
            break
    assert len(gains) == 30
    assert min(gains) > -1e-6
    assert max(gains) > 1
