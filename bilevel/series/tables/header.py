"""Where in a grid the table is: its names, its rows of data, and the titles and totals around."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from typing import Self

import numpy as np
import pyarrow.compute as pc

from bilevel.series.tables.cells import CellGrid, equal, matching, unguarded
from bilevel.series.tables.numbers import MISSING, TOTAL, is_number
from bilevel.series.tables.problem import UnreadableError, quoted
from bilevel.series.tables.stamps import is_stamp, is_time_of_day
from bilevel.series.tables.table import DataTable, tidy, without_unit
from bilevel.series.tables.time_columns import TIME_NAME
from bilevel.series.tables.unit_names import unit_spelt
from bilevel.series.tables.wide import table_by_day

_GLANCE, _LOOK = 60, 300  # rows, from either end
_SHORT_NUMBER = re.compile(r"-?\d{1,7}([.,]\d+)?")  # most cells, and never a date
_HEIGHT = re.compile(r"(\w+[ _])?(height|höhe|level|altitude|depth|z)(?![a-z])", re.I)


class _Cell(IntEnum):
    EMPTY = auto()
    STAMP = auto()
    NUMBER = auto()
    TEXT = auto()

    @classmethod
    def of(cls, text: str) -> "_Cell":
        if not text or text.lower() in MISSING:
            return cls.EMPTY
        if _SHORT_NUMBER.fullmatch(text):
            return cls.NUMBER
        return cls.STAMP if is_stamp(text) else cls.NUMBER if is_number(text) else cls.TEXT


@dataclass(frozen=True)
class _Pattern:
    """What rows of data look like: a stamp or a number in the key column, and numbers in others."""

    key: int
    holds: _Cell
    numeric: list[int]
    unused: list[int]

    @classmethod
    def of(cls, lines: list[list[_Cell]]) -> Self:
        stamps, numbers = (
            Counter(at for line in lines for at, cell in enumerate(line) if cell is kind)
            for kind in (_Cell.STAMP, _Cell.NUMBER)
        )
        if not (stamps or numbers):
            raise UnreadableError("has no rows of numbers. Check that the export is complete.")
        most = max(numbers.values(), default=0)
        last = next((line for line in reversed(lines) if _Cell.NUMBER in line), [])
        if stamps and (max(stamps.values()) >= most / 2 or _Cell.STAMP in last):
            key, holds = stamps.most_common(1)[0][0], _Cell.STAMP
        else:
            key, holds = min(at for at in numbers if numbers[at] > 0.9 * most), _Cell.NUMBER
        body = [line for line in lines if line[key] is holds]
        counts = list(enumerate(map(Counter, zip(*body, strict=True))))
        numeric = [at for at, seen in counts if seen[_Cell.NUMBER] > seen[_Cell.TEXT]]
        unused = [at for at, seen in counts if seen[_Cell.EMPTY] >= max(len(body) - 1, 2)]
        return cls(key, holds, [at for at in numeric if at not in unused], unused)

    def has_key(self, line: list[_Cell]) -> bool:
        return line[self.key] is self.holds

    def has_values(self, line: list[_Cell]) -> bool:
        values = [line[at] for at in self.numeric]
        return _Cell.TEXT not in values and values.count(_Cell.NUMBER) >= len(values) / 2

    def fits(self, line: list[_Cell]) -> bool:
        is_no_wider = all(line[at] is _Cell.EMPTY for at in self.unused)
        return self.has_key(line) and self.has_values(line) and is_no_wider

    def names_all(self, line: list[_Cell]) -> bool:
        return all(line[at] is _Cell.TEXT for at in self.numeric)


def table_in(grid: CellGrid) -> DataTable:
    grid = replace(grid, columns=list(map(unguarded, grid.columns))).without_empty_rows()
    grid = _without_rulers(grid)
    if wide := table_by_day(grid):
        return wide
    head, kinds = _head(grid)
    pattern = _Pattern.of(kinds)
    first = _first_row(head, kinds, pattern)
    names, used = _names(head[:first], kinds[:first], pattern, len(grid.columns))
    body, below, warnings = _body(grid.between(first), head[first - used : first], pattern)
    if used:
        _check_width(body, head[first - used : first])
    kept = [at for at, name in enumerate(names) if name or not equal(body.columns[at], "").all()]
    return DataTable(
        [names[at] or f"column {at + 1}" for at in kept],
        replace(body, columns=[body.columns[at] for at in kept]),
        margins=head[: first - used] + below,
        warnings=warnings,
        header_row=int(grid.rows[first - used]) if used else None,
    )


def _without_rulers(grid: CellGrid) -> CellGrid:
    """Dashes under the names, or in place of units. In a single column, a dash is a gap."""
    lines = grid.between(0, _GLANCE).lines() if len(grid.columns) > 1 else []
    rulers = [at for at, line in enumerate(lines) if not "".join(line).strip("-=_ ")]
    return grid.only(np.delete(np.arange(len(grid)), rulers)) if rulers else grid


def _head(grid: CellGrid) -> tuple[list[list[str]], list[list[_Cell]]]:
    """The first lines and what their cells are: a few, if those already reach the dated rows."""
    for count in (_GLANCE, _LOOK):
        lines = grid.between(0, count).lines()
        kinds = [list(map(_Cell.of, line)) for line in lines]
        if all(_Cell.STAMP in line and _Cell.NUMBER in line for line in kinds[_GLANCE // 3 :]):
            break
    return lines, kinds


def _first_row(head: list[list[str]], kinds: list[list[_Cell]], pattern: _Pattern) -> int:
    """The first sound row, and any faulty ones before it: those must be reported, not skipped."""
    keyed = [at for at, line in enumerate(kinds) if pattern.has_key(line)]
    # Numbers about the site may stand right above the names.
    named = {at - 1 for at in range(len(kinds[:8])) if pattern.names_all(kinds[at])}
    keyed = [
        at
        for at in keyed
        if at not in named or pattern.holds is _Cell.STAMP or len(pattern.numeric) < 4
    ] or keyed
    first = next((at for at in keyed if pattern.fits(kinds[at])), keyed[0])
    while first:
        line = kinds[first - 1]
        is_under_names = first > 1 and pattern.names_all(kinds[first - 2])
        is_blank = _Cell.TEXT not in line
        if is_under_names and not pattern.has_key(line):
            names = [head[first - 2][at] for at in pattern.numeric]
            if len(set(names)) < len(names) or _HEIGHT.match(head[first - 1][pattern.key]):
                break  # its numbers tell the names apart
        if not (pattern.has_key(line) or is_blank or (is_under_names and pattern.has_values(line))):
            break
        first -= 1
    return first


def _names(
    above: list[list[str]], kinds: list[list[_Cell]], pattern: _Pattern, width: int
) -> tuple[list[str], int]:
    """The names, and how many rows they take: units or heights may follow, or groups precede."""
    top = len(above) - 1
    for at in range(top - 1, max(top - 4, -1), -1):
        if not _qualifies(above[at + 1], kinds[at + 1], above[at], pattern):
            break
        top = at if pattern.names_all(kinds[at]) else top
    if top < 0 or not any(above[top][at] for at in pattern.numeric or range(width)):
        return [""] * width, 0
    names, units = list(above[top]), [""] * width
    for line, cells in zip(above[top + 1 :], kinds[top + 1 :], strict=True):
        if _are_units(line, pattern):
            units = [_in_brackets(unit) for unit in line]
        elif _Cell.NUMBER in cells:
            for at in pattern.numeric:
                names[at] += f" {line[at]}"
        elif not any(line[at] for at in pattern.numeric):  # about the time column alone
            names = [f"{name} {_in_brackets(more)}" for name, more in zip(names, line, strict=True)]
    names = [tidy(f"{name} {unit}") for name, unit in zip(names, units, strict=True)]
    values = [without_unit(names[at]) for at in pattern.numeric]
    if top and (len({names[at] for at in pattern.numeric}) < len(values) or not all(values)):
        top, group = top - 1, ""
        for at, name in enumerate(names):
            group = tidy(above[top][at]) or group  # a merged cell fills only its first column
            if at in pattern.numeric or not name:
                names[at] = f"{group} {name}".strip()
    return names, len(above) - top


def _qualifies(line: list[str], kinds: list[_Cell], above: list[str], pattern: _Pattern) -> bool:
    """Whether a row adds to the names above it: units, heights, or "Avg" under the units."""
    is_of_statistics = not line[pattern.key] and _are_units(above, pattern)
    has_no_names = all(kinds[at] is not _Cell.TEXT for at in pattern.numeric)
    is_named_time = re.match(TIME_NAME, line[pattern.key], re.IGNORECASE)
    if has_no_names and not (is_named_time and _Cell.NUMBER in kinds):
        return bool(pattern.numeric)
    return is_of_statistics or _are_units(line, pattern)


def _are_units(line: list[str], pattern: _Pattern) -> bool:
    cells = list(filter(None, (line[at] for at in pattern.numeric)))
    marked = [
        cell
        for cell in cells
        if unit_spelt(cell) or (re.search(r"^[\[(-]|/|°", cell) and not is_number(cell))
    ]
    names_the_time = re.match(f"{TIME_NAME}|year$|month$", line[pattern.key], re.IGNORECASE)
    is_of_a_logger = line[pattern.key] == "TS"  # its unit for stamps
    return is_of_a_logger or (len(marked) >= max(len(cells) / 2, 1) and not names_the_time)


def _in_brackets(unit: str) -> str:
    return unit if re.search(r"[\[(]", unit) else f"[{unit}]" if unit.strip("-") else ""


def _body(
    grid: CellGrid, header: list[list[str]], pattern: _Pattern
) -> tuple[CellGrid, list[list[str]], tuple[str, ...]]:
    """The rows of data, the rows below them, and a warning of any that hold numbers."""
    grid, warnings = _without_other_headers(grid, header, pattern.key)
    start = max(len(grid) - _LOOK, 0)
    tail = grid.between(start).lines()
    end = len(tail)
    while end > 1 and not _is_data(tail[end - 1], pattern):
        end -= 1
    for row, line in zip(grid.rows[start + end :], tail[end:], strict=True):
        if any(is_number(line[at]) for at in pattern.numeric) and not any(map(TOTAL.match, line)):
            warnings += (f"row {row} has numbers but no time, and is left out.",)
    body = grid.between(0, start + end)
    is_comment = np.asarray(pc.starts_with(body.columns[0], "# "), dtype=bool)
    return body.only(~is_comment) if is_comment.any() else body, tail[end:], warnings[:3]


def _is_data(line: list[str], pattern: _Pattern) -> bool:
    if any(map(TOTAL.match, line[:2])) and not is_stamp(line[pattern.key]):
        return False
    if pattern.holds is _Cell.STAMP:  # a date may be written only on its day's first row
        key = line[pattern.key]
        return is_stamp(key) or (not key and any(map(is_time_of_day, line)))
    kinds = list(map(_Cell.of, line))
    is_remark = _Cell.TEXT in kinds and _Cell.NUMBER not in kinds
    return kinds[pattern.key] is not _Cell.TEXT and not is_remark


def _without_other_headers(
    grid: CellGrid, header: list[list[str]], key: int
) -> tuple[CellGrid, tuple[str, ...]]:
    """Files that were joined repeat their names. Other names start another table."""
    if (
        not header
        or not header[0][key]
        or not (again := equal(grid.columns[key], header[0][key])).any()
    ):
        return grid, ()
    for at, line in zip(np.flatnonzero(again), grid.only(again).lines(), strict=True):
        if line != header[0]:
            warning = f"another table starts in row {grid.rows[at]}, and is left out."
            return grid.between(0, int(at)).only(~again[:at]), (warning,)
    return grid.only(~again), ()


def _check_width(body: CellGrid, header: list[list[str]]) -> None:
    """A decimal comma between commas makes two cells of one number, and shifts all that follow."""
    width = max(at for line in header for at, name in enumerate(line) if name) + 1
    if body.decimal == "." and width < len(body.columns):
        beyond = body.columns[width]
        if (spilt := matching(beyond, r"^-?[\d.]+$")).any():
            raise UnreadableError(
                f"{quoted(beyond[int(spilt.argmax())].as_py())} stands beyond the last named "
                "column. If a comma in a number has split it, save the file with semicolons; "
                "otherwise name the column.",
                row=body.rows[spilt.argmax()],
            )
