"""Turns a plant and an objective into the program's records."""

from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from inner_ops.arrays import Floats, Ints, PerStep
from inner_ops.components.base import Component
from inner_ops.components.buyer import Buyer
from inner_ops.components.compressor import Compressor
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.green import Green
from inner_ops.components.machine import State
from inner_ops.components.renewable import Renewable
from inner_ops.components.tank import Tank
from inner_ops.engines.dp.forward import Path, fill_flows
from inner_ops.engines.dp.records import (
    KNOT,
    ON,
    SETUP,
    SOURCE,
    STANDBY,
    STEP,
    Problem,
    Record,
    Records,
)
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule
from inner_ops.terms import Terms, is_zero

Amount = TypeVar("Amount", float, Floats)

_NEAR = 1e-10  # of the largest level, flow or power
_TIE = 1e-13  # of a typical step's largest value


@dataclass(frozen=True)
class Levels:
    """Converts between kg in the tank and the program's levels."""

    tank: Tank
    hours: float
    origin: float  # kg at level zero

    @property
    def end(self) -> float:
        return 0.0 if self.tank.end is None else self.at_kg(self.tank.end * self.tank.size)

    def at_kg(self, kg: Amount) -> Amount:
        return (kg - self.origin) / self.hours

    def in_kg(self, levels: Floats) -> Floats:
        low, high = self.tank.min_level * self.tank.size, self.tank.max_level * self.tank.size
        kg = levels * self.hours + self.origin
        kg[1:].clip(low, high, out=kg[1:])
        return kg

    @classmethod
    def of(cls, plant: Plant) -> Self:
        tank = storing_tank(plant)
        start = tank.min_level if tank.start is None else tank.start
        return cls(tank, plant.clock.step_hours, start * tank.size)


def storing_tank(plant: Plant) -> Tank:
    """The tank whose level is the program's state. Any other only passes hydrogen on."""
    return max(plant.all(Tank) or [Tank()], key=lambda tank: tank.size)


def problem_of(plant: Plant, terms: Terms) -> Problem:
    steps = _steps(plant, terms)
    setup = _setup(plant, terms, steps)
    return Problem(setup, _knots(plant.one(Electrolyser), setup), steps, _sources(plant, terms))


def fixed_value(plant: Plant, terms: Terms) -> float:
    """The part of the objective that no decision changes."""
    keys = [
        key for key in terms.weights if key[1] == "available" or key == (plant.load.name, "power")
    ]
    value = Schedule(plant, {}).value(Terms({k: terms.weights[k] for k in keys}, terms.constant))
    for source in plant.all(Renewable):
        weight = terms.weights.get((source.name, "generated"), 0.0)
        if not source.curtail and not is_zero(weight):
            value += float((weight * source.available).sum()) * plant.clock.step_hours
    return value


def merit_order(plant: Plant, terms: Terms) -> tuple[list[int], Ints | None]:
    """The sources that can be curtailed, best first. Where that varies, their order by step."""
    rows = [
        row for row, source in enumerate(plant.all(Renewable)) if source.curtail and source.size
    ]
    keys = {row: (plant.all(Renewable)[row].name, "generated") for row in rows}
    weights = {row: terms.weights.get(key, 0.0) for row, key in keys.items()}
    if len(rows) > 1 and any(isinstance(weight, np.ndarray) for weight in weights.values()):
        table = np.column_stack([terms.weight(key, plant.clock.steps) for key in keys.values()])
        return rows, np.argsort(-table, axis=1, kind="stable")
    return sorted(rows, key=lambda row: -weights[row]), None


def _sources(plant: Plant, terms: Terms) -> Records:
    rows, order = merit_order(plant, terms)
    sources = np.empty((plant.clock.steps, len(rows)), SOURCE)
    for column, row in enumerate(rows):
        source = plant.all(Renewable)[row]
        sources["top"][:, column] = source.available
        sources["per_kw"][:, column] = terms.weights.get((source.name, "generated"), 0.0)
    if order is not None:
        sources = np.take_along_axis(sources, order, axis=1)
    below = plant.must_run
    for ranked in sources.T:
        ranked["bottom"] = below
        ranked["top"] += below
        below = ranked["top"]
    return sources


def _steps(plant: Plant, terms: Terms) -> Records:
    def weight(component: Component, flow: str) -> PerStep:
        return terms.weights.get((component.name, flow), 0.0)

    tank, unit, green = storing_tank(plant), plant.one(Electrolyser), plant.one(Green)
    direct: PerStep = sum(
        plant.demand_on(each.name) for each in plant.all(Tank) if each is not tank
    )
    columns: dict[str, PerStep] = {
        "load": plant.load.power,
        "own_load": 0.0 if plant.grid.serves_load else plant.load.power,
        "claim": plant.load.power if green.from_surplus else 0.0,
        "demand": plant.demand_on(tank.name) + direct,
        "direct": direct,
        "must_run": plant.must_run,
        "available": plant.available,
        "per_import": weight(plant.grid, "imported") / plant.grid.efficiency,
        "per_export": weight(plant.grid, "exported"),
        "per_kw": weight(unit, "power"),
        "per_kg": weight(unit, "produced"),
        "per_green": weight(green, "produced"),
        "per_reserve": np.maximum(weight(unit, "reserve"), 0.0),
        "per_short": weight(plant.one(Buyer), "short") if plant.may_run_short else 0.0,
        "if_on": weight(unit, "on"),
        "if_standby": weight(unit, "standby"),
        "per_start": weight(unit, "starts") / plant.clock.step_hours,
    }
    steps = np.zeros(plant.clock.steps, STEP)
    for name, values in columns.items():
        if not is_zero(values):
            steps[name] = values
    return steps


def _setup(plant: Plant, terms: Terms, steps: Records) -> Record:
    unit, grid, levels = plant.one(Electrolyser), plant.grid, Levels.of(plant)
    states = unit.states if unit.size else {State.OFF}
    counts_starts = not is_zero(terms.weights.get((unit.name, "starts"), 0.0))
    demand = steps["demand"]
    # A tank far larger than can be used must not widen the tolerance.
    lowest = max(levels.at_kg(levels.tank.min_level * levels.tank.size), -float(demand.sum()))
    highest = min(
        levels.at_kg(levels.tank.max_level * levels.tank.size), steps.size * unit.rated_flow
    )
    flow_scale = max(highest - lowest, unit.rated_flow, demand.max())
    power_scale = max(unit.size, plant.load.power_scale, plant.available.max())
    fields = {
        "lowest": lowest,
        "highest": highest,
        "least_flow": unit.size * unit.curve.flows[0],
        "rated_flow": unit.rated_flow,
        "standby_power": unit.standby_power,
        "compressor_per_kg": plant.one(Compressor).kwh_per_kg,
        "import_limit": grid.most_import * grid.efficiency,
        "export_limit": grid.most_export,
        "near": _NEAR * flow_scale,
        "tie": _TIE * _typical_value(steps, flow_scale, power_scale, unit.curve.worst_kwh_per_kg),
        "slack": _NEAR * power_scale,
        "can_run": State.ON in states,
        "can_idle": State.STANDBY in states,
        "can_stop": State.OFF in states,
        "cold_differs": State.STANDBY in states or (State.ON in states and counts_starts),
        "may_run_short": plant.may_run_short,
    }
    return np.array(tuple(fields[name] for name in SETUP.names or ()), SETUP)[()]


def _typical_value(steps: Records, flow: float, power: float, kwh_per_kg: float) -> float:
    """A median, so that a few steps of huge weight cannot blur the rest."""
    sample = steps[:: 1 + steps.size // 61]
    per_kw = sum(
        abs(sample[name]) for name in ("per_import", "per_export", "per_kw", "per_reserve")
    )
    per_kg = sum(abs(sample[name]) for name in ("per_kg", "per_green", "per_short"))
    values = np.sort(per_kw * max(power, flow * kwh_per_kg) + per_kg * flow)
    return float(values[values.size // 2])


def _knots(unit: Electrolyser, setup: Record) -> Records:
    if not unit.size:
        return np.zeros(1, KNOT)
    power = unit.curve.from_zero[0] * unit.size
    reserve = np.zeros_like(power)
    if unit.reserve:
        power, reserve = _with_reserve(unit, power)
    flow = unit.curve.flow(power, unit.size)
    draw = power + setup["compressor_per_kg"] * flow
    knots = np.zeros(power.size, KNOT)
    knots["flow"], knots["power"], knots["draw"], knots["reserve"] = flow, power, draw, reserve
    kg, kw = flow[1:] - flow[:-1], power[1:] - power[:-1]
    knots["power_per_kg"][:-1] = kw / kg
    knots["reserve_per_kg"][:-1] = (reserve[1:] - reserve[:-1]) / kg
    knots["kg_per_kw"][:-1] = kg / kw
    knots["kg_per_draw"][:-1] = kg / (draw[1:] - draw[:-1])
    return knots


def _with_reserve(unit: Electrolyser, power: Floats) -> tuple[Floats, Floats]:
    """The curve's powers with those added at which the reserve bends, and the reserve at each."""
    assert unit.reserve
    least, size, cap = unit.least_power, unit.size, unit.reserve.cap
    bends = {"decrease": [least + cap], "increase": [size - cap]}
    bends["both"] = [least + cap, size - cap] if 2 * cap < size - least else [(least + size) / 2]
    for bend in bends[unit.reserve.direction]:
        if least < bend < size and np.abs(power - bend).min() > _NEAR * size:
            power = np.sort(np.append(power, bend))
    return power, unit.reserve_room(power, 1.0)


def schedule_of(plant: Plant, terms: Terms, problem: Problem, path: Path) -> Schedule:
    """The path's states and production, with the best supply of power for them."""
    fill_flows(problem, path)
    levels, unit = Levels.of(plant), plant.one(Electrolyser)
    flows: dict[tuple[Component, str], Floats] = {
        (plant.grid, "imported"): np.maximum(path.arriving, 0.0) / plant.grid.efficiency,
        (plant.grid, "exported"): np.maximum(-path.arriving, 0.0),
        (unit, "on"): (path.state == ON) * 1.0,
        (unit, "standby"): (path.state == STANDBY) * 1.0,
        (unit, "power"): path.power * (path.state == ON),
        (unit, "produced"): path.produced,
    }
    if unit.reserve:
        flows[unit, "reserve"] = path.reserve
    if levels.tank.size:
        flows[levels.tank, "levels"] = levels.in_kg(path.levels)
    if plant.may_run_short:
        short = np.where(path.short > problem.setup["near"], path.short, 0.0)
        flows[plant.one(Buyer), "short"] = short
    generated = _by_source(plant, terms, problem, path.generation)
    for source, power in zip(plant.all(Renewable), generated, strict=True):
        flows[source, "generated"] = power
    built = plant.built
    return Schedule(plant, {(c.name, flow): v for (c, flow), v in flows.items() if c in built})


def _by_source(plant: Plant, terms: Terms, problem: Problem, generation: Floats) -> Floats:
    generated = np.empty((len(plant.all(Renewable)), plant.clock.steps))
    for row, source in enumerate(plant.all(Renewable)):
        generated[row] = source.available
    rows, order = merit_order(plant, terms)
    sources = problem.sources
    if order is not None:
        sources = np.take_along_axis(sources, np.argsort(order, axis=1), axis=1)
    for row, source in zip(rows, sources.T, strict=True):
        used = (generation - source["bottom"]).clip(0.0, generated[row])
        np.copyto(generated[row], used, where=generation < source["top"] - problem.setup["slack"])
    return generated
