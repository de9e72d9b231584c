"""What the workbook is filled from: a result's cash flows, taken back to the prices of year 1."""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Self

import numpy as np

from bilevel.case.finance import Finance as FinanceTable
from bilevel.errors import CaseError
from bilevel.results import Run
from inner_ops.arrays import Floats
from inner_ops.money import Entry
from outer_planning.finance.cash_flows import Outlay, Row
from outer_planning.finance.funding import FUNDING
from outer_planning.finance.project import Finance, escalates
from outer_planning.finance.support import SUPPORT


@dataclass(frozen=True)
class Project:
    run: Run
    terms: FinanceTable

    @classmethod
    def of(cls, run: Run) -> Self:
        context = SimpleNamespace(currency=run.about.currency)
        project = cls(run, FinanceTable.model_validate(run.about.case["finance"], context=context))
        if not run.cash_flows["year"].isin(project.finance.year).all():
            raise CaseError("A workbook has one span of years, and the futures have several.")
        return project

    @cached_property
    def finance(self) -> Finance:
        return self.terms.built()

    @cached_property
    def capital(self) -> dict[str, float]:
        """By component."""
        rows = self._rows.items()
        return {name: -float(each.sum()) for (name, entry), each in rows if entry == Outlay.CAPITAL}

    @cached_property
    def yearly(self) -> dict[Row, Floats]:
        """All rows but the capital and the grant, without what `index_of` adds."""
        return {
            row: amounts / self._index(row)
            for row, amounts in self._rows.items()
            if row[1] not in (Outlay.CAPITAL, Outlay.GRANT)
        }

    @property
    def delivered_kg(self) -> Floats:
        """Folders of the first release have only the mean year's."""
        mean = self.run.metrics.get("hydrogen_kg") or 0.0
        return self.finance.each_year(self.run.workbook_inputs.get("delivered_kg", mean))

    def follows_capital(self, row: Row) -> bool:
        return row[0] in self.capital and [*row] in self.run.workbook_inputs.get(
            "follows_capital", ()
        )

    def hydrogen_share(self, component: str) -> float:
        return float(self.run.workbook_inputs.get("hydrogen_shares", {}).get(component, 1.0))

    def index_of(self, row: Row) -> tuple[str, int | None]:
        """The index that a row follows, if any, and its year where that is not the row's own."""
        name, entry = row
        if entry in SUPPORT:
            is_fixed = self.terms.support and not self.terms.support.indexed
            return "deflator" if is_fixed else "", None
        if entry == Outlay.SALVAGE:  # at the price last paid
            bought = self.finance.year[
                np.flatnonzero(self._rows.get((name, Outlay.REPLACEMENT), 0))
            ]
            return ("costs", int(bought[-1])) if bought.size else ("", None)
        return escalates(entry), None

    def factor_of(self, row: Row) -> str:
        """The name of the input that scales a row, if one does."""
        name, entry = row
        if entry == Entry.HYDROGEN_SALES:
            return "" if name == "green_premium" else "hydrogen_price_factor"
        if entry in SUPPORT:
            return "support_factor"
        if entry in (Entry.PRODUCT_SALES, Entry.HEAT, Entry.OXYGEN):
            return "product_price_factor"
        if entry in (Outlay.REPLACEMENT, Outlay.SALVAGE):
            return ""
        return {"power": "power_price_factor", "costs": "opex_factor"}.get(
            self.index_of(row)[0], ""
        )

    def _index(self, row: Row) -> Floats | float:
        finance, (index, year) = self.finance, self.index_of(row)
        if index in ("", "deflator"):
            return 1 / finance.price_level if index else 1.0
        growth: Floats = (1 + getattr(finance.escalation, index)) ** ((year or finance.year) - 1)
        return growth

    @cached_property
    def _rows(self) -> dict[Row, Floats]:
        rows: dict[Row, Floats] = {}
        table = self.run.cash_flows[["year", "component", "entry", "amount"]]
        for year, name, entry, amount in table.itertuples(index=False):
            if name != FUNDING:
                row = rows.setdefault((name, entry), np.zeros(self.finance.year.size))
                row[self.finance.place(year)] = amount
        return rows
