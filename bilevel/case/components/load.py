"""`[load]`: the power that is served on the site."""

from typing import TYPE_CHECKING, Annotated

from bilevel import units
from bilevel.case.components.base import ComponentTable, Problems
from bilevel.case.cost import Basis
from bilevel.case.fields import series, values_of
from bilevel.series import Series, Window
from inner_ops.components.load import Load

if TYPE_CHECKING:
    from bilevel.case.tables import CaseFile

_PriceOrGrid = Annotated[Series | str, series(units.ENERGY_PRICE, signed=True, word="grid")]


class LoadTable(ComponentTable):
    """Electrical demand on the site."""

    basis = Basis()

    power: Annotated[Series, series(units.POWER)]
    """The electrical load that must be served."""
    price: _PriceOrGrid | None = None
    """What the load pays for its power, or "grid" for the buying price with the fee."""

    def built(self, case: "CaseFile", window: Window) -> Load:
        reserve, by_rules = case.operation.operating_reserve, not case.operation.objective.objective
        spinning = reserve.built(case) if reserve and reserve.spinning and by_rules else None
        if isinstance(self.price, str):
            assert case.grid
            price = case.grid.built(case, window).buy_price
        else:
            price = values_of(self.price)
        return Load(power=values_of(self.power), price=price, spinning_reserve=spinning)

    def problems(self, name: str, case: "CaseFile") -> Problems:
        if isinstance(self.price, str) and not (case.grid and case.grid.has_buying_price):
            yield (
                "load.price",
                'is "grid", and there is no buying price. Give a price, or remove it.',
            )
