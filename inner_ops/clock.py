"""The steps of a window, and the periods of the local calendar that they fall in."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from math import ceil
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from inner_ops.arrays import Floats, Ints, PerStep

Period = Literal["hour", "day", "week", "month", "year"]

_UNITS = {"day": "D", "week": "W", "month": "M", "year": "Y"}
_THURSDAY = np.timedelta64(3, "D")  # on which numpy's weeks begin; ours begin on Monday


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods that a window touches. The first and the last may be covered only in part."""

    index: Ints  # of each step's period
    first_steps: Ints
    full_hours: Floats  # each period's length in the calendar
    covered_hours: Floats

    @property
    def last_steps(self) -> Ints:
        return np.append(self.first_steps[1:] - 1, self.index.size - 1)

    @property
    def covered_share(self) -> Floats:
        return self.covered_hours / self.full_hours

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first_steps)


@dataclass(frozen=True, eq=False)
class Clock:
    """Equal steps, each named by its start."""

    step_hours: float
    time: NDArray[np.datetime64]  # UTC
    hour: Ints  # this and the next three are local
    weekday: Ints  # Monday is 0
    month: Ints  # January is 1
    year: Ints
    zone: tzinfo = UTC

    @classmethod
    def in_utc(cls, steps: int, step_hours: float = 1.0, start: str = "2023-01-01") -> Self:
        time = np.datetime64(start, "s") + np.arange(steps) * round(step_hours * 3600)
        hours, days, months = (time.astype(f"M8[{unit}]").astype(np.int64) for unit in "hDM")
        return cls(
            step_hours, time, hours % 24, (days + 3) % 7, months % 12 + 1, months // 12 + 1970
        )

    @property
    def steps(self) -> int:
        return self.time.size

    @cached_property
    def zeros(self) -> Floats:
        """Shared by every flow that is absent, so nobody may write to it."""
        return np.zeros(self.steps)

    def series(self, values: PerStep) -> Floats:
        if isinstance(values, np.ndarray):
            return values
        return np.full(self.steps, float(values)) if values else self.zeros

    def steps_in(self, hours: float) -> int:
        """The fewest steps that last this long."""
        return ceil(hours / self.step_hours - 1e-9)

    def local(self, step: int) -> datetime:
        return datetime.fromtimestamp(self._seconds[step], UTC).astimezone(self.zone)

    def periods(self, per: Period) -> Periods:
        if per not in self._periods:
            edges = self._edges(per)
            used, first_steps, index, steps = np.unique(
                np.searchsorted(edges, self._seconds, side="right") - 1, True, True, True
            )
            full_hours = np.diff(edges)[used] / 3600
            self._periods[per] = Periods(
                index, first_steps, full_hours, np.multiply(steps, self.step_hours)
            )
        return self._periods[per]

    def name_period(self, per: Period, step: int) -> str:
        """Such as "the week from 2023-01-02"."""
        periods = self.periods(per)
        start = self.local(periods.first_steps[periods.index[step]])
        return f"the {per} from {start:%Y-%m-%d}" + (f" {start:%H:%M}" if per == "hour" else "")

    @cached_property
    def _periods(self) -> dict[Period, Periods]:
        return {}

    @cached_property
    def _seconds(self) -> Ints:
        return self.time.astype("M8[s]").astype(np.int64)

    def _edges(self, per: Period) -> Ints:
        """Where the periods begin, and where the last ends, in seconds of UTC."""
        first, last = self.local(0), self.local(-1)
        if per == "hour":
            start = self._seconds[0] - 60 * first.minute - first.second
            return np.arange(start, self._seconds[-1] + 3601, 3600)
        shift = _THURSDAY * (per == "week")
        ends = (np.array([first.date(), last.date()], "M8[D]") + shift).astype(f"M8[{_UNITS[per]}]")
        midnights = (np.arange(ends[0], ends[1] + 2).astype("M8[D]") - shift).astype("M8[s]")
        return np.array(
            [int(each.replace(tzinfo=self.zone).timestamp()) for each in midnights.tolist()]
        )
