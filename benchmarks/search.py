"""How near the searches come to the best known answers, for several seeds, and what they cost."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import bilevel
from benchmarks.figures import Figure, best_time
from benchmarks.plants import HAS_REAL_DATA, example
from bilevel.results import PlanResult
from outer_planning.design import Design, Evaluation
from outer_planning.search import pareto
from outer_planning.search.search import Search

SKIVE, ISLAND = example("skive"), example("island")
SEEDS = (1, 2, 3)
# The island's least cost of energy under each cap on CO2, on the real year. On a synthetic one,
# the best of the seeds stands in.
BEST_KNOWN = {1000: 0.2609, 20: 0.2898, 0: 0.3076}


def measure() -> list[Figure]:
    return [*_skive(), *_island_front(), *_island_under_limits(), *_overheads()]


def _plan(path: object, overrides: dict[str, Any]) -> PlanResult:
    return bilevel.plan(bilevel.load_case(path, overrides), workers=2)


def _skive() -> Iterator[Figure]:
    def costs(objective: str, **plan: object) -> np.ndarray:
        overrides = {f"plan.{key}": value for key, value in plan.items()}
        front = _plan(SKIVE, {"operation.objective": objective, **overrides}).front
        return -front[["irr", "objective"]].to_numpy()

    for objective in "profit", "green":
        grid = costs(objective, method="grid", points=31)
        least = min(pareto.hypervolume(costs(objective, seed=seed), grid) for seed in SEEDS)
        name = f"Skive, {objective}: NSGA-II's hypervolume over a 31 by 31 grid's, worst seed"
        yield Figure(name, 100 * least / pareto.hypervolume(grid, grid), "%", at_least=99.5)


def _island_front() -> Iterator[Figure]:
    results = [_plan(ISLAND, {"plan.seed": seed}) for seed in SEEDS]
    yield Figure("The island's whole front: most designs", max(r.evaluations for r in results))
    for cap in BEST_KNOWN:
        yield _over_best_known("from the whole front", results, cap)


def _island_under_limits() -> Iterator[Figure]:
    for cap in BEST_KNOWN:
        plan = {"plan.minimise": ["lcoe"], "plan.limits.co2_t": {"max": cap}}
        results = [_plan(ISLAND, plan | {"plan.seed": seed}) for seed in SEEDS]
        yield _over_best_known("as a limit", results, cap)


def _over_best_known(how: str, results: list[PlanResult], cap: float) -> Figure:
    found = [result.front.query(f"co2_t <= {cap} + 1e-9")["lcoe"].min() for result in results]
    best = BEST_KNOWN[cap] if HAS_REAL_DATA else min(found)
    name = f"Island, at most {cap} t of CO2, {how}: cost over the best known, worst seed"
    return Figure(name, 100 * (max(found) / best - 1), "%", at_most=1)


def _overheads() -> Iterator[Figure]:
    """The method's own time is spent while the workers wait."""
    for path, plan in (SKIVE, {}), (ISLAND, {"plan.generations": 5}):
        case = bilevel.load_case(path, plan)
        case.study.prepare()
        _own_share(case)  # loads the libraries
        name = f"{case.plan.settings.method}: its own time over that of its designs"
        yield Figure(name, 100 * _own_share(case), "%", at_most=5)
    points = np.random.default_rng(1).dirichlet(np.ones(3), 200_000)
    seconds = best_time(lambda: pareto.front(points))
    yield Figure("The front of 200,000 designs that all lie on it", seconds, "s")


def _own_share(case: bilevel.Case) -> float:
    evaluating = 0.0

    def evaluate(designs: list[Design]) -> list[Evaluation]:
        nonlocal evaluating
        evaluating -= time.process_time()
        evaluations = [case.study.evaluate(design) for design in designs]
        evaluating += time.process_time()
        return evaluations

    search = Search(case.study.sizes, case.plan.goals, case.plan.settings)
    start = time.process_time()
    search.run(evaluate)
    return (time.process_time() - start) / evaluating - 1
