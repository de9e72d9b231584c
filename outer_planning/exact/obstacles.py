"""What keeps a study from an exact or a bounded plan, by the key that a user would change."""

from collections.abc import Iterator
from math import inf

import numpy as np

from inner_ops.components.base import Obstacle
from inner_ops.components.green import Green
from inner_ops.components.machine import ON_OR_OFF
from inner_ops.components.renewable import Renewable
from inner_ops.errors import SetupError
from inner_ops.objectives import profit
from outer_planning.exact.measures import COSTS, Measures
from outer_planning.finance.costs import Asset, Price
from outer_planning.goals import Goal, Goals
from outer_planning.least_lcoh import lcoh
from outer_planning.study import Study

MAX_STEPS = 500_000
_NEEDS = {"exact": "a linear plant", "bounded": "a plant that a linear program can bound"}


def check(study: Study, goals: Goals, method: str = "exact") -> None:
    """Raises SetupError with every key that stands in the way. This builds no model."""
    if study.finance is None:
        raise SetupError(f'plan.method = "{method}" needs [finance], with years and discount_rate.')
    study.check_metrics(goals.metrics)
    if found := obstacles(study, goals, method):
        lines = "".join(f"  {key}: {why}.\n" for key, why in found)
        can_bound = method == "exact" and not obstacles(study, goals, "bounded")
        raise SetupError(
            f'plan.method = "{method}" needs {_NEEDS[method]}, and this stands in the way:\n{lines}'
            f"""Change that, or use plan.method = {'"bounded" or ' * can_bound}"pso"."""
        )


def obstacles(study: Study, goals: Goals, method: str) -> list[Obstacle]:
    measures, is_exact = Measures(study), method == "exact"
    found = [each for phase in study.all_phases for each in _of_study(phase.study)]
    found += [("futures", "one program holds one future")] if study.futures else []
    if (steps := sum(plant.clock.steps for plant in measures.plants)) > MAX_STEPS:
        span = "its phases have" if study.phases else "the window has"
        found.append(("time", f"{span} {steps:,} steps, and the limit is {MAX_STEPS:,}"))
    free = set(measures.ranges)
    for plant in measures.plants:
        for component in (each for each in plant.built if is_exact or not each.relaxes):
            found += component.nonlinear_keys(plant, free)
    built = [asset for asset in measures.assets if asset.size_in(measures.largest)]
    priced = [version for asset in built for version in measures.versions(asset)]
    nonlinear = [each for asset in priced for each in _nonlinear_costs(measures, asset)]
    unbounded = [each for asset in built for each in _unbounded_costs(measures, asset)]
    capital = sum(asset.capital_at(asset.size_in(measures.smallest)) for asset in built)
    if measures.finance.grant.at(0.0, capital) > capital:
        nonlinear.append(("finance.grant", "it is more than the capital of the smallest design"))
    found += nonlinear * is_exact + unbounded
    underestimates = bool(nonlinear or any(map(measures.falls_away, built)))
    found += _of_goals(measures, goals, is_exact, underestimates)
    return list(dict.fromkeys(found))


def cost_first(goals: Goals) -> list[Goal]:
    return sorted(goals.objectives, key=lambda objective: not _is_cost(objective))


def _is_cost(objective: Goal) -> bool:
    return objective.name in COSTS and objective.maximise == (objective.name == "npv")


def _of_study(study: Study) -> Iterator[Obstacle]:
    base = study.template.base
    if not (study.is_run_for(profit) or study.is_run_for(lcoh)):
        yield "operation.objective", 'it must be "profit" or "lcoh", as the program runs the plant'
    if study.operation.horizon:
        yield "operation.horizon", "one program sees the whole window at once"
    if study.support and study.support.on != "all" and not study.support.all_is_matched:
        yield "finance.support.on", "what qualifies is not linear: set renewable_fuel.require"
    for each in study.ageing:
        yield f"{each.component}.ageing", "the curve changes with the running hours"
    sources = {source.name for source in base.all(Renewable)}
    free = {size.component for size in study.sizes if size.is_free}
    if study.template.tariff and len(sources) > 1 and free & sources:
        yield "grid", "export prices by source change with the sizes"


def _nonlinear_costs(measures: Measures, asset: Asset) -> Iterator[Obstacle]:
    """The program underestimates these, which is enough for a bound."""
    table = f"{asset.name}.cost"
    if asset.scale and asset.scale.exponent != 1 and measures.sizes_of(asset):
        yield f"{table}.scale", "the cost is not in proportion to the size"
    if asset.per_hour != Price():
        yield f"{table}.running", ON_OR_OFF
    if asset.per_start != Price() and measures.may_start(asset):
        yield f"{table}.start", ON_OR_OFF
    for wear, limit in asset.endurance._asdict().items():
        if limit < inf:
            yield f"{table}.life_{wear}", "the life depends on the operation: give only life"


def _unbounded_costs(measures: Measures, asset: Asset) -> Iterator[Obstacle]:
    """A straight line between two sizes must not lie above the cost, nor may wear save money."""
    table, finance = f"{asset.name}.cost", measures.finance
    if measures.sizes_of(asset):
        sizes = asset.size_in(measures.largest) * np.array([1e-30, 0.5, 1.0])
        least, half, whole = (measures.owning(asset, size) for size in sizes.tolist())
        if min(least, 2 * half - least - whole) < -1e-9 * abs(whole):
            yield f"{table}.scale" if asset.scale else table, "the cost grows faster than the size"
    if min(asset.endurance) < inf and finance.escalation.costs > finance.discount_rate:
        yield "finance.escalation.costs", "above the discount rate, early wear would save money"


def _of_goals(
    measures: Measures, goals: Goals, is_exact: bool, underestimates: bool
) -> Iterator[Obstacle]:
    table, (cost, *others) = measures.table, cost_first(goals)
    green = measures.plant.one(Green)
    if not _is_cost(cost):
        costs = ", ".join(name for name in COSTS if name != "npv")
        yield _key(cost), f"one objective must minimise {costs}, or maximise npv, not {cost.name}"
    elif not measures.has_value(cost.name):
        yield _key(cost), f"{cost.name} has no value, as nothing is delivered"
    elif is_exact and cost.name != "npv" and green.premium:
        yield _key(cost), f"{cost.name} leaves out the green premium, so maximise npv"
    if others and not is_exact:
        yield _key(others[0]), "a bound is for one objective"
    wishes = [(_key(objective), objective.name, objective.maximise) for objective in others]
    for limit in goals.limits:
        sides = [True] * (limit.min is not None) + [False] * (limit.max is not None)
        wishes += [(f"plan.limits.{limit.name}", limit.name, wants_more) for wants_more in sides]
    for key, name, wants_more in wishes:
        if name not in table:
            yield key, f"{name} is not linear in the sizes and the flows"
        elif name.startswith("green_") and not wants_more:
            yield key, f"{name} can be held up, but not down"
        elif name.startswith("green_") and green.from_surplus and is_exact:
            yield "operation.green", "the surplus over the load is not linear"
        elif underestimates and wants_more == table[name].rises_with_cost:
            way = "up" if wants_more else "down"
            yield key, f"where a cost is not linear, {name} cannot be held {way}"


def _key(objective: Goal) -> str:
    return "plan.maximise" if objective.maximise else "plan.minimise"
