"""Objectives of the inner level: functions from a `Site` to the `Terms` to maximise."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import numpy as np

from inner_ops.errors import SetupError
from inner_ops.site import Site
from inner_ops.terms import Terms

Function = Callable[[Site], Terms]
Extension = Callable[[Any, Site], Any]


@dataclass(frozen=True)
class Objective:
    """A function marked by `@objective`. Calling it calls the function."""

    function: Function
    report: str | None = None
    extend: Extension | None = None

    @property
    def name(self) -> str:
        return _name_of(self.function)

    def is_same(self, other: "Objective") -> bool:
        """By name, since one that has been sent to a worker is a copy."""
        one, two = (
            (getattr(o.function, "__module__", ""), o.name, o.extend) for o in (self, other)
        )
        return one == two

    def __call__(self, site: Site) -> Terms:
        return self.function(site)

    def terms(self, site: Site) -> Terms:
        """The function's result, checked."""
        with self.blamed(self.function):
            terms: object = self.function(site)
            if not isinstance(terms, Terms):
                found = type(terms).__name__
                raise TypeError(f"it returns {found}, and must return Terms, such as site.profit.")
            _check_weights(terms, site.time.size)
        return terms

    def extended(self, site: Site, model: Any) -> Any:
        """What `extend` adds to the sum maximised, after it has added to the model."""
        if self.extend is None:
            return None
        with self.blamed(self.extend):
            return self.extend(model, site)

    @contextmanager
    def blamed(self, function: Callable[..., object]) -> Iterator[None]:
        """Turns a fault in the user's `function` into an error with its name and its own line."""
        try:
            yield
        except (Exception, SystemExit) as error:
            raise SetupError(f"The objective {self.name} {_fault(function, error)}") from error


@overload
def objective(function: Function, /) -> Objective: ...
@overload
def objective(
    *, report: str | None = None, extend: Extension | None = None
) -> Callable[[Function], Objective]: ...
def objective(
    function: Function | None = None,
    /,
    *,
    report: str | None = None,
    extend: Extension | None = None,
) -> Objective | Callable[[Function], Objective]:
    """Marks a function from a `Site` to the `Terms` that the plant's operation should maximise.

    `report` names a metric to show as `objective` in place of that sum. `extend(model, site)` may
    add variables and constraints to the Pyomo model, and returns an expression to add to the sum,
    or None. It needs the MILP.
    """

    def mark(function: Function) -> Objective:
        return Objective(function, report, extend)

    return mark if function is None else mark(function)


@objective
def profit(site: Site) -> Terms:
    """Sales less purchases, fuel, running and start costs."""
    return site.profit


@objective(report="green_share")
def green(site: Site) -> Terms:
    """As much green hydrogen as possible. Many schedules tie, and the most profitable wins."""
    dearest_kwh = max(np.abs(site.buy_price).max(), np.abs(site.sell_price).max())
    weight = max(1000.0, 100 * float(dearest_kwh) * site.worst_kwh_per_kg)
    return site.profit + weight * site.green_kg


def _check_weights(terms: Terms, steps: int) -> None:
    for weight in terms.parts():
        if isinstance(weight, np.ndarray) and weight.size != steps:
            raise ValueError(f"its weights have {weight.size} values, and there are {steps} steps.")
        usable = np.abs(weight) < 1e15
        if not usable.all():
            step = int(np.argmin(usable))
            found = np.ravel(weight)[step]
            raise ValueError(f"a weight is {found:g} in step {step}. Each must be under 1e15.")


def _name_of(function: Callable[..., object]) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _fault(function: Callable[..., object], error: BaseException) -> str:
    place = ""
    if code := getattr(function, "__code__", None):
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename == code.co_filename != __file__]
        line = own[-1].lineno if own else code.co_firstlineno
        text = f" ({own[-1].line})" if own and own[-1].line else ""
        place = f" at {Path(code.co_filename).name}, line {line}{text}"
    return f"failed{place}: {type(error).__name__}: {error}"
