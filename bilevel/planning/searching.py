"""Plans one case: checks it, searches it, and gathers the result."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from bilevel.case.case import Case
from bilevel.dispatching import for_the_user, run_design
from bilevel.planning.plan_result import build_plan_result, marked_rows, with_marked
from bilevel.planning.session import Session
from bilevel.results import PlanResult, Run
from inner_ops.errors import SetupError
from outer_planning import exact
from outer_planning.design import Design
from outer_planning.jobs import CachedEvaluator, design_job
from outer_planning.search.search import Search
from outer_planning.store.evaluations import EvaluationCache
from outer_planning.workers.job import Job
from outer_planning.workers.stop import Stopped


def is_exact(case: Case) -> bool:
    return case.plan.settings.method == "exact"


def new_search(case: Case) -> Search:
    return Search(case.study.sizes, case.plan.goals, case.plan.settings)


def check_plan(case: Case) -> None:
    """Raises CaseError for whatever would stop the search, without evaluating a design."""
    with for_the_user(case):
        new_search(case)
        case.study.select_engine()
        try:
            case.study.check_metrics(case.plan.goals.metrics)
        except SetupError as error:
            raise case.raw.error({"plan": str(error)}) from None
        if case.plan.method in ("exact", "bounded"):
            exact.check(case.study, case.plan.goals, case.plan.method)


def prepare(session: Session, case: Case) -> None:
    """Compiles the kernels once, so that every worker finds them in the cache."""
    with for_the_user(case), session.stop.at_once(), session.progress.step("Preparing"):
        case.study.prepare(session.progress.note)


def search_case(session: Session, case: Case, search: Search | None = None) -> PlanResult:
    search, timeout = search or new_search(case), case.plan.design_timeout
    fingerprint = case.fingerprint  # before the objective is called, which may fill its caches
    prepare(session, case)
    cache = EvaluationCache(session.store, fingerprint, search.space.keys, timeout)
    with for_the_user(case), session.progress.step("Designs", search.expected):
        job = design_job(case.study, timeout)
        advance = session.progress.advance
        evaluator = CachedEvaluator(job, cache, session.workers, session.stop, advance)
        is_finished = evaluator.run(search)
    stopped = None if is_finished else session.stop.reason
    result = build_plan_result(case, search, cache, evaluator.reused, stopped)
    designs = {name: search.trials.design(row) for name, row in marked_rows(search).items()}
    with session.progress.step("Operating the best designs"):
        marked = _operate(session, case, designs, job.long_calls or (job.seconds_each or 0) > 1)
    if lacking := [name for name in designs if name not in marked]:
        result.warnings.append(
            f"The schedule is missing for: {', '.join(lacking)}. Repeat the command to add it."
        )
    return with_marked(result, marked)


def _operate(
    session: Session, case: Case, designs: dict[str, Design], is_slow: bool
) -> dict[str, Run]:
    """Slow designs go to the workers, and do not hold up a run that has been told to stop."""
    if not is_slow:
        return {name: run_design(case, design) for name, design in designs.items()}
    job = Job(partial(run_design, _without_files(case)), long_calls=True)
    runs = dict[int, Run]()
    with suppress(Stopped):
        for arrived in session.workers.map(job, list(designs.values()), session.stop):
            runs |= {place: run for place, run in arrived if isinstance(run, Run)}
    return {
        name: replace(runs[place], about=case.about)
        for place, name in enumerate(designs)
        if place in runs
    }


def _without_files(case: Case) -> Case:
    futures = {name: _without_files(future) for name, future in case.futures.items()}
    return replace(case, readers={}, futures=futures)
