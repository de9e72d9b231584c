"""`plan`, `sweep` and `compare`, and the errors that their results amount to."""

from collections.abc import Iterable, Mapping
from typing import Any

from bilevel.dispatching import Source, as_case
from bilevel.errors import BilevelError, InfeasibleError
from bilevel.planning.combinations import Combinations
from bilevel.planning.comparing import USUAL_OBJECTIVES, compare_strategies
from bilevel.planning.plans import plan_case
from bilevel.planning.sensitivity import sensitivity_of
from bilevel.planning.session import Place, Session
from bilevel.planning.sweeping import sweep_cases
from bilevel.results import Comparison, PlanResult, Run, ScenarioResults, Sensitivity, SweepResult


def plan(
    case: Source,
    *,
    workers: int | None = None,
    client: Any = None,
    out: Place | None = None,
    overwrite: bool = False,
    max_time: float | str | None = None,
    verify: int = 0,
    progress: bool = False,
) -> PlanResult:
    """Searches the case's sizes, as its `[plan]` says.

    `workers` is a number of local processes, by default one a core. `client`, in its place, is a
    dask `Client` or cluster, a scheduler's address, or the `Path` of a scheduler file. Results go
    to the folder `out` if one is given, and the same call then resumes; `overwrite` starts afresh.
    After `max_time`, in seconds or as in "2 h", it returns the front so far. `verify` solves that
    many designs of the front again with HiGHS. `progress` draws a bar.

    Raises CaseError, or InfeasibleError if no design is feasible. That, and the KeyboardInterrupt
    of an interrupted search, have what was found as their `result`, which is also saved.
    """
    with Session(workers, client, out, overwrite, max_time, progress) as session:
        result = plan_case(session, as_case(case), verify)
    raise_for(result, session.was_interrupted)
    return result


def sweep(
    case: Source,
    vary: Mapping[str, Iterable[object]],
    *,
    plan: bool = False,
    workers: int | None = None,
    client: Any = None,
    out: Place | None = None,
    overwrite: bool = False,
    max_time: float | str | None = None,
    progress: bool = False,
) -> SweepResult:
    """Operates the case's design, or with `plan` searches it, for every combination of values.

    `vary` has the values by key, as in `{"hydrogen.price": ["4 EUR/kg", "5 EUR/kg"]}`. The key
    "scenario" takes names of scenarios, or "all". The rest is as for `plan`.
    """
    with Session(workers, client, out, overwrite, max_time, progress) as session:
        result = sweep_cases(session, Combinations.of(as_case(case), vary), plan)
    raise_for(result, session.was_interrupted)
    return result


def sensitivity(
    case: Source,
    vary: Mapping[str, Iterable[object] | None] | None = None,
    *,
    metric: str | None = None,
    workers: int | None = None,
    client: Any = None,
    out: Place | None = None,
    overwrite: bool = False,
    max_time: float | str | None = None,
    progress: bool = False,
) -> Sensitivity:
    """Operates the case's design with one assumption moved at a time, and ranks them by `metric`.

    `vary` has a low and a high value by key, or factors, as in `{"grid.price": ("0.5x", "2x")}`.
    By default every price, cost, yield and rate moves by 20 %, and the metric is `npv`. The rest is
    as for `plan`.
    """
    with Session(workers, client, out, overwrite, max_time, progress) as session:
        result = sensitivity_of(session, as_case(case), vary or {}, metric)
    raise_for(result, session.was_interrupted)
    return result


def compare(
    case: Source,
    objectives: Iterable[object] = USUAL_OBJECTIVES,
    *,
    workers: int | None = None,
    client: Any = None,
    out: Place | None = None,
    overwrite: bool = False,
    max_time: float | str | None = None,
    progress: bool = False,
) -> Comparison:
    """Plans the case under each inner objective, then runs each plan's best designs in every way.

    An objective is a name or a function, as for `operation.objective`. The rest is as for `plan`.
    """
    with Session(workers, client, out, overwrite, max_time, progress) as session:
        result = compare_strategies(session, as_case(case), objectives)
    raise_for(result, session.was_interrupted)
    return result


Planned = PlanResult | SweepResult | Comparison | ScenarioResults


def raise_for(result: Planned, was_interrupted: bool) -> None:
    """The error carries the `result`, so that a caller with no folder does not lose it."""
    if error := KeyboardInterrupt() if was_interrupted else _error_of(result):
        error.result = result  # type: ignore[union-attr]
        raise error


def _error_of(result: Planned) -> BilevelError | None:
    if result.stopped:
        return None
    match result:
        case PlanResult():
            return _of_plan(result)
        case ScenarioResults(scenarios=plans) | Comparison(plans=plans):
            return _of_plans(plans)
    if result.table["feasible"].any():
        return None
    return InfeasibleError(f"No combination is feasible. The first: {result.table['reason'][0]}")


def _of_plan(plan: PlanResult) -> BilevelError | None:
    if len(plan.front) or not plan.nearest:
        return None
    reason = plan.nearest["reason"]
    if (plan.designs["status"] == "failed").all():
        if plan.method == "exact":
            return BilevelError(reason)
        return InfeasibleError(f"No design is feasible, since every one failed. {reason}")
    sizes = (f"{key} = {plan.nearest['design'][key]:,.6g}" for key in plan.free_sizes or plan.sizes)
    return InfeasibleError(f"No design is feasible. The nearest has {', '.join(sizes)}: {reason}")


def _of_plans(plans: Mapping[str, PlanResult | Run]) -> BilevelError | None:
    errors = {
        name: error
        for name, plan in plans.items()
        if isinstance(plan, PlanResult) and (error := _of_plan(plan))
    }
    are_infeasible = all(isinstance(error, InfeasibleError) for error in errors.values())
    kind = InfeasibleError if are_infeasible else BilevelError
    return kind("\n".join(f"{name}: {error}" for name, error in errors.items())) if errors else None
