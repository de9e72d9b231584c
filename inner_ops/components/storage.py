"""What stores share: a level between two bounds, from a start to an end."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components.base import Component, Flow
from inner_ops.errors import EngineError
from inner_ops.terms import Terms

if TYPE_CHECKING:
    from inner_ops.audit import Audit
    from inner_ops.model.builder import ModelBuilder, Solved
    from inner_ops.model.linear import Linear
    from inner_ops.plant import Plant
    from inner_ops.schedule import Schedule
    from inner_ops.window import Window

STORAGE_FLOWS = (
    Flow("levels", is_rate=False),  # with the first level, so one more than there are steps
    Flow(
        "cycles",
        metric="NAME_cycles",
        label="NAME cycles",
        meaning="A cycle is the size, drawn from the store once.",
        is_linear=False,
    ),
)


@dataclass(frozen=True, eq=False)
class Store(Component):
    """Its flow "level" is that at each step's end."""

    min_level: float = 0.0
    max_level: float = 1.0
    start: float | None = 0.5  # None: free
    end: float | None = None  # None: where it began
    free_end: bool = False  # any last level

    def usable_content(self, schedule: Schedule) -> Floats:
        return np.maximum(schedule.of(self).level - self.min_level * self.size, 0.0)

    def derive(self, flow: str, schedule: Schedule) -> Floats | None:
        if flow == "levels" and (self.name, flow) not in schedule.decided:
            return np.zeros(schedule.plant.clock.steps + 1)
        return schedule.of(self).levels[1:] if flow == "level" else None

    def formulate_levels(self, model: ModelBuilder) -> tuple[Linear, Linear]:
        """The level after each step, and before it."""
        own, size = model.block(self), model.size(self)
        level = own.variable("level", size * self.max_level, size * self.min_level)
        if self.start is None:
            first = own.variable(
                "start", size * self.max_level, size * self.min_level, per="window"
            )
        else:
            first = size * self.start
        own.define("first_level", first)
        if not self.free_end:
            target = first if self.end is None else size * self.end
            own.require_at_end("end", level == target)
        return level, level.before(first)

    def read_levels(self, solved: Solved) -> Floats:
        found = np.append(solved.value(self, "first_level")[0], solved.value(self, "level"))
        levels: Floats = np.clip(found, self.min_level * self.size, self.max_level * self.size)
        if self.start is not None:
            levels[0] = self.start * self.size
        if not self.free_end:
            levels[-1] = levels[0] if self.end is None else self.end * self.size
        return levels

    def check_levels(self, audit: Audit, slack: float, least: float) -> None:
        levels, size, name = audit.schedule.of(self).levels, self.size, self.name
        audit.within(levels[1:], least * size, self.max_level * size, slack, f"{name}'s level")
        if self.start is not None and not abs(levels[0] - self.start * size) <= slack:
            raise EngineError(f"The schedule fails its audit: {name} starts at another level.")
        end = levels[0] if self.end is None else self.end * size
        if not (audit.may_miss or self.free_end or abs(levels[-1] - end) <= slack):
            raise EngineError(f"The schedule fails its audit: {name} ends at another level.")

    @property
    def first_level(self) -> float:
        """Without foresight, a free start is half way."""
        share = (self.min_level + self.max_level) / 2 if self.start is None else self.start
        return share * self.size

    @property
    def usual_level(self) -> float:
        """Where a run is to end, or else where it began."""
        return self.first_level if self.end is None else self.end * self.size

    def targets(self, plant: Plant) -> Floats:
        """Where a window that ends before each step must leave it, so as not to drain it."""
        return np.full(plant.clock.steps + 1, self.usual_level)

    def resumed(self, window: Window) -> Self:
        if not self.size:
            return self
        start, plant = float(window.run.of(self).levels[window.first]), window.run.plant
        if not window.plans or (self.free_end and window.last == plant.clock.steps):
            return replace(self, start=start / self.size, end=None, free_end=True)
        end = float(window.targets[self.name][window.last])
        return replace(self, start=start / self.size, end=end / self.size, free_end=False)

    def duty(self, plant: Plant) -> dict[str, Terms]:
        return {"cycles": plant.amount(self, "cycles")}

    def figures(self, schedule: Schedule) -> dict[str, float]:
        levels = schedule.of(self).levels
        return {f"{self.name}_end_change": float(levels[-1] - levels[0]) / (self.size or 1.0)}
