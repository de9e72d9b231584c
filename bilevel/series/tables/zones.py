"""Time zones by name or by offset."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

from bilevel.series.tables.problem import UnreadableError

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
