"""The record of a run. A window writes its plan here, and settling makes it what happened."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.engines.dp.forward import Path
from inner_ops.engines.dp.records import Problem, Records
from inner_ops.engines.dp.solver import schedule_of
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule, States
from inner_ops.terms import Terms

_FLOWS = "charge", "discharge", "fuel_cell", "fuel_cell_flow", "diesel", "unmet", "dumped"
_FLAGS = "fuel_cell_on", "diesel_on"
BACKUP = np.dtype([(name, "f8") for name in _FLOWS] + [(name, "?") for name in _FLAGS], align=True)


class Log(NamedTuple):
    """As in a `Schedule`. Tables have a row for each tank."""

    state: States
    produced: Floats
    backup: Records
    aims: Floats  # table: the level planned for the step's end, which guides the sharing
    short: Floats  # table
    levels: Floats  # table, with the battery as its last row

    @classmethod
    def starting(cls, plant: Plant, path: Path) -> Self:
        """The dynamic program plans straight into `path`, so the log shares its arrays."""
        steps, tanks = plant.clock.steps, len(plant.tanks)
        levels = np.zeros((tanks + 1, steps + 1))
        levels[:, 0] = [
            store.size * (store.start or 0.0) for store in (*plant.tanks, plant.battery)
        ]
        aims, short = np.zeros((2, tanks, steps))
        return cls(path.state, path.produced, np.zeros(steps, BACKUP), aims, short, levels)

    def write(self, plan: Schedule, first: int, last: int) -> None:
        """Notes the first steps of a window's plan."""
        kept, count = slice(first, last), last - first
        self.state[kept], self.produced[kept] = plan.state[:count], plan.produced[:count]
        for name in _FLOWS + _FLAGS:
            self.backup[name][kept] = getattr(plan, name)[:count]
        self.short[:, kept] = plan.short[:, :count]
        reached = slice(first + 1, last + 1)
        self.levels[:-1, reached] = self.aims[:, kept] = plan.tank_levels[:, 1 : count + 1]
        self.levels[-1, reached] = plan.battery_levels[1 : count + 1]

    def schedule(self, plant: Plant, terms: Terms, problem: Problem, path: Path) -> Schedule:
        """Curtailment, trade and reserve are settled last, at the prices that really held.

        The real plant's `problem` is changed: its load becomes all that the bus had to supply.
        """
        flows: dict[str, Any] = {name: self.backup[name].copy() for name in _FLOWS + _FLAGS}
        own_supply = flows["discharge"] + flows["fuel_cell"] + flows["diesel"] + flows["unmet"]
        problem.steps["load"] += flows["charge"] + flows["dumped"] - own_supply
        if not plant.grid.serves_load:
            problem.steps["own_load"] += flows["dumped"] - own_supply
        problem.steps["direct"] = 0.0
        flows |= {"tank_levels": self.levels[:-1], "battery_levels": self.levels[-1]}
        return replace(schedule_of(plant, terms, problem, path), short=self.short, **flows)
