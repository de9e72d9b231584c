"""`[hydrogen]`: a demand, and what it pays."""

from typing import Annotated

from bilevel import units
from bilevel.case.component import Component, Name
from bilevel.case.cost import MASS, Basis
from bilevel.case.fields import MassPrice, series, values_of
from bilevel.series import Series
from bilevel.usual import Usual
from inner_ops.arrays import Floats
from inner_ops.components import Demand


class Hydrogen(Component):
    """A demand for hydrogen. An optimiser meets it in full."""

    basis = Basis((), (MASS,))

    name: Name = "hydrogen"
    """The first word of its keys and columns."""
    demand: Annotated[Series, series(units.MASS_FLOW)]
    """The flow that it takes."""
    price: Annotated[Series, series(units.MASS_PRICE, signed=True)] | None = None
    """Per kg delivered. Nothing by default."""
    green_premium: Annotated[MassPrice, Usual(0.02, 30, "money/kg", units.MASS_PRICE)] = 0.0
    """On top of the price, for each green kg made. Several demands must agree on it."""
    tank: str | None = None
    """The name of the tank that feeds it, where there are several."""

    def built(self, only_tank: str, zeros: Floats) -> Demand:
        flow, price = values_of(self.demand, zeros), values_of(self.price, zeros)
        return Demand(self.name, self.tank or only_tank, flow, price)
