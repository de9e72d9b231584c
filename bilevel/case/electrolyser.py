"""`[electrolyser]`, with the reserve that it sells and its ageing."""

from functools import cached_property
from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bilevel import units
from bilevel.case.cell import Cell, Linearised
from bilevel.case.component import Component
from bilevel.case.curve import ElectrolyserCurve
from bilevel.case.fields import Power, PowerSize, Rate, series, values_of
from bilevel.series import Series
from bilevel.usual import Usual
from bilevel.validation import POSITIVE, Count, Share, Table, invalid
from inner_ops import components
from inner_ops.arrays import Floats
from inner_ops.components import State
from inner_ops.curve import Curve

_CELL_LEAST_LOAD = 0.2
_CAPACITY_PRICE = units.Kind("a price per power and hour", "money/kWh", "10 money/MW/h")


class Reserve(Table):
    """A running electrolyser sells its room to change power. Activation is not modelled."""

    price: Annotated[
        Series, series(_CAPACITY_PRICE), Usual(0.05, 500, "money/MW/h", _CAPACITY_PRICE)
    ]
    """For the capacity held, such as "10 EUR/MW/h"."""
    direction: Literal["both", "decrease", "increase"] = "both"
    """The room to go down to the least load, up to the size, or the lesser of the two."""
    cap: Power = inf
    """The most that may be sold. No cap by default."""


class Ageing(Table):
    """Energy per kg rises with running hours, until the stack is replaced."""

    per_1000_hours: Annotated[Share, Field(le=0.2), Usual(0.01, 2)]
    """The rise, as a share of a new stack's energy per kg, such as "0.12 %"."""
    ages: Annotated[Count, Field(ge=3, le=21)] = 3
    """How many ages the plant is operated at, from new to worst. The rest are interpolated."""


class Electrolyser(Component):
    """Turns power into hydrogen."""

    alternatives = (("curve", "cell"),)

    size: PowerSize
    """The rated electrical power."""
    curve: ElectrolyserCurve | None = None
    """Its efficiency, from a data sheet."""
    cell: Cell | None = None
    """An alkaline cell from first principles, in place of `curve`."""
    min_load: Share | None = None
    """The least load when on, where it is above the curve's first. For a cell, 0.2 by default."""
    states: tuple[Literal["on", "standby", "off"], ...] = ("on", "off")
    """Those allowed. Off to on is a start, and off to standby is not allowed."""
    standby_load: Annotated[Share, Usual(0.05, 20)] = 0.0
    """The share of its size that it draws in standby."""
    ramp_up: Annotated[Rate, POSITIVE] = inf
    """Such as "50 %/h" of the size, between two steps that are both on. No limit by default."""
    ramp_down: Annotated[Rate, POSITIVE] = inf
    """Likewise."""
    reserve: Reserve | None = None
    """Capacity sold to the grid's operator."""
    ageing: Ageing | None = None
    """Wear of the stack over the project's life."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.curve or self.cell):
            cure = "such as curve = { kwh_per_kg = 55 }, or cell = { pieces = 3 }"
            raise invalid({("curve",): f"is missing: give its efficiency, {cure}."})
        if "on" not in self.states:
            raise invalid({("states",): 'must include "on". To remove it, set enabled = false.'})
        return self

    @cached_property
    def linearised(self) -> Linearised | None:
        least = _CELL_LEAST_LOAD if self.min_load is None else self.min_load
        return self.cell.linearised(least) if self.cell else None

    @property
    def hydrogen_curve(self) -> Curve:
        if self.linearised:
            return self.linearised.curve
        assert self.curve
        return self.curve.curve.from_load(self.min_load or 0.0)

    def built(self, zeros: Floats) -> components.Electrolyser:
        sold, reserve = self.reserve, None
        if sold:
            reserve = components.Reserve(values_of(sold.price, zeros), sold.direction, sold.cap)
        return components.Electrolyser(
            curve=self.hydrogen_curve,
            states=frozenset(State[name.upper()] for name in self.states),
            standby_load=self.standby_load if "standby" in self.states else 0.0,
            ramp_up=self.ramp_up,
            ramp_down=self.ramp_down,
            reserve=reserve,
        )
