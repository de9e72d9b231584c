"""Tax and debt, on top of the project's cash flows.

Depreciation, losses carried forward and the loan are fixed in nominal money, so they are worked
out in it and then brought back to real money.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.money import Entry
from outer_planning.finance.cash_flows import CashFlows, Outlay, Row
from outer_planning.finance.support import TAX_FREE

FUNDING = "funding"  # the component of tax and debt in a table of cash flows
_SIZING_ROUNDS = 200
Extra = Floats | float  # taxable income on top of the cash flows, as from another price


class _Debt(NamedTuple):
    """A loan of all the capital less the grant. A smaller one is in proportion."""

    drawn: Floats
    interest: Floats
    repaid: Floats
    deducted: Floats  # from taxable income


@dataclass(frozen=True, eq=False)
class Funding:
    flows: CashFlows

    @cached_property
    def after_tax(self) -> Floats:
        """The project's cash as if there were no loan."""
        return self._after_tax(0.0)

    @cached_property
    def loan_share(self) -> float:
        """Of the capital less the grant."""
        return self._loan_share(0.0)

    @cached_property
    def rows(self) -> dict[Row, Floats]:
        """What turns the project's cash into the owner's."""
        drawn, interest, repaid, deducted = (self.loan_share * row for row in self._debt)
        tax = self._tax(self._taxable - deducted)
        rows = {"tax": -tax, "loan": drawn, "interest": -interest, "repayment": -repaid}
        return {(FUNDING, entry): row for entry, row in rows.items()}

    @property
    def equity(self) -> Floats:
        return sum(self.rows.values(), self.flows.net)

    @property
    def least_debt_cover(self) -> float | None:
        """Cash after tax and replacements, over interest and repayment, in the worst year."""
        if not (self.loan_share and self._due.any()):
            return None
        return float(self._covers(self.loan_share, 0.0).min()) / self.loan_share

    @property
    def tightest_year(self) -> int:
        """That of the least debt cover."""
        years = self.flows.finance.year[self._due > 0]
        return int(years[self._covers(self.loan_share, 0.0).argmin()]) if years.size else 0

    def breakeven_price(self, delivered: Floats, *, for_equity: bool = False) -> float | None:
        """The one price of hydrogen, in year 1, at which the present value after tax is zero.

        `delivered` is the kg of each year. A green premium stays on top of the price. A loan that
        is sized by its cover is sized again at that price.
        """
        flows, finance = self.flows, self.flows.finance
        per_price = delivered * finance.growth(Entry.HYDROGEN_SALES)
        discount = finance.equity_discount if for_equity else finance.discount
        if (slope := float(per_price @ discount)) <= 0:
            return None
        sold = [row for row in flows.rows if row[1] == Entry.HYDROGEN_SALES]
        sales = sum(flows.rows[row] for row in sold if row[0] != "green_premium")
        untaxed = float((sales - flows.net) @ discount) / slope
        if not (finance.tax_rate or (for_equity and finance.loan)):
            return untaxed
        cash = self._equity if for_equity else self._after_tax
        return _root(lambda price: float(cash(price * per_price - sales) @ discount), untaxed)

    def _after_tax(self, extra: Extra) -> Floats:
        return self.flows.net + extra - self._tax(self._taxable + extra)

    def _equity(self, extra: Extra) -> Floats:
        share, debt = self._loan_share(extra), self._debt
        tax = self._tax(self._taxable + extra - share * debt.deducted)
        return self.flows.net + extra - tax + share * (debt.drawn - self._due)

    def _loan_share(self, extra: Extra) -> float:
        loan = self.flows.finance.loan
        if not (loan and loan.min_cover and self._due.any()):
            return loan.share if loan else 0.0
        # A smaller loan saves less tax, which lowers the cover again: descend until it settles.
        share = loan.share
        for _ in range(_SIZING_ROUNDS):
            covered = float(self._covers(share, extra).min()) / loan.min_cover
            before, share = share, min(share, max(covered, 0.0))
            if before - share <= 1e-14:
                break
        return share

    def _covers(self, share: float, extra: Extra) -> Floats:
        """The cash of each year of repayment, with a loan of `share`, over the whole loan's due."""
        tax = self._tax(self._taxable + extra - share * self._debt.deducted)
        cash, repays = self._before_salvage + extra - tax, self._due > 0
        covers: Floats = cash[repays] / self._due[repays]
        return covers

    @cached_property
    def _before_salvage(self) -> Floats:
        return self.flows.net - self.flows.total(Outlay.SALVAGE)

    @cached_property
    def _due(self) -> Floats:
        return self._debt.interest + self._debt.repaid

    @cached_property
    def _invested(self) -> Floats:
        return -self.flows.total(Outlay.CAPITAL, Outlay.GRANT)

    @cached_property
    def _taxable(self) -> Floats:
        """Earnings less depreciation."""
        bought = self._invested - self.flows.total(Outlay.REPLACEMENT)
        earned = self.flows.net + bought - self.flows.total(TAX_FREE)
        taxable: Floats = earned - self._depreciation(bought)
        return taxable

    def _depreciation(self, bought: Floats) -> Floats:
        """From the year after each outlay, or from year 1. The last year writes off the rest."""
        finance = self.flows.finance
        nominal, zero = bought * finance.price_level, finance.place(0)
        nominal[zero], nominal[:zero] = nominal[: zero + 1].sum(), 0.0
        shares = finance.depreciation or (1 / finance.years,) * finance.years
        written_off = np.convolve(nominal, (0.0, *shares))
        written_off[nominal.size - 1] += written_off[nominal.size :].sum()
        return written_off[: nominal.size] / finance.price_level

    def _tax(self, taxable: Floats) -> Floats:
        # With losses carried forward, tax is due as the cumulative income reaches new heights.
        finance = self.flows.finance
        taxed = np.maximum.accumulate(np.maximum((taxable * finance.price_level).cumsum(), 0.0))
        taxed[1:] -= taxed[:-1].copy()
        tax: Floats = taxed * (finance.tax_rate or 0.0) / finance.price_level
        return tax

    @cached_property
    def _debt(self) -> _Debt:
        finance, loan = self.flows.finance, self.flows.finance.loan
        drawn, interest, repaid, accrued = np.zeros((4, finance.year.size))
        if not loan:
            return _Debt(drawn, interest, repaid, accrued)
        drawn, built = self._invested * finance.price_level, finance.place(finance.capital_year)
        owed = float(drawn @ (1 + loan.rate) ** np.maximum(finance.capital_year - finance.year, 0))
        accrued[built] = owed - drawn.sum()  # interest while it is built, which counts as capital
        payment = owed / sum((1 + loan.rate) ** -year for year in range(1, loan.years + 1))
        for place in range(built + 1, built + loan.years + 1):
            interest[place] = owed * loan.rate
            repaid[place] = payment - interest[place]
            owed -= repaid[place]
        interest, repaid, accrued = (
            row / finance.price_level for row in (interest, repaid, accrued)
        )
        return _Debt(self._invested, interest, repaid, interest + self._depreciation(accrued))


def _root(rising: Callable[[float], float], guess: float) -> float:
    from scipy.optimize import brentq

    reach = abs(guess) + 1
    while rising(guess + reach) < 0 or rising(guess - reach) > 0:
        reach *= 4
    return float(brentq(rising, guess - reach, guess + reach, xtol=1e-13))
