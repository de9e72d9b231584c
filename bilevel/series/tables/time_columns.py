"""Which columns of a table tell the time, and what they say."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bilevel.series.tables.cells import distinct, equal, sample
from bilevel.series.tables.numbers import holds_numbers, is_number, numbers_in
from bilevel.series.tables.problem import UnreadableError, quoted
from bilevel.series.tables.stamps import Stamps, is_stamp, is_time_of_day, stamps_in, with_times
from bilevel.series.tables.table import DataTable
from bilevel.series.tables.zones import offset_in, zone_in_header
from bilevel.series.timeline import DAY, HOUR, MINUTE, TYPICAL_YEARS
from inner_ops.arrays import Floats

TIME_NAME = (
    r"(\w+[ _])?(date|time|datum|dato|zeit|tijd|tid|fecha|mtu|utc|unix|epoch|stamp)"
    r"(time|stamp|stempel|punkt|stip|spunkt)?([\W_].*)?$"
)
_AFTER = r"(\s*[\[(].*|[ _]?(utc|cet|end\w*|begin\w*|start\w*|of day))?"
_YEAR, MONTH = r"year|yr|yyyy|jahr|jaar|år|année|año", r"month|mo|mm|monat|maand|måned|mois|mes"
_DAY = r"day|dy|dd|tag|dag|jour|día|dia"
_HOUR = (
    r"(delivery ?)?(hours?|hr|hh(mm(ss)?)?|h|he|stunde|uur|heure|hora|ora|time|zeit|uhrzeit)"
    + _AFTER
)
_MINUTE = r"minutes?|min|mi|minuut"
_PERIOD = r"((settlement|trading|delivery)[ _]?)?(period|periodo|interval|quarter|ptu|isp)"
_END = re.compile(r"(?<![a-z])(end|ends|ende|ending|bis|to|until|till?|tot|fin|slut|he)(?![a-z])")
_START = "start|from|von|begin"
_ZONE = r"(time[ _]?zone|zeitzone|tijdzone|tz|(utc|gmt)[ _]?offset)([ _](von|from|start))?"
_UNIX = r"(unix|epoch)[ _]?(time)?[ _]?(stamp|seconds)?"
_SERIAL = r"[2-6]\d{4}([.,]\d+)?|[1-9]\d{8,9}(\d{3})?(\.0+)?"
_PARTS_OF_AN_HOUR = [set(range(1, count + 1)) for count in (2, 4, 12)]
_SERIAL_1970 = 25569  # a spreadsheet counts days from 1900


@dataclass(frozen=True)
class TimeColumns:
    stamps: Stamps
    columns: list[str]  # those that were read
    others: list[str]  # further columns of times, which hold no values
    numbered: bool = False  # the hours or periods of each day have numbers, not times
    has_year: bool = True
    zone_in_cells: str | None = None

    @property
    def zone(self) -> str | None:
        return self.zone_in_cells or next(filter(None, map(zone_in_header, self.columns)), None)

    @property
    def convention(self) -> str | None:
        """ "start" or "end", if the names of the columns say which the stamps are."""
        if any(map(_names_an_end, self.columns)):
            return "end"
        return "start" if re.search(_START, self.columns[-1].lower()) else None


def times_in(table: DataTable, day_first: bool | None, usual: bool | None) -> TimeColumns | None:
    """None if the table has no dates."""
    dated, zoned = _holding(table, is_stamp), table.named(_ZONE)
    timed = [name for name in _holding(table, is_time_of_day) if name not in zoned]
    serial = table.named(_UNIX) if dated else table.names
    serial = [name for name in serial if name not in table.stacked and _is_serial(table, name)]
    serial.sort(key=lambda name: (_names_an_end(name), zone_in_header(name) != "UTC"))
    parts = table.named(f"{_YEAR}|{MONTH}|{_DAY}|doy|{_HOUR}|{_MINUTE}")
    if not table.named(MONTH):  # with no month beside it, DD is the wind's direction
        parts = [name for name in parts if name.upper() != "DD"]
    others = dated + timed + serial + parts
    # Beside dates with no hours, Unix time is the better clock.
    if dated and not (serial and all(_rank(table, name)[1] for name in dated)):
        name, *rest = sorted(dated, key=lambda name: _rank(table, name))
        stamps = stamps_in(table[name], table.grid.rows, day_first, _order_in(name, usual))
        if (ends := list(filter(_names_an_end, rest))) and not _names_an_end(name):
            stamps = stamps.until(stamps_in(table[ends[0]], table.grid.rows, True, True).seconds)
        times = TimeColumns(stamps, [name], others)
    elif serial:
        times = TimeColumns(_from_serial(_numbers(table, serial[0])), serial[:1], others)
    elif (in_parts := _from_parts(table, others)) is not None:
        times = in_parts
    else:
        _check_undated(table, timed)
        return None
    has_hours = np.nan_to_num(times.stamps.seconds).any()
    return _with_zone(table, times if has_hours else _with_hours(table, times, timed))


def _order_in(name: str, usual: bool | None) -> bool | None:
    """Whether the day comes first, by a name such as "Date (MM/DD/YYYY)"."""
    found = re.search(r"(dd|tt)\Wmm\W[yj]|(mm\Wdd\Wy)", name.lower())
    return not found[2] if found else usual


def _with_zone(table: DataTable, times: TimeColumns) -> TimeColumns:
    """A column beside the stamps may give their zone, or each one's offset."""
    if not (names := table.named(_ZONE)) or not np.isnan(times.stamps.offsets).all():
        return times
    times = replace(times, others=times.others + names)
    if times.zone:  # the column is then about the place, not about these stamps
        return times
    texts, codes = distinct(table[names[0]])
    if len(texts) == 1 and (zone := zone_in_header(texts[0])):
        return replace(times, zone_in_cells=zone)
    offsets = [offset_in(f"+{text}" if text.isdigit() else text) for text in texts]
    return replace(times, stamps=replace(times.stamps, offsets=np.array(offsets, float)[codes]))


def _holding(table: DataTable, test: Callable[[str], bool]) -> list[str]:
    samples = {name: sample(table[name], 20) for name in table.names if name not in table.stacked}
    return [name for name, texts in samples.items() if sum(map(test, texts)) > len(texts) / 2]


def _names_an_end(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return bool(_END.search(words)) and not re.search(_START, words)


def _rank(table: DataTable, name: str) -> tuple[bool, ...]:
    """Best is a column that varies, has hours, names starts, and is free of clock changes."""
    texts = sample(table[name], 20)
    has_offset = re.search(r":\d\d(Z|[+-]\d\d:?\d\d)$", texts[0])
    is_absolute = has_offset or zone_in_header(name) == "UTC"
    has_hours = any(re.search(r"(?!00:00)\b\d\d?:\d\d|T\d", text) for text in texts)
    is_local = "local" in name.lower()
    is_of_the_record = bool(re.search("creat|updat|publi|modif|export", name.lower()))
    return (
        is_of_the_record or len(set(texts)) == 1,
        not has_hours,
        _names_an_end(name),
        not is_absolute,
        is_local,
    )


def _numbers(table: DataTable, name: str) -> Floats:
    cells = table[name]
    mark = "," if "," in "".join(sample(cells)) else "."
    return numbers_in(cells, table.grid.rows, name, mark, lambda: None)[0]


def _is_serial(table: DataTable, name: str) -> bool:
    """Days since 1900, or seconds or milliseconds since 1970."""
    texts = sample(table[name], 20)
    if sum(bool(re.fullmatch(_SERIAL, text)) for text in texts) <= len(texts) / 2:
        return False
    if re.match(f"{TIME_NAME}|{_UNIX}$", name, re.IGNORECASE):
        return True
    # Under any other name, only what can be nothing else: a clock that ticks in usual steps.
    head = [text for text in table[name][:50].to_pylist() if re.fullmatch(_SERIAL, text)]
    numbers = np.unique([float(text.replace(",", ".")) for text in head])
    if numbers.size < 2 or (numbers[0] < 1e5 and not (numbers % 1).any()):
        return False
    spacing = np.diff(_from_serial(numbers).wall)
    return bool(np.isin(spacing, (300, 600, 900, 1800, HOUR)).mean() > 0.8)


def _from_serial(numbers: Floats) -> Stamps:
    size = np.nanmedian(numbers)
    if size < 1e5:
        minutes = np.round((numbers - _SERIAL_1970) * DAY / MINUTE)
        return Stamps.from_seconds(minutes * MINUTE, utc=False)
    return Stamps.from_seconds(np.round(numbers / (1000 if size > 1e11 else 1)), utc=True)


def _from_parts(table: DataTable, others: list[str]) -> TimeColumns | None:
    year, month, day, of_year = (table.named(part)[:1] for part in (_YEAR, MONTH, _DAY, "doy"))
    if not (year or month or day) and len(table.named("[ymd]")) == 3:
        year, month, day = map(table.named, "ymd")
    names = month + day if month and day else of_year if year else []
    if not names or not all(holds_numbers(table[name]) for name in year + names):
        return None
    *months, days = (_numbers(table, name) for name in names)
    in_year = months[0] if months else np.ones(days.size)
    usual_year = TYPICAL_YEARS[366 if ((in_year == 2) & (days == 29)).any() else 365]
    years = _numbers(table, year[0]) if year else usual_year
    since_1970 = np.nan_to_num((years - 1970) * 12 + in_year - 1).clip(-1e5, 1e5).astype("M8[M]")
    first, following = ((since_1970 + ahead).astype("M8[D]").astype(float) for ahead in (0, 1))
    last = following - first if months else 366
    is_date = (years > 0) & (in_year >= 1) & (in_year <= 12) & (days >= 1) & (days <= last)
    stamps = Stamps.at(np.where(is_date, first + days - 1, np.nan), np.zeros(days.size))
    return TimeColumns(stamps, year + names, others, has_year=bool(year))


def _with_hours(table: DataTable, times: TimeColumns, timed: list[str]) -> TimeColumns:
    """Adds to dates the time of day from other columns. Without any, each row is a day."""
    days, is_written = times.stamps.days, ~equal(table[times.columns[0]], "")
    days = days[np.maximum.accumulate(np.where(is_written, np.arange(days.size), 0))]
    if timed:
        name, *rest = sorted(timed, key=_names_an_end)
        stamps = with_times(days, table[name])
        if (ends := list(filter(_names_an_end, rest))) and not _names_an_end(name):
            stamps = stamps.until(with_times(days, table[ends[0]]).seconds)
        return replace(times, stamps=stamps, columns=[*times.columns, name])
    counted = [*table.named(_HOUR), *table.named(_PERIOD)]
    counted = [name for name in counted if name not in times.columns and holds_numbers(table[name])]
    if not counted:
        return times
    minute = table.named(_MINUTE)[:1]
    seconds, numbered = _seconds(_numbers(table, counted[0]), counted[0])
    if minute:
        seconds, numbered = seconds + _numbers(table, minute[0]) * MINUTE, False
        if not (seconds < HOUR).any() and (seconds > DAY).any():  # hours from 1 to 24
            seconds = seconds - HOUR
    elif counted[1:] and set(parts := _numbers(table, counted[-1])) in _PARTS_OF_AN_HOUR:
        # The intervals of each hour have numbers from one, and so name their end.
        seconds = seconds - HOUR * (not (seconds < HOUR).any()) + parts / parts.max() * HOUR
        minute = counted[-1:]
    seconds[(seconds < 0) | (seconds > DAY + HOUR)] = np.nan
    columns = [*times.columns, counted[0], *minute]
    return replace(times, stamps=Stamps.at(days, seconds), columns=columns, numbered=numbered)


def _seconds(numbers: Floats, name: str) -> tuple[Floats, bool]:
    """Since midnight, and whether the column numbers the parts of a day."""
    most = np.nanmax(numbers)
    if 0 < most <= 1 and (numbers % 1 > 0).any():  # a spreadsheet's share of a day
        return np.round(numbers * DAY / MINUTE) * MINUTE, False
    if re.fullmatch(_PERIOD, name, re.IGNORECASE):
        return numbers * DAY / (24 if most <= 25 else 48 if most <= 50 else 96), True
    if most > 2500 or name.lower() == "hhmmss":  # such as 133000
        return numbers // 10_000 * HOUR + numbers // 100 % 100 * MINUTE + numbers % 100, False
    if most > 100:  # such as 1330
        return numbers // 100 * HOUR + numbers % 100 * MINUTE, False
    if set(np.round(numbers % 1, 2)) in ({0, 0.3}, {0, 0.15, 0.3, 0.45}):  # such as 13.30
        return numbers // 1 * HOUR + np.round(numbers % 1 * 100) * MINUTE, False
    return np.round(numbers * HOUR / MINUTE) * MINUTE, True


def _check_undated(table: DataTable, timed: list[str]) -> None:
    """Dates that cannot be read must not pass for no dates, or rows would be joined by number."""
    for name in table.names:
        texts = sample(table[name], 20)
        is_named = re.match(TIME_NAME, name, re.IGNORECASE)
        odd = [
            text
            for text in texts
            if not is_number(text) and (is_named or re.search(r"\d:\d\d", text))
        ]
        if name not in timed and len(odd) > len(texts) / 2:
            raise UnreadableError(
                f"{quoted(odd[0])} in {name} is no date that can be read. "
                'Write dates with their year, such as "2024-01-31 13:00".',
                row=table.grid.rows[equal(table[name], odd[0]).argmax()],
            )
