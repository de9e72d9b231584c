"""The hydrogen chain within one step: the stacks' curves, the compressor and the tanks."""

from inner_ops.arrays import Floats
from inner_ops.kernels import kernel
from inner_ops.engines.rules.parts import Compressor, Flows, Stack, Tanks

# What rounding leaves of a deficit, or of a tank's room, must not start a machine.
DUST = 1e-12

# No rule allocates, and counting references to the arrays would take most of the time.
rule = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, cache=False)


@rule
def operating_point(
    stack: Stack, most_draw: float, kwh_per_kg: float, most_flow: float
) -> tuple[float, float]:
    """The highest power and its flow, where each kg draws `kwh_per_kg` more. Zero if too low."""
    if most_flow <= 0:
        return 0.0, 0.0
    power, flow = stack.size, stack.flows[-1]
    below = 0.0
    for i in range(1, stack.powers.size):
        above = stack.powers[i] + kwh_per_kg * stack.flows[i]
        if most_draw < above:
            flow = _between(stack.flows, i, (most_draw - below) / (above - below))
            power = most_draw - kwh_per_kg * flow
            break
        below = above
    if flow > most_flow:
        power, flow = interpolate(most_flow, stack.flows, stack.powers), most_flow
    if power < stack.least * (1 - DUST):
        return 0.0, 0.0
    return max(power, stack.least), flow


@rule
def compression(compressor: Compressor, level: float) -> float:
    """In kWh/kg."""
    energies = compressor.kwh_per_kg
    if compressor.points_per_kg == 0:
        return float(energies[0])
    position = level * compressor.points_per_kg
    point = min(int(position) + 1, energies.size - 1)
    return _between(energies, point, position - (point - 1))


@rule
def interpolate(x: float, xs: Floats, ys: Floats) -> float:
    i = 1
    while i < xs.size - 1 and x > xs[i]:
        i += 1
    return _between(ys, i, (x - xs[i - 1]) / (xs[i] - xs[i - 1]))


@rule
def _between(values: Floats, i: int, share: float) -> float:
    return float(values[i - 1] + share * (values[i] - values[i - 1]))


@rule
def can_give(tanks: Tanks, levels: Floats, t: int, hours: float) -> float:
    """To the fuel cell, in kg/h."""
    return float(levels[tanks.burnt_from + 1, t] - tanks.least[tanks.burnt_from]) * (1 / hours)


@rule
def can_take(tanks: Tanks, levels: Floats, t: int, hours: float) -> float:
    """In kg/h: the tanks' room, and what their demands draw meanwhile."""
    flow = 0.0
    for tank in range(tanks.most.size):
        flow += (tanks.most[tank] - levels[tank + 1, t]) * (1 / hours) + tanks.demand[tank, t]
    return flow


@rule
def pass_through(tanks: Tanks, out: Flows, t: int, hours: float) -> bool:
    """Hydrogen goes first to demands that would lack it, then to the tanks by their room.

    Returns whether every new level is the one that an earlier run left there.
    """
    made, count = out.produced[t] * hours, tanks.most.size
    if count == 1:
        return _fill(tanks, out, 0, t, hours, _unfilled(tanks, out, 0, t, hours) + made)
    lacking = room = 0.0
    for tank in range(count):
        level = _unfilled(tanks, out, tank, t, hours)
        lacking += max(tanks.least[tank] - level, 0.0)
        room += tanks.most[tank] - max(level, tanks.least[tank])
    met = min(made / lacking, 1.0) if lacking > 0 else 1.0
    filled = (made - lacking) / room if made > lacking and room > 0 else 0.0
    same = True
    for tank in range(count):
        level = _unfilled(tanks, out, tank, t, hours)
        level += met * max(tanks.least[tank] - level, 0.0)
        same &= _fill(tanks, out, tank, t, hours, level + filled * (tanks.most[tank] - level))
    return same


@rule
def _unfilled(tanks: Tanks, out: Flows, tank: int, t: int, hours: float) -> float:
    """Where a tank would end the step if it got nothing, and had no least level."""
    burnt = out.fuel_cell_flow[t] if tank == tanks.burnt_from else 0.0
    return float(out.levels[tank + 1, t] - (burnt + tanks.demand[tank, t]) * hours)


@rule
def _fill(tanks: Tanks, out: Flows, tank: int, t: int, hours: float, level: float) -> bool:
    """Ends the step at `level`. What that is below the least level, the demand lacks."""
    least, most = tanks.least[tank], tanks.most[tank]
    dust = DUST * (most + tanks.demand[tank, t])
    out.short[tank, t] = (least - level) * (1 / hours) if level < least - dust else 0.0
    level = least if level < least + dust else most if level > most - dust else level
    same: bool = level == out.levels[tank + 1, t + 1]
    out.levels[tank + 1, t + 1] = level
    return same
