"""What a table's stamps mean: their zone, and whether they name the start of a step or its end."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bilevel.hints import listing
from bilevel.series.dating import Rows, as_typical_year, is_patchwork, months_by_their_first_day
from bilevel.series.formats.format import Format
from bilevel.series.keys import ReadingKeys
from bilevel.series.record import Record
from bilevel.series.tables.cells import distinct
from bilevel.series.tables.numbers import holds_numbers, marks_shown
from bilevel.series.tables.problem import UnreadableError, quoted
from bilevel.series.tables.stamps import Stamps
from bilevel.series.tables.time_columns import Times
from bilevel.series.tables.zones import standard_time, zone_named
from bilevel.series.timeline import DAY, HOUR, Timeline
from inner_ops.arrays import Bools

_FIRST_DAY, _LAST_DAY = (pd.Timestamp(year, 1, 1).timestamp() / DAY for year in (1900, 2200))
_LIKE_A_TIME = re.compile(r"(?i)hour|minute|time(?!.?series)|interval|period|quarter|slot|stunde")
_MAY_BE_ENDS = (
    "starts one step after midnight and stops at midnight, as if each stamp named the end of its "
    'step. They are read as starts; set `stamps` to "end" or "start".'
)


@dataclass(frozen=True)
class Conventions:
    """Of the rows that are `kept`. `default_zone` is for stamps whose zone nothing else gives."""

    format: Format
    times: Times
    kept: Bools
    keys: ReadingKeys
    default_zone: str | None

    def dated(self, record: Record) -> Record:
        stamps = self._stamps()
        typical = self.format.typical or not self.times.has_year or is_patchwork(stamps)
        zone, warnings = self._zone()
        if typical:  # it has no weekdays, and so no days on which the clock changes
            stamps, zone = as_typical_year(stamps), standard_time(zone)
        named = self.keys.stamps or ("end" if record.lags else self._named(stamps))
        rows = Rows(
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
