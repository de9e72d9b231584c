"""Time zones by name or by offset, and the way from the wall clock to UTC."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from bilevel.series.tables.problem import UnreadableError
from bilevel.series.timeline import DAY, moment
from inner_ops.arrays import Bools, Floats, Ints

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)
_HOURS_EAST = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "WEST", "BST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 2),
    "EEST": 3,
    "EDT": -4,
    "EST": -5,
    "CDT": -5,
    "MDT": -6,
    "MST": -7,
    "PDT": -7,
    "PST": -8,
}
_WITH_SUMMER_TIME = {
    "CET|CEST|MEZ|MESZ": "Europe/Brussels",
    "EET|EEST": "Europe/Athens",
    "WET|WEST": "Europe/Lisbon",
    "BST": "Europe/London",
}


def offset_in(text: str) -> int | None:
    """The seconds east of Greenwich in "+01:00", "UTC+1", "CEST" or "Z"."""
    if text.upper() in _HOURS_EAST:
        return _HOURS_EAST[text.upper()] * 3600
    if match := _OFFSET.fullmatch(text):
        return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return None


def fixed_zone(offset: float) -> str:
    """The name of the zone that is `offset` seconds east of Greenwich all year."""
    if not abs(offset) <= 15 * 3600:
        raise UnreadableError(f"puts its clock {offset / 3600:+g} h from UTC. Check its header.")
    return str(timezone(timedelta(seconds=offset)))


def zone_named(name: str) -> tzinfo:
    if not _OFFSET.fullmatch(name):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name.upper() if len(name) == 3 else name)  # CET has summer time here
    if (offset := offset_in(name)) is not None:
        return timezone(timedelta(seconds=offset))
    by_place = {zone.rpartition("/")[2].lower(): zone for zone in sorted(available_timezones())}
    close = get_close_matches(name.rpartition("/")[2].lower(), by_place, n=1)
    cure = 'Give a name such as "Europe/Berlin", or an offset such as "UTC+01:00".'
    cure = f'Did you mean "{by_place[close[0]]}"?' if close else cure
    raise ValueError(f'"{name}" is not a time zone. {cure}')


def standard_time(name: str) -> str:
    """The zone without its summer time."""
    moments = (datetime(2022, month, 1, tzinfo=zone_named(name)) for month in (1, 7))
    return fixed_zone(min(each.utcoffset() or timedelta() for each in moments).total_seconds())


def check_zone(name: str) -> str:
    """In the one spelling that pandas knows too."""
    return str(zone_named(name))


def zone_in_header(text: str) -> str | None:
    """The zone in a name such as "HourUTC", "MTU (CET/CEST)" or "Time (Europe/Oslo)"."""
    if (place := re.search(r"[A-Z][a-z]+/[\w/]+", text)) and place[0] in available_timezones():
        return place[0]
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).upper()
    for abbreviations, zone in _WITH_SUMMER_TIME.items():
        if re.search(rf"\b({abbreviations})\b", words):
            return zone
    if found := re.search(r"(?:UTC|\bGMT)\b ?([+-][\d:]+)?", words):
        offset = offset_in(found[1] or "Z")
        return None if offset is None else fixed_zone(offset)
    return None


def to_utc(wall: Ints, offsets: Floats, zone: str, values: Floats, rows: Ints) -> Floats:
    """For rows in the file's order. NaN for an empty row at a time that the clock skips."""
    utc = wall - offsets
    if not (local := np.isnan(offsets)).any():
        return utc
    if not local.all():
        wall, values, rows = wall[local], values[local], rows[local]
    early, late = _readings(wall, zone_named(zone))
    if (skipped := np.isnan(early) & ~np.isnan(values)).any():
        at = skipped.argmax()
        winter = moment(wall[at] - DAY).tz_convert(zone_named(zone)).utcoffset()
        raise UnreadableError(
            f"{moment(wall[at]):%Y-%m-%d %H:%M} does not exist in {zone}, where the clock skips "
            "it. Set `timezone` to the file's own: if it has no clock changes, to "
            f'"UTC" or an offset such as "{fixed_zone(winter.total_seconds() if winter else 0)}".',
            row=rows[at],
            key="timezone",
        )
    twice, days = late > early, wall // DAY
    doubtful = np.flatnonzero(twice)
    near = np.flatnonzero(np.isin(days, days[doubtful], kind="table"))
    for time in np.unique(wall[doubtful]):
        if (pair := doubtful[wall[doubtful] == time]).size == 2:
            day = near[days[near] == time // DAY]
            second = pair[int(_runs_forward(wall, pair, day, twice, values, rows))]
            early[second] = late[second]
    utc[local] = early
    return utc


def _readings(wall: Ints, zone: tzinfo) -> tuple[Floats, Floats]:
    """The earlier and the later moment at which the clock shows each time: nearly always one."""
    first = wall.min() // DAY
    day_of = wall // DAY - first
    # In every zone, these two midnights of UTC lie before and after the local day.
    midnights = pd.DatetimeIndex((first + np.arange(-1, day_of.max() + 3)).astype("M8[D]"))
    shown = midnights.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    offsets = (shown - midnights).total_seconds().to_numpy()
    before, after = offsets[:-3], offsets[3:]
    early = wall - before[day_of]
    late, near = early.copy(), np.flatnonzero((before != after)[day_of])
    one, other = (_localised(wall[near], zone, summer) for summer in (True, False))
    early[near], late[near] = np.minimum(one, other), np.maximum(one, other)
    return early, late


def _localised(wall: Ints, zone: tzinfo, summer: bool) -> Floats:
    naive = pd.DatetimeIndex(wall.astype("M8[s]"))
    aware = naive.tz_localize(zone, ambiguous=np.full(wall.size, summer), nonexistent="NaT")
    return np.where(aware.isna(), np.nan, aware.tz_convert(None).to_numpy().astype(np.int64))


def _runs_forward(
    wall: Ints, pair: Ints, day: Ints, twice: Bools, values: Floats, rows: Ints
) -> bool:
    """Only the order of that day's other rows tells the two passes of an hour apart."""
    around = np.arange(max(pair[0] - 300, 0), min(pair[1] + 300, wall.size))
    others = day[~twice[day]]
    steps = np.diff(wall[others if others.size > 1 else around[~twice[around]]])
    is_together = np.ptp(day) == day.size - 1
    if values[pair[0]] == values[pair[1]] or (is_together and (steps > 0).all()):
        return True
    if is_together and (steps < 0).all():
        return False
    raise UnreadableError(
        f"the clock shows {moment(wall[pair[0]]):%Y-%m-%d %H:%M} twice, here and in row "
        f"{rows[pair[1]]}, and the rows are in no order that tells which came first. "
        "Sort them by time, or add the offset from UTC to the stamps.",
        row=rows[pair[0]],
    )
