"""From a table's stamps to the stretch of time for which each value holds."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bilevel.hints import listing
from bilevel.series.formats.format import FileFormat
from bilevel.series.keys import ReadingKeys
from bilevel.series.record import SeriesRecord
from bilevel.series.tables.cells import distinct
from bilevel.series.tables.numbers import holds_numbers, marks_shown
from bilevel.series.tables.problem import UnreadableError, quoted
from bilevel.series.tables.stamps import Stamps
from bilevel.series.tables.time_columns import TimeColumns
from bilevel.series.tables.zones import standard_time, to_utc, zone_named
from bilevel.series.timeline import DAY, HOUR, MINUTE, TYPICAL_YEARS, Timeline, infer_ends, moment
from inner_ops.arrays import Bools, Floats, Ints

_FIRST_DAY, _LAST_DAY = (pd.Timestamp(year, 1, 1).timestamp() / DAY for year in (1900, 2200))
_LIKE_A_TIME = re.compile(r"(?i)hour|minute|time(?!.?series)|interval|period|quarter|slot|stunde")
_MAY_BE_ENDS = (
    "starts one step after midnight and stops at midnight, as if each stamp named the end of its "
    'step. They are read as starts; set `stamps` to "end" or "start".'
)


@dataclass(frozen=True)
class StampConventions:
    """Of the rows that are `kept`. `default_zone` is for stamps whose zone nothing else gives."""

    format: FileFormat
    times: TimeColumns
    kept: Bools
    keys: ReadingKeys
    default_zone: str | None

    def dated(self, record: SeriesRecord) -> SeriesRecord:
        stamps = self._stamps()
        typical = self.format.typical or not self.times.has_year or is_patchwork(stamps)
        zone, warnings = self._zone()
        if typical:  # it has no weekdays, and so no days on which the clock changes
            stamps, zone = as_typical_year(stamps), standard_time(zone)
        named = self.keys.stamps or ("end" if record.lags else self._named(stamps))
        rows = StampedRows(
            stamps, record.timeline.values, record.timeline.rows, self.keys.missing == "zero"
        )
        try:
            timeline = rows.timeline(zone, at_end=named == "end", numbered=self.times.numbered)
        except UnreadableError as error:
            raise self._mixed_series(stamps, error) or error from None
        if not np.isnan(stamps.offsets).any():
            zone, warnings = "with their offset", ()
        elif not named and _may_be_ends(stamps, timeline):
            warnings += (_MAY_BE_ENDS,)
        return replace(
            record,
            timeline=timeline,
            dated=True,
            typical=typical,
            clock=f"{zone}, naming each step's {named or 'start'}",
            warnings=record.warnings + warnings,
        )

    def _stamps(self) -> Stamps:
        stamps, columns, table = self.times.stamps, self.times.columns, self.format.table
        is_real = (stamps.days >= _FIRST_DAY) & (stamps.days < _LAST_DAY) & (stamps.seconds >= 0)
        if (unread := self.kept & ~is_real).any():
            at = int(unread.argmax())
            cell = " ".join(table[name][at].as_py() for name in columns).strip()
            found = f"{quoted(cell)} is no date and time" if cell else "the time is missing"
            text = f"{found} in {listing(columns)}. Correct it, or remove the row."
            raise UnreadableError(text, row=table.grid.rows[at])
        if self.format.on_the_hour:
            stamps = replace(stamps, seconds=stamps.seconds // HOUR * HOUR)
        return months_by_their_first_day(stamps.only(self.kept))

    def _zone(self) -> tuple[str, tuple[str, ...]]:
        """What the file states, then what the key says, then what is usual for such a file."""
        # "CET" in a header may mean with or without summer time, so the key can say which.
        named, given = self.times.zone or "", self.keys.timezone
        stated = self.format.zone or (named if named.startswith("UTC") else None)
        if stated and given and zone_named(given) != zone_named(stated):
            return stated, (f"states that its stamps are in {stated}, so `timezone` is not used.",)
        if zone := stated or given or named:
            return zone, ()
        if usual := self.format.usual_zone or self.default_zone:
            usual = standard_time(usual) if self.format.standard_time else usual
            return usual, tuple(filter(None, [self.format.zone_remark]))
        return "UTC", ("does not say its time zone, so UTC is taken. Set `timezone` to its own.",)

    def _named(self, stamps: Stamps) -> str | None:
        """Whether stamps name the start or the end of their step, if anything says so."""
        if self.format.stamps:
            return self.format.stamps
        earliest, latest = stamps.seconds.min(), stamps.seconds.max()
        if earliest > 0 and latest >= DAY:
            return "end"
        if self.times.numbered and earliest > 0 and not self.times.convention:
            raise UnreadableError(
                f"{self.times.columns[-1]} holds neither 0 nor 24, so hour 1 could start or end "
                'at 01:00. Set stamps = "start" or stamps = "end".',
                row=self.format.table.grid.rows[0],
                key="stamps",
            )
        return self.times.convention

    def _mixed_series(self, stamps: Stamps, error: UnreadableError) -> UnreadableError | None:
        """Stamps repeat throughout where one table holds several series, which a column names."""
        wall, table = stamps.wall, self.format.table
        alone = np.unique(wall).size
        if alone > 0.9 * wall.size or not error.row:
            return None
        others = [
            name for name in table.names if name not in self.times.columns + self.times.others
        ]
        for name in sorted(others, key=lambda name: holds_numbers(table[name])):
            found, codes = distinct(table[name].filter(self.kept))
            if 1 < len(found) <= wall.size / 2 and len(found) <= 2 * wall.size / alone + 2:
                pairs = pd.DataFrame({"wall": wall, "code": codes}).drop_duplicates()
                if len(pairs) <= 1.1 * alone or marks_shown(table[name][:2000]):
                    continue
                # Keeping the rows of one hour would hold that hour's value all day.
                is_daily = not stamps.seconds.any() and len(found) >= 23
                if _LIKE_A_TIME.search(name) or (is_daily and _are_short_numbers(found)):
                    text = (
                        f"{name} may hold the time of day, in a form that is not known. If so, "
                        'give the file a column "Time" with cells such as 13:15. If it names '
                        'places, call it "Location ID".'
                    )
                    return UnreadableError(text, row=error.row)
                return table.needs_a_choice(name, self.kept)
        return None


def _are_short_numbers(texts: list[str]) -> bool:
    return all(re.fullmatch(r"\D{0,5}\d[\d\W]{0,10}\D{0,3}", text) for text in texts)


def _may_be_ends(stamps: Stamps, timeline: Timeline) -> bool:
    first, last = stamps.wall.min() % DAY, stamps.wall.max() % DAY
    return bool(last == 0 and first == timeline.ends[0] - timeline.starts[0])


@dataclass(frozen=True)
class StampedRows:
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
        if self.is_log:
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
