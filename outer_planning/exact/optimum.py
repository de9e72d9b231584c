"""What co-design hands back."""

from dataclasses import dataclass, field

from inner_ops.arrays import Floats
from inner_ops.engines.protocol import Solution, Status
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule
from inner_ops.terms import Key
from outer_planning.design import Evaluation


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best design, with the schedule that it was sized on.

    If no design meets the limits, the evaluation is "infeasible", its reason says what can be
    reached, and the design is the nearest. If no design can be operated at all, there are no flows.
    If the gap asked for was not reached, the evaluation is "time_limit", and a warning says why.
    A relaxed design has a bound, and neither metrics nor flows.
    """

    design: dict[str, float]
    evaluation: Evaluation = field(default_factory=Evaluation)
    bound: float | None = None  # the best value that the cost objective could have
    constant: float = 0.0  # the part of that objective which no choice changes
    gap: float | None = None  # between the design's own value and the bound
    # By limited metric: how much the objective would gain if the limit were one unit looser.
    shadow_prices: dict[str, float] = field(default_factory=dict)
    co2_cost_per_t: float | None = None  # what the last tonne avoided costs, if CO2 is limited
    warnings: tuple[str, ...] = ()
    flows: dict[Key, Floats] = field(default_factory=dict)

    def solution(self, plant: Plant) -> Solution:
        """The schedule again, on the plant of this design."""
        status: Status = "optimal" if self.evaluation.status == "ok" else "time_limit"
        return Solution(Schedule(plant, self.flows), gap=self.gap, status=status)
