"""What each provider's files leave unsaid. A provider is known by a file's content."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bilevel.series.formats import markets, meters, nrel, solar, weather
from bilevel.series.formats.format import FileFormat
from bilevel.series.tables.cells import CellGrid
from bilevel.series.tables.header import table_in
from bilevel.series.tables.problem import UnreadableError
from bilevel.series.tables.table import DataTable
from bilevel.series.tables.unit_names import unit_in_header
from bilevel.series.tables.zones import zone_in_header

_GRIDS = (solar.epw_grid, nrel.srw_grid, meters.nem12_grid, markets.omie_grid)
_TABLES = (
    *(markets.energinet_table, markets.entsoe_table, markets.smard_table, markets.omie_table),
    *(markets.nord_pool_table, weather.nasa_power_table, weather.open_meteo_table),
    *(weather.knmi_table, weather.dwd_table, solar.pvgis_table, solar.cams_table),
    *(weather.ninja_table, nrel.nrel_table, meters.toa5_table, meters.synpro_table),
    *(solar.pvsyst_table, markets.ercot_table),
)
_DOCUMENTS = (
    *(markets.energinet_json, markets.energy_charts_json, weather.nasa_power_json),
    *(weather.open_meteo_json, solar.pvgis_json, weather.ninja_json),
)


def format_of_grid(grid: CellGrid, name: str) -> FileFormat:
    found = next(filter(None, (provider(grid) for provider in _GRIDS)), None)
    return found or format_of_table(table_in(grid), name)


def format_of_table(table: DataTable, name: str) -> FileFormat:
    """A provider's, or else what the rows above the table say."""
    table = replace(table, file_name=name)
    found = next(filter(None, (provider(table) for provider in _TABLES)), None)
    if not found:
        zone = re.search(r"(?:time ?zone|zeitzone)\W+(.+)", table.notes, re.IGNORECASE)
        ends = re.search(r"time ?stamps? \w+ the end\b", table.notes, re.IGNORECASE)
        usual_zone = zone_in_header(zone[1]) if zone else None
        found = FileFormat(table, usual_zone=usual_zone, stamps="end" if ends else None)
    units = {unit_in_header(text) for line in table.margins[:3] for text in line[:6]}
    prices = [unit for unit in units if unit and re.fullmatch(r"([A-Z]{3}|[$£]|ct)/[kM]Wh", unit)]
    return replace(found, price_unit=prices[0]) if len(prices) == 1 else found


def format_of_json(text: str) -> FileFormat:
    try:
        document: Any = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"is not whole JSON ({error}). Download it again.") from None
    for provider in _DOCUMENTS:
        with suppress(KeyError, TypeError, IndexError, AttributeError):  # another one's layout
            return provider(document)
    raise UnreadableError(
        "is JSON, but not with the data of Energinet, Energy-Charts, NASA POWER, Open-Meteo, "
        "PVGIS or Renewables.ninja. Save the table as CSV."
    )
