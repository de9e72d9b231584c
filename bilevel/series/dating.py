"""From the stamps of a table's rows to the stretch of time for which each value holds."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bilevel.series.tables.clock import to_utc
from bilevel.series.tables.problem import UnreadableError
from bilevel.series.tables.stamps import Stamps
from bilevel.series.timeline import DAY, HOUR, MINUTE, TYPICAL_YEARS, Timeline, infer_ends, moment
from inner_ops.arrays import Floats, Ints


@dataclass(frozen=True)
class Rows:
    """In the file's order."""

    stamps: Stamps
    values: Floats
    numbers: Ints
    is_log: bool = False  # rows are left out where there is nothing to tell

    def timeline(self, zone: str, *, at_end: bool, numbered: bool) -> Timeline:
        if self.values.size < 2:
            raise UnreadableError("has one row of data, and a series needs two or more.")
        wall = _on_the_minute(self.stamps.wall.astype(np.int64))
        if numbered and at_end and _counts_elapsed_hours(self.stamps):
            midnights, day_of = np.unique(self.stamps.days.astype(np.int64), return_inverse=True)
            unknown = np.full(midnights.size, np.nan)
            starts = to_utc(midnights * DAY, unknown, zone, unknown, midnights)[day_of]
            return self._ordered(starts + self.stamps.seconds, zone, at_end)
        try:
            return self._ordered(self._utc(wall, zone), zone, at_end)
        except UnreadableError as error:
            if not at_end:
                raise
            # Some write an end as its start plus a step, even where the clock changes between.
            step = int(np.median(np.diff(np.unique(wall)).astype(float))) if np.ptp(wall) else HOUR
            try:
                blank = replace(self, values=self.values * np.nan)  # so a skipped time is no error
                ends = blank._utc(wall - step, zone) + step
                if (skipped := np.isnan(ends)).any():  # others do so only in autumn
                    ends[skipped] = blank._utc(wall, zone)[skipped]
                return self._ordered(ends, zone, at_end)
            except UnreadableError:
                raise error from None

    def _utc(self, wall: Ints, zone: str) -> Floats:
        return to_utc(wall, self.stamps.offsets, zone, self.values, self.numbers)

    def _ordered(self, utc: Floats, zone: str, at_end: bool) -> Timeline:
        order = np.argsort(utc, kind="stable")[: np.count_nonzero(~np.isnan(utc))]
        times, rows = utc[order].astype(np.int64), self.numbers[order]
        if times.size < 2:
            raise UnreadableError(f"has fewer than two times that exist in {zone}.", key="timezone")
        if (repeats := np.diff(times) == 0).any():
            at = order[repeats.argmax()]
            pair = int(rows[repeats.argmax()]), int(rows[repeats.argmax() + 1])
            is_local = np.isnan(self.stamps.offsets[at])
            raise _duplicate(int(self.stamps.wall[at]), pair, zone if is_local else None)
        if at_end:
            lengths = times + infer_ends(-times[::-1])[::-1]
            return Timeline(times - self._as_logged(lengths), times, self.values[order], rows)
        ends = infer_ends(times)
        if (end := _end_by_calendar(self.stamps)) is not None:
            last, unknown = order[-1:], np.full(1, np.nan)
            at_midnight = to_utc(np.array([end]), self.stamps.offsets[last], zone, unknown, last)
            ends[-1] = np.nan_to_num(at_midnight[0], nan=ends[-1])
        ends = times + self._as_logged(ends - times)
        ends = _as_stated(times, ends, self.stamps.lengths[order], DAY if self.is_log else HOUR)
        return Timeline(times, ends, self.values[order], rows)

    def _as_logged(self, lengths: Ints) -> Ints:
        """A log's entry is of its day or its hour, however long it is until the next."""
        if not self.is_log or lengths.min() >= 28 * DAY:
            return lengths
        seconds, shortest = self.stamps.seconds, int(lengths.min())
        is_on_a_grid = HOUR < shortest < DAY and not (seconds % shortest).any()
        longest = DAY if not seconds.any() else shortest if is_on_a_grid else HOUR
        return np.where(lengths < 1.2 * longest, lengths, longest)


def _duplicate(wall: int, rows: tuple[int, int], zone: str | None) -> UnreadableError:
    clock = f"no clock change in {zone} explains it" if zone else "each has its offset from UTC"
    cure = ", or set `timezone` to the file's own" if zone else ""
    return UnreadableError(
        f"{moment(wall):%Y-%m-%d %H:%M} is a duplicate of row {rows[0]}, and {clock}. "
        f"Remove one{cure}.",
        row=rows[1],
        key="timezone" if zone else "file",
    )


def _end_by_calendar(stamps: Stamps) -> int | None:
    """The midnight that ends a file of days or of months, which are not all as long."""
    if stamps.seconds.any():
        return None
    days = np.unique(stamps.days).astype(np.int64).astype("M8[D]")
    if days.size < 2:
        return None
    if (days == days.astype("M8[M]")).all():
        months = days.astype("M8[M]")
        return int((months[-1] + np.diff(months).min()).astype("M8[s]").astype(np.int64))
    return int((days[-1] + np.diff(days).min()).astype("M8[s]").astype(np.int64))


def months_by_their_first_day(stamps: Stamps) -> Stamps:
    """A row for each month may be dated on its last day."""
    if stamps.seconds.any():
        return stamps
    days = stamps.days.astype(np.int64).astype("M8[D]")
    months = days.astype("M8[M]")
    if (days + 1 != months + 1).any():
        return stamps
    return replace(stamps, days=months.astype("M8[D]").astype(np.float64))


def _on_the_minute(wall: Ints) -> Ints:
    """A spreadsheet that adds an hour row by row drifts to 12:59:59."""
    if not (wall % MINUTE).any():
        return wall
    rounded = (wall + MINUTE // 2) // MINUTE * MINUTE
    return rounded if np.abs(rounded - wall).max() <= 3 and np.ptp(wall) > MINUTE else wall


def _counts_elapsed_hours(stamps: Stamps) -> bool:
    """Markets count to 23 or 25 on the day the clock changes; others skip or repeat an hour."""
    days, day_of, counts = np.unique(stamps.days, return_inverse=True, return_counts=True)
    last = np.zeros(days.size)
    np.maximum.at(last, day_of, stamps.seconds)
    is_short = (last == DAY - HOUR) & (counts * stamps.seconds.min() == last)
    return bool((last > DAY).any() or is_short.any())


def _as_stated(starts: Ints, ends: Ints, stated: Floats, longest: int) -> Ints:
    """A stated length holds up to `longest`. Longer ones may span a clock change."""
    if (usable := (stated > 0) & (stated <= longest)).any():
        lengths = np.where(stated % (5 * MINUTE) >= 4 * MINUTE, np.ceil(stated / 300) * 300, stated)
        stated_ends = starts + np.nan_to_num(lengths).astype(np.int64)  # 00:59 means until 01:00
        ends = np.where(usable, stated_ends, ends)
        ends[:-1] = np.minimum(ends[:-1], starts[1:])
    return ends


def is_patchwork(stamps: Stamps) -> bool:
    """Whether each time of the year comes once, in months from different years."""
    days = pd.unique(stamps.days[np.diff(stamps.days, prepend=np.nan) != 0])
    if np.ptp(days) <= 364 or days.size > 400:
        return False
    typical = as_typical_year(stamps)
    if np.unique(typical.wall).size < np.unique(stamps.wall).size:
        return False
    # The year changes between neighbouring rows, though not always at their midnight.
    is_seam = (np.abs(np.diff(stamps.days)) > 364) & (np.abs(np.diff(typical.wall)) <= HOUR)
    return bool(is_seam.any() or (np.ptp(days) > 366 and np.unique(typical.days).size >= 365))


def as_typical_year(stamps: Stamps) -> Stamps:
    dates = stamps.days.astype(np.int64).astype("M8[D]")
    months = dates.astype("M8[M]")
    month, day = months.astype(np.int64) % 12, (dates - months).astype(np.int64)
    last, leap = ((month == 1) & (day == at) for at in (27, 28))
    # The hours before a March from a leap year may be dated 29 February, and are the 28th's.
    is_leap = leap.any() and np.isin(stamps.seconds[leap], stamps.seconds[last]).any()
    year = TYPICAL_YEARS[366 if is_leap else 365]
    firsts = ((year - 1970) * 12 + month).astype("M8[M]").astype("M8[D]")
    return replace(stamps, days=firsts.astype(np.float64) + day - (leap & (not is_leap)))
