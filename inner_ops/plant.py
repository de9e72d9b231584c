"""One plant of given sizes, over one window of time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, Literal, Self, TypeVar

from inner_ops.arrays import Floats
from inner_ops.clock import Clock
from inner_ops.components.base import Bus, Carrier, Component, Flow, Offtaker
from inner_ops.components.buyer import Buyer
from inner_ops.components.dump_load import DumpLoad
from inner_ops.components.green import Green
from inner_ops.components.grid import Grid
from inner_ops.components.load import Load
from inner_ops.components.renewable import Renewable
from inner_ops.components.tank import Tank
from inner_ops.money import Entry
from inner_ops.terms import Key, Terms, total

Kind = TypeVar("Kind", bound=Component)

_OFF_GRID, _NO_LOAD = Grid(import_limit=0.0, export_limit=0.0), Load()


@dataclass(frozen=True, eq=False)
class Plant:
    """Components on one power bus, with one hydrogen bus that feeds the tanks."""

    clock: Clock
    components: tuple[Component, ...]
    series: Mapping[str, Floats] = field(default_factory=dict)  # for a user's objective
    co2_price: float = 0.0  # per kg emitted
    # Money that an optimiser counts in profit, though the cash flows work it out in their own way.
    incentives: Terms = field(default_factory=Terms)
    may_run_short: bool = False  # lets an optimiser miss a firm demand for hydrogen
    may_miss: bool = False  # and break the rules that its components name in `misses`

    @classmethod
    def of(cls, clock: Clock, *components: Component, **settings: Any) -> Self:
        """Adds the components that go without saying."""
        kinds = {type(each) for each in components}
        implied: list[Component] = [DumpLoad()]
        if any(each.stage != "power" for each in components):
            implied += [Tank(implicit=True), Green()]
        return cls(clock, (*components, *(e for e in implied if type(e) not in kinds)), **settings)

    def replacing(self, *changed: Component) -> Self:
        """With these in place of the components of the same names, or added to them."""
        named = self.named | {each.name: each for each in changed}
        return replace(self, components=tuple(named.values()))

    @cached_property
    def named(self) -> dict[str, Component]:
        return {each.name: each for each in self.components}

    @cached_property
    def built(self) -> tuple[Component, ...]:
        """The components that take part in the operation: one of size zero does not."""
        return tuple(each for each in self.components if each.is_built)

    def all(self, kind: type[Kind]) -> list[Kind]:
        return self._by_kind.get(kind) or []

    def one(self, kind: type[Kind]) -> Kind:
        """The first of a kind that is built, or else any, or else one of size zero."""
        found = self.all(kind) or [_absent(kind)]
        return found[0] if len(found) == 1 else max(found, key=lambda each: each.is_built)

    @cached_property
    def grid(self) -> Grid:
        """A plant off the grid has one with limits of zero."""
        return (*self.all(Grid), _OFF_GRID)[0]

    @cached_property
    def load(self) -> Load:
        return (*self.all(Load), _NO_LOAD)[0]

    @cached_property
    def available(self) -> Floats:
        """Renewable power before curtailment."""
        return self._sum([source.available for source in self.all(Renewable)])

    @cached_property
    def must_run(self) -> Floats:
        """Renewable power that cannot be curtailed."""
        return self._sum([each.available for each in self.all(Renewable) if not each.curtail])

    def demand_on(self, tank: str) -> Floats:
        """The firm flow that a tank's buyers take."""
        buyers = (each for each in self.all(Buyer) if each.tank == tank)
        return self._sum([self.clock.series(each.demand) for each in buyers])

    @cached_property
    def power_scale(self) -> float:
        """The largest power of any component, in kW, to which tolerances refer."""
        return max(1.0, *(each.power_scale for each in self.components))

    @cached_property
    def flow_scale(self) -> float:
        """The largest flow of hydrogen, in kg/h."""
        return max(1.0, *(each.flow_scale for each in self.components))

    def amount(self, component: Component, flow: str) -> Terms:
        """One flow's kWh, kg, hours or count in each step, in the flows that engines decide."""
        key = component.name, flow
        if (terms := self._amounts.get(key)) is None:
            if flow not in component.declared:
                raise KeyError(key)
            terms = component.define(flow, self) if component.name in self.named else Terms()
            self._amounts[key] = terms = Terms({key: 1.0}) if terms is None else terms
        return terms

    def total(self, kind: type[Component], flow: str) -> Terms:
        """The same, summed over all components of a kind."""
        return total([self.amount(each, flow) for each in self.all(kind)])

    @cached_property
    def buses(self) -> dict[Bus, list[tuple[Component, Flow]]]:
        """The flows that meet at each bus."""
        buses: dict[Bus, list[tuple[Component, Flow]]] = {}
        for component in self.built:
            for flow in component.flows_in_use:
                if flow.carrier and (bus := component.bus_of(flow)):
                    buses.setdefault(bus, []).append((component, flow))
        return buses

    def balance(self, bus: Bus, without: Component | None = None) -> Terms:
        """Supplies less draws. With every component counted it is zero in each step."""
        flows = self.buses.get(bus, ())
        return total(
            [self.amount(c, flow.name) * flow.sign for c, flow in flows if c is not without]
        )

    def takers(self) -> Iterator[tuple[Offtaker, Terms]]:
        """Each component that draws hydrogen from a tank, and the kg."""
        for (carrier, _), flows in self.buses.items():
            for component, flow in flows if carrier is Carrier.TANK_OUTLET else ():
                if isinstance(component, Offtaker):
                    yield component, self.amount(component, flow.name)

    def reported(
        self, what: Literal["column", "metric"]
    ) -> dict[str, list[tuple[Component, Flow]]]:
        """By the name of each column or metric, the flows that it combines."""
        found: dict[str, list[tuple[Component, Flow]]] = {}
        for component in self.components:
            for flow in component.flows_in_use if component.is_reported else ():
                for name in self.names_of(component, getattr(flow, what)):
                    found.setdefault(name, []).append((component, flow))
        return found

    def names_of(self, component: Component, pattern: str) -> list[str]:
        """The columns or metrics that a pattern stands for: its own, and the sum of its kind."""
        if "NAME" not in pattern:
            return [pattern] if pattern else []
        names, kind = [component.name], component.kind
        if component.summed and (names != [kind] or len(self.all(type(component))) > 1):
            names = [f"{kind}_own" if names == [kind] else component.name, kind]
        return [pattern.replace("NAME", name) for name in names]

    @cached_property
    def ledger(self) -> dict[tuple[str, Entry], Terms]:
        """Money by component and entry, income positive. Engines and cash flows count from here."""
        ledger: dict[tuple[str, Entry], Terms] = {}
        for component in self.components:
            for entry, terms in component.money(self):
                ledger[component.account, entry] = terms
            if self.co2_price and (emitted := component.emissions(self)).weights:
                ledger[component.account, Entry.CO2] = emitted * -self.co2_price
        return ledger

    @cached_property
    def emissions(self) -> Terms:
        """CO2 in kg."""
        return total(each.emissions(self) for each in self.built)

    @cached_property
    def _by_kind(self) -> dict[type[Component], list[Any]]:
        kinds: dict[type[Component], list[Any]] = {}
        for each in self.components:
            kinds.setdefault(type(each), []).append(each)
        return kinds

    @cached_property
    def _amounts(self) -> dict[Key, Terms]:
        return {}

    def _sum(self, flows: list[Floats]) -> Floats:
        return sum(flows[1:], flows[0]) if flows else self.clock.zeros


@cache
def _absent(kind: Any) -> Any:
    return kind()
