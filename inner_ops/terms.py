"""Linear sums of a plant's flows: what an objective is made of."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Self

import numpy as np

from inner_ops.arrays import Floats, PerStep

Key = tuple[str, str]  # the name of a component, and that of one of its flows


class Terms:
    """An amount in each step that is linear in how the plant is run, such as its profit.

    Terms add and subtract, and multiply or divide by a number or by an array with one value a
    step. A number or an array that is added counts in each step.
    """

    __slots__ = ("constant", "weights")
    __array_ufunc__ = None  # so that `array * terms` comes here, whole
    __pandas_priority__ = 5000  # and `series * terms` too

    def __init__(
        self, weights: Mapping[Key, PerStep] | None = None, constant: PerStep = 0.0
    ) -> None:
        self.weights: Mapping[Key, PerStep] = weights or {}
        self.constant = constant

    def weight(self, key: Key, steps: int) -> Floats:
        """The weight on one flow, as an array with a value for each step."""
        weight = self.weights.get(key, 0.0)
        return weight if isinstance(weight, np.ndarray) else np.full(steps, weight)

    def parts(self) -> Iterator[PerStep]:
        yield self.constant
        yield from self.weights.values()

    def __add__(self, other: "Terms | PerStep") -> Self:
        if not isinstance(other, Terms):
            return type(self)(self.weights, _plus(self.constant, _as_weight(other)))
        return type(self)(*_added((self, other)))

    def __mul__(self, other: PerStep) -> Self:
        if isinstance(other, Terms):
            raise TypeError(
                "two Terms cannot be multiplied or divided, since the result is not linear. "
                "Multiply by a number or an array, or use @objective(extend=...)."
            )
        factor = float(other) if isinstance(other, (float, int)) else _as_weight(other)
        if isinstance(factor, float):
            if factor in (0.0, 1.0):
                return self if factor else type(self)()
            weights = {key: weight * factor for key, weight in self.weights.items()}
            return type(self)(weights, self.constant * factor)
        weights = {key: _times(weight, factor) for key, weight in self.weights.items()}
        return type(self)(weights, _times(self.constant, factor))

    def __truediv__(self, other: PerStep) -> Self:
        return self * (other if isinstance(other, Terms) else 1 / _as_weight(other))

    def __neg__(self) -> Self:
        return self * -1.0

    def __sub__(self, other: "Terms | PerStep") -> Self:
        return self + -(other if isinstance(other, Terms) else _as_weight(other))

    def __rsub__(self, other: PerStep) -> Self:
        return -self + other

    def __bool__(self) -> bool:
        raise TypeError("Terms have no value until the plant is run, so they cannot be tested.")

    def __repr__(self) -> str:
        return f"Terms({', '.join(map('.'.join, self.weights))})"

    __radd__ = __add__
    __rmul__ = __mul__


def total(parts: Iterable[Terms]) -> Terms:
    """Their sum, which may be empty."""
    given = [*parts]
    if len(given) < 2:
        return given[0] if given else Terms()
    return type(given[0])(*_added(given))


def _added(parts: Iterable[Terms]) -> tuple[dict[Key, PerStep], PerStep]:
    weights: dict[Key, PerStep] = {}
    constant: PerStep = 0.0
    for part in parts:
        for key, weight in part.weights.items():
            weights[key] = _plus(weights[key], weight) if key in weights else weight
        if type(part.constant) is not float or part.constant:
            constant = _plus(constant, part.constant)
    return weights, constant


def is_zero(weight: PerStep) -> bool:
    """True of the number zero. An array is not searched."""
    return not isinstance(weight, np.ndarray) and weight == 0


def _as_weight(given: object) -> PerStep:
    if isinstance(given, float | int):
        return float(given)
    array = np.asarray(given, dtype=np.float64)
    if array.ndim > 1:
        raise ValueError(f"weights need one value a step, and these have the shape {array.shape}.")
    return np.ascontiguousarray(array) if array.ndim else float(array)


def _plus(one: PerStep, other: PerStep) -> PerStep:
    if is_zero(one) or is_zero(other):
        return other if is_zero(one) else one
    _check_lengths(one, other)
    return one + other


def _times(one: PerStep, other: PerStep) -> PerStep:
    if is_zero(one):
        return 0.0
    _check_lengths(one, other)
    return one * other


def _check_lengths(one: PerStep, other: PerStep) -> None:
    # numpy would stretch an array of one value without a word.
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray) and one.size != other.size:
        raise ValueError(f"weights need one value a step: {other.size} cannot meet {one.size}.")
