"""What one step's power balance allows the electrolyser.

`extra` is what it draws beside the power of its curve: for standby, or for a start.
"""

from math import inf

from inner_ops.engines.dp.records import OFF, Record, Records, routine
from inner_ops.engines.dp.sweep import flow_at


@routine
def flow_where(knots: Records, per_kw: float, per_kg: float, total: float) -> float:
    """The flow at which a rising sum of power and flow reaches `total`, even beyond the curve."""
    i = max(knots.size - 2, 0)
    while i > 0 and per_kw * knots[i].power + per_kg * knots[i].flow > total:
        i -= 1
    knot = knots[i]
    beyond = total - per_kw * knot.power - per_kg * knot.flow
    flow: float = knot.flow + beyond / (per_kw * knot.kw_per_kg + per_kg)
    return flow


@routine
def draw_range(step: Record, setup: Record) -> tuple[float, float]:
    """What the bus must and can give the electrolyser and the compressor."""
    least = step.must_run - step.load - setup.export_limit
    return least, step.available - step.load + setup.import_limit


@routine
def serves_own_load(step: Record, setup: Record) -> bool:
    served: bool = step.own_load <= step.available + setup.slack
    return served


@routine
def matched_room(step: Record, extra: float) -> float:
    """The generation that the matching rule leaves for the power of the curve."""
    room: float = step.available + step.contracted - step.floor - step.matched * extra
    return room


@routine
def allows_rest(state: int, step: Record, setup: Record) -> bool:
    """Whether the electrolyser itself may be off, or in standby."""
    is_out = step.most_power < 0
    allowed: bool = (setup.can_stop or is_out) if state == OFF else (setup.can_idle and not is_out)
    return allowed


@routine
def can_rest(state: int, step: Record, setup: Record) -> bool:
    if not allows_rest(state, step, setup) or step.direct > setup.near:
        return False
    extra = 0.0 if state == OFF else setup.standby_power
    least, most = draw_range(step, setup)
    balances: bool = least - setup.slack <= extra <= most + setup.slack
    return balances and matched_room(step, extra) >= -setup.slack and serves_own_load(step, setup)


@routine
def own_range(step: Record, setup: Record, knots: Records, extra: float) -> tuple[float, float]:
    """What the electrolyser can make when on, the balance aside."""
    room = matched_room(step, extra)
    possible = setup.can_run and step.most_power >= 0 and room >= -setup.slack
    if not (possible and serves_own_load(step, setup)):
        return inf, -inf
    power = min(step.most_power, max(room, 0.0)) if step.matched else step.most_power
    high = knots[-1].flow if power >= knots[-1].power else flow_at(knots, power, None).real
    return _closed(max(setup.least_flow, step.direct), high, setup)


@routine
def flow_range(
    step: Record, setup: Record, knots: Records, extra: float, stored: float, taken: float
) -> tuple[float, float]:
    """What it can make when on. The first is above the second if it cannot run.

    The tank's own compressor takes `stored`, and all that is made beyond `taken`.
    """
    low, high = own_range(step, setup, knots, extra)
    if low > high:
        return low, high
    least, most = draw_range(step, setup)
    beside = extra + setup.kw_per_stored * stored
    if least > 0:
        low = max(low, _flow_at_draw(least - beside, taken, setup, knots))
    if most < inf:
        high = min(high, _flow_at_draw(most - beside, taken, setup, knots))
    return _closed(low, high, setup)


@routine
def _flow_at_draw(draw: float, taken: float, setup: Record, knots: Records) -> float:
    flow = flow_where(knots, 1.0, setup.kw_per_made, draw)
    if setup.kw_per_stored and flow > taken:
        return flow_where(knots, 1.0, setup.kw_per_stored, draw + setup.kw_per_stored * taken)
    return flow


@routine
def _closed(low: float, high: float, setup: Record) -> tuple[float, float]:
    """A range that only rounding has left empty is one point."""
    if high < low <= high + setup.near:
        low = high = max(high, setup.least_flow)
    return low, high
