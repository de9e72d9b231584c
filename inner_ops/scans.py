"""Each scan counts back from the end to the first step that breaks one rule: zero if none does.

That is a maximum, which compiles to vector code where an early return would not. NaN breaks
every rule.
"""

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.kernels import kernel


@kernel()
def outside(values: Floats, low: float, high: float, slack: float) -> int:
    found = 0
    for t in range(values.size):
        kept = (values[t] >= low - slack) & (values[t] <= high + slack)
        found = max(found, 0 if kept else values.size - t)
    return found


@kernel()
def beyond(values: Floats, most: Floats, least_share: float, slack: float) -> int:
    found = 0
    for t in range(values.size):
        least = least_share * most[t] if least_share else 0.0  # `most` may be infinite
        kept = (values[t] >= least - slack) & (values[t] <= most[t] + slack)
        found = max(found, 0 if kept else values.size - t)
    return found


@kernel()
def outside_when_on(power: Floats, on: Floats, low: float, high: float, slack: float) -> int:
    """`low` and `high` are those of one stack, and `on` is how many run."""
    found = 0
    for t in range(power.size):
        kept = (power[t] >= low * on[t] - slack) & (power[t] <= high * on[t] + slack)
        found = max(found, 0 if kept else power.size - t)
    return found


@kernel()
def together(one: Floats, other: Floats, slack: float) -> int:
    found = 0
    for t in range(one.size):
        found = max(found, one.size - t if (one[t] > slack) & (other[t] > slack) else 0)
    return found


@kernel()
def unbalanced(
    levels: Floats, kept: float, put: Floats, gain: float, taken: Floats, loss: float, slack: float
) -> int:
    found = 0
    for t in range(put.size):
        error = levels[t] * kept + put[t] * gain - taken[t] * loss - levels[t + 1]
        found = max(found, 0 if abs(error) <= slack else put.size - t)
    return found


@kernel()
def add_scaled(total: Floats, values: Floats, factor: float) -> None:
    for t in range(total.size):
        total[t] += factor * values[t]


@kernel()
def not_whole(values: Floats) -> int:
    found = 0
    for t in range(values.size):
        found = max(found, 0 if values[t] == np.floor(values[t]) else values.size - t)
    return found
