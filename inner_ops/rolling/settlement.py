"""Carries out a plan in the weather that really came.

Every machine keeps to its plan, and the grid and curtailment take up the difference. Where they
cannot, the battery gives way first, then the electrolyser, the fuel cell and the diesel. What is
left is unmet load or dumped power. Hydrogen is delivered for as long as there is any.
"""

from math import inf, isnan

from inner_ops.arrays import Floats
from inner_ops.engines.dp.records import OFF, ON, STANDBY, Record, routine
from inner_ops.kernels import kernel
from inner_ops.rolling.equipment import (
    AVAILABLE,
    DRAW,
    FIRST_DEMAND,
    FLOW,
    HIGH,
    LOAD,
    LOW,
    MUST_RUN,
    POWER,
    Equipment,
)
from inner_ops.rolling.log import Log


@kernel(_nrt=False)
def settle(plant: Equipment, log: Log, first: int, last: int) -> tuple[int, float]:
    """Returns the first step in which the tanks overflow and the kg, or else `last` and zero."""
    for t in range(first, last):
        _balance_bus(plant, log, t)
        overflow = _fill_tanks(plant, log, t)
        if overflow > 10 * plant.limits.slack_kg:
            return t, overflow
    return last, 0.0


@routine
def _balance_bus(plant: Equipment, log: Log, t: int) -> None:
    limits, series, backup = plant.limits, plant.series, log.backup[t]
    # Beyond the load, the sources and the grid can give anything from `least` to `most`.
    least = series[MUST_RUN, t] - limits.export_limit - series[LOAD, t]
    most = series[AVAILABLE, t] + limits.import_limit - series[LOAD, t]
    own_lack = -inf if limits.serves_load else series[LOAD, t] - series[AVAILABLE, t]
    least_net, most_net = _battery_range(plant, log.levels[-1, t])
    cell_range = plant.fuel_cell[POWER, 0], _fuel_cell_most(plant, log, t)
    cell, diesel = _within(backup.fuel_cell, cell_range, limits), backup.diesel
    both = cell + diesel
    draw = _run_electrolyser(plant, log, t, least + least_net + both, most + most_net + both)
    # The battery's net discharge and those two together should give from `needed` to `allowed`.
    needed, allowed = draw - most, draw - least
    net = max(backup.discharge - backup.charge, needed - both)
    if own_lack - both > limits.slack:
        net = max(net, own_lack - both)
    net = max(min(net, allowed - both, most_net), least_net)
    lack, room = max(needed - net, own_lack - max(net, 0.0)), allowed - net
    cell = _follow(cell, lack - diesel, room - diesel, cell_range, limits)
    diesel = _follow(
        diesel, lack - cell, room - cell, (limits.diesel_least, limits.diesel_size), limits
    )
    both = cell + diesel
    net = max(min(net, allowed - both), least_net)  # a least load may be more than was lacking
    lack, excess = max(needed - net, own_lack - max(net, 0.0)) - both, net + both - allowed
    backup.unmet = lack if lack > limits.slack else 0.0
    backup.dumped = excess if excess > limits.slack else 0.0
    _note_backup(plant, log, t, net, cell, diesel)


@routine
def _battery_range(plant: Equipment, level: float) -> tuple[float, float]:
    """The least and most net discharge. At its least level, self-discharge forces a charge."""
    limits = plant.limits
    above = level * limits.kept - plant.bounds[-1, LOW]
    room = plant.bounds[-1, HIGH] - level * limits.kept
    most = above / (limits.loss if above > 0 else limits.gain)
    return -min(room / limits.gain, limits.battery_power), min(most, limits.battery_power)


@routine
def _fuel_cell_most(plant: Equipment, log: Log, t: int) -> float:
    tank, curve = plant.limits.fuel_tank, plant.fuel_cell
    stock = (log.levels[tank, t] - plant.bounds[tank, LOW]) / plant.limits.hours
    if stock < curve[FLOW, 0] - plant.limits.slack_kg or not curve[POWER, -1]:
        return 0.0
    return _along(curve, FLOW, stock, POWER)


@routine
def _within(power: float, bounds: tuple[float, float], limits: Record) -> float:
    """A machine's power, or zero if it cannot reach its least load."""
    least, most = bounds
    return min(max(power, least), most) if power > limits.slack and most >= least else 0.0


@routine
def _follow(
    power: float, needed: float, allowed: float, bounds: tuple[float, float], limits: Record
) -> float:
    if power < needed - limits.slack:
        return _within(needed, bounds, limits)
    if power > allowed + limits.slack:
        return _within(allowed if allowed >= bounds[0] else needed, bounds, limits)
    return power


@routine
def _run_electrolyser(plant: Equipment, log: Log, t: int, least: float, most: float) -> float:
    """Keeps as near the plan as the bus allows, and returns the draw."""
    limits, curve = plant.limits, plant.electrolyser
    before = log.state[t - 1] if t else limits.state_before
    low, high = _flow_range(plant, log, t, before)
    fits = low <= high + limits.slack_kg and _along(curve, FLOW, low, DRAW) <= most + limits.slack
    may_idle = limits.can_idle and before != OFF
    idles = may_idle and (log.state[t] != OFF or least > limits.slack)
    if limits.can_stop and limits.standby_power > most + limits.slack:
        idles = False
    rest = limits.standby_power if idles else 0.0
    wanted = log.state[t] == ON or least > rest + limits.slack
    if limits.can_run and ((wanted and fits) or not (idles or limits.can_stop)):
        planned = log.produced[t] if log.state[t] == ON else 0.0
        flow = min(max(planned, _along(curve, DRAW, least, FLOW)), _along(curve, DRAW, most, FLOW))
        log.state[t], log.produced[t] = ON, max(min(flow, high), low)
        return _along(curve, FLOW, log.produced[t], DRAW)
    log.state[t], log.produced[t] = STANDBY if idles else OFF, 0.0
    return rest


@routine
def _flow_range(plant: Equipment, log: Log, t: int, before: int) -> tuple[float, float]:
    """What the ramp limits and the room in the tanks let the electrolyser make."""
    limits, curve = plant.limits, plant.electrolyser
    low, high = curve[FLOW, 0], curve[FLOW, -1]
    if before == ON and min(limits.ramp_up, limits.ramp_down) < inf:
        power = _along(curve, FLOW, log.produced[t - 1], POWER) if t else limits.power_before
        if not isnan(power):
            low = _along(curve, POWER, power - limits.ramp_down, FLOW)
            high = _along(curve, POWER, power + limits.ramp_up, FLOW)
    room = 0.0
    for tank in range(len(log.short)):
        room += (plant.bounds[tank, HIGH] - log.levels[tank, t]) / limits.hours
        room += plant.series[FIRST_DEMAND + tank, t]
    return low, min(high, room)


@routine
def _note_backup(
    plant: Equipment, log: Log, t: int, net: float, cell: float, diesel: float
) -> None:
    limits, backup = plant.limits, log.backup[t]
    backup.charge, backup.discharge = max(-net, 0.0), max(net, 0.0)
    change = backup.charge * limits.gain - backup.discharge * limits.loss
    log.levels[-1, t + 1] = log.levels[-1, t] * limits.kept + change
    # A machine with no least load may have been planned to idle, to save a start.
    backup.fuel_cell_on = cell > 0 or (backup.fuel_cell_on and not plant.fuel_cell[POWER, 0])
    backup.diesel_on = diesel > 0 or (backup.diesel_on and not limits.diesel_least)
    backup.fuel_cell, backup.diesel = cell, diesel
    backup.fuel_cell_flow = _along(plant.fuel_cell, POWER, cell, FLOW) if cell > 0 else 0.0


@routine
def _fill_tanks(plant: Equipment, log: Log, t: int) -> float:
    """Shares out the hydrogen made, and returns the kg for which there is no room.

    It goes first where demand would go unmet, then where it was planned to, then anywhere.
    """
    hours, levels, tanks = plant.limits.hours, log.levels, len(log.short)
    left = log.produced[t] * hours
    for tank in range(tanks):
        burnt = log.backup[t].fuel_cell_flow if tank == plant.limits.fuel_tank else 0.0
        levels[tank, t + 1] = (
            levels[tank, t] - (plant.series[FIRST_DEMAND + tank, t] + burnt) * hours
        )
    for turn in range(3):
        for tank in range(tanks):
            low, high = plant.bounds[tank, LOW], plant.bounds[tank, HIGH]
            aim = low if turn == 0 else min(log.aims[tank, t], high) if turn == 1 else high
            given = min(max(aim - levels[tank, t + 1], 0.0), left)
            levels[tank, t + 1] += given
            left -= given
    for tank in range(tanks):
        short = plant.bounds[tank, LOW] - levels[tank, t + 1]
        log.short[tank, t] = short / hours if short > plant.limits.slack_kg else 0.0
        levels[tank, t + 1] = max(levels[tank, t + 1], plant.bounds[tank, LOW])
    return float(left)


@routine
def _along(curve: Floats, given: int, value: float, wanted: int) -> float:
    """From one row of a curve to another, and to its end for a value beyond it."""
    if value <= curve[given, 0]:
        return float(curve[wanted, 0])
    for i in range(1, curve.shape[1]):
        if value < curve[given, i]:
            share = (value - curve[given, i - 1]) / (curve[given, i] - curve[given, i - 1])
            return float(curve[wanted, i - 1] + share * (curve[wanted, i] - curve[wanted, i - 1]))
    return float(curve[wanted, -1])
