"""What running the electrolyser earns in one step, against the hydrogen that the tank gives up."""

from inner_ops.arrays import Floats
from inner_ops.engines.dp import bus
from inner_ops.engines.dp.envelope import raise_to
from inner_ops.engines.dp.piecewise import need_room, value_at
from inner_ops.engines.dp.records import ON, Record, Records, routine


def most_bends(knots: int, sources: int) -> int:
    return 4 * (knots + sources + 2) + knots + 3


@routine
def running_payoff(
    step: Record,
    sources: Records,
    setup: Record,
    knots: Records,
    bends: Floats,
    out: Records,
    trial: Records,
    spare: Records,
) -> int:
    """The envelope over the candidates for generation. `bends` and the last two are scratch."""
    least, most = bus.flow_range(step, setup, knots)
    if least > most:
        return 0
    candidates = bus.count_candidates(step, sources, setup, knots)
    bends[0], bends[1] = most, least
    flows = bends[: _find_bends(step, sources, setup, knots, candidates > 1, bends)]
    count = 0
    for candidate in range(candidates):
        traced = _trace(candidate, step, sources, setup, knots, flows, trial if count else out)
        count = raise_to(out, count, trial[:traced], setup.tie, spare) if count else traced
    return _join_lines(out, count, setup) if candidates > 1 else count


@routine
def _find_bends(
    step: Record, sources: Records, setup: Record, knots: Records, curtails: bool, bends: Floats
) -> int:
    """Every flow at which a candidate's value may bend, falling, between the two given."""
    count = 2
    for i in range(knots.size - 2, 0, -1):
        count = _insert(knots[i].flow, bends, count, setup)
    claim = step.claim
    least = bus.least_generation(step)
    green_knots = knots.size if curtails and step.per_green else 0
    # Generation is either held at a level or follows the draw. Bends lie where those two meet.
    for i in range(1 + sources.size + green_knots):
        if i == 0:
            level = step.available
        elif i <= sources.size:
            level = max(sources[i - 1].bottom, least)
        else:
            level = claim + knots[i - 1 - sources.size].power
        if i > 0 and not (least <= level < step.available and (curtails or level > least)):
            continue
        surplus = level - step.load
        count = _insert(bus.flow_at_draw(knots, surplus), bends, count, setup)
        count = _insert(bus.flow_at_draw(knots, surplus - setup.export_limit), bends, count, setup)
        if curtails:
            flow = bus.flow_at_draw(knots, surplus + setup.import_limit)
            count = _insert(flow, bends, count, setup)
        if step.per_green:
            count = _insert(bus.flow_at_power(knots, level - claim), bends, count, setup)
    if green_knots and setup.compressor_per_kg:
        # From here on, the import limit forces enough generation to make all hydrogen green.
        flow = (setup.import_limit + claim - step.load) / setup.compressor_per_kg
        count = _insert(flow, bends, count, setup)
    return count


@routine
def _insert(flow: float, bends: Floats, count: int, setup: Record) -> int:
    if not bends[count - 1] + setup.near < flow < bends[0] - setup.near:
        return count
    place = count - 1
    while bends[place - 1] < flow:
        place -= 1
    if min(bends[place - 1] - flow, flow - bends[place]) <= setup.near:
        return count
    carried = flow
    for i in range(place, count + 1):
        bends[i], carried = carried, bends[i]
    return count + 1


@routine
def _trace(
    candidate: int,
    step: Record,
    sources: Records,
    setup: Record,
    knots: Records,
    flows: Floats,
    out: Records,
) -> int:
    """One candidate's value, as straight lines between the bends."""
    need_room(out, flows.size)
    for i in range(flows.size):
        flow = flows[i]
        power, reserve = bus.power_and_reserve(knots, flow)
        draw = step.load + power + setup.compressor_per_kg * flow
        generation = bus.generation_of(candidate, step, sources, setup, knots, power, draw)
        value = bus.supply_value(step, sources, setup, knots, flow, draw, generation)
        value += step.if_on + step.per_kw * power + step.per_kg * flow + step.per_reserve * reserve
        out[i].left, out[i].value, out[i].state = step.demand - flow, value, ON
    for i in range(flows.size - 1):
        segment, width = out[i], out[i + 1].left - out[i].left
        segment.right = out[i + 1].left
        segment.slope = (out[i + 1].value - segment.value) / width if width > setup.near else 0.0
    return _join_lines(out, flows.size - 1, setup)


@routine
def _join_lines(payoff: Records, count: int, setup: Record) -> int:
    """Joins neighbours that lie on one line. A payoff has neither holes nor jumps."""
    last = 0
    for i in range(1, count):
        segment = payoff[i]
        if (
            abs(value_at(payoff[last], segment.right) - value_at(segment, segment.right))
            <= setup.tie
        ):
            payoff[last].right = segment.right
        else:
            last += 1
            payoff[last] = segment
    return last + 1
