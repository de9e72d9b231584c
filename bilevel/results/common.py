"""What all results share: tables as plain JSON values, and display in a notebook."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar

import pandas as pd

STATUS_COLUMNS = ("feasible", "status", "reason")  # the last columns of a table of designs


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """One dict a row, with None where a value is missing."""
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return [dict(zip(table.columns, row, strict=True)) for row in rows]


def nested(
    table: pd.DataFrame, labels: Iterable[str], sizes: Iterable[str]
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each row's labels, and the rest of it as `design`, the status and `metrics`."""
    for row in records(table):
        own, design, status = (
            {key: row.pop(key) for key in keys} for keys in (labels, sizes, STATUS_COLUMNS)
        )
        yield own, {"design": design, **status, "metrics": row}


class Displayed:
    """`bilevel.report`, which lies above the results, gives them their look in a notebook."""

    to_html: ClassVar[Callable[[Any], str | None]] = lambda result: None

    def _repr_html_(self) -> str | None:
        return Displayed.to_html(self)
