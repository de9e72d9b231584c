"""Seeded noise that belongs to an hour, whatever window asks for it.

It comes from integer arithmetic alone, so no library's random stream can change it.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inner_ops.arrays import Floats

_WARM_UP_HOURS = 1000


@dataclass(frozen=True)
class SeededYear:
    """The hours of one UTC year, under the weather of one seed."""

    number: int
    seed: int
    timezone: str

    @cached_property
    def utc(self) -> pd.DatetimeIndex:
        start, end = (pd.Timestamp(year, 1, 1, tz="UTC") for year in (self.number, self.number + 1))
        return pd.date_range(start, end, freq="h", inclusive="left")

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        return self.utc.tz_convert(self.timezone)

    @property
    def winter(self) -> Floats:
        """1 in mid-January and -1 in mid-July."""
        hours = np.arange(len(self.utc))
        return np.cos(2 * np.pi * (hours - 15 * 24) / hours.size)

    def noise(self, name: str, *memories: float) -> Floats:
        """Mean 0 and deviation 1, smoothed by a first-order lag for each memory, in hours."""
        first = int(self.utc[0].timestamp()) // 3600 - _WARM_UP_HOURS
        values = _uniform(f"{name} {self.seed}", first, _WARM_UP_HOURS + len(self.utc)) - 0.5
        for memory in memories:
            values = _lagged(values, memory)
        return standardised(values[_WARM_UP_HOURS:])


def _uniform(stream: str, first: int, count: int) -> Floats:
    key = int.from_bytes(hashlib.sha256(stream.encode()).digest()[:8])
    return (_splitmix64(key, first, count) >> np.uint64(11)).astype(np.float64) / 2.0**53


def _splitmix64(key: int, first: int, count: int) -> NDArray[np.uint64]:
    """The generator of Steele, Lea and Flood (2014), from any position in its stream."""
    positions = np.arange(first, first + count).astype(np.uint64)
    bits = np.uint64(key) + positions * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    mixed: NDArray[np.uint64] = bits ^ bits >> np.uint64(31)
    return mixed


def _lagged(values: Floats, memory: float) -> Floats:
    kept = 1 - 1 / memory
    return np.array(list(accumulate(values.tolist(), lambda level, new: kept * level + new)))


def standardised(values: Floats) -> Floats:
    standard: Floats = (values - values.mean()) / values.std()
    return standard


def correlation(one: Floats, other: Floats) -> float:
    return float((standardised(one) * standardised(other)).mean())


def persistence(hourly: Floats) -> float:
    """The autocorrelation at 24 hours."""
    return correlation(hourly[24:], hourly[:-24])


def blend(one: Floats, other: Floats, share: float) -> Floats:
    """Of two independent noises, with `share` of the variance from the other."""
    mixed: Floats = np.sqrt(1 - share) * one + np.sqrt(share) * other
    return mixed


def quantiles(values: Floats) -> Floats:
    """Each value's place among them all, spread evenly between 0 and 1."""
    return (values.argsort(kind="stable").argsort() + 0.5) / values.size


def solve(rising: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Bisection, whose result depends on no solver's version. A bound, if out of reach."""
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return high
