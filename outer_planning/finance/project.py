"""The terms on which a project is financed."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.money import Entry
from outer_planning.finance.costs import Price

_ESCALATES: dict[str, str] = {entry: entry.escalates for entry in Entry}


def escalates(entry: str) -> str:
    """The rate of escalation that an entry of the cash flows follows."""
    return _ESCALATES.get(entry, "costs")


@dataclass(frozen=True)
class Escalation:
    """Real growth a year, from the prices of year 1."""

    hydrogen: float = 0.0
    power: float = 0.0
    costs: float = 0.0

    def of(self, entry: str) -> float:
        rate: float = getattr(self, escalates(entry))
        return rate


@dataclass(frozen=True)
class Loan:
    """An annuity, drawn with the capital."""

    share: float  # of the capital less the grant; with `min_cover`, the most
    rate: float  # nominal
    years: int
    min_cover: float | None = None


@dataclass(frozen=True)
class Finance:
    """Money is real. Arrays have a value for each year, from the first of construction."""

    years: int
    discount_rate: float
    inflation: float = 0.0  # wears down what is fixed in nominal money: depreciation and the loan
    salvage: bool = False
    capital_year: int = 0
    lcoe_counts_exports: bool = False
    escalation: Escalation = field(default_factory=Escalation)
    grant: Price = field(default_factory=Price)
    tax_rate: float | None = None
    depreciation: tuple[float, ...] = ()  # shares by year; none: evenly over the project
    loan: Loan | None = None
    construction: tuple[float, ...] = (1.0,)  # shares of the capital, the last in `capital_year`
    equity_rate: float | None = None  # None: the discount rate

    @cached_property
    def year(self) -> Floats:
        return np.arange(1.0 - len(self.construction), self.years + 1)

    def place(self, year: int) -> int:
        """Of a year in the arrays."""
        return year + len(self.construction) - 1

    @cached_property
    def operating(self) -> slice:
        """The years from 1, in the arrays."""
        return slice(self.place(1), None)

    @cached_property
    def spending(self) -> Floats:
        """The share of the capital that is paid in each year."""
        shares = np.zeros(self.year.size)
        shares[self.capital_year : self.place(self.capital_year) + 1] = self.construction
        return shares

    @cached_property
    def discount(self) -> Floats:
        return np.power(1 + self.discount_rate, -self.year)

    @cached_property
    def equity_discount(self) -> Floats:
        rate = self.discount_rate if self.equity_rate is None else self.equity_rate
        return np.power(1 + rate, -self.year)

    @cached_property
    def price_level(self) -> Floats:
        """The nominal money that one of real money comes to."""
        return np.power(1 + self.inflation, self.year)

    @cached_property
    def annuity(self) -> float:
        """The present value of one in each operating year."""
        return float(self.discount[self.operating].sum())

    def growth(self, entry: str) -> Floats:
        """What one at today's prices comes to in each year; nothing before year 1."""
        return self._growth[self.escalation.of(entry)]

    def each_year(self, yearly: float | Floats) -> Floats:
        """The same amount in each operating year, or one for each, as an array of all years."""
        amounts = np.zeros(self.year.size)
        amounts[self.operating] = yearly
        return amounts

    def present(self, yearly: float | Floats) -> float:
        """Of the same amount each year, or of one for each year from 1."""
        if isinstance(yearly, float):
            return yearly * self.annuity
        return float((yearly * self.discount[self.operating]).sum())

    @cached_property
    def _growth(self) -> dict[float, Floats]:
        rates = self.escalation.hydrogen, self.escalation.power, self.escalation.costs
        return {rate: np.power(1 + rate, self.year - 1) * (self.year > 0) for rate in rates}
