"""Some steps of a run that is operated bit by bit, and what has happened before them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.clock import Clock, Period
from inner_ops.terms import Terms

if TYPE_CHECKING:
    from inner_ops.components.base import Component
    from inner_ops.schedule import Schedule


class Miss(NamedTuple):
    """What a component fails to do, where `Plant.may_miss` lets it."""

    kg: Terms  # of hydrogen, or about as grave
    is_urgent: bool = True  # or else later steps may make up for it


@dataclass(frozen=True, eq=False)
class Window:
    """The steps from `first` up to `last`. `run` is the whole run, true before `first`."""

    run: Schedule
    targets: Mapping[str, Floats]  # of each store
    first: int
    last: int
    plans: bool = True  # it must provide for what follows; or else it only carries out a plan

    @property
    def clock(self) -> Clock:
        """That of the whole run."""
        return self.run.plant.clock

    @property
    def steps(self) -> slice:
        return slice(self.first, self.last)

    def history(self, component: Component, flow: str) -> Floats:
        return self.run[component.name, flow][: self.first]

    def begun(self, per: Period) -> slice:
        """The steps of its first period that are already past."""
        periods = self.clock.periods(per)
        return slice(periods.first_steps[periods.index[self.first]], self.first)

    def sums(self, values: Floats, per: Period) -> tuple[Floats, Floats]:
        """For each period that it touches: the sum within it, and that on to the period's end."""
        periods = self.clock.periods(per)
        touched = slice(periods.index[self.first], periods.index[self.last - 1] + 1)
        starts = (periods.first_steps[touched] - self.first).clip(0)
        ahead = values[self.first : periods.last_steps[touched][-1] + 1]
        return np.add.reduceat(values[self.steps], starts), np.add.reduceat(ahead, starts)
