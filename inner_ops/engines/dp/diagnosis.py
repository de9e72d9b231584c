"""Where a plant with no feasible operation first fails: a forward pass over reachable levels."""

from math import inf

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.tank import Tank
from inner_ops.engines.dp import bus
from inner_ops.engines.dp.piecewise import OutOfRoomError, need_room
from inner_ops.engines.dp.problem import Levels
from inner_ops.engines.dp.program import TOO_INTRICATE
from inner_ops.engines.dp.records import Problem, Record, Records, routine
from inner_ops.errors import EngineError, HandOverError, Shortfall
from inner_ops.kernels import kernel
from inner_ops.plant import Plant

# A set of levels is an array of closed intervals in order: a row each, with its low and high end.
# The kernel keeps four.
_WARM, _COLD, _EITHER, _SPARE = range(4)
_INTERVALS = 300_000

# Rows of what each step lacks, in kW and kg/h. An excess is below zero.
_POWER, _DIRECT, _HYDROGEN = range(3)


def shortfall_of(plant: Plant, problem: Problem) -> Shortfall:
    levels, steps, hours = Levels.of(plant), plant.clock.steps, plant.clock.step_hours
    misses = np.zeros((3, steps))
    unit = plant.one(Electrolyser)
    warm = unit.warm_before > 0
    try:
        end_miss = _miss_steps(problem, np.empty((4, _INTERVALS, 2)), warm, levels.end, misses)
    except OutOfRoomError:
        raise HandOverError(TOO_INTRICATE) from None
    power, direct, hydrogen = np.abs(misses).sum(axis=1)
    flow_scale = problem.steps["demand"].sum() or steps * unit.rated_flow or 1.0
    power_scale = max(problem.steps["load"].sum(), plant.must_run.sum()) or power or 1.0
    missed = float((direct + hydrogen + abs(end_miss)) / flow_scale + power / power_scale)
    severity = missed / (1 + missed)
    if not misses.any():
        if not end_miss:
            raise EngineError("The dynamic program finds no schedule, and no step that fails.")
        return Shortfall("end_level", steps - 1, end_miss * hours, levels.tank.name, severity)
    step = int(misses.any(axis=0).argmax())
    power, direct, hydrogen = misses[:, step].tolist()
    if power:
        return Shortfall(
            "power_short" if power > 0 else "power_excess", step, abs(power), "", severity
        )
    if direct:
        others = (tank for tank in plant.all(Tank) if tank is not levels.tank)
        name = max(others, key=lambda tank: plant.demand_on(tank.name)[step]).name
        return Shortfall(
            "hydrogen_short", step, (direct + max(hydrogen, 0)) * hours, name, severity
        )
    if hydrogen > 0:
        return Shortfall("hydrogen_short", step, hydrogen * hours, levels.tank.name, severity)
    return Shortfall("hydrogen_excess", step, -hydrogen * hours, levels.tank.name, severity)


@kernel(_nrt=False)
def _miss_steps(problem: Problem, sets: Floats, warm: bool, end: float, misses: Floats) -> float:
    """Fills in `misses`, going on after each from the nearest level. Returns the last level's."""
    setup = problem.setup
    sets[_WARM, 0, 0] = sets[_WARM, 0, 1] = sets[_COLD, 0, 0] = sets[_COLD, 0, 1] = 0.0
    warms, colds = (1, 0) if warm else (0, 1)
    for t in range(problem.steps.size):
        step = problem.steps[t]
        least, most = bus.flow_range(step, setup, problem.knots)
        rests = step.direct <= setup.near
        idles = (
            rests
            and warms > 0
            and setup.can_idle
            and bus.can_draw(step, setup, setup.standby_power)
        )
        stops = rests and setup.can_stop and bus.can_draw(step, setup, 0.0)
        if least > most and not idles and not stops:
            least = most = _nearest_move(step, setup, problem.knots, warms > 0, misses[:, t])
        spared = step.demand if setup.may_run_short else 0.0
        kept = -step.demand, spared - step.demand
        count = _unite(sets[_WARM, :warms], 0.0, 0.0, sets[_COLD, :colds], setup, sets[_EITHER])
        either, none = sets[_EITHER, :count], sets[_EITHER, :0]
        idled = _unite(sets[_WARM, :warms] if idles else none, *kept, none, setup, sets[_SPARE])
        ran, made = (either if least <= most else none), (least + kept[0], most + kept[1])
        warms = _unite(ran, *made, sets[_SPARE, :idled], setup, sets[_WARM])
        colds = _unite(either if stops else none, *kept, none, setup, sets[_COLD])
        miss = _distance(sets[_WARM, :warms], sets[_COLD, :colds], setup.lowest, setup.highest)
        misses[_HYDROGEN, t] = miss if abs(miss) > setup.near else 0.0
        warms = _confine(sets[_WARM, :warms], miss, setup)
        colds = _confine(sets[_COLD, :colds], miss, setup)
    miss = _distance(sets[_WARM, :warms], sets[_COLD, :colds], end, end)
    return miss if abs(miss) > setup.near else 0.0


@routine
def _nearest_move(step: Record, setup: Record, knots: Records, warm: bool, misses: Floats) -> float:
    """In a step that allows no move, notes what the nearest misses by, and returns its flow."""
    least, most = bus.draw_range(step, setup)
    least_power, _ = bus.power_and_reserve(knots, setup.least_flow)
    low = least_power + setup.compressor_per_kg * setup.least_flow
    power, flow = inf, 0.0
    for allowed, lowest, highest, runs in (
        (setup.can_run, low, knots[-1].draw, True),
        (setup.can_idle and warm, setup.standby_power, setup.standby_power, False),
        (setup.can_stop, 0.0, 0.0, False),
    ):
        miss = lowest - most if lowest > most else min(highest - least, 0.0)
        if allowed and abs(miss) < abs(power):
            power = miss
            flow = max(bus.flow_at_draw(knots, most), setup.least_flow) if runs else 0.0
    if not bus.serves_own_load(step, setup):
        power = max(power, step.own_load - step.available)
    lacking = max(step.direct - flow, 0.0)
    misses[_POWER] = power if abs(power) > setup.slack or not lacking else 0.0
    misses[_DIRECT] = lacking
    return flow + lacking


@routine
def _unite(one: Floats, low: float, high: float, other: Floats, setup: Record, out: Floats) -> int:
    """The levels of `other`, and those of `one` after a change of anything from `low` to `high`."""
    count = i = j = 0
    while i < len(one) or j < len(other):
        if j == len(other) or (i < len(one) and one[i, 0] + low <= other[j, 0]):
            left, right, i = one[i, 0] + low, one[i, 1] + high, i + 1
        else:
            left, right, j = other[j, 0], other[j, 1], j + 1
        if count and left <= out[count - 1, 1] + setup.near:
            out[count - 1, 1] = max(out[count - 1, 1], right)
        else:
            need_room(out[:, 0], count + 1)
            out[count, 0], out[count, 1], count = left, right, count + 1
    return count


@routine
def _distance(warm: Floats, cold: Floats, low: float, high: float) -> float:
    """The least change that brings some reachable level between `low` and `high`."""
    nearest = inf
    for levels in warm, cold:
        for i in range(len(levels)):
            miss = low - levels[i, 1] if levels[i, 1] < low else min(high - levels[i, 0], 0.0)
            if abs(miss) < abs(nearest):
                nearest = miss
    return nearest


@routine
def _confine(levels: Floats, change: float, setup: Record) -> int:
    """Keeps what lies within the tank's bounds after `change`."""
    count = 0
    for i in range(len(levels)):
        left, right = levels[i, 0] + change, levels[i, 1] + change
        if right >= setup.lowest - setup.near and left <= setup.highest + setup.near:
            levels[count, 0] = min(max(left, setup.lowest), setup.highest)
            levels[count, 1] = min(max(right, setup.lowest), setup.highest)
            count += 1
    return count
