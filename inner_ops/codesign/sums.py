"""What the outer level hands down. None of it needs a solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from inner_ops.terms import Terms


@dataclass(frozen=True)
class Sum:
    """Flows over the whole window, plus so much for each unit of a component, plus a constant."""

    terms: Terms = field(default_factory=Terms)
    per_unit: Mapping[str, float] = field(default_factory=dict)
    constant: float = 0.0

    def __add__(self, other: Self) -> Self:
        names = {**self.per_unit, **other.per_unit}
        per_unit = {n: self.per_unit.get(n, 0.0) + other.per_unit.get(n, 0.0) for n in names}
        return type(self)(self.terms + other.terms, per_unit, self.constant + other.constant)

    def __mul__(self, factor: float) -> Self:
        per_unit = {name: price * factor for name, price in self.per_unit.items()}
        return type(self)(self.terms * factor, per_unit, self.constant * factor)

    def __sub__(self, other: Self) -> Self:
        return self + other * -1.0
