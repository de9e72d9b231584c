"""What exact co-design hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from numpy.typing import NDArray

from inner_ops.components import State
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule, Solution
from outer_planning.design import Evaluation

Progress = Callable[[str], None]  # takes a short line on what the solver is doing
Flows = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best design, with the schedule that it was sized on.

    If no design meets the limits, the evaluation is "infeasible", its reason says what can be
    reached, and the design is the nearest. If no design can be operated at all, there are no flows.
    If the gap asked for was not reached, the evaluation is "time_limit", and a warning says why.
    """

    design: dict[str, float]
    evaluation: Evaluation
    gap: float | None = None  # relative, between the design's cost and a proven bound
    # By limited metric: how much the objective would gain if the limit were one unit looser.
    shadow_prices: dict[str, float] = field(default_factory=dict)
    co2_cost_per_t: float | None = None  # what the last tonne avoided costs, if CO2 is limited
    warnings: tuple[str, ...] = ()
    flows: Flows = field(default_factory=dict)  # plain arrays, fit for `numpy.savez`

    def solution(self, plant: Plant) -> Solution:
        """The schedule again, on the plant of this design."""
        proven = self.evaluation.status == "ok"
        schedule = Schedule.of(plant, **self.flows, state_before=State.ON)
        return Solution(schedule, status="optimal" if proven else "time_limit", gap=self.gap)


def flows_of(schedule: Schedule) -> Flows:
    names = [each.name for each in fields(schedule) if each.init]
    return {n: getattr(schedule, n) for n in names if n not in ("plant", "state_before")}
