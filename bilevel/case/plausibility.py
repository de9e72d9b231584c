"""Warnings of inputs that can hardly be meant. Each table states its own usual ranges."""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args

import numpy as np

from bilevel.series import Series
from bilevel.usual import Usual
from bilevel.validation import Table


def implausible(case: Table, currency: str) -> Iterator[str]:
    for prefix, table in tables_in(case):
        doubts = [*_outside_ranges(table, currency), *table.doubts(currency)]
        yield from (f"{prefix}{key} {doubt}" for key, doubt in doubts if doubt)


def tables_in(table: Table, prefix: str = "") -> Iterator[tuple[str, Table]]:
    """The table and all below it, each with the start of its keys, such as "north.cost."."""
    yield prefix, table
    for key, value in table:
        if isinstance(value, Table):
            yield from tables_in(value, f"{prefix}{key}.")
        for each in value if isinstance(value, tuple) else ():
            if isinstance(each, Table):
                yield from tables_in(each, f"{prefix}{getattr(each, 'name', key)}.")


def _outside_ranges(table: Table, currency: str) -> Iterator[tuple[str, str | None]]:
    for key, usual in _ranges(type(table)).items():
        if key in table.model_fields_set and (value := getattr(table, key)) is not None:
            typical = float(np.abs(value.values).mean()) if isinstance(value, Series) else value
            if isinstance(typical, int | float):
                yield key, usual.doubt(typical, currency)


@cache
def _ranges(table: type[Table]) -> dict[str, Usual]:
    found = {
        key: [*_marks(field.annotation, *field.metadata)]
        for key, field in table.model_fields.items()
    }
    return {key: marks[-1] for key, marks in found.items() if marks}


def _marks(*annotations: Any) -> Iterator[Usual]:
    for each in annotations:
        yield from [each] if isinstance(each, Usual) else _marks(*get_args(each))
