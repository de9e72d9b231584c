"""Sizes in whole steps, by branch and bound. They are few, so each node is a whole solve."""

import heapq
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from math import floor, inf

from inner_ops.arrays import Floats
from inner_ops.codesign.sums import Range
from inner_ops.milp.timing import OutOfTimeError
from inner_ops.model.program import Point, Program

_WHOLE = 1e-8  # of a step


def branch(
    program: Program,
    stepped: Mapping[int, Range],
    solve: Callable[[Program], Point | None],
    gap: float,
) -> Point | None:
    """The best point whose `stepped` columns are whole, or the best so far once out of time."""
    best: Point | None = None
    proven, order = inf, count()
    # Until a first design is found, the newest node goes first. Then the most promising does.
    waiting = [(-inf, next(order), program)]
    while waiting:
        bound, _, node = waiting.pop() if best is None else heapq.heappop(waiting)
        if best and _within(gap, best, bound):
            proven = min(proven, bound)
            continue
        try:
            point = solve(node)
        except OutOfTimeError:
            if best is None:
                raise
            proven = min(proven, bound)
            break  # no node that waits has a lower bound
        if point is None:
            continue
        children = _split(node, stepped, point.x)
        if children:
            waiting += [(point.bound, next(order), child) for child in children]
        else:
            proven = min(proven, point.bound)
            best = point if best is None or point.value < best.value else best
        if best:
            heapq.heapify(waiting)
    return best and replace(best, bound=proven)


def _within(gap: float, best: Point, bound: float) -> bool:
    return best.value - bound <= 0.5 * gap * max(abs(best.value), 1.0)


def _split(node: Program, stepped: Mapping[int, Range], x: Floats) -> list[Program]:
    """Two nodes, the nearer last, on the size that is furthest from whole in money. Or none."""
    choices = []
    for column, sizes in stepped.items():
        step = sizes.step or inf
        steps = (x[column] - sizes.low) / step
        off = abs(steps - round(steps))
        if off > _WHOLE:
            below = sizes.low + floor(steps) * step
            down = node.within(column, node.low[column], max(below, node.low[column]))
            up = node.within(column, min(below + step, node.high[column]), node.high[column])
            at_stake = off * step * abs(node.cost[column]), column
            choices.append((at_stake, [up, down] if steps % 1 < 0.5 else [down, up]))
    return max(choices, key=lambda choice: choice[0])[1] if choices else []
