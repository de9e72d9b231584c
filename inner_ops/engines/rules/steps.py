"""The rules, step by step: Marocco et al. (2022), doi:10.1016/j.est.2021.103893, section 2.7."""

from inner_ops.arrays import Floats
from inner_ops.kernels import kernel
from inner_ops.engines.rules import hydrogen
from inner_ops.engines.rules.hydrogen import DUST, rule
from inner_ops.engines.rules.parts import Backup, Battery, Flows, Parts


@kernel(_nrt=False)
def run_window(parts: Parts, out: Flows) -> None:
    """From the first column of `out.levels`. A later run stops where it joins the one before."""
    level = out.levels[0, 0]
    for t in range(parts.surplus.size):
        level *= parts.battery.kept
        if parts.surplus[t] >= 0:
            level = _place_surplus(parts, out, t, level)
        else:
            level = _cover_deficit(parts, out, t, level)
        joined = level == out.levels[0, t + 1]
        out.levels[0, t + 1] = level
        if parts.has_hydrogen:
            joined &= hydrogen.pass_through(parts.tanks, out, t, parts.hours)
        if joined:
            return


@rule
def _place_surplus(parts: Parts, out: Flows, t: int, level: float) -> float:
    """Takes and returns the battery's level."""
    surplus = parts.surplus[t]
    out.charge[t], level = _charge(parts.battery, level, surplus)
    left = surplus - out.charge[t]
    if parts.has_hydrogen:
        _stop_hydrogen(out, t)
        if left > DUST * surplus:
            left -= _make_hydrogen(parts, out, t, left)
    out.exported[t] = min(left, parts.backup.export_limit)
    out.spare[t] = left - out.exported[t]
    out.discharge[t] = out.arrived[t] = out.diesel[t] = out.unmet[t] = out.dumped[t] = 0.0
    return level


@rule
def _make_hydrogen(parts: Parts, out: Flows, t: int, offered: float) -> float:
    """Returns the power that it takes from the bus."""
    kwh_per_kg = hydrogen.compression(parts.compressor, out.levels[1, t])
    on_bus = kwh_per_kg * parts.compressor.on_bus
    room = hydrogen.can_take(parts.tanks, out.levels, t, parts.hours)
    power, flow = hydrogen.operating_point(parts.electrolyser, offered, on_bus, room)
    out.electrolyser[t], out.produced[t], out.compressor[t] = power, flow, kwh_per_kg * flow
    return min(power + on_bus * flow, offered)


@rule
def _cover_deficit(parts: Parts, out: Flows, t: int, level: float) -> float:
    """Takes and returns the battery's level."""
    deficit = -parts.surplus[t]
    dust = DUST * deficit
    out.discharge[t], after = _discharge(parts.battery, level, deficit)
    lacking = deficit - out.discharge[t]
    if parts.has_hydrogen:
        _stop_hydrogen(out, t)
        if lacking > dust:
            lacking -= _burn_hydrogen(parts, out, t, lacking)
    out.arrived[t], out.diesel[t], lacking = _call_backup(parts.backup, lacking, dust)
    out.unmet[t] = lacking if lacking > dust else 0.0
    out.charge[t] = out.dumped[t] = out.exported[t] = out.spare[t] = 0.0
    return _take_back(parts, out, t, level, -lacking) if lacking < -dust else after


@rule
def _burn_hydrogen(parts: Parts, out: Flows, t: int, asked: float) -> float:
    """Returns the power that it gives to the bus."""
    cell, fuel = parts.fuel_cell, hydrogen.can_give(parts.tanks, out.levels, t, parts.hours)
    power, flow = hydrogen.operating_point(cell, max(asked, cell.least), 0.0, fuel)
    out.fuel_cell[t], out.fuel_cell_flow[t] = power, flow
    return power


@rule
def _stop_hydrogen(out: Flows, t: int) -> None:
    out.electrolyser[t] = out.produced[t] = out.compressor[t] = 0.0
    out.fuel_cell[t] = out.fuel_cell_flow[t] = 0.0


@rule
def _call_backup(backup: Backup, lacking: float, dust: float) -> tuple[float, float, float]:
    """Import, diesel, and what is still lacking: below zero for an excess."""
    if lacking <= dust:
        return 0.0, 0.0, lacking
    arrived = min(lacking, backup.import_limit)
    lacking -= arrived
    diesel = min(max(lacking, backup.diesel_least), backup.diesel_size) if lacking > dust else 0.0
    return arrived, diesel, lacking - diesel


@rule
def _take_back(parts: Parts, out: Flows, t: int, level: float, excess: float) -> float:
    """Places what a least load gives too much. Takes and returns the battery's level."""
    cell = parts.fuel_cell
    excess = _lower(out.arrived, t, 0.0, excess)
    if parts.has_hydrogen and out.fuel_cell[t] > 0:
        excess = _lower(out.fuel_cell, t, 0.0 if excess >= out.fuel_cell[t] else cell.least, excess)
        out.fuel_cell_flow[t] = hydrogen.interpolate(out.fuel_cell[t], cell.powers, cell.flows)
    excess = _lower(out.discharge, t, 0.0, excess)
    _, level = _discharge(parts.battery, level, out.discharge[t])
    out.charge[t], level = _charge(parts.battery, level, excess)
    out.dumped[t] = excess - out.charge[t]
    return level


@rule
def _lower(power: Floats, t: int, least: float, excess: float) -> float:
    """Returns the excess that is left."""
    cut: float = min(excess, power[t] - least)
    power[t] -= cut
    return excess - cut


@rule
def _charge(battery: Battery, level: float, offered: float) -> tuple[float, float]:
    """The power and the new level, each by itself: the next step waits only for the level."""
    offered = min(offered, battery.power)
    room = (battery.most - level) * (1 / battery.gain)
    return min(offered, room), min(level + offered * battery.gain, battery.most)


@rule
def _discharge(battery: Battery, level: float, asked: float) -> tuple[float, float]:
    asked, floor = min(asked, battery.power), min(level, battery.least)
    stored = (level - floor) * (1 / battery.loss)
    return min(asked, stored), max(level - asked * battery.loss, floor)


@kernel(_nrt=False)
def curtail(available: Floats, curtailable: Floats, curtailed: Floats, generated: Floats) -> None:
    """One source gives way by the same share as all that may be curtailed."""
    for t in range(available.size):
        share = curtailed[t] / curtailable[t] if curtailed[t] > 0 else 0.0
        generated[t] = available[t] * (1 - share)
