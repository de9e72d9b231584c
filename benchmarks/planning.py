"""The whole `plan` command on the real year, beside `dispatch` on the MILP."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress

import psutil

from benchmarks.figures import Figure, best_time
from benchmarks.plants import example

SKIVE = str(example("skive"))
BILEVEL = [sys.executable, "-m", "bilevel"]


def measure() -> list[Figure]:
    designs, worker_bytes = _watch_a_plan()  # which also compiles the kernels
    figures = [Figure("A worker's memory", worker_bytes / 1e6, "MB", at_most=500)]
    for objective in ("profit", "green"):
        setting = f"--set=operation.objective={objective}"
        plan = _seconds("plan", "--workers=2", setting) * 1000 / designs
        dispatch = _seconds("dispatch", "--engine=milp", setting)
        figures += [
            Figure(f"Plan for {objective}: 1,000 designs on 2 workers", plan, "s"),
            Figure(f"Dispatch for {objective} on the MILP", dispatch, "s"),
            Figure(
                f"That plan over that dispatch, for {objective}", plan / dispatch, "×", at_most=2
            ),
        ]
    return figures


def _seconds(command: str, *options: str) -> float:
    """From start to files, the report included."""

    def run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            arguments = [*BILEVEL, command, SKIVE, *options, "--out", folder]
            subprocess.run(arguments, check=True, capture_output=True)

    return best_time(run, repeats=2)


def _watch_a_plan() -> tuple[int, int]:
    """The number of designs, and the most memory that any one worker held."""
    with tempfile.TemporaryFile() as output:
        command = [*BILEVEL, "plan", SKIVE, "--workers=2", "--json"]
        plan, most = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL), 0
        while plan.poll() is None:
            with suppress(psutil.Error):
                most = max([most, *(child.memory_info().rss for child in plan.children())])
                plan.wait(0.05)
        output.seek(0)
        return json.load(output)["evaluations"], most
