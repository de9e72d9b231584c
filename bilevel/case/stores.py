"""`[tank]` and `[battery]`."""

from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from bilevel import units
from bilevel.case.component import Component, Name
from bilevel.case.cost import ENERGY, MASS, Basis
from bilevel.case.fields import EnergySize, MassSize, Pressure, Rate, Temperature
from bilevel.usual import Usual
from bilevel.validation import POSITIVE, Efficiency, Flag, Location, Share, invalid
from inner_ops import components


def _share_or_free(given: object, as_share: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(given, str) and not any(map(str.isdigit, given)):
        if given != "free":
            raise ValueError(f'"{given}" cannot be read; give a share, such as 0.5, or "free".')
        return None
    return as_share(given)


def _per_hour(given: object) -> float:
    number, unit = units.split(given, "a number, such as 0.5")
    return units.parse(given, units.RATE, "") if unit not in ("", "C") else number


_PerHour = Annotated[float, BeforeValidator(_per_hour, float | str), POSITIVE]
Level = Annotated[Share | None, WrapValidator(_share_or_free, float | str | Literal["free"])]


class Store(Component):
    min_level: Share = 0.0
    """The least that it may hold, as a share of its size."""
    max_level: Share = 1.0
    """The most that it may hold."""
    start: Level = 0.5
    """Its level before the first step, or "free" for any level that it returns to."""
    end: Level = None
    """Its level after the last step. As `start` by default. Rules end where they end."""

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        problems: dict[Location, str] = {}
        if self.min_level > self.max_level:
            raise invalid({("min_level",): "is above `max_level`. Swap them."})
        for key, level in (("start", self.start), ("end", self.end)):
            if level is not None and level < self.min_level:
                problems["min_level",] = (
                    f"is above `{key}` ({level:g}). Lower it, or raise `{key}`."
                )
            if level is not None and level > self.max_level:
                problems["max_level",] = (
                    f"is below `{key}` ({level:g}). Raise it, or lower `{key}`."
                )
        if "end" in self.model_fields_set and self.end is None and self.start is not None:
            problems["end",] = 'can be "free" only with start = "free". Give a share.'
        if problems:
            raise invalid(problems)
        return self


class Tank(Store):
    """Stores hydrogen for the demands that name it. One tank never feeds another."""

    basis = Basis(("kg",), (MASS,))

    name: Name = "tank"
    """The first word of its keys and columns."""
    size: MassSize
    """What it holds when full. Zero means direct supply."""
    pressure: Annotated[Pressure, Field(le=2000)] | None = None
    """When full. If given, the tank's volume is reported."""
    temperature: Annotated[Temperature, Field(ge=150, le=1000)] = 288.15
    """For the volume."""

    def built(self) -> components.Tank:
        return components.Tank(self.name, 0.0, self.min_level, self.max_level, self.start, self.end)


class Battery(Store):
    """Stores electrical energy."""

    basis = Basis(("kWh", "kW"), (ENERGY,))

    size: EnergySize
    """What it holds when full."""
    charge_efficiency: Efficiency = 1.0
    """From the bus into the store."""
    discharge_efficiency: Efficiency = 1.0
    """From the store to the bus."""
    self_discharge: Annotated[Rate, Field(lt=1), Usual(0, 20, "%/day", units.RATE)] = 0.0
    """Of its content, such as "5 %/month"."""
    c_rate: Annotated[_PerHour, Usual(0.005, 20, "1/h", units.RATE)] = inf
    """Its greatest power at the bus, both ways, in sizes per hour. No limit by default."""
    simultaneous: Flag = False
    """Lets an optimiser charge and discharge in one step, as some studies do."""

    def built(self) -> components.Battery:
        return components.Battery(
            "battery",
            min_level=self.min_level,
            max_level=self.max_level,
            start=self.start,
            end=self.end,
            charge_efficiency=self.charge_efficiency,
            discharge_efficiency=self.discharge_efficiency,
            self_discharge=self.self_discharge,
            c_rate=self.c_rate,
            simultaneous=self.simultaneous,
        )
