"""A year of each project on the decomposition, against one Skive year on the MILP."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import bilevel
from benchmarks.figures import Figure
from benchmarks.plants import example, projects
from benchmarks.yardsticks import in_pyomo, on_cold_milp, problem_of
from bilevel.case.raw_case import RawCase
from bilevel.dispatching import design_of

TEN_YEARS = {"time.end": "2031-01-01"}


class Operated(NamedTuple):
    seconds: float
    megabytes: float
    objective: float
    bound: float
    gap: float


def measure() -> list[Figure]:
    # These come first, since a new process starts from its parent's peak of memory.
    years = {
        f"{name} {scenario}".strip(): operated(source, scenario)
        for name, source in projects().items()
        for scenario in ("", *RawCase.read(source).data.get("scenarios", {}))
    }
    one, ten = operated("hybrid"), operated("hybrid", changes=TEN_YEARS, repeats=2)
    skive = problem_of(bilevel.load_case(example("skive")).study)
    usual, own = (min(way(skive).seconds for _ in range(2)) for way in (in_pyomo, on_cold_milp))
    figures = [
        Figure("The yardstick: a Skive year on the MILP in Pyomo", usual, "s"),
        Figure("The same year on our own MILP, from matrices", own, "s"),
    ]
    for label, year in years.items():
        figures += [
            Figure(f"{label}: a year, with audit and metrics", year.seconds, "s"),
            Figure(f"{label}: over the yardstick", year.seconds / usual, "×", at_most=0.2),
            Figure(f"{label}: over Skive on our own MILP", year.seconds / own, "×"),
            Figure(f"{label}: proven gap", 100 * year.gap, "%"),
            Figure(f"{label}: memory", year.megabytes, "MB", at_most=700),
        ]
    return [
        *figures,
        Figure("Ten synthetic years over one", ten.seconds / one.seconds, "×", at_most=13),
        Figure("Their memory", ten.megabytes, "MB"),
    ]


def operated(
    source: str, scenario: str = "", changes: dict[str, str] | None = None, repeats: int = 3
) -> Operated:
    """The quickest of several runs, in a new process so that the memory is their own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_operate, source, scenario, changes or {}, repeats).result()


def _operate(source: str, scenario: str, changes: dict[str, str], repeats: int) -> Operated:
    bilevel.dispatch(bilevel.load_case("hybrid", {"time.end": "2021-02-01"}))  # loads the kernels
    times = []
    for _ in range(repeats):
        # A study remembers how its site does with no hydrogen plant, so each run gets a new one.
        case = bilevel.load_case(source, changes, scenarios=scenario or ())
        start = time.perf_counter()
        result = case.study.appraise(design_of(case))
        times.append(time.perf_counter() - start)
    unit = 1 if sys.platform == "darwin" else 1024
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    found = result.operated
    return Operated(min(times), megabytes, found.value or 0.0, found.bound or 0.0, found.gap or 0.0)
