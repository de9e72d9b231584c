"""The span of time that a case covers, cut into equal steps."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from inner_ops.arrays import Floats

_QUARTER_HOUR = pd.Timedelta(minutes=15)


@dataclass(frozen=True)
class Window:
    """Steps from `start` up to but not including `end`, both in UTC."""

    start: pd.Timestamp
    end: pd.Timestamp
    step: pd.Timedelta
    timezone: str

    @property
    def steps(self) -> int:
        return (self.end - self.start) // self.step

    @property
    def step_hours(self) -> float:
        return self.step / pd.Timedelta(hours=1)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Yearly figures are fair only where every season counts alike."""
        hours = self.steps * self.step_hours
        years = hours / 8766
        if abs(years - round(years)) <= 0.02 * years:  # a week in each year
            return ()
        if years < 1:
            return (
                f"The window is {hours:,g} h, under a year. Yearly figures are scaled up from it.",
            )
        return (
            f"The window is {years:.2f} years, so some seasons count more than others in the "
            "yearly figures. Set `time.start` and `time.end` whole years apart.",
        )

    @cached_property
    def utc(self) -> pd.DatetimeIndex:
        """The start of each step."""
        return pd.date_range(self.start, periods=self.steps, freq=self.step)

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        return self.utc.tz_convert(self.timezone)

    def sample(self, hourly: Callable[[pd.DatetimeIndex], Floats]) -> Floats:
        """Each step's mean of a function of local time that changes only from hour to hour."""
        # In zones such as India's, a step can straddle two hours.
        quarters = Window(self.start, self.end, _QUARTER_HOUR, self.timezone)
        values = hourly(quarters.local).reshape(self.steps, -1)
        first: Floats = values[:, 0]
        means: Floats = first + (values - first[:, None]).mean(axis=1)
        return means  # exact where nothing changes
