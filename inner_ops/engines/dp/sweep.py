"""Arithmetic that finds the bends of a piecewise-linear formula by itself.

A `Line` is a quantity at one place of a sweep, with its rate of change. It is held as a complex
number, which adds and scales in just that way. Each comparison shortens the cursor's reach to where
its outcome would change, so the formula is straight for as far as the reach that is left.
Without a cursor, the same formula works on plain numbers.
"""

from inner_ops.engines.dp.records import Record, Records, formula

Line = complex


@formula
def is_below(one: Line, other: Line, cursor: Record) -> bool:
    gap = one - other
    if cursor is None:
        return gap.real < 0
    ahead: float = gap.real + cursor.near * gap.imag
    if ahead * (gap.real + cursor.reach * gap.imag) < 0:
        cursor.reach = -gap.real / gap.imag
    return ahead < 0


@formula
def lesser(one: Line, other: Line, cursor: Record) -> Line:
    return one if is_below(one, other, cursor) else other


@formula
def greater(one: Line, other: Line, cursor: Record) -> Line:
    return other if is_below(one, other, cursor) else one


@formula
def power_at(knots: Records, flow: Line, cursor: Record) -> Line:
    i = max(knots.size - 2, 0)
    while i > 0 and is_below(flow, knots[i].flow, cursor):
        i -= 1
    power: Line = knots[i].power + knots[i].kw_per_kg * (flow - knots[i].flow)
    return power


@formula
def flow_at(knots: Records, power: Line, cursor: Record) -> Line:
    i = max(knots.size - 2, 0)
    while i > 0 and is_below(power, knots[i].power, cursor):
        i -= 1
    flow: Line = knots[i].flow + knots[i].kg_per_kw * (power - knots[i].power)
    return flow


@formula
def worth_of(tranches: Records, first: int, end: int, total: Line, cursor: Record) -> Line:
    """Of a total that fills that range of the tranches in order."""
    worth = total - total
    for i in range(first, end):
        tranche = tranches[i]
        if tranche.worth and not is_below(total, tranche.bottom, cursor):
            worth += tranche.worth * (lesser(total, tranche.top, cursor) - tranche.bottom)
    return worth
