"""Exact plans. Each is one long solve, so several are spread over the workers."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace

from bilevel.case.case import Case
from bilevel.dispatching import for_the_user, run_design
from bilevel.planning.plan_result import build_plan_result, marked_rows, with_marked
from bilevel.planning.searching import new_search
from bilevel.planning.session import Session
from bilevel.results import PlanResult
from inner_ops.errors import EngineError
from outer_planning.design import Evaluation
from outer_planning.exact import Optimum
from outer_planning.jobs import exact_job
from outer_planning.store.evaluations import EvaluationCache
from outer_planning.store.optima import find_optima, keep_optima, topic_of
from outer_planning.store.records import RecordStore
from outer_planning.workers.job import Failure
from outer_planning.workers.stop import Stopped


def co_design_cases(session: Session, cases: Sequence[Case]) -> Iterator[tuple[int, PlanResult]]:
    """Each case's position and result, as they come. Ends early if the session is stopped."""
    topics = [topic_of(case.fingerprint, case.plan.goals, case.plan.settings) for case in cases]
    unsolved = []
    for place, case in enumerate(cases):
        if optima := find_optima(session.store, topics[place]):
            yield place, exact_result(case, optima, is_reused=True)
        else:
            unsolved.append(place)
    if not unsolved:
        return
    job = exact_job(max(cases[place].window.steps for place in unsolved))
    problems = [(cases[p].study, cases[p].plan.goals, cases[p].plan.settings) for p in unsolved]
    step = session.progress.step("Solving", len(unsolved) if len(unsolved) > 1 else None)
    with suppress(Stopped), for_the_user(cases[unsolved[0]]), step:
        for arrived in session.workers.map(job, problems, session.stop):
            for index, outcome in arrived:
                place = unsolved[index]
                if isinstance(outcome, list):
                    keep_optima(session.store, topics[place], outcome)
                    optima = outcome
                else:
                    optima = [_failure(cases[place], outcome)]
                session.progress.advance(1)
                yield place, exact_result(cases[place], optima)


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
        shadow_prices=[optimum.shadow_prices for optimum in front],
        co2_cost_per_t=[optimum.co2_cost_per_t for optimum in front],
        warnings=list(dict.fromkeys(warnings + result.warnings)),
    )
    return with_marked(result, runs)


def _failure(case: Case, outcome: Failure | EngineError) -> Optimum:
    """A solve that gave nothing is not stored, and so is tried again by the next run."""
    reason = f"The solver {outcome.reason}." if isinstance(outcome, Failure) else str(outcome)
    largest = {size.key: size.high for size in case.study.sizes}
    return Optimum(largest, Evaluation(status="failed", reason=reason), warnings=(reason,))
