"""What the report adds to a plan, beside the start-up of `bilevel check`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.figures import Figure, best_time
from benchmarks.plants import example

SKIVE = str(example("skive"))

# In a new process, so that the report's own imports and templates count, as they do in a plan.
_WRITE = """
import sys, time
from bilevel.folder import load_results
plan = load_results(sys.argv[1])
start = time.perf_counter()
from bilevel.report import write_report
write_report(plan, sys.argv[1])
print(time.perf_counter() - start)
"""


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        _python("-m", "bilevel", "plan", SKIVE, "--workers=2", "--out", folder)
        report = min(float(_python("-c", _WRITE, folder)) for _ in range(3))
        size = Path(folder, "report.html").stat().st_size
    check = best_time(lambda: _python("-m", "bilevel", "check", SKIVE))
    return [
        Figure("The report of a plan", report, "s"),
        Figure("`bilevel check`", check, "s"),
        Figure("That report over that check", report / check, "×", at_most=3),
        Figure("The report's size", size / 1e6, "MB", at_most=10),
    ]


def _python(*arguments: str) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout
