"""NREL's solar files, NSRDB and TMY3. The rows above the names give their offset from UTC."""

import re
from dataclasses import replace

from bilevel.series.formats.format import Format, Meaning
from bilevel.series.tables.table import Table
from bilevel.series.tables.unit_names import unit_in_header
from bilevel.series.tables.zones import fixed_zone
from bilevel.series.timeline import HOUR, MINUTE

_NSRDB = {
    **dict.fromkeys(("GHI", "DNI", "DHI"), Meaning("W/m^2")),
    "Temperature": Meaning("degC"),
    "Wind Speed": Meaning("m/s"),
}
_HOURS_EAST = r"[-+]?(\d|1[0-4])(\.\d+)?"


def from_table(table: Table, name: str) -> Format | None:
    site = dict(zip(*table.margins[:2], strict=True)) if len(table.margins) > 1 else {}
    if "Latitude" in site and (zone := _zone(site.get("Time Zone", ""))):
        # Values are instants, and one an hour stands for the hour that it falls in.
        minutes = table["Minute"].unique().to_pylist() if "Minute" in table.names else []
        is_hourly = len(minutes) == 1 and minutes[0].isdigit()
        sampled_at = int(minutes[0]) * MINUTE if is_hourly else 0 if minutes else None
        known = Format(table, "NSRDB", _NSRDB, zone=zone, stamps="start", sampled_at=sampled_at)
        return replace(known, on_the_hour=is_hourly)
    is_tmy3 = table.margins and len(table.named(r"Date \(MM/DD/YYYY\)|GHI source")) == 2
    if is_tmy3 and (zone := _zone(table.margins[0][3])):
        meanings = {name: Meaning(_unit(name), missing=(-9900,)) for name in table.names}
        return Format(table, "TMY3", meanings, zone=zone, stamps="end", typical=True)
    return None


def _zone(hours_east: str) -> str | None:
    return fixed_zone(float(hours_east) * HOUR) if re.fullmatch(_HOURS_EAST, hours_east) else None


def _unit(name: str) -> str | None:
    return None if "uncert" in name else unit_in_header(name)
