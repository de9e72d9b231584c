"""`[finance]`: the project's length, its rates, tax and debt."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, Strict, model_validator

from bilevel import units
from bilevel.case.cost import CAPITAL, Grant, as_price
from bilevel.usual import Usual
from bilevel.validation import Count, Doubts, Flag, Location, Share, Table, invalid, quantity
from outer_planning.finance import project
from outer_planning.finance.costs import Price

MAX_YEARS = 200


def _like_a_rate(rate: float) -> float:
    if not -0.5 <= rate < 1:
        raise ValueError(f'{rate:g} is {rate:.0%} a year. Five per cent is 0.05 or "5 %".')
    return rate


YearlyRate = Annotated[float, quantity(units.SHARE), AfterValidator(_like_a_rate)]
Growth = Annotated[YearlyRate, Usual(0.05, 12)]
Interest = Annotated[YearlyRate, Usual(0.4, 30)]
Years = Annotated[Count, Field(le=MAX_YEARS)]


class Escalation(Table):
    """Growth a year above inflation, from the prices of year 1. Operation does not adapt to it."""

    hydrogen: Growth = 0.0
    """Of the hydrogen price and the green premium."""
    power: Growth = 0.0
    """Of purchases, exports, reserve and the load's payments."""
    costs: Growth = 0.0
    """Of fixed, running, fuel, CO2 and replacement costs."""


class Loan(Table):
    """An annuity, drawn in `capital_year` and repaid from the year after."""

    share: Annotated[Share, Usual(2, 100)]
    """Of the capital less the grant."""
    rate: Interest
    """Nominal, where `inflation` is given."""
    years: Years
    """Its term."""


class Finance(Table):
    """All money is real: at the prices of today."""

    alternatives = (("discount_rate", "nominal_rate"),)

    years: Years
    """Of operation."""
    discount_rate: Interest | None = None
    """The real rate."""
    nominal_rate: Interest | None = None
    """With `inflation`, in place of `discount_rate`."""
    inflation: Annotated[YearlyRate, Usual(0.15, 20)] | None = None
    """Turns `nominal_rate` into a real one, and wears down depreciation and the loan."""
    salvage: Flag = False
    """Whether the last year gets back each asset's last price times the share of its life left."""
    capital_year: Annotated[int, Strict(), Field(ge=0)] = 0
    """The year in which the capital is paid. Operation starts in year 1."""
    lcoe_counts_exports: Flag = False
    """Whether `lcoe` divides by the load and the exports, as HOMER does."""
    escalation: Escalation = Escalation()
    """Real growth of prices and costs."""
    grant: Grant | None = None
    """A sum, or a share of the capital. It is paid with the capital, and never exceeds it."""
    tax_rate: Annotated[Share, Field(lt=1), Usual(1, 80)] | None = None
    """On income. Losses are carried forward."""
    depreciation_years: Years | None = None
    """Of the straight line, for capital and replacements. The project's length by default."""
    loan: Loan | None = None
    """Debt."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems: dict[Location, str] = {}
        if self.discount_rate is None and self.nominal_rate is None:
            problems["discount_rate",] = "is missing: give it, or `nominal_rate` and `inflation`."
        if self.nominal_rate is not None and self.inflation is None:
            problems["inflation",] = "is missing: `nominal_rate` needs it."
        if self.capital_year > self.years:
            problems["capital_year",] = f"is after the project's last year, {self.years}."
        elif self.loan and self.loan.years > (most := self.years - self.capital_year):
            problems["loan", "years"] = f"is longer than the project. Give at most {most}."
        if problems:
            raise invalid(problems)
        return self

    def doubts(self, currency: str) -> Doubts:
        if self.grant and self.grant.per == CAPITAL:
            yield "grant", Usual(1, 100).doubt(self.grant.value, currency)
        if self.capital_year > 1:
            yield (
                "capital_year",
                f"is {self.capital_year}, but operation starts in year 1: the plant earns before "
                "it is paid for, which flatters every return. For years of building, use "
                "`construction`.",
            )

    def built(self) -> project.Finance:
        inflation, growth, loan = self.inflation or 0.0, self.escalation, self.loan
        real = ((self.nominal_rate or 0.0) - inflation) / (1 + inflation)
        return project.Finance(
            years=self.years,
            discount_rate=real if self.discount_rate is None else self.discount_rate,
            inflation=inflation,
            salvage=self.salvage,
            capital_year=self.capital_year,
            lcoe_counts_exports=self.lcoe_counts_exports,
            escalation=project.Escalation(growth.hydrogen, growth.power, growth.costs),
            grant=as_price(self.grant) if self.grant else Price(),
            tax_rate=self.tax_rate,
            depreciation_years=self.depreciation_years,
            loan=project.Loan(loan.share, loan.rate, loan.years) if loan else None,
        )
