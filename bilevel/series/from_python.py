"""A pandas Series, or any sequence of numbers, read as a file's table would be."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bilevel.series.formats.format import Format, Meaning
from bilevel.series.keys import ValuesKeys
from bilevel.series.record import Record
from bilevel.series.sheet import Sheet
from bilevel.series.tables.problem import UnreadableError
from bilevel.series.tables.typed import table_of
from bilevel.series.tables.unit_names import unit_in_header
from bilevel.validation import invalid

_COLUMN = "values"


def record_from_python(keys: ValuesKeys, zone: str) -> Record:
    series = _as_series(keys.values)
    name = "the pandas Series" if isinstance(keys.values, pd.Series) else "the list"
    label = _COLUMN if series.name is None else str(series.name)
    index = (
        series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
    )
    columns = {} if pd.api.types.is_numeric_dtype(index.dtype) else {"time": index}
    meanings = {_COLUMN: Meaning(series.attrs.get("unit") or unit_in_header(label))}
    try:
        sheet = Sheet(Format(table_of({**columns, _COLUMN: series}), meanings=meanings), name)
        record = sheet.record(keys.model_copy(update={"column": _COLUMN}), zone)
    except UnreadableError as error:
        raise ValueError(error.about(name)) from None
    record = replace(record, column=label)
    return record.with_zeros() if keys.missing == "zero" else record.with_whole_leap_years()


def _as_series(given: object) -> "pd.Series[float]":
    if isinstance(given, pd.Series):
        return given
    if isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim == 1):
        return pd.Series(given)
    problem = f"is a {type(given).__name__}; give a pandas Series, such as one column of a frame."
    raise invalid({("values",): problem})
