"""Whole bounded plans on two workers, and what a swarm of a few hundred more designs adds."""

import json
import subprocess
import sys
import tempfile
import time

import bilevel
from benchmarks.figures import Figure
from benchmarks.plants import example, projects
from benchmarks.yardsticks import in_pyomo, problem_of
from outer_planning.design import split_key

SWARM = {"plan.method": "pso", "plan.population": 20, "plan.generations": 15}
AROUND = 0.15  # of each size: the ranges of that swarm


def measure() -> list[Figure]:
    yardstick = in_pyomo(problem_of(bilevel.load_case(example("skive")).study)).seconds
    figures = [Figure("The yardstick: a Skive year on the MILP in Pyomo", yardstick, "s")]
    for name, source in projects().items():
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "bilevel", "plan", source, "--workers=2", "--json"]
            start = time.perf_counter()
            done = subprocess.run([*command, "--out", folder], check=True, capture_output=True)
            seconds, result = time.perf_counter() - start, json.loads(done.stdout)
        metrics = result["front"][0]["metrics"]
        room = 100 * (result["bound"] - metrics["npv"]) / metrics["capital"]
        figures += [
            Figure(f"{name}: the whole plan", seconds / yardstick, "yardsticks", at_most=20),
            Figure(f"{name}: designs tried", result["evaluations"]),
            Figure(f"{name}: NPV under its bound", room, "% of the capital", at_most=1.5),
        ]
        if name == "hybrid":
            figures += more_designs(bilevel.load_case(source), result["front"][0])
    return figures


def more_designs(case: bilevel.Case, best: dict[str, dict[str, float]]) -> list[Figure]:
    ranges: dict[str, object] = {}
    for size in (each for each in case.study.sizes if each.is_free):
        found, unit = best["design"][size.key], split_key(size.key)[1]
        low = max(found * (1 - AROUND), size.low)
        high = min(found * (1 + AROUND) or size.high * AROUND, size.high)
        ranges[size.case_key] = {"min": f"{low} {unit}", "max": f"{high} {unit}"}
    swarm = bilevel.plan(case.with_overrides(SWARM | ranges), workers=2)
    gain = (swarm.front["npv"][0] - best["metrics"]["npv"]) / best["metrics"]["capital"]
    name = f"The best NPV of {swarm.evaluations} more designs around it, less its own"
    return [Figure(name, 100 * float(gain), "% of the capital")]
