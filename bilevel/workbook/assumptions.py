"""The sheet of inputs. Each is a defined name, which the formulas of the other sheets use."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from openpyxl.worksheet.datavalidation import DataValidation

from bilevel.report.formatting import name_of
from bilevel.workbook.cells import (
    FACTOR,
    MONEY,
    SHARE,
    WHOLE,
    Formula,
    Sheet,
    define,
    heading,
    new_sheet,
    put,
)
from bilevel.workbook.project import Project


class Input(NamedTuple):
    name: str
    label: str
    value: object
    form: str = SHARE
    remark: str = ""


def add_assumptions(book: Any, project: Project) -> None:
    note = "Change the shaded cells. The plant's sizes and its operation stay as they are."
    sheet, row = new_sheet(book, "Assumptions", note, (42, 18, 2, 78)), 3
    for title, inputs in _groups(project):
        heading(sheet, row := row + 1, [title, "", "", ""])
        for each in inputs:
            put(sheet, row := row + 1, 1, each.label)
            cell = put(sheet, row, 2, each.value, "input", each.form)
            put(sheet, row, 4, each.remark, "note")
            define(cell, each.name)
            if each.name == "loan_years":
                _allow_years(sheet, cell, project.finance.years - project.finance.capital_year)
        row += 1


def capital_name(project: Project, component: str) -> str:
    """By number, since a component's name may be any text."""
    return f"capital_cost_{list(project.capital).index(component) + 1}"


def spending_name(year: int) -> str:
    return f"spent_in_year_{year}".replace("-", "minus_")


def _groups(project: Project) -> Iterator[tuple[str, list[Input]]]:
    finance, money, growth = project.finance, project.run.about.currency, project.finance.escalation
    asked = Formula("discount_rate") if finance.equity_rate is None else finance.equity_rate
    rates = [
        Input("discount_rate", "Discount rate", finance.discount_rate, remark="Real."),
        Input("equity_rate", "Return asked by the owner", asked, remark="Real."),
        Input("inflation", "Inflation", finance.inflation, remark="Wears down what is nominal."),
        Input("hydrogen_escalation", "Escalation of hydrogen", growth.hydrogen, remark="Real."),
        Input("power_escalation", "Escalation of power", growth.power, remark="Real."),
        Input("costs_escalation", "Escalation of costs", growth.costs, remark="Real."),
    ]
    yield "Rates, a year", rates
    factors = {
        "hydrogen_price": ("Hydrogen price", "A green premium stays as it is."),
        "power_price": ("Power prices", "All that is paid and earned for power, fees included."),
        "product_price": ("Prices of other products", "Heat, oxygen and a synthesis product."),
        "opex": ("Operating costs (OPEX)", "Fixed, running, fuel and CO2 costs."),
        "capital": ("Capital (CAPEX)", "On top of the sums below."),
        "support": ("Support", "The support per kg."),
    }
    used = {"hydrogen_price_factor", "capital_factor", *map(project.factor_of, project.yearly)}
    inputs = [Input(f"{key}_factor", a, 1.0, FACTOR, b) for key, (a, b) in factors.items()]
    yield "Factors", [each for each in inputs if each.name in used]
    capital = [
        Input(capital_name(project, name), name_of(name), sum_, MONEY, _followers(project, name))
        for name, sum_ in project.capital.items()
    ]
    grant = [
        Input("grant_sum", "Grant, as a sum", finance.grant.lump, MONEY),
        Input("grant_share", "Grant, as a share", finance.grant.of_capital),
    ]
    yield f"Capital ({money})", capital + grant
    if len(finance.construction) > 1:
        shares = enumerate(finance.construction, 1 - len(finance.construction))
        spent = [Input(spending_name(year), f"Year {year}", share) for year, share in shares]
        yield "Share of the capital paid", spent
    yield "Tax and debt", list(_funding(project))
    shares = enumerate(project.terms.depreciation or (), 1)
    if written_off := [Input(f"written_off_{n}", f"Year {n}", share) for n, share in shares]:
        yield "Share depreciated after an outlay", written_off


def _funding(project: Project) -> Iterator[Input]:
    finance, loan = project.finance, project.finance.loan
    yield Input(
        "tax_rate", "Tax rate", finance.tax_rate or 0.0, remark="Losses are carried forward."
    )
    if not project.terms.depreciation:
        span = project.terms.depreciation_years or finance.years
        yield Input("depreciation_years", "Years of depreciation", span, WHOLE)
    share, term = loan.share if loan else 0.0, max(finance.years - finance.capital_year, 1)
    label = "Loan, at most" if loan and loan.min_cover else "Loan"
    yield Input("loan_share", label, share, remark="Of the capital less the grant.")
    if loan and loan.min_cover:
        yield Input(
            "min_cover", "Least debt cover (DSCR)", loan.min_cover, FACTOR, "Sizes the loan."
        )
    yield Input("loan_rate", "Interest", loan.rate if loan else 0.0, remark="Nominal.")
    yield Input(
        "loan_years", "Years of repayment", loan.years if loan else term, WHOLE, "An annuity."
    )


def _followers(project: Project, name: str) -> str:
    moved = [row[1] for row in project.yearly if row[0] == name and project.follows_capital(row)]
    return f"Costs that follow it: {', '.join(moved)}." if moved else ""


def _allow_years(sheet: Sheet, cell: Any, most: int) -> None:
    error = f"Give whole years from 1 to {most}."
    rule = DataValidation("whole", "1", str(most), showErrorMessage=True, error=error)
    rule.add(cell)
    sheet.add_data_validation(rule)
