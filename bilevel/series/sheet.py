"""One table in a known format, from which columns are read as records."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bilevel.hints import listing
from bilevel.series.dating import StampConventions
from bilevel.series.formats.format import ColumnFormat, FileFormat
from bilevel.series.keys import ReadingKeys
from bilevel.series.record import SeriesRecord
from bilevel.series.tables.cells import cells_of, distinct, equal, matching
from bilevel.series.tables.numbers import holds_numbers, marks_shown, numbers_in
from bilevel.series.tables.problem import UnreadableError
from bilevel.series.tables.time_columns import TimeColumns, times_in
from bilevel.series.tables.unit_names import unit_in_header, unit_spelt
from bilevel.series.timeline import HOUR, Timeline
from inner_ops.arrays import Bools, Floats

_PLACE = (
    r"price[ _]?area|area|bidding[ _]?zone|stn|nmi|(location|stations?|meter|målepunkts)[ _]?id"
)
_COUNTER = r"index|__index_level_0__|row|record \[RN\]|no\.?|nr\.?|step|t|hour|time"
_UNIT = r"units?|uom|(maß|mass)?einheit|eenheid|(måle)?enhed|enhet|unité|unidad"


class Sheet:
    def __init__(self, format: FileFormat, name: str) -> None:
        self.format, self.table, self.name = format, format.table, name
        self._times: dict[bool | None, TimeColumns | None] = {}

    def times(self, keys: ReadingKeys) -> TimeColumns | None:
        if keys.day_first not in self._times:
            found = times_in(self.table, keys.day_first, self.format.day_first)
            self._times[keys.day_first] = found
        return self._times[keys.day_first]

    def value_columns(self, keys: ReadingKeys) -> list[str]:
        times, table = self.times(keys), self.table
        if table.stacked:
            return list(table.stacked)
        taken = {*(times.columns + times.others if times else ()), *self._places()}
        taken |= {table.find(name, key="where") for name in keys.where or ()}
        names = [name for name in table.names if name not in taken and holds_numbers(table[name])]
        names = list(filter(self.has_values, names)) or names
        counters = [name for name in table.named(f"{_COUNTER}|column 1") if self._counts(name)]
        return [name for name in names if name not in counters] or names

    def has_values(self, column: str) -> bool:
        """Whether it holds a number that is no mark for a missing value."""
        marks = self.format.meanings.get(column, ColumnFormat()).missing
        blanks = {"", *(f"{mark:g}" for mark in marks)}
        cells = self.table[column]
        return cells[0].as_py() not in blanks or not blanks.issuperset(distinct(cells)[0])

    def unit_of(self, column: str) -> str | None:
        meaning = self.format.meanings.get(column)
        return meaning.unit if meaning else unit_in_header(column)

    def record(
        self, keys: ReadingKeys, zone: str | None, fits: Callable[[str], bool] | None = None
    ) -> SeriesRecord:
        """`zone` is for stamps whose zone nothing else gives. `fits` may choose by a unit."""
        column = self.table.find(keys.column) if keys.column else self._only_column(keys, fits)
        kept = self.table.rows_where(keys.where or {})
        if column in self.table.stacked:
            kept &= ~equal(self.table[column], "")
        times = self.times(keys)
        dates = self.table.named(".*(date|datum|year)")
        if not times and (self.table.stacked or (dates and self.format.provider)):
            text = "has dates that cannot be read. Use the file as it was downloaded."
            raise UnreadableError(text, row=self.table.grid.rows[0])
        if times and column in times.columns:
            others = listing(self.value_columns(keys)[:20], "or")
            raise UnreadableError(f"{column} holds the time. Choose {others}.", key="column")
        marks = keys.missing if isinstance(keys.missing, list) else []
        values, unit = self.numbers(column, kept, keys.decimal, marks)
        self._check_one_place(column, kept)
        meaning = self.format.meanings.get(column, ColumnFormat())
        counted = np.arange(values.size) * HOUR
        record = SeriesRecord(
            self.name,
            column,
            Timeline(counted, counted + HOUR, values, self.table.grid.rows[kept]),
            unit or self.format.price_unit,
            unit_is_from_title=not unit,
            dated=False,
            rated=meaning.rated,
            lags=meaning.stamped_at_end,
            sampled_at=None if meaning.stamped_at_end else self.format.sampled_at,
            header_row=self.table.header_row,
            provider=self.format.provider,
            warnings=(*self.table.warnings, *filter(None, [meaning.warning])),
        )
        if times:
            record = StampConventions(self.format, times, kept, keys, zone).dated(record)
        return replace(record, warnings=tuple(f"{self.name}: {text}" for text in record.warnings))

    def numbers(
        self, column: str, kept: Bools, decimal: str | None, marks: Sequence[float | str] = ()
    ) -> tuple[Floats, str | None]:
        """A column's values, NaN where missing, and their unit if the file states it."""
        cells, rows = self.table[column], self.table.grid.rows
        if not kept.all():
            cells, rows = cells.filter(kept), rows[kept]
        if marks:
            texts, codes = distinct(cells)
            spelt = {f"{mark:g}" if isinstance(mark, float) else str(mark) for mark in marks}
            cells = cells_of("" if text in spelt else text for text in texts).take(codes)
        values, beside = numbers_in(
            cells, rows, column, decimal, lambda: self._decimal(column), typed=self.table.grid.typed
        )
        if numeric := [mark for mark in marks if not isinstance(mark, str)]:
            values = np.where(np.isin(values, numeric), np.nan, values)
        values = self.format.meanings.get(column, ColumnFormat()).of(values)
        if np.isnan(values).all():
            cure = ", or if it holds formulas, save it from a spreadsheet" * self.table.grid.typed
            text = f"{column} has no values. Choose another `column`{cure}."
            raise UnreadableError(text, key="column")
        stated, beside = self.unit_of(column), beside or self._unit_beside(column, kept)
        if beside and stated and beside not in (stated, stated.partition("/")[0]):
            text = f"the cells of {column} say {beside}, and its header {stated}. Correct one."
            raise UnreadableError(text, row=rows[0])
        return values, stated or beside

    def _decimal(self, column: str) -> str | None:
        """What the other columns, the provider or the separator say of the decimal mark."""
        has_commas = matching(self.table[column], ",").any()
        if has_commas and self.table.grid.typed:
            return self.format.decimal
        others = [
            name for name in self.table.names if not re.search("time|zeit|hour", name.lower())
        ]
        shown = set().union(*(marks_shown(self.table[name][:2000]) for name in others))
        if shown:
            return shown.pop() if len(shown) == 1 else None
        return self.format.decimal or (None if has_commas else self.table.grid.decimal)

    def _places(self) -> list[str]:
        """A column named "Area" may also hold that area's prices."""
        return [name for name in self.table.named(_PLACE) if not marks_shown(self.table[name][:99])]

    def _counts(self, name: str) -> bool:
        if name.endswith("[RN]"):  # a logger's number of the record
            return True
        head = self.table[name][:50].to_pylist()
        return any(head == list(map(str, range(first, first + len(head)))) for first in (0, 1))

    def _only_column(self, keys: ReadingKeys, fits: Callable[[str], bool] | None) -> str:
        names = self.value_columns(keys)
        if fits and all(units := [self.unit_of(name) for name in names]):
            names = [
                name for name, unit in zip(names, units, strict=True) if fits(str(unit))
            ] or names
        if len(names) == 1:
            return names[0]
        if names:
            text = f"has several columns of numbers: set `column` to {listing(names[:40], 'or')}."
        else:
            text = f"has no column of numbers, only {listing(self.table.names[:20])}."
        raise UnreadableError(text, key="column")

    def _check_one_place(self, column: str, kept: Bools) -> None:
        for name in self._places():
            if (
                name != column
                and len(list(filter(None, distinct(self.table[name].filter(kept))[0]))) > 1
            ):
                raise self.table.needs_a_choice(name, kept)

    def _unit_beside(self, column: str, kept: Bools) -> str | None:
        """From a column of units next to this one, as meters' exports have."""
        at = self.table.names.index(column)
        for name in self.table.names[at + 1 : at + 2] + self.table.names[at - 1 : at]:
            if name in self.table.named(_UNIT):
                texts = distinct(self.table[name].filter(kept))[0]
                if len(found := set(map(unit_spelt, texts)) - {None}) > 1:
                    raise self.table.needs_a_choice(name, kept)
                return next(iter(found), None)
        return None
