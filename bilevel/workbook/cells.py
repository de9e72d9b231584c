"""How cells look, and sheets with a column for each year whose formulas name other rows."""

import string
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import absolute_coordinate, get_column_letter, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName

from bilevel.hints import printable

Sheet = Any  # openpyxl has no types
Look = Literal["plain", "title", "note", "heading", "section", "total", "input", "given"]

MONEY, PRICE = '#,##0_);(#,##0);"–"_)', '#,##0.000_);(#,##0.000);"–"_)'
SHARE, FACTOR, WHOLE = "0.00%_)", "0.000_)", "0_)"
NAVY, PALE = "1F3A5F", "E8EDF3"
FIRST_YEAR_COLUMN = 6  # after the label, a remark, the factor, the total and an empty column

_FONTS: dict[Look, Any] = {
    "plain": Font("Arial", 10),
    "title": Font("Arial", 15, bold=True, color=NAVY),
    "note": Font("Arial", 10, color="5F6B76"),
    "heading": Font("Arial", 10, bold=True, color="FFFFFF"),
    "section": Font("Arial", 10, bold=True, color=NAVY),
    "total": Font("Arial", 10, bold=True),
    "input": Font("Arial", 10, color="0000FF"),
    "given": Font("Arial", 10, color="0000FF"),
}
_FILLS: dict[Look, str] = {"heading": NAVY, "section": PALE, "input": "FFF8DC"}


class Formula(str):
    """Without its equals sign. Any other string is text, however it begins."""


def put(
    sheet: Sheet, row: int, column: int, value: object, look: Look = "plain", form: str = ""
) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(value, Formula):
        cell.value = f"={value}"
    elif isinstance(value, str) and value:
        cell.value = printable(value).encode(errors="backslashreplace").decode()
        cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
    elif value != "":
        cell.value = value
    cell.font = _FONTS[look]
    if look in _FILLS:
        cell.fill = PatternFill("solid", fgColor=_FILLS[look])
    if look == "total":
        cell.border = Border(top=Side("thin", color=NAVY))
    if form:
        cell.number_format, cell.alignment = form, Alignment(horizontal="right")
    return cell


def heading(sheet: Sheet, row: int, labels: Sequence[object], right: Iterable[int] = ()) -> None:
    """`right` has the columns, from 1, that hold numbers."""
    for column, label in enumerate(labels, 1):
        put(sheet, row, column, label, "heading", WHOLE if column in right else "")


def define(cell: Any, name: str) -> None:
    place = f"{quote_sheetname(cell.parent.title)}!{absolute_coordinate(cell.coordinate)}"
    cell.parent.parent.defined_names[name] = DefinedName(name, attr_text=place)


def new_sheet(book: Any, title: str, note: str, widths: Sequence[float]) -> Sheet:
    sheet = book.create_sheet(title)
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    put(sheet, 1, 1, title, "title")
    put(sheet, 2, 1, note, "note")
    return sheet


@dataclass(frozen=True)
class Line:
    """A row of a sheet of years.

    In its formulas, {key} is the same year's cell of the line with that key. {key:prev} is the year
    before, {key:past} all years before, {key:all} all years, {key:7} year 7, and {key:factor} and
    {key:total} the cells before the years.
    """

    label: str
    years: str | Sequence[object] = ""  # one formula for all, or a formula or number for each
    key: str = ""
    form: str = MONEY
    look: Look = "plain"
    remark: str = ""
    factor: str = ""
    total: str = ""
    total_form: str = ""


@dataclass
class Timeline:
    """Lays out all sheets first, so that a line may name one that comes after it."""

    book: Any
    years: Sequence[int]
    _places: dict[str, tuple[str, int]] = field(default_factory=dict)
    _lines: list[tuple[Sheet, int, Line]] = field(default_factory=list)

    def add_sheet(
        self, title: str, note: str, labels: Sequence[str], lines: Iterable[Line]
    ) -> None:
        """`labels` head the remark, the factor and the total."""
        widths = [w if label else 1 for w, label in zip((22, 8, 16), labels, strict=True)]
        sheet = new_sheet(self.book, title, note, [42, *widths, 1, *[15] * len(self.years)])
        heading(sheet, 4, ["Year", *labels, "", *self.years], range(3, 999))
        sheet.freeze_panes, sheet.print_title_cols = sheet.cell(5, FIRST_YEAR_COLUMN), "A:B"
        sheet.page_setup.fitToWidth = 1 + len(self.years) // 12
        self._places.setdefault("year", (title, 4))
        for row, line in enumerate(lines, 5):
            self._places[line.key] = title, row
            self._lines.append((sheet, row, line))

    def formula(self, text: str, sheet: str = "", column: int = 0) -> Formula:
        keys = (key for _, key, _, _ in string.Formatter().parse(text) if key)
        cells = {key: _Cells(self, *self._places[key], sheet, column) for key in keys}
        return Formula(text.format_map(cells))

    def row_of(self, key: str) -> int:
        return self._places[key][1]

    def fill(self) -> None:
        for sheet, row, line in self._lines:
            frame: Look = "plain" if line.look == "given" else line.look
            put(sheet, row, 1, line.label, frame)
            put(sheet, row, 2, line.remark, "note" if frame == "plain" else frame)
            before = (line.factor, FACTOR), (line.total, line.total_form or line.form), ("", "")
            for column, (text, form) in enumerate(before, 3):
                put(sheet, row, column, text and self.formula(text, sheet.title), frame, form)
            for place in range(len(self.years)):
                column = FIRST_YEAR_COLUMN + place
                value = line.years if isinstance(line.years, str) else line.years[place]
                if value and isinstance(value, str):
                    value = self.formula(value, sheet.title, column)
                put(sheet, row, column, value, line.look, line.form)


@dataclass
class _Cells:
    """One line's cells, as a formula in some column of some sheet names them."""

    timeline: Timeline
    sheet: str
    row: int
    seen_from: str
    column: int

    def __format__(self, which: str) -> str:
        first, years = FIRST_YEAR_COLUMN, self.timeline.years
        prefix = "" if self.sheet == self.seen_from else f"{quote_sheetname(self.sheet)}!"

        def cell(column: int, lock: str = "$") -> str:
            return f"{lock}{get_column_letter(column)}${self.row}"

        match which:
            case "" | "prev":
                return prefix + cell(self.column - bool(which), "")
            case "past":
                return f"{prefix}{cell(first - 1)}:{cell(self.column - 1, '')}"
            case "all":
                return f"{prefix}{cell(first)}:{cell(first + len(years) - 1)}"
            case "factor" | "total":
                return prefix + cell(3 if which == "factor" else 4)
        return prefix + cell(first + years.index(int(which)))
