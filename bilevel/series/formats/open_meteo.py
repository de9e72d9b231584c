"""Open-Meteo. It keeps one offset from UTC throughout, whatever zone it names."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from bilevel.series.formats.format import Format, Meaning
from bilevel.series.tables.cells import sample
from bilevel.series.tables.problem import UnreadableError
from bilevel.series.tables.table import Table
from bilevel.series.tables.typed import table_of
from bilevel.series.tables.unit_names import unit_in_header, unit_spelt
from bilevel.series.tables.zones import fixed_zone

_OFFSET = "utc_offset_seconds"
# These are means or sums over the step before their stamp. The rest are instants.
_OF_THE_STEP_BEFORE = re.compile(
    r"(\w+_(radiation|irradiance)(?!_instant)|precipitation|rain|showers|snowfall|"
    r"sunshine_duration|wind_?gusts_10m|et0_fao_evapotranspiration)(?![a-z])",
    re.IGNORECASE,
)


def from_table(table: Table, name: str) -> Format | None:
    for at, (names, _) in enumerate(pairwise(table.margins)):
        if _OFFSET in (lowered := [name.lower() for name in names]):
            cells = (line[lowered.index(_OFFSET)] for line in table.margins[at + 1 :])
            offsets = {int(cell) for cell in cells if re.fullmatch(r"-?\d{1,5}", cell)}
            if len(offsets) != 1:
                raise UnreadableError(f"needs one {_OFFSET}. Download each place by itself.")
            return _format(table, {name: unit_in_header(name) for name in table.names}, *offsets)
    return None


def from_json(document: Any) -> Format:
    block = next((key for key in ("hourly", "minutely_15") if key in document), "daily")
    units = {name: unit_spelt(unit) for name, unit in document[f"{block}_units"].items()}
    return _format(table_of(document[block]), units, document[_OFFSET])


def _format(table: Table, units: Mapping[str, str | None], offset: int) -> Format:
    stamps = [text for name in table.named("time.*") for text in sample(table[name])]
    is_daily = all(re.fullmatch(r"\d{4}-\d\d-\d\d( 00:00:00)?", text) for text in stamps)
    meanings = {
        name: Meaning(unit, stamped_at_end=not is_daily and bool(_OF_THE_STEP_BEFORE.match(name)))
        for name, unit in units.items()
    }
    zone = fixed_zone(offset)
    return Format(
        table, "Open-Meteo", meanings, zone=zone, decimal=".", stamps="start", sampled_at=0
    )
