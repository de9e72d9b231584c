"""NREL's NSRDB, WIND Toolkit and TMY3, whose first rows give their offset from UTC, and SAM."""

import re
from dataclasses import replace

import numpy as np

from bilevel.series.formats.format import Format, Meaning
from bilevel.series.tables.cells import Grid, cells_of
from bilevel.series.tables.table import Table, tidy
from bilevel.series.tables.unit_names import unit_in_header
from bilevel.series.tables.zones import fixed_zone
from bilevel.series.timeline import HOUR, MINUTE, TYPICAL_YEARS

_NSRDB = {
    **dict.fromkeys(("GHI", "DNI", "DHI"), Meaning("W/m^2")),
    "Temperature": Meaning("degC"),
    "Wind Speed": Meaning("m/s"),
}
_HOURS_EAST = r"[-+]?(\d|1[0-4])(\.\d+)?"


def nrel_table(table: Table) -> Format | None:
    hours_east = table.stated("data timezone") or table.stated("time zone") or ""
    if table.stated("latitude") and (zone := _zone(hours_east)):
        # Values are instants, and one an hour stands for the hour that it falls in.
        minutes = table["Minute"].unique().to_pylist() if "Minute" in table.names else []
        is_hourly = len(minutes) == 1 and minutes[0].isdigit()
        return Format(
            table,
            "WIND Toolkit" if table.stated("data timezone") else "NSRDB",
            _NSRDB,
            zone=zone,
            stamps="start",
            on_the_hour=is_hourly,
            sampled_at=int(minutes[0]) * MINUTE if is_hourly else 0 if minutes else None,
        )
    is_tmy3 = table.margins and len(table.named(r"Date \(MM/DD/YYYY\)|GHI source")) == 2
    if is_tmy3 and (zone := _zone(table.margins[0][3])):
        meanings = {name: Meaning(_unit(name), missing=(-9900,)) for name in table.names}
        return Format(table, "TMY3", meanings, zone=zone, stamps="end", typical=True)
    return None


def srw_grid(grid: Grid) -> Format | None:
    """SAM's srw has rows of names, units and heights, and then a year with no stamps."""
    head = grid.between(0, 12).lines()
    named = (
        at for at, line in enumerate(head[:-3]) if _are_srw_names(line, *head[at + 1 : at + 3])
    )
    if (top := next(named, None)) is None:
        return None
    names = [
        tidy(f"{name} {height} [{unit}]")
        for name, unit, height in zip(*head[top : top + 3], strict=True)
        if name
    ]
    body = grid.between(top + 3).without_empty_rows()
    columns = [cells for cells, name in zip(body.columns, head[top], strict=True) if name]
    steps_an_hour, left_over = divmod(len(body), 8760)
    if is_year := bool(steps_an_hour and not left_over):
        seconds = np.arange(len(body)) * HOUR // steps_an_hour
        stamps = np.datetime64(str(TYPICAL_YEARS[365]), "s") + seconds
        names, columns = ["time", *names], [cells_of(stamps.astype(str)), *columns]
    table = Table(names, replace(body, columns=columns))
    return Format(table, "SAM wind resource", stamps="start", typical=is_year)


def _are_srw_names(line: list[str], units: list[str], heights: list[str]) -> bool:
    names = {name.lower() for name in line if name}
    is_wind = "speed" in names and names <= {"speed", "temperature", "pressure", "direction"}
    has_heights = all(re.fullmatch(r"(\d+([.,]0*)?)?", height) for height in heights)
    return is_wind and len(names) > 1 and "m/s" in map(str.lower, units) and has_heights


def _zone(hours_east: str) -> str | None:
    return fixed_zone(float(hours_east) * HOUR) if re.fullmatch(_HOURS_EAST, hours_east) else None


def _unit(name: str) -> str | None:
    return None if "uncert" in name else unit_in_header(name)
