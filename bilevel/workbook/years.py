"""The sheets of years. They restate `outer_planning.finance` as formulas."""

from collections.abc import Iterator

from bilevel.report.charts.money import entry_label
from bilevel.report.formatting import name_of
from bilevel.workbook.assumptions import capital_name, spending_name
from bilevel.workbook.cells import FACTOR, SHARE, Line, Timeline
from bilevel.workbook.project import Project
from outer_planning.finance.cash_flows import SALES, Outlay, Row
from outer_planning.finance.support import TAX_FREE
from outer_planning.metrics.lcoh import part_of

_SIZING_ROUNDS = 24
_SECTIONS = {
    "": "Sales",
    "lcoh_by_products": "By-products",
    "lcoh_support": "Support",
    "lcoh_power": "Power and fuel",
    "lcoh_upkeep": "Upkeep",
    "lcoh_replacements": "Replacements",
}


def add_years(timeline: Timeline, project: Project) -> None:
    money = project.run.about.currency
    timeline.add_sheet(
        "Cash flows",
        f"In real {money}, before tax and debt. Income is positive. Present values are at year 0.",
        ("Component", "Factor", "Present value"),
        _cash_flows(project),
    )
    timeline.add_sheet(
        "Tax and debt",
        f"In nominal {money}, unless a line says real.",
        ("", "", "Present value"),
        _tax_and_debt(project),
    )
    timeline.add_sheet(
        "Loan",
        f"In nominal {money}. A loan of the whole investment, of which a share is borrowed.",
        ("", "", "Result"),
        _loan(project),
    )
    timeline.add_sheet(
        "Operation",
        f"From bilevel's operation of the plant, in {money} at the prices of year 1. Held fixed.",
        ("Component", "", ""),
        _operation(project),
    )
    timeline.fill()


def keyed_rows(project: Project) -> dict[str, Row]:
    """The rows of the cash flows, by the key of their line."""
    capital = [(name, Outlay.CAPITAL) for name in project.capital]
    rows = [*capital, ("project", Outlay.GRANT), *project.yearly]
    return {f"row{number}": row for number, row in enumerate(rows)}


def _sum_of(project: Project, *entries: str) -> str:
    return (
        "+".join(f"{{{k}}}" for k, row in keyed_rows(project).items() if row[1] in entries) or "0"
    )


def _section(title: str) -> list[Line]:
    return [Line(""), Line(title, look="section")]


def _present(key: str, discount: str = "discount") -> str:
    return f"SUMPRODUCT({{{key}:all}},{{{discount}:all}})"


def _cash_flows(project: Project) -> Iterator[Line]:
    rows = keyed_rows(project)
    yield Line("Indices", look="section")
    yield Line("Discount factor", "(1+discount_rate)^(-{year})", "discount", FACTOR)
    yield Line("Real value of nominal money", "(1+inflation)^(-{year})", "deflator", FACTOR)
    for index in ("hydrogen", "power", "costs"):
        growth = f"IF({{year}}>0,(1+{index}_escalation)^({{year}}-1),0)"
        yield Line(f"Escalation of {index}", growth, index, FACTOR)
    yield _spending(project)
    yield from _section("Investment")
    sums = [capital_name(project, name) for name in project.capital]
    for key, (name, entry) in rows.items():
        if entry == Outlay.CAPITAL:
            paid = f"-{capital_name(project, name)}*{{{key}:factor}}*{{spending}}"
            total, remark = _present(key), name_of(name)
            yield Line("Capital", paid, key, remark=remark, factor="capital_factor", total=total)
        elif entry == Outlay.GRANT:
            whole = f"capital_factor*SUM({','.join(sums) or 0})"
            granted = f"MIN({whole},grant_sum+grant_share*{whole})*{{spending}}"
            yield Line("Grant", granted, key, total=_present(key))
    for part, title in _SECTIONS.items():
        lines = [
            _yearly_line(project, key, row)
            for key, row in rows.items()
            if row in project.yearly and part == ("" if row[1] in SALES else part_of(row[1]))
        ]
        yield from [*_section(title), *lines] if lines else ()
    yield Line("", key="end")
    yield Line("Project's cash", "SUM({row0}:{end})", "net", look="total", total=_present("net"))
    yield Line("Cumulative", "{cumulative:prev}+{net}", "cumulative")
    yield Line("Cumulative, discounted", "{running:prev}+{net}*{discount}", "running")
    yield Line("Hydrogen delivered (kg)", "{given_kg}", "kg", total=_present("kg"))


def _spending(project: Project) -> Line:
    finance = project.finance
    shares: str | list[object] = f"IF({{year}}={finance.capital_year},1,0)"
    if len(finance.construction) > 1:
        shares = [spending_name(int(year)) if year <= 0 else 0 for year in finance.year]
    return Line("Share of the capital paid", shares, "spending", SHARE)


def _yearly_line(project: Project, key: str, row: Row) -> Line:
    name, entry = row
    factors = [factor] if (factor := project.factor_of(row)) else []
    if project.follows_capital(row):
        factors.append(f"capital_factor*{capital_name(project, name)}/{project.capital[name]!r}")
    index, year = project.index_of(row)
    amount = f"{{given_{key}}}*{{{key}:factor}}" + (f"*{{{index}:{year or ''}}}" if index else "")
    factor, total = "*".join(factors) or "1", _present(key)
    return Line(entry_label(entry), amount, key, remark=name_of(name), factor=factor, total=total)


def _operation(project: Project) -> Iterator[Line]:
    yield Line("Hydrogen delivered (kg)", project.delivered_kg.tolist(), "given_kg", look="given")
    for key, row in keyed_rows(project).items():
        if row in project.yearly:
            amounts, label = project.yearly[row].tolist(), entry_label(row[1])
            yield Line(label, amounts, f"given_{key}", look="given", remark=name_of(row[0]))


def _written_off(key: str, basis: str) -> str:
    """From the year after each outlay. The last year writes off the rest."""
    by_age = "SUMIF({year:all},{year}-{year:all},{schedule:all})"
    rest = f"SUM({{{basis}:all}})-SUM({{{key}:past}})"
    return f"IF({{year}}=MAX({{year:all}}),{rest},SUMPRODUCT({{{basis}:all}},{by_age}))"


def _taxed(income: str, losses: str) -> tuple[str, str]:
    """The losses carried forward, and the tax."""
    return f"MAX(0,{{{losses}:prev}}-({income}))", f"tax_rate*MAX(0,{income}-{{{losses}:prev}})"


def _tax_and_debt(project: Project) -> Iterator[Line]:
    invested, replaced = (Outlay.CAPITAL, Outlay.GRANT), Outlay.REPLACEMENT
    shares: str | list[object] = (
        "IF(AND({year}>0,{year}<=depreciation_years),1/depreciation_years,0)"
    )
    if count := len(project.terms.depreciation or ()):
        years = map(int, project.finance.year)
        shares = [f"written_off_{year}" if 0 < year <= count else 0 for year in years]
    yield Line("Taxable income", look="section")
    yield Line("Project's cash", "{net}/{deflator}", "cash")
    yield Line(
        "Capital less the grant", f"-({_sum_of(project, *invested)})/{{deflator}}", "invested"
    )
    yield Line("Replacements", f"-({_sum_of(project, replaced)})/{{deflator}}", "replaced")
    yield Line(
        "Support that is free of tax", f"-({_sum_of(project, TAX_FREE)})/{{deflator}}", "free"
    )
    yield Line("Earnings (EBITDA)", "SUM({cash}:{free})", "earnings", look="total")
    in_service = "IF({year}<0,0,{invested}+{replaced}+IF({year}=0,SUM({invested:past}),0))"
    yield Line("Taken into service", in_service, "basis")
    yield Line("Share depreciated so many years later", shares, "schedule", SHARE)
    yield Line("Depreciation", _written_off("depreciation", "basis"), "depreciation")
    yield Line("Taxable income (EBIT)", "{earnings}-{depreciation}", "taxable", look="total")

    yield from _section("Without the loan")
    losses, tax = _taxed("{taxable}", "losses")
    yield Line("Losses carried forward", losses, "losses")
    yield Line("Tax", f"-{tax}", "tax")
    real, total = "({cash}+{tax})*{deflator}", _present("after_tax")
    yield Line("Project's cash after tax, real", real, "after_tax", look="total", total=total)

    yield from _section("With the loan")
    losses, tax = _taxed("{taxable}-{share:total}*{deducted}", "geared_losses")
    yield Line("Losses carried forward", losses, "geared_losses")
    yield Line("Tax", f"-{tax}", "geared_tax")
    yield Line("Loan drawn", "{share:total}*{invested}", "drawn")
    yield Line("Interest", "-{share:total}*{paid_interest}", "interest")
    yield Line("Repayment", "-{share:total}*({payment}-{paid_interest})", "repaid")
    real, total = "({cash}+SUM({geared_tax}:{repaid}))*{deflator}", _present("equity", "asked")
    yield Line("Owner's cash, real", real, "equity", look="total", total=total)
    yield Line("Owner's discount factor", "(1+equity_rate)^(-{year})", "asked", FACTOR)
    yield Line("Debt at the year's end", "{share:total}*{owed}", "debt")
    salvage = f"({_sum_of(project, Outlay.SALVAGE)})/{{deflator}}"
    yield Line("Project's cash without salvage", f"{{cash}}-{salvage}", "available")
    cover = 'IF({interest}+{repaid}<0,-({available}+{geared_tax})/({interest}+{repaid}),"")'
    yield Line("Debt cover (DSCR)", cover, "cover", FACTOR)


def _loan(project: Project) -> Iterator[Line]:
    built, loan = project.finance.capital_year, project.finance.loan
    repays = f"AND({{year}}>{built},{{year}}<={built}+loan_years)"
    accrued = ["{owed:prev}*loan_rate" if year <= built else 0 for year in project.finance.year]
    yield Line("A loan of the whole investment", look="section")
    yield Line("Drawn", "{invested}", "whole")
    yield Line("Interest during construction", accrued, "accrued")
    yield Line("Interest paid", f"IF({repays},{{owed:prev}}*loan_rate,0)", "paid_interest")
    annuity = f"-PMT(loan_rate,loan_years,{{owed:{built}}})"
    due = [f"IF({repays},{annuity},0)" if year > built else 0 for year in project.finance.year]
    yield Line("Interest and repayment", due, "payment")
    owed = "{owed:prev}+{whole}+{accrued}+{paid_interest}-{payment}"
    yield Line(
        "Owed at the year's end", f"IF({{year}}<{built}+loan_years,{owed},0)", "owed", look="total"
    )
    rest = "1-SUM({schedule:past})"
    share = f"IF({{year}}=MAX({{year:all}}),{rest},{{schedule}})"
    deducted = f"{{paid_interest}}+SUM({{accrued:all}})*{share}"
    yield Line("Deducted from taxable income", deducted, "deducted")
    share, is_sized = "loan_share", loan and loan.min_cover
    settled = f"{{round{_SIZING_ROUNDS}:total}}" if is_sized else share
    yield Line("")
    yield Line("The share that is borrowed", "", "share", SHARE, "total", total=settled)
    if is_sized:
        yield from _section("Sizing by cover, in rounds")
        for number in range(1, _SIZING_ROUNDS + 1):
            key, carried = f"round{number}", f"losses{number}"
            losses, tax = _taxed(f"{{taxable}}-{share}*{{deducted}}", carried)
            covered = f'IF({{payment}}>0,({{available}}-{tax})/{{payment}}/min_cover,"")'
            least = f"MAX(0,MIN({share},{{{key}:all}}))"
            yield Line(f"Round {number}: losses carried forward", losses, carried)
            yield Line(
                f"Round {number}: the share that is covered", covered, key, SHARE, total=least
            )
            share = f"{{{key}:total}}"
