"""The payoff where the compressor serves the tank alone, and the buyers have a choice.

The draw then depends on both what is made and what is stored. For a given inflow the best flow lies
at a bend of the worth, so the payoff is the envelope over the tracks on which the worth may bend:
those of a steady delivery, a steady flow and a steady draw.
"""

from inner_ops.engines.dp import bus
from inner_ops.engines.dp.records import routine, subroutine
from inner_ops.engines.dp.supply import Conditions, candidates, green_decides
from inner_ops.engines.dp.sweep import flow_at, power_at
from inner_ops.engines.dp.tracks import Track, add_delivery, add_track
from inner_ops.engines.dp.workspace import Workspace


@subroutine
def over_all_tracks(now: Conditions, work: Workspace) -> int:
    """Writes to row PAYOFF, and returns the length."""
    setup, step, knots, tranches = now.setup, now.step, now.knots, now.tranches
    low, high = bus.own_range(step, setup, knots, now.extra)
    if low > high:
        return 0
    count = 0
    for i in range(setup.contracted_end, tranches.size + 1):
        taken = tranches[i].bottom if i < tranches.size else step.most_taken
        count = add_delivery(taken, now, work, count)
    for i in range(knots.size + 2):
        flow = knots[i].flow if i < knots.size else (low, high)[i - knots.size]
        if i >= knots.size or low < flow < high:
            count = _add_flow(flow, now, work, count)
    for worth, power in (
        (step.per_tickover, setup.tickover),
        (step.per_heat, step.most_heat / setup.heat_share),
        (step.per_oxygen, power_at(knots, step.most_oxygen / setup.oxygen_share, None).real),
        (step.per_reserve, setup.least_power + setup.reserve_cap),
        (step.per_reserve, step.most_power - setup.reserve_cap),
        (step.per_reserve, (setup.least_power + step.most_power) / 2),
    ):
        if worth:
            count = _add_power(power, now, work, count)
    return _add_bends_of_supply(now, work, count)


@routine
def _add_bends_of_supply(now: Conditions, work: Workspace, count: int) -> int:
    """Generation rests at a level or follows the draw. Bends lie where the two meet."""
    setup, step, tranches, knots = now.setup, now.step, now.tranches, now.knots
    curtails, share = candidates(now)[0] > 2, setup.grid_efficiency
    totals = (1 + (knots.size if green_decides(now) else 0)) if curtails else 0
    for j in range(setup.own_end if curtails else setup.contracted_end, setup.contracted_end + 2):
        # The last of these is all that the connection carries.
        other = step.contracted if j == setup.contracted_end else setup.import_limit / share
        other = tranches[j].bottom if j < setup.contracted_end else other
        if other > step.contracted:
            continue
        for i in range(-2 - totals, setup.own_end if curtails else -1):
            if i >= -2:
                own = tranches[i].bottom if i >= 0 else (step.available, step.own_load)[i + 2]
            else:
                own = (step.floor if i == -3 else step.claim + knots[-4 - i].power) - other
            if not step.must_run <= own <= step.available:
                continue
            for arriving in 0.0, setup.import_limit, -setup.export_limit, share * other:
                count = _add_draw(own + arriving, 0.0, now, work, count)
            for beside in step.claim, step.floor + now.extra:
                count = _add_power(own + other - beside, now, work, count)
                if curtails and share < 1 and j == setup.contracted_end and other:
                    # Contracted power is drawn just as far as it is green, or matched.
                    count = _add_draw(own + share * (beside - own), share, now, work, count)
    return count


@subroutine
def _add_power(power: float, now: Conditions, work: Workspace, count: int) -> int:
    low, high = bus.own_range(now.step, now.setup, now.knots, now.extra)
    flow = flow_at(now.knots, power, None).real
    return _add_flow(flow, now, work, count) if low < flow < high else count


@subroutine
def _add_flow(flow: float, now: Conditions, work: Workspace, count: int) -> int:
    setup, step = now.setup, now.step
    least, most = bus.draw_range(step, setup)
    drawn = now.extra + power_at(now.knots, flow, None).real
    if drawn > most + setup.slack:
        return count
    high = min(flow - step.demand, max(most - drawn, 0.0) / setup.kw_per_stored)
    low = flow - step.most_taken
    if drawn < least - setup.slack:
        low = max(low, (least - drawn) / setup.kw_per_stored)
    length = max(high - low, 0.0) if low <= high + setup.near else -1.0
    return add_track(Track(flow, 0.0, length, high, 0.0, 0.0), now, work, count)


@subroutine
def _add_draw(level: float, per_kw: float, now: Conditions, work: Workspace, count: int) -> int:
    """The track on which the bus supplies level + per_kw × power."""
    setup, step, knots = now.setup, now.step, now.knots
    least, most = bus.draw_range(step, setup)
    low, high = bus.own_range(step, setup, knots, now.extra)
    level -= step.load
    if per_kw:
        low = max(low, bus.flow_where(knots, per_kw, 0.0, least - level))
        high = min(high, bus.flow_where(knots, per_kw, 0.0, most - level))
    elif not (least - setup.slack <= level <= most + setup.slack and 0 <= level < 1e300):
        return count
    else:  # while the tank gives, a steady draw is a steady flow
        count = _add_power(level - now.extra, now, work, count)
    net, fall = (level - now.extra) / setup.kw_per_stored, (1 - per_kw) / setup.kw_per_stored
    low = max(low, bus.flow_where(knots, fall, 1.0, net + step.demand))
    high = min(high, bus.flow_where(knots, fall, 1.0, net + step.most_taken))
    high = min(high, bus.flow_where(knots, fall, 0.0, net))
    return add_track(Track(low, 1.0, high - low, net, 0.0, -fall), now, work, count)
