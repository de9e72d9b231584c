"""What every form of series offers to a case, and the window that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from bilevel.series.limits import MAX_STEPS
from bilevel.series.window import Window
from inner_ops.arrays import Floats

Span = tuple[pd.Timestamp, pd.Timestamp]


@dataclass(frozen=True)
class Series:
    """One finite value for each step of a window, and where the values came from."""

    values: Floats
    unit: str
    origin: str
    synthetic: bool = False
    filled_steps: int = 0
    warnings: tuple[str, ...] = ()
    files: Mapping[Path, str] = field(default_factory=dict)  # the SHA-256 of each
    span: Span | None = None  # of the data itself, where it has dates
    step: pd.Timedelta | None = None  # of the data itself: the most common, if it changes
    # Of sunlight: the seconds from each step's middle to the instant that its value is for.
    sample_offsets: Floats | float = 0.0

    def instants(self, window: Window) -> pd.DatetimeIndex:
        """When the sun stood where each value saw it."""
        offsets = np.full(window.steps, self.sample_offsets).astype("m8[s]")
        return window.utc + window.step / 2 + offsets


class Source(Protocol):
    """A series that has been read, but not yet laid on a window."""

    @property
    def span(self) -> Span | None:
        """In UTC, the end exclusive. None where the source fits any window."""

    def on(self, window: Window) -> Series:
        """Raises ValueError where the source leaves a step without a value."""


def choose_window(
    sources: Sequence[Source],
    timezone: str,
    step: pd.Timedelta,
    start: pd.Timestamp | None,
    end: pd.Timestamp | None,
) -> Window:
    """The window from `start` to `end`. A missing one comes from the span that all files share."""

    def shown(moment: pd.Timestamp) -> str:
        return f"{moment.tz_convert(timezone):%Y-%m-%d %H:%M}"

    if start is None or end is None:
        first, last = _shared_span(sources)
        if start is None:
            start = _first_step(first, end, step, timezone)
        if end is None:
            end = start + (last - start) // step * step
        if end <= start:
            raise ValueError(
                f"the files share {shown(first)} to {shown(last)}, which leaves no step to run. "
                "Set `start` and `end` within that span, or give the files `repeat = true`."
            )
    if end <= start:
        raise ValueError(f"`end` ({shown(end)}) must come after `start` ({shown(start)}).")
    if (end - start) % step:
        raise ValueError(
            f"{shown(start)} to {shown(end)} is no whole number of steps of "
            f"{step.total_seconds() / 60:g} min. Move `start` or `end`."
        )
    window = Window(start, end, step, timezone)
    if window.steps > MAX_STEPS:
        raise ValueError(
            f"{shown(start)} to {shown(end)} has {window.steps:,} steps, and the limit is "
            f"{MAX_STEPS:,}. Bring `start` and `end` closer, or lengthen `step`."
        )
    return window


def _shared_span(sources: Sequence[Source]) -> Span:
    spans = [source.span for source in sources if source.span]
    if not spans:
        raise ValueError(
            "no series has dates of its own, so give both `start` and `end`, "
            "such as start = 2023-01-01 and end = 2024-01-01."
        )
    first, last = max(span[0] for span in spans), min(span[1] for span in spans)
    if last <= first:
        raise ValueError(
            f"the files share no time: one ends on {last:%Y-%m-%d} and another starts on "
            f"{first:%Y-%m-%d}. Give one of them `repeat = true` to lay its year on the other's."
        )
    return first, last


def _first_step(
    first: pd.Timestamp, end: pd.Timestamp | None, step: pd.Timedelta, timezone: str
) -> pd.Timestamp:
    """Steps count back from a given end. Otherwise they keep to the UTC or the local clock."""
    if end is not None:
        return end - (end - first) // step * step
    wall = first.tz_convert(timezone).tz_localize(None)
    return first + min(first.ceil(step) - first, wall.ceil(step) - wall)
