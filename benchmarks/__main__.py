"""`python -m benchmarks [NAME ...]` prints each benchmark's figures as rows of a table."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.plants import HAS_REAL_DATA


def row(figure: Figure) -> str:
    bounds = {"at least": figure.at_least, "at most": figure.at_most}
    target = ", ".join(f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None)
    value = f"{figure.value:,.0f}" if abs(figure.value) >= 1000 else f"{figure.value:.3g}"
    return f"| {figure.name} | {value} {figure.unit} | {target}{': missed' * figure.missed} |"


def main(names: list[str]) -> int:
    """Returns 1 if a target is missed."""
    paths = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    known = [path.stem for path in paths if "\ndef measure(" in path.read_text(encoding="utf-8")]
    if unknown := set(names) - set(known):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(known)}.")
    if len(names) != 1:  # each in a new process, so that none inherits another's memory
        command = [sys.executable, "-m", "benchmarks"]
        return max(subprocess.run([*command, name]).returncode for name in names or known)
    figures = import_module(f"benchmarks.{names[0]}").measure()
    data = "" if HAS_REAL_DATA else ", on synthetic series"
    print(
        f"\n| `{names[0]}`{data} | Measured | Target |\n|---|---|---|", *map(row, figures), sep="\n"
    )
    return int(any(figure.missed for figure in figures))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
