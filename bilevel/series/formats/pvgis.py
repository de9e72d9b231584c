"""PVGIS, hourly or a typical year. Stamps are UTC, and carry the minute of the satellite's scan."""

import re
from typing import Any

from bilevel.series.formats.format import Format, Meaning
from bilevel.series.tables.table import Table
from bilevel.series.tables.typed import table_of
from bilevel.series.timeline import HOUR, MINUTE

NO_OFFSET = (
    "does not say when in the hour its sunlight was sampled, so the full hour is taken. For panels "
    "that face east or west, download it again: PVGIS now states the instant."
)
_IRRADIANCES = ("g(i)", "gb(i)", "gd(i)", "gr(i)", "g(h)", "gb(n)", "gd(h)", "ir(h)")
_UNITS = {
    **dict.fromkeys(_IRRADIANCES, "W/m^2"),
    "p": "W",
    "t2m": "degC",
    "ws10m": "m/s",
    "rh": "%",
    "sp": "Pa",
}


def from_table(table: Table, name: str) -> Format | None:
    stamps = table.named(r"time(\(UTC\))?")
    if not stamps or not table.named(r"G[bdr]?\([ihn]\)|H_sun"):
        return None
    peak = re.search(r"Nominal power.*\(kWp\):\W*(\d+(\.\d+)?)", table.notes)
    return _format(table, float(peak[1]) if peak else None, scan_offset(table.notes))


def from_json(document: Any) -> Format:
    rows = document["outputs"].get("hourly") or document["outputs"]["tmy_hourly"]
    table = table_of({name: [row.get(name) for row in rows] for name in rows[0]})
    inputs = document.get("inputs", {})
    offset = inputs.get("location", {}).get("irradiance_time_offset")
    peak_kw = inputs.get("pv_module", {}).get("peak_power")
    return _format(table, peak_kw, None if offset is None else offset * HOUR)


def scan_offset(header: str) -> float | None:
    """Seconds past the hour. An EPW file counts them back from the hour's end."""
    hours = re.search(r"Irradiance Time Offset \(h\):[\s,]*(-?\d+(\.\d+)?)", header)
    return float(hours[1]) % 1 * HOUR if hours else None


def _format(table: Table, peak_kw: float | None, offset: float | None) -> Format:
    meanings = {name: Meaning(_UNITS.get(name.lower())) for name in table.names}
    if peak_kw:
        meanings |= dict.fromkeys(table.named("P"), Meaning("W", rated=peak_kw * 1000))
    typical = bool(table.named(r"time\(UTC\)"))
    if typical and offset is None:
        meanings |= dict.fromkeys(table.named(r"G\(h\)"), Meaning("W/m^2", warning=NO_OFFSET))
    minute = re.search(r"(?:\d{8}| \d\d):(?:\d\d)?(\d\d)", table.grid.columns[0][0].as_py())
    return Format(
        table,
        "PVGIS",
        meanings,
        zone="UTC",
        decimal=".",
        stamps="start",
        typical=typical,
        on_the_hour=True,
        sampled_at=offset or (int(minute[1]) * MINUTE if minute else 0),
    )
