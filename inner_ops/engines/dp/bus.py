"""One step's power balance: what the electrolyser can draw, and what each choice is worth.

Once its power is fixed, only generation is left to choose. The value is piecewise linear in that,
so the best lies at a bend or an end, and each of those is a *candidate*.
"""

from math import inf

from inner_ops.engines.dp.records import Record, Records, routine


@routine
def power_and_reserve(knots: Records, flow: float) -> tuple[float, float]:
    i = knots.size - 1
    while i > 0 and knots[i].flow > flow:
        i -= 1
    knot = knots[i]
    beyond = flow - knot.flow
    return knot.power + knot.power_per_kg * beyond, knot.reserve + knot.reserve_per_kg * beyond


@routine
def flow_at_power(knots: Records, power: float) -> float:
    i = knots.size - 1
    while i > 0 and knots[i].power > power:
        i -= 1
    flow: float = knots[i].flow + knots[i].kg_per_kw * max(power - knots[i].power, 0.0)
    return flow


@routine
def flow_at_draw(knots: Records, draw: float) -> float:
    """At the ends of the curve for a draw beyond them."""
    i = knots.size - 1
    if draw >= knots[i].draw:
        return float(knots[i].flow)
    while i > 0 and knots[i].draw > draw:
        i -= 1
    flow: float = knots[i].flow + knots[i].kg_per_draw * max(draw - knots[i].draw, 0.0)
    return flow


@routine
def least_generation(step: Record) -> float:
    least: float = max(step.must_run, step.own_load)
    return least


@routine
def serves_own_load(step: Record, setup: Record) -> bool:
    served: bool = step.own_load <= step.available + setup.slack
    return served


@routine
def draw_range(step: Record, setup: Record) -> tuple[float, float]:
    """What the bus must and can give the electrolyser and the compressor."""
    least = step.must_run - step.load - setup.export_limit
    return least, step.available - step.load + setup.import_limit


@routine
def can_draw(step: Record, setup: Record, draw: float) -> bool:
    least, most = draw_range(step, setup)
    return least - setup.slack <= draw <= most + setup.slack and serves_own_load(step, setup)


@routine
def flow_range(step: Record, setup: Record, knots: Records) -> tuple[float, float]:
    """What the electrolyser can make when on. The first is above the second if it cannot run."""
    least, most = draw_range(step, setup)
    balances = most >= -setup.slack and least <= knots[-1].draw + setup.slack
    if not (setup.can_run and balances and serves_own_load(step, setup)):
        return inf, -inf
    low = max(flow_at_draw(knots, least), setup.least_flow, step.direct)
    high = flow_at_draw(knots, most)
    return (high if high < low <= high + setup.near else low), high


@routine
def count_candidates(step: Record, sources: Records, setup: Record, knots: Records) -> int:
    """One, where there is no choice or more generation never does harm."""
    if step.available <= step.must_run:
        return 1
    worst = sources[-1].per_kw
    if (
        step.per_green >= 0
        and (worst >= step.per_import or setup.import_limit == 0)
        and (worst >= -step.per_export or setup.export_limit == 0)
    ):
        return 1
    return 2 + sources.size + (1 + knots.size if step.per_green else 0)


@routine
def generation_of(
    candidate: int,
    step: Record,
    sources: Records,
    setup: Record,
    knots: Records,
    power: float,
    draw: float,
) -> float:
    """`draw` is all that the bus must supply, and `power` the stack's part of it."""
    knot = candidate - sources.size - 3
    if candidate == 0:
        wish = step.available
    elif candidate == 1:
        wish = draw
    elif knot < -1:
        wish = sources[candidate - 2].bottom
    else:
        wish = step.claim + (power if knot < 0 else knots[knot].power)
    least = max(least_generation(step), draw - setup.import_limit)
    generation: float = min(max(min(wish, draw + setup.export_limit), least), step.available)
    return generation


@routine
def supply_value(
    step: Record,
    sources: Records,
    setup: Record,
    knots: Records,
    flow: float,
    draw: float,
    generation: float,
) -> float:
    """The worth of the generation, of the trade that it leaves, and of the green hydrogen."""
    bought = draw - generation
    value: float = step.per_import * bought if bought > 0 else -step.per_export * bought
    for i in range(sources.size):
        source = sources[i]
        value += source.per_kw * max(min(generation, source.top) - source.bottom, 0.0)
    if step.per_green:
        green = flow_at_power(knots, generation - step.claim)
        value += step.per_green * min(flow, green)
    return value


@routine
def best_supply(
    step: Record,
    sources: Records,
    setup: Record,
    knots: Records,
    flow: float,
    power: float,
    draw: float,
) -> tuple[float, float]:
    """The best generation and its value. Nothing is curtailed unless that pays."""
    best, best_value = 0.0, -inf
    for candidate in range(count_candidates(step, sources, setup, knots)):
        generation = generation_of(candidate, step, sources, setup, knots, power, draw)
        value = supply_value(step, sources, setup, knots, flow, draw, generation)
        if value > best_value + setup.tie:
            best, best_value = generation, value
    return best, best_value
