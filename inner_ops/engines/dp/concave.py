"""The common step, in one pass: a concave payoff meets a concave future.

The result is the future's segments, shifted in blocks, with the payoff's set between them in order
of slope. It is concave again, so no envelope is needed and nothing is left to tidy.
"""

from math import inf

from inner_ops.engines.dp.piecewise import need_room, value_at
from inner_ops.engines.dp.records import ON, Record, Records, routine


@routine
def concave_step(
    future: Records, payoff: Records, base: float, setup: Record, out: Records, rules: Records
) -> tuple[int, int]:
    """Like `convolve` and then `adopt`, and with one rule more than twice the payoff's segments.

    Returns where the function begins and ends in `out`: empty, if no more than a point is left.
    """
    need_room(out, future.size + payoff.size)
    count = i = 0
    used, gain, target = payoff[0].left, payoff[0].value - base, future[0].left
    for j in range(payoff.size + 1):
        slope = payoff[j].slope if j < payoff.size else -inf
        shifted = _shift_while_steeper(future[i:], slope, used, gain, out[count:])
        i, count, before = i + shifted, count + shifted, target
        last = future[max(i - 1, 0)]
        target = last.right if i else last.left
        _note(before + used, target + used, -used, 1, rules[2 * j])
        if j < payoff.size:
            left, right, value = target + used, target + payoff[j].right, value_at(last, target)
            count = _append(left, right, value + gain, slope, setup, out, count)
            _note(left, right, target, 0, rules[2 * j + 1])
            used, gain = payoff[j].right, value_at(payoff[j], payoff[j].right) - base
    return _clip(out, count, setup)


@routine
def _shift_while_steeper(
    future: Records, slope: float, used: float, gain: float, out: Records
) -> int:
    for i in range(future.size):
        old, new = future[i], out[i]
        if old.slope < slope:
            return i
        line = old.left + used, old.right + used, old.value + gain, old.slope
        new.left, new.right, new.value, new.slope = line
    return future.size


@routine
def _append(
    left: float, right: float, value: float, slope: float, setup: Record, out: Records, count: int
) -> int:
    """Equal prices give equal slopes, and those make one segment."""
    if count and out[count - 1].slope - slope <= setup.flat:
        out[count - 1].right = right
        return count
    new = out[count]
    new.left, new.right, new.value, new.slope = left, right, value, slope
    return count + 1


@routine
def _note(left: float, right: float, offset: float, follows: int, rule: Record) -> None:
    """The function has no jump, so where two rules meet neither is worth more."""
    rule.left, rule.right, rule.left_value, rule.right_value = left, right, 0.0, 0.0
    rule.offset, rule.follows, rule.state = offset, follows, ON


@routine
def _clip(function: Records, end: int, setup: Record) -> tuple[int, int]:
    begin = 0
    while begin < end and function[begin].right <= setup.lowest + setup.near:
        begin += 1
    while begin < end and function[end - 1].left >= setup.highest - setup.near:
        end -= 1
    if begin < end:
        first, last = function[begin], function[end - 1]
        if first.left < setup.lowest + setup.near:
            first.value, first.left = value_at(first, setup.lowest), setup.lowest
        if last.right > setup.highest - setup.near:
            last.right = setup.highest
    return begin, end
