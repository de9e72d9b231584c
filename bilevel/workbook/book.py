"""The workbook as a whole, and its first sheet: the results, beside bilevel's own."""

from collections.abc import Iterator
from textwrap import wrap
from typing import Any

from openpyxl import Workbook
from openpyxl.chart import BarChart, LineChart, Reference, Series

from bilevel.report.formatting import Formatter, capitalised
from bilevel.report.summary import setting, synthetic_notice
from bilevel.results import Run
from bilevel.workbook.assumptions import add_assumptions
from bilevel.workbook.cells import (
    FACTOR,
    FIRST_YEAR_COLUMN,
    MONEY,
    NAVY,
    PRICE,
    SHARE,
    Sheet,
    Timeline,
    define,
    heading,
    new_sheet,
    put,
)
from bilevel.workbook.project import Project
from bilevel.workbook.years import add_years, keyed_rows
from inner_ops.money import Entry
from outer_planning.metrics.catalogue import describe
from outer_planning.metrics.lcoh import LCOH_PARTS, part_of

_FORMS = {"money": MONEY, "%": SHARE, "money/kg": PRICE, "": FACTOR}
_WIDTHS = 36, 11, 17, 17, 3, 70
_LINE = 150  # characters of a note
_HELD_FIXED = (
    "Operation is held fixed: a changed price revalues the same schedule, and the plant does not "
    "respond to it. For that, run bilevel sensitivity. The inputs are on the sheet Assumptions."
)


def workbook_of(run: Run, choice: str) -> Any:
    project, book = Project.of(run), Workbook()
    book.remove(book.active)
    book.properties.creator, book.calculation.fullCalcOnLoad = "bilevel", True
    summary = new_sheet(book, "Summary", f"{setting(run.about)}. {choice}", _WIDTHS)
    put(summary, 1, 1, run.about.name, "title")
    add_assumptions(book, project)
    timeline = Timeline(book, [int(year) for year in project.finance.year])
    add_years(timeline, project)
    row = 3
    for title, formulas in (("Results", _results(project)), ("LCOH by part", _parts(project))):
        if formulas:
            row = _table(summary, row + 1, title, formulas, timeline, run) + 1
    summary.add_chart(_chart(book["Cash flows"], timeline, run.about.currency), "F4")
    for line in (line for note in _notes(run) for line in wrap(note, _LINE)):
        put(summary, row := max(row + 1, 22), 1, line, "note")
    return book


def _table(
    sheet: Sheet, row: int, title: str, formulas: dict[str, str], timeline: Timeline, run: Run
) -> int:
    """Returns its last row."""
    heading(sheet, row, [title, "", "This workbook", "As bilevel ran it"], (3, 4))
    for name, formula in formulas.items():
        metric, row = describe(name), row + 1
        form, is_main = _FORMS[metric.unit], name in ("npv", "irr", "lcoh")
        put(sheet, row, 1, capitalised(metric.label.removeprefix("LCOH: ")))
        put(sheet, row, 2, metric.unit.replace("money", run.about.currency).strip("%"), "note")
        cell = put(
            sheet, row, 3, timeline.formula(formula), "section" if is_main else "plain", form
        )
        define(cell, name)
        if name in run.metrics:
            value = run.metrics[name]
            put(sheet, row, 4, "none" if value is None else value, "note", form)
    return row


def _results(project: Project) -> dict[str, str]:
    def irr(key: str, metric: str) -> str:
        guess = round(project.run.metrics.get(metric) or project.run.metrics.get("irr") or 0.0, 4)
        tries = [f"IFERROR(IRR({{{key}:all}},{each})," for each in (guess, -0.2, 1)]
        return "".join(tries) + '"none")))'

    rows = keyed_rows(project).items()
    sales = "".join(f"+{{{key}:total}}" for key, row in rows if row[1] == Entry.HYDROGEN_SALES)
    return {
        "npv": "{net:total}",
        "irr": irr("net", "irr"),
        "lcoh": _per_kg(f"-npv{sales}"),
        "npv_after_tax": "{after_tax:total}",
        "irr_after_tax": irr("after_tax", "irr_after_tax"),
        "npv_equity": "{equity:total}",
        "irr_equity": irr("equity", "irr_equity"),
        "loan": "SUMPRODUCT({drawn:all},{deflator:all})",
        "min_debt_cover": 'IF(COUNT({cover:all})>0,MIN({cover:all}),"none")',
    }


def _parts(project: Project) -> dict[str, str]:
    if not project.delivered_kg.any():
        return {}
    sums: dict[str, str] = {}
    for key, (name, entry) in keyed_rows(project).items():
        if part_of(entry):
            share = project.hydrogen_share(name)
            cost = f"-{{{key}:total}}" + (f"*{share!r}" if share < 1 else "")
            sums[part_of(entry)] = sums.get(part_of(entry), "") + cost
    parts = {name: _per_kg(sums[name]) for name in LCOH_PARTS if name in sums}
    if "load" in project.run.about.components.values():
        own = "+".join(parts) or "0"
        parts |= {"lcoh_without_load": own} if "lcoh_without_load" in project.run.metrics else {}
        parts["lcoh_load"] = f"lcoh-({own})"
    return parts


def _per_kg(cost: str) -> str:
    return f'IF({{kg:total}}>0,({cost})/{{kg:total}},"none")'


def _notes(run: Run) -> Iterator[str]:
    formatter = Formatter.of(run.about, run.design)
    yield _HELD_FIXED
    if built := [key for key, size in run.design.items() if size]:
        yield f"The plant has {formatter.values(run.design, built)}."
    yield "NPV, IRR and LCOH are real, and before tax and debt unless their name says otherwise."
    if len(run.futures):
        yield (
            "These are the mean cash flows of the futures. Their IRR, LCOH and tax differ from the "
            "means of the futures' own, which bilevel gives."
        )
    if not run.workbook_inputs:
        yield "These results are of an earlier version, so no other cost follows a changed capital."
    yield synthetic_notice(run)
    yield from (f"Warning: {each}" for each in run.about.warnings + run.warnings)


def _chart(sheet: Sheet, timeline: Timeline, currency: str) -> Any:
    def cells(key: str) -> Any:
        row, last = timeline.row_of(key), FIRST_YEAR_COLUMN + len(timeline.years) - 1
        return Reference(sheet, FIRST_YEAR_COLUMN, row, last, row)

    bars, line = BarChart(), LineChart()
    bars.series.append(yearly := Series(cells("net"), title=f"Project's cash ({currency})"))
    line.series.append(running := Series(cells("running"), title="Cumulative, discounted"))
    yearly.graphicalProperties.solidFill, yearly.invertIfNegative = "56B4E9", False
    running.graphicalProperties.line.solidFill, running.smooth = NAVY, False
    running.graphicalProperties.line.width = 22000
    bars.set_categories(cells("year"))
    bars.x_axis.delete = bars.y_axis.delete = False
    bars.x_axis.tickLblPos, bars.y_axis.number_format = "low", "#,##0"
    bars.y_axis.majorGridlines, bars.x_axis.tickLblSkip = None, 1 + len(timeline.years) // 12
    bars.legend.position, bars.gapWidth, bars.width, bars.height = "b", 50, 14, 8.2
    bars += line
    return bars
