"""EnergyPlus weather files, with pvlib's names for their columns.

Hours run from 1 to 24 in the site's standard time, and name their end.
"""

import re
from dataclasses import replace

import numpy as np

from bilevel.series.formats import pvgis
from bilevel.series.formats.format import Format, Meaning
from bilevel.series.tables.cells import Grid, cells_of, distinct, matching
from bilevel.series.tables.problem import UnreadableError
from bilevel.series.tables.table import Table
from bilevel.series.tables.zones import fixed_zone
from bilevel.series.timeline import HOUR

_SUN = Meaning("W/m^2", missing=(9999,))
_LIGHT = Meaning(missing=(999999, 999900))
_COLUMNS = {
    **dict.fromkeys(("year", "month", "day", "hour", "minute", "data_source_unct"), Meaning()),
    **dict.fromkeys(("temp_air", "temp_dew"), Meaning("degC", missing=(99.9,))),
    "relative_humidity": Meaning("%", missing=(999,)),
    "atmospheric_pressure": Meaning("Pa", missing=(999999,)),
    **dict.fromkeys(("etr", "etrn", "ghi_infrared", "ghi", "dni", "dhi"), _SUN),
    **dict.fromkeys(("global_hor_illum", "direct_normal_illum"), _LIGHT),
    "diffuse_horizontal_illum": _LIGHT,
    "zenith_luminance": Meaning(missing=(9999,)),
    "wind_direction": Meaning(missing=(999,)),
    "wind_speed": Meaning("m/s", missing=(999,)),
    **dict.fromkeys(("total_sky_cover", "opaque_sky_cover"), Meaning(missing=(99,))),
    "visibility": Meaning("km", missing=(9999,)),
    "ceiling_height": Meaning("m", missing=(99999,)),
    **dict.fromkeys(("present_weather_observation", "present_weather_codes"), Meaning()),
    "precipitable_water": Meaning("mm", missing=(999,)),
    "aerosol_optical_depth": Meaning(missing=(0.999,)),
    "snow_depth": Meaning("cm", missing=(999,)),
    "days_since_last_snowfall": Meaning(missing=(99,)),
    "albedo": Meaning(missing=(999,)),
    "liquid_precipitation_depth": Meaning("mm", missing=(999,)),
    "liquid_precipitation_quantity": Meaning("h", missing=(99,)),
}
_ZONE_FIELD = 8
_PVGIS_PLACE = ["unknown", "-", "unknown", "ECMWF/ERA"]


def from_grid(grid: Grid) -> Format | None:
    if not grid.columns or not matching(grid.columns[0][:1], "(?i)^LOCATION$").any():
        return None
    if not (periods := matching(grid.columns[0][:20], "(?i)^DATA PERIODS$")).any():
        return None
    header = grid.between(0, int(periods.argmax()) + 1).lines()
    body = grid.between(len(header)).without_empty_rows()
    hours_east = "".join(header[0][_ZONE_FIELD : _ZONE_FIELD + 1])
    if not len(body) or not re.fullmatch(r"[-+]?(0?\d|1[0-4])(\.\d*)?", hours_east):
        raise UnreadableError("is an EPW file with no time zone or no data. Download it again.")
    columns = dict(zip(_COLUMNS, body.columns, strict=False))
    if header[-1][2] == "1":  # with one row an hour, the minute is 0 or 60 and means nothing
        del columns["minute"]
    else:
        minutes, codes = distinct(columns["minute"])
        columns["minute"] = cells_of("60" if text == "0" else text for text in minutes).take(codes)
    table = Table(list(columns), Grid(list(columns.values()), body.rows, "."))
    known = Format(table, "EPW", _COLUMNS, stamps="end", typical=_mixes_years(table))
    offset = pvgis.scan_offset("\n".join(map(",".join, header)))
    if offset is not None or header[0][1:5] == _PVGIS_PLACE:
        ghi = replace(_SUN, warning=pvgis.NO_OFFSET if offset is None else "")
        known = replace(known, meanings=_COLUMNS | {"ghi": ghi}, sampled_at=offset or 0)
    if header[0][1:5] == _PVGIS_PLACE and float(hours_east):
        remark = "comes from PVGIS, whose hours are UTC whatever zone it names, so UTC is taken."
        return replace(known, usual_zone="UTC", zone_remark=remark)
    return replace(known, usual_zone=fixed_zone(float(hours_east) * HOUR))


def _mixes_years(table: Table) -> bool:
    """A record of real weather changes its year only in January."""
    changes = np.flatnonzero(np.diff(distinct(table["year"])[1])) + 1
    return not matching(table["month"].take(changes), "^0?1$").all()
