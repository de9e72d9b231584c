"""Whether a study and its goals suit the exact method. This builds no model."""

from collections.abc import Iterator

import numpy as np

from inner_ops.errors import SetupError
from inner_ops.terms import Flow
from outer_planning.exact.linearity import Obstacle, obstacles
from outer_planning.exact.measures import COSTS, Measures
from outer_planning.goals import Goal, Goals
from outer_planning.study import Study

MAX_STEPS = 500_000


def check(study: Study, goals: Goals) -> None:
    """Raises SetupError with every key that stands in the way."""
    measures = Measures(study)
    study.check_metrics(goals.metrics)
    found = [*obstacles(study), *_of_goals(measures, goals)]
    if (steps := study.template.base.clock.steps) > MAX_STEPS:
        found.append(("time", f"the window has {steps:,} steps, and the limit is {MAX_STEPS:,}"))
    if found:
        lines = "".join(f"  {key}: {why}.\n" for key, why in found)
        raise SetupError(
            f'plan.method = "exact" needs a linear plant, and this stands in the way:\n{lines}'
            'Change that, or use plan.method = "pso".'
        )


def cost_first(goals: Goals) -> list[Goal]:
    return sorted(goals.objectives, key=lambda objective: not _is_cost(objective))


def _is_cost(objective: Goal) -> bool:
    return objective.name in COSTS and objective.maximise == (objective.name == "npv")


def _of_goals(measures: Measures, goals: Goals) -> Iterator[Obstacle]:
    table, (cost, *others) = measures.table(), cost_first(goals)
    if not _is_cost(cost):
        costs = ", ".join(name for name in COSTS if name != "npv")
        yield _key(cost), f"one objective must minimise {costs}, or maximise npv, not {cost.name}"
    elif cost.name == "lcoe" and measures.finance.lcoe_counts_exports:
        yield _key(cost), "lcoe is not linear where it counts exports, though npc is"
    elif not np.any(table[cost.name].per.terms.constant + table[cost.name].per.constant):
        yield _key(cost), f"{cost.name} has no value, as nothing is delivered"
    elif cost.name != "npv" and measures.plant.green_premium:
        yield _key(cost), f"{cost.name} leaves out the green premium, so maximise npv"
    wishes = [(_key(objective), objective.name, objective.maximise) for objective in others]
    for limit in goals.limits:
        sides = [True] * (limit.min is not None) + [False] * (limit.max is not None)
        wishes += [(f"plan.limits.{limit.name}", limit.name, wants_more) for wants_more in sides]
    for key, name, wants_more in wishes:
        if name not in table:
            yield key, f"{name} is not linear in the sizes and the flows"
        elif name.startswith("green_") and not wants_more:
            yield key, f"{name} can be held up, but not down"
    weighed = (table[name].amount.terms.weights for name in goals.metrics if name in table)
    if measures.plant.green_from_surplus and any(Flow.GREEN_KG in each for each in weighed):
        yield "operation.green", "the surplus over the load is not linear"


def _key(objective: Goal) -> str:
    return "plan.maximise" if objective.maximise else "plan.minimise"
