"""The record of a run. A window writes its plan here, and settling makes it what happened."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components.load import Load
from inner_ops.components.storage import Store
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule
from inner_ops.terms import Key, Terms
from inner_ops.window import Window

Part = TypeVar("Part")


class Log(dict[Key, Floats]):
    """The decided flows of the whole run. One that is first asked for begins as zeros."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._stores = [each for each in plant.built if isinstance(each, Store) and each.size]
        self._starts: dict[str, float] = {}  # of the stores whose start is free
        for store in self._stores:
            if store.start is None:
                self._starts[store.name] = (store.min_level + store.max_level) / 2
            self[store.name, "levels"][0] = store.size * self._starts.get(
                store.name, store.start or 0
            )

    def __missing__(self, key: Key) -> Floats:
        return self.setdefault(key, np.zeros(self.plant.clock.steps + (key[1] == "levels")))

    @property
    def schedule(self) -> Schedule:
        """As it stands now."""
        return Schedule(self.plant, self)

    def finished(self) -> Schedule:
        plant = self.plant
        if not plant.all(Load) and self[plant.load.name, "unmet"].any():
            plant = plant.replacing(plant.load)  # to show what a machine that cannot stop lacked
        built = {each.name for each in plant.built}
        return Schedule(plant, {key: flow for key, flow in self.items() if key[0] in built})

    def begin_as(self, plan: Schedule) -> None:
        """A free start is half way, unless a plan for the whole run has chosen it."""
        for store in self._stores:
            if store.start is None:
                self[store.name, "levels"][0] = level = plan.of(store).levels[0]
                self._starts[store.name] = float(level) / store.size

    def write(self, plan: Schedule, first: int, last: int) -> None:
        """Notes the first steps of a schedule that begins at step `first`."""
        for key, flow in plan.decided.items():
            if key[0] in self.plant.named:
                after = key[1] == "levels"
                self[key][first + after : last + after] = flow[after : last - first + after]

    def resumed(
        self, plant: Plant, terms: Terms, first: int, last: int, *, plans: bool = True
    ) -> tuple[Plant, Terms]:
        """Those steps of the true or a forecast plant, as they begin where the run has got to."""
        window = Window(self.schedule, first, last, plans)
        cut, parts = _cut(plant, window.steps), []
        for part in cut.components:
            if isinstance(part, Store) and part.name in self._starts:
                part = replace(part, start=self._starts[part.name])
            parts.append(part.resumed(window) if part.is_built else part)
        weights = {
            (name, flow): plant.named[name].weight_in(window, flow, weight)
            for (name, flow), weight in terms.weights.items()
            if name in plant.named
        }
        cut_terms = Terms(weights, _cut(terms.constant, window.steps))
        return replace(cut, components=tuple(parts)), cut_terms


def _cut(part: Part, steps: slice) -> Part:
    """The same part of a plant, with each of its series cut to those steps."""
    cut: Any = part
    if isinstance(part, float | str | int | None):
        pass
    elif isinstance(part, np.ndarray):
        cut = part[steps]
    elif isinstance(part, Terms):
        cut = Terms(_cut(part.weights, steps), _cut(part.constant, steps))
    elif isinstance(part, Mapping):
        cut = {key: _cut(value, steps) for key, value in part.items()}
    elif isinstance(part, tuple) and part and not isinstance(part[0], float):
        cut = tuple(_cut(each, steps) for each in part)
    elif is_dataclass(part) and not isinstance(part, type):
        values = ((each.name, getattr(part, each.name)) for each in fields(part))
        changed = {name: new for name, old in values if (new := _cut(old, steps)) is not old}
        cut = replace(part, **changed) if changed else part
    return cast(Part, cut)
