"""What the tables of all components share."""

import re
from abc import abstractmethod
from typing import Annotated, ClassVar

from pydantic import AfterValidator, field_validator

from bilevel import units
from bilevel.case.cost import LUMP, MACHINE, SOURCE, Basis, Cost
from bilevel.case.fields import Emission, EnergyPrices, PowerSize, Range
from bilevel.series import Window
from bilevel.usual import Usual
from bilevel.validation import Doubts, Efficiency, Flag, Table, invalid
from inner_ops.arrays import Floats


def _check_name(name: str) -> str:
    if not name.strip() or len(name) > 60 or re.search(r"[.\x00-\x1f\x7f-\x9f]", name):
        raise ValueError("a name has 1 to 60 characters on one line, and no full stop.")
    return name


Name = Annotated[str, AfterValidator(_check_name)]


class Component(Table):
    basis: ClassVar[Basis] = MACHINE

    enabled: Flag = True
    """False removes the component."""
    cost: Cost = Cost()
    """What it costs to build, keep and run."""

    @field_validator("cost")
    @classmethod
    def _check_basis(cls, cost: Cost) -> Cost:
        if problems := dict(cost.problems(cls.basis)):
            raise invalid(problems)
        return cost

    def doubts(self, currency: str) -> Doubts:
        for key, doubt in self.cost.unusual_prices(self.basis, currency):
            yield f"cost.{key}", doubt
        size, capital = getattr(self, "size", None), self.cost.capital
        is_lump = isinstance(size, Range) and capital and capital.per == LUMP
        if is_lump and size and capital and 0 < capital.value < 2 * size.bounds[1]:
            whole = f"{capital.value:g} {currency} for the whole, whatever its size"
            yield "cost.capital", f"is {whole}. For a price per unit of size, add that unit."


class Generator(Component):
    """A wind or PV farm."""

    basis = SOURCE

    name: Name
    """The first word of its keys and columns."""
    size: PowerSize
    """The rated power."""
    curtail: Flag = True
    """Whether its output may be turned down."""
    efficiency: Efficiency = 1.0
    """The share of its output that reaches the bus."""
    co2: Annotated[Emission, Usual(0.5, 500, "g/kWh", units.EMISSION)] = 0.0
    """Life-cycle CO2 per kWh delivered."""
    sell_price: EnergyPrices | None = None
    """What its share of the exports earns, in place of the grid's price."""

    @abstractmethod
    def per_unit(self, window: Window) -> Floats:
        """Output per kW of size in each step, before `efficiency`."""
