"""What every kind of component declares: its flows, rows, audit and money.

Levels and loads are shares of the size. A flow comes about in one of three ways. An engine decides
it; or `define` makes it a linear sum of other flows; or `derive` works it out from a schedule, and
the model bounds it by rows.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from inner_ops.arrays import Floats, PerStep
from inner_ops.money import Entry, RunningCost
from inner_ops.terms import Terms, total

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.clock import Clock, Period
    from inner_ops.errors import Shortfall
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule
    from inner_ops.ties import Tie
    from inner_ops.window import Miss, Window


class Carrier(StrEnum):
    POWER = "power"
    MARKET = "market"  # power on the far side of the grid connection
    HYDROGEN = "hydrogen"  # from the electrolysers to the tanks
    TANK_OUTLET = "tank outlet"  # one bus for each tank


Bus = tuple[Carrier, str]  # and the tank's name, where it has one
POWER_BUS, MARKET_BUS = (Carrier.POWER, ""), (Carrier.MARKET, "")
MISS_FIRMNESS = 6
Obstacle = tuple[str, str]  # a key of the case, and why it stands in the way


@dataclass(frozen=True, eq=False)
class Flow:
    """One series of a component. In `column`, `metric` and `label`, NAME is the component's name.

    Where several flows have the same column or metric, it is their sum.
    """

    name: str
    carrier: Carrier | None = None
    sign: float = 0.0  # one where it supplies its bus, and minus one where it draws
    column: str = ""  # of the schedule
    metric: str = ""  # its yearly sum; one that ends in _mwh is in MWh
    label: str = ""
    meaning: str = ""  # of the metric
    more_is_better: bool = False
    only_with: str = ""  # a field of the component without which it does not exist
    is_rate: bool = True  # or else a count or a level, which the step's length does not scale
    is_linear: bool = True  # in the sizes and the flows of a program with no on and off
    is_traded: bool = False  # a sale that no plan binds, chosen when its price is known
    combined: Literal["sum", "mean", "max"] = "sum"  # over several components
    words: tuple[str, ...] = ()  # that stand in its column for 0, 1 and so on
    # Its place and name in the order in which the load is covered, or renewable power is used.
    merit: tuple[int, str] | None = None


class PeriodFigures(NamedTuple):
    """One figure for each period, and the bounds that a contract sets on it."""

    figure: str
    unit: str
    per: Period
    amount: Floats
    min: Floats | float = np.nan
    max: Floats | float = np.nan
    shortfall: Floats | float = np.nan


@dataclass(frozen=True, eq=False)
class Component(ABC):
    """With a size of zero it does nothing, so the defaults stand for one that is absent."""

    kind: ClassVar[str]
    flows: ClassVar[tuple[Flow, ...]] = ()
    declared: ClassVar[dict[str, Flow]]  # the same, by name
    _has_optional_flows: ClassVar[bool]
    # Where it stands in the hydrogen chain, which decides the products that bear its cost.
    stage: ClassVar[Literal["power", "production", "storage", "offtake"]] = "power"
    # The flows that its costs per kWh, per kg, per running hour and per start are paid on.
    costed: ClassVar[tuple[str, str, str, str]] = ("", "", "", "")
    # Where there may be several, the Pyomo block that holds them by name.
    plural: ClassVar[str] = ""
    summed: ClassVar[bool] = False  # whether their sum is reported too, under the kind's name
    # Whether its rows, with no whole numbers, allow all that `nonlinear_keys` names and more.
    relaxes: ClassVar[bool] = False
    exposed: ClassVar[tuple[str, ...]] = ()  # the flows that `extend` finds in the Pyomo model
    # The series that an operator can only forecast, with their kind. "a.b" is a field of a field.
    uncertain: ClassVar[tuple[tuple[str, Literal["weather", "market", "price"]], ...]] = ()
    # Where a plan cannot be kept, the least firm gives way first. At zero it follows no plan, and
    # takes up the difference. Only what is above `MISS_FIRMNESS` holds out against a `Miss`.
    firmness: ClassVar[int] = 5

    name: str = ""
    size: float = 0.0
    cost: RunningCost = field(default=RunningCost(), kw_only=True)

    def __init_subclass__(cls) -> None:
        cls.declared = {flow.name: flow for flow in cls.flows}
        cls._has_optional_flows = any(flow.only_with for flow in cls.flows)

    @property
    def is_built(self) -> bool:
        return self.size > 0

    @property
    def is_reported(self) -> bool:
        return True

    @property
    def power_scale(self) -> float:
        """About the most power that it handles, in kW."""
        return 0.0

    @property
    def flow_scale(self) -> float:
        """About the most hydrogen that it handles, in kg/h."""
        return 0.0

    @property
    def account(self) -> str:
        """Its name in the cash flows."""
        return self.name

    @property
    def flows_in_use(self) -> tuple[Flow, ...]:
        if not self._has_optional_flows:
            return self.flows
        return tuple(
            [f for f in self.flows if not f.only_with or getattr(self, f.only_with) is not None]
        )

    def changed(self, changes: Mapping[str, object]) -> Self:
        """As `dataclasses.replace`, but several times quicker: every design makes one of each."""
        copy, own = object.__new__(type(self)), vars(self)
        vars(copy).update({name: own[name] for name in _field_names(type(self))}, **changes)
        return copy

    def bus_of(self, flow: Flow) -> Bus | None:
        return (flow.carrier, "") if flow.carrier else None

    def features(self, clock: Clock) -> set[str]:
        """The fields in use. An engine refuses any that it does not list, so a new one is safe."""
        return {
            name
            for name, default in _defaults(type(self))
            if (value := getattr(self, name)) is not default
            and (isinstance(value, np.ndarray) or value != default)
        }

    def features_beyond(self, known: frozenset[str], clock: Clock) -> set[str]:
        """Quick where the other fields were never set, since every design asks."""
        for name, default in _defaults(type(self), known):
            if getattr(self, name) is not default:
                return self.features(clock) - known
        return set()

    def define(self, flow: str, plant: Plant) -> Terms | None:
        """A flow that is linear in others, as the amount in each step."""
        return None

    def derive(self, flow: str, schedule: Schedule) -> Floats | None:
        """A flow that follows from the schedule in any other way."""
        return None

    @abstractmethod
    def formulate(self, model: ModelBuilder) -> None:
        """Adds its variables and rows. The balances follow from the declared flows."""

    def formulate_on_demand(self, flow: str, model: ModelBuilder) -> None:  # noqa: B027
        """Adds a flow that the model holds only where something asks for it."""

    @abstractmethod
    def read(self, solved: Solved) -> Mapping[str, Floats]:
        """The flows that it decides, from a solver's values and clean of its tolerances."""

    @abstractmethod
    def check(self, audit: Audit) -> None:
        """Audits its flows. Written apart from `formulate`, so that each checks the other."""

    @abstractmethod
    def nonlinear_keys(self, plant: Plant, free: set[str]) -> Iterator[Obstacle]:
        """What keeps it out of one linear program, in which the sizes in `free` are variables."""

    def money(self, plant: Plant) -> Iterator[tuple[Entry, Terms]]:
        """What it earns, income positive."""
        cost = self.cost
        prices = cost.per_kwh, cost.per_kg, cost.per_hour, cost.per_start
        if any(prices):
            paid = zip(self.costed, prices, strict=True)
            yield Entry.RUNNING, total(plant.amount(self, f) * -price for f, price in paid if f)

    def emissions(self, plant: Plant) -> Terms:
        """CO2 in kg."""
        return Terms()

    def preferences(self, plant: Plant) -> Iterator[tuple[Tie, Terms]]:
        """What to maximise where the objective is indifferent."""
        yield from ()

    def duty(self, plant: Plant) -> dict[str, Terms]:
        """What wears it out: its "hours", "starts" and "cycles"."""
        return {}

    def spare_power(self, schedule: Schedule) -> Floats | float:
        """What it could still add to the bus for the whole step, in kW."""
        return 0.0

    def columns(self, schedule: Schedule) -> dict[Flow, Floats]:
        return {flow: schedule[self.name, flow.name] for flow in self.flows_in_use if flow.column}

    def sums(self, schedule: Schedule) -> dict[str, float]:
        """Sums over the window, beyond those of its flows. A name with "_" first is not shown."""
        return {}

    def figures(self, schedule: Schedule) -> dict[str, float]:
        """Metrics that do not grow with the window's length."""
        return {}

    def by_period(self, schedule: Schedule) -> PeriodFigures | None:
        return None

    def resumed(self, window: Window) -> Self:
        """With the state that it carries into the window. Its series are already cut to that."""
        return self

    def weight_in(self, window: Window, flow: str, weight: PerStep) -> PerStep:
        """The window's part of the whole run's weight on one flow."""
        return weight[window.steps] if isinstance(weight, np.ndarray) else weight

    def misses(self, plant: Plant) -> Iterator[Miss]:
        yield from ()

    def lapses(self, schedule: Schedule) -> Iterator[str]:
        """A sentence on each rule of its own that a run on forecasts broke, and no metric shows."""
        yield from ()

    def explain(self, shortfall: Shortfall, plant: Plant) -> str:
        """Says which rule of its own cannot be kept, and the cure."""
        raise NotImplementedError(shortfall.kind)


@dataclass(frozen=True, eq=False)
class Offtaker(Component):
    """A component that draws hydrogen from a tank."""

    stage = "offtake"

    tank: str = field(default="tank", kw_only=True)

    @property
    def product(self) -> str:
        """What that hydrogen ends up as: a product of its own name, or "load"."""
        return self.name

    @property
    def cure_for_lack(self) -> str:
        """A sentence on how it could do with less."""
        return ""

    @property
    def draw_range(self) -> tuple[PerStep, PerStep]:
        """The hydrogen that it must take, and that it can take, in kg/h."""
        return 0.0, self.flow_scale

    def bus_of(self, flow: Flow) -> Bus | None:
        at_tank = flow.carrier is Carrier.TANK_OUTLET
        return (Carrier.TANK_OUTLET, self.tank) if at_tank else super().bus_of(flow)


@cache
def _field_names(kind: Any) -> list[str]:
    return [each.name for each in fields(kind)]


@cache
def _defaults(kind: Any, known: frozenset[str] = frozenset()) -> list[tuple[str, object]]:
    common = {each.name for each in fields(Offtaker)} | known
    return [(each.name, each.default) for each in fields(kind) if each.name not in common]


def figure(value: float) -> str:
    """A number for a message."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
