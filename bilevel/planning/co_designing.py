"""Exact and bounded plans. Each starts with one long solve, which a worker takes."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace

from bilevel.case.case import Case
from bilevel.dispatching import for_the_user, run_design
from bilevel.planning.plan_result import build_plan_result, marked_rows, stop_warning, with_marked
from bilevel.planning.searching import new_search, search_case
from bilevel.planning.session import Session
from bilevel.results import PlanResult
from inner_ops.errors import EngineError
from outer_planning.design import Evaluation
from outer_planning.exact import Optimum
from outer_planning.goals import Bound
from outer_planning.jobs import exact_job
from outer_planning.search.search import Search
from outer_planning.store.evaluations import EvaluationCache
from outer_planning.store.optima import find_optima, keep_optima, topic_of
from outer_planning.store.records import RecordStore
from outer_planning.workers.job import Failure
from outer_planning.workers.stop import Stopped

Outcome = list[Optimum] | Failure | EngineError

_WIDE_GAP = 0.05


def co_design_cases(session: Session, cases: Sequence[Case]) -> Iterator[tuple[int, PlanResult]]:
    """Each case's position and result, as they come. Ends early if the session is stopped."""
    for place, outcome, is_reused in _outcomes(session, cases):
        optima = outcome if isinstance(outcome, list) else [_failure(cases[place], outcome)]
        yield place, exact_result(cases[place], optima, is_reused)


def bounded_case(session: Session, case: Case) -> PlanResult:
    """Searches from the relaxed sizes, or else from the largest."""
    outcomes = [outcome for _, outcome, _ in _outcomes(session, [case])]
    if not outcomes:
        return stopped_result(session, case)
    outcome, settings, bound = outcomes[0], case.plan.settings, Bound((_largest(case),))
    if outcome == []:
        settings = replace(settings, generations=0)
    elif isinstance(outcome, list):
        bound = Bound(tuple(each.design for each in outcome), outcome[0].bound, outcome[0].constant)
    search = Search(case.study.sizes, case.plan.goals, settings, bound)
    result, goal = search_case(session, case, search), case.plan.goals.objectives[0].name
    gap = bound.gap(float(result.front[goal][0])) if search.ends() else None
    if not isinstance(outcome, list):
        result.warnings.append(f"This plan has no bound. {_reason(outcome)}")
    elif not outcome and result.front.empty:
        result.warnings.append("No design in the ranges is feasible, even in the relaxation.")
    elif gap and gap > _WIDE_GAP and not result.stopped:
        result.warnings.append(
            f"The gap is {gap * 100:.1f} %: either the bound is loose for this plant, or a better "
            'design lies elsewhere. plan.method = "pso" searches the whole range.'
        )
    return replace(result, bound=bound.value, gap=gap)


def stopped_result(session: Session, case: Case) -> PlanResult:
    """Of a run that was stopped before its linear program was solved."""
    result = replace(exact_result(case, []), stopped=session.stop.reason)
    result.warnings.extend(stop_warning(session.stop.reason))
    return result


def _outcomes(session: Session, cases: Sequence[Case]) -> Iterator[tuple[int, Outcome, bool]]:
    """And whether each came from the store. A failure is not stored, and so is tried again."""
    topics = [topic_of(case.fingerprint, case.plan.goals, case.plan.settings) for case in cases]
    unsolved = []
    for place, topic in enumerate(topics):
        if (optima := find_optima(session.store, topic)) is not None:
            yield place, optima, True
        else:
            unsolved.append(place)
    if not unsolved:
        return
    job = exact_job(max(cases[p].window.steps * len(cases[p].study.all_phases) for p in unsolved))
    problems = [(cases[p].study, cases[p].plan.goals, cases[p].plan.settings) for p in unsolved]
    step = session.progress.step("Solving", len(unsolved) if len(unsolved) > 1 else None)
    with suppress(Stopped), for_the_user(cases[unsolved[0]]), step:
        for arrived in session.workers.map(job, problems, session.stop):
            for index, outcome in arrived:
                if isinstance(outcome, list):
                    keep_optima(session.store, topics[unsolved[index]], outcome)
                session.progress.advance(1)
                yield unsolved[index], outcome, False


def exact_result(case: Case, optima: list[Optimum], is_reused: bool = False) -> PlanResult:
    search, distinct = new_search(case), dict[tuple[float, ...], Optimum]()
    for optimum in optima:
        distinct.setdefault(tuple(optimum.design[key] for key in search.space.keys), optimum)
    rows = list(distinct.values())
    with closing(RecordStore()) as store:
        cache = EvaluationCache(store, "", search.space.keys)
        if rows:
            evaluations = cache.add((optimum.design, optimum.evaluation) for optimum in rows)
            search.record([optimum.design for optimum in rows], evaluations)
        result = build_plan_result(case, search, cache, len(rows) * is_reused, None)
    front = [rows[row] for row in search.front()]
    marked = {name: rows[row] for name, row in marked_rows(search).items()}
    runs = {
        name: run_design(case, each.design, each.solution(case.study.plant(each.design)))
        for name, each in marked.items()
    }
    warnings = [warning for optimum in rows for warning in optimum.warnings]
    if len(rows) < len(optima):
        warnings.append(
            f"{len(optima) - len(rows)} of the caps are met by the sizes of a cheaper design, run "
            "another way, and are not listed. Plan with such a cap in `limits` to see its cost."
        )
    result = replace(
        result,
        gap=max((optimum.gap for optimum in front if optimum.gap is not None), default=None),
        bound=optima[0].bound if optima else None,
        shadow_prices=[optimum.shadow_prices for optimum in front],
        co2_cost_per_t=[optimum.co2_cost_per_t for optimum in front],
        warnings=list(dict.fromkeys(warnings + result.warnings)),
    )
    return with_marked(result, runs)


def _failure(case: Case, outcome: Failure | EngineError) -> Optimum:
    reason = _reason(outcome)
    return Optimum(_largest(case), Evaluation(status="failed", reason=reason), warnings=(reason,))


def _reason(outcome: Failure | EngineError) -> str:
    return f"The solver {outcome.reason}." if isinstance(outcome, Failure) else str(outcome)


def _largest(case: Case) -> dict[str, float]:
    return {size.key: size.high for size in case.study.sizes}
