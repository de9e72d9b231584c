"""`[time]`: the window that a case covers."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator, PlainValidator

from bilevel.series import SeriesSource, Window, choose_window
from bilevel.series.tables.zones import check_zone
from bilevel.validation import Duration, Table
from inner_ops.clock import Clock
from outer_planning.metrics.totals import Calendar

_YEARS = range(1900, 2200)


def _moment(given: object) -> pd.Timestamp:
    moment = given
    if isinstance(given, str) and re.match(r"\s*\d{4}-\d\d-\d\d", given):
        try:
            moment = datetime.fromisoformat(given.strip())
        except ValueError as error:
            raise ValueError(f'"{given}" is not a date: {error}.') from None
    if not isinstance(moment, date | np.datetime64):
        raise ValueError(f'"{given}" is not a date. Write it as 2019-01-31 or 2019-01-31T06:00:00.')
    if (stamp := pd.Timestamp(moment)).year not in _YEARS:
        raise ValueError(f"must lie in the years {_YEARS[0]} to {_YEARS[-1]}.")
    return stamp


def _usual_step(hours: float) -> float:
    if hours not in (0.25, 0.5, 1.0):
        raise ValueError('must be "15 min", "30 min" or "1 h".')
    return hours


Moment = Annotated[pd.Timestamp, PlainValidator(_moment, json_schema_input_type=str)]


class Time(Table):
    """With no `start` and `end`, the window is the span that all files share."""

    timezone: Annotated[str, AfterValidator(check_zone)] = "UTC"
    """The zone of the window, profiles and local stamps, such as "Europe/Oslo" or "UTC-06:00"."""
    start: Moment | None = None
    """The start of the window: a date, or a date and time."""
    end: Moment | None = None
    """The end of the window: the first moment that is not included."""
    step: Annotated[Duration, AfterValidator(_usual_step)] = 1.0
    """The length of a time step: "15 min", "30 min" or "1 h"."""

    def window(self, sources: Sequence[SeriesSource]) -> Window:
        step = pd.Timedelta(hours=self.step)
        return choose_window(
            sources, self.timezone, step, self._utc(self.start), self._utc(self.end)
        )

    def _utc(self, moment: pd.Timestamp | None) -> pd.Timestamp | None:
        if moment is None or moment.tz:
            return moment and moment.tz_convert("UTC")
        local = moment.tz_localize(self.timezone, ambiguous="NaT", nonexistent="shift_forward")
        if pd.isna(local):
            raise ValueError(
                f"{moment:%Y-%m-%d %H:%M} comes twice as the clocks change. Add its UTC offset."
            )
        return local.tz_convert("UTC")


def clock_of(window: Window) -> Clock:
    local = window.local
    fields = local.hour, local.day_of_week, local.month, local.year
    time = np.array(window.utc.tz_localize(None), dtype="M8[s]")
    hour, weekday, month, year = (np.array(each, dtype=np.int64) for each in fields)
    return Clock(window.step_hours, time, hour, weekday, month, year, window.local.tz or UTC)


def calendar_of(window: Window, project_years: int | None) -> Calendar:
    """Whole calendar years count as that many, and any other window as its hours over 8,760."""
    start, end = (moment.tz_convert(window.timezone) for moment in (window.start, window.end))
    if any(f"{moment:%m-%d %H:%M}" != "01-01 00:00" for moment in (start, end)):
        return Calendar(window.steps * window.step_hours / 8760)
    years = end.year - start.year
    first_steps = np.searchsorted(window.local.year, range(start.year, end.year))
    by_year = tuple(first_steps.tolist()) if years == project_years != 1 else ()
    return Calendar(float(years), by_year)
