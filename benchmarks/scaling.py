"""What a second worker gains, and what the store and scheduling cost. It needs two idle cores."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import psutil

import bilevel
from benchmarks.figures import Figure
from benchmarks.plants import example
from bilevel.planning.searching import new_search
from outer_planning.design import Design, Evaluation
from outer_planning.jobs import CachedEvaluator, design_job
from outer_planning.store.evaluations import EvaluationCache
from outer_planning.store.records import RecordStore
from outer_planning.study import Study
from outer_planning.workers.job import Job
from outer_planning.workers.stop import Stop
from outer_planning.workers.workers import Workers

SKIVE = example("skive")
ISLAND = example("island")
ON_MILP = {
    "operation.engine": "milp",
    "time.end": "2019-04-01",
    "plan.method": "grid",
    "plan.points": 6,
}
MANY = {"plan.method": "nsga2", "plan.population": 500, "plan.generations": 110}


@dataclass(frozen=True)
class Timing:
    seconds: float  # of the whole search
    searching: float  # in the method itself
    evaluating: float  # over all the workers
    designs: int


def measure() -> list[Figure]:
    on_dp, on_milp = bilevel.load_case(SKIVE), bilevel.load_case(SKIVE, ON_MILP)
    one, two = (min((_time(on_dp, n) for _ in range(3)), key=lambda t: t.seconds) for n in (1, 2))
    alone, paired = _time(on_milp, 1), _time(on_milp, 2)
    # All that is not search or evaluation, a worker's wait for the other one included.
    overhead = 1 - (two.searching + two.evaluating / 2) / two.seconds
    early, late = _client_memory()
    return [
        Figure("2 workers over 1, on the MILP", alone.seconds / paired.seconds, "×", at_least=1.8),
        Figure("Those 2 workers are solving for", 50 * paired.evaluating / paired.seconds, "%"),
        Figure(
            "A solve's time beside another, over alone", paired.evaluating / alone.evaluating, "×"
        ),
        Figure(
            "2 workers over 1, on the dynamic program", one.seconds / two.seconds, "×", at_least=1.6
        ),
        Figure("Store and scheduling, of a run on 2 workers", 100 * overhead, "%", at_most=10),
        Figure("Client's memory at 50,000 designs over 10,000", late / early, "×", at_most=1.1),
        Figure("Client's time for a task (b)", 1000 * _seconds_a_task(), "ms"),
        Figure("Search's own time for a design (s)", 1000 * two.searching / two.designs, "ms"),
    ]


def _time(case: bilevel.Case, workers: int) -> Timing:
    search, waits, works = new_search(case), list[float](), list[float]()

    def evaluate(designs: list[Design]) -> list[Evaluation]:
        start = time.perf_counter()
        evaluations = evaluator.evaluate(designs)
        waits.append(time.perf_counter() - start)
        works.extend(each.metrics["seconds"] or 0.0 for each in evaluations)
        return evaluations

    with _started(case, workers, lambda count: None) as evaluator:
        start = time.perf_counter()
        search.run(evaluate)
        seconds = time.perf_counter() - start
    return Timing(seconds, seconds - sum(waits), sum(works), len(works))


def _client_memory() -> tuple[int, int]:
    case, done, memory = bilevel.load_case(ISLAND, MANY), 0, dict[int, int]()

    def advance(count: int) -> None:
        nonlocal done
        done += count
        memory.setdefault(done // 10_000, psutil.Process().memory_info().rss)

    with _started(case, 2, advance) as evaluator:
        evaluator.run(new_search(case))
    return memory[1], memory[5]


def _seconds_a_task(tasks: int = 300) -> float:
    """Processor time, with the threads that watch the workers."""
    job = Job(abs)
    with Workers(2, print) as workers:
        list(workers.map(job, [0], Stop()))
        start = time.process_time()
        for _ in range(tasks):
            list(workers.map(job, [0], Stop()))
        return (time.process_time() - start) / tasks


@contextmanager
def _started(
    case: bilevel.Case, count: int, advance: Callable[[int], None]
) -> Iterator[CachedEvaluator]:
    """With the method imported and every worker warmed up, since start-up is left aside."""
    study = case.study
    study.prepare()
    new_search(case)
    job = replace(design_job(study, None), function=partial(_timed, study))
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(RecordStore(Path(folder) / "store.sqlite")) as store,
        Workers(count, print) as workers,
    ):
        largest = {size.key: size.high for size in study.sizes}
        for _ in range(1 if job.long_calls else 10):
            list(workers.map(job, [largest] * 2 * count, Stop()))
        yield CachedEvaluator(
            job, EvaluationCache(store, "", list(largest)), workers, Stop(), advance
        )


def _timed(study: Study, design: Design) -> Evaluation:
    start = time.perf_counter()
    evaluation = study.evaluate(design)
    return replace(
        evaluation, metrics=evaluation.metrics | {"seconds": time.perf_counter() - start}
    )
