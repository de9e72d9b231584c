"""The engines, a folder each, and the choice among them."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from typing import Final, Literal

from inner_ops.engines.protocol import DEFAULT_GAP, SHORT_WINDOW, DispatchProblem, Engine, Solution
from inner_ops.errors import HandOverError, SetupError
from inner_ops.progress import Deadline

EngineName = Literal["auto", "dp", "decomposition", "milp"]

RULES = "rules"
REFERENCE: Final = "milp"  # which defines the problem, and checks the others
_EXACT, _FOR_LONG_WINDOWS = "dp", ("decomposition",)


def engine_named(name: str) -> Engine:
    """Imported on first use, since each loads libraries of its own."""
    engine: Engine = import_module(f"{__name__}.{name}").ENGINE
    return engine


def select(problem: DispatchProblem, name: str) -> Engine:
    """The engine that is expected to give the result. Raises SetupError if it refuses."""
    if name != "auto":
        engine = engine_named(name)
        if obstacle := engine.obstacle(problem):
            raise _refusal(engine, obstacle)
        return engine
    return next(engine for engine in _in_turn(problem, name) if not engine.obstacle(problem))


def solve(problem: DispatchProblem, name: str) -> Solution:
    """Tries the engines in turn. One that misses the gap asked for gives the next a start."""
    reason, deadline = "", Deadline(problem.time_limit)
    for engine in _in_turn(problem, name):
        try:
            if obstacle := engine.obstacle(problem):
                raise HandOverError(obstacle)
            solution = replace(engine.solve(problem), engine=engine.name, reason=reason)
        except HandOverError as error:
            hands_over = engine.name in _FOR_LONG_WINDOWS and not obstacle
            if engine.name in (name, REFERENCE) and not hands_over:
                raise _refusal(engine, str(error)) from None
            reason = str(error) if name != REFERENCE else ""
            continue
        if engine.name in (name, REFERENCE) or solution.status == "interrupted":
            break
        if name == "auto" and _is_close_enough(solution, problem):
            break
        left = None if problem.time_limit is None else deadline.left
        problem = replace(problem, start=solution, time_limit=left, trusts_start=name == "auto")
    return solution


def _in_turn(problem: DispatchProblem, name: str) -> Iterator[Engine]:
    is_long = problem.plant.clock.steps > SHORT_WINDOW
    names = [name, REFERENCE] if name in _FOR_LONG_WINDOWS else [name]
    if name == "auto" or (name == REFERENCE and is_long):
        names = [_EXACT, *(_FOR_LONG_WINDOWS if is_long else ()), REFERENCE]
    return map(engine_named, names)


def _is_close_enough(solution: Solution, problem: DispatchProblem) -> bool:
    if problem.gap is None and problem.time_limit is None:
        return True
    return (solution.gap or 0.0) <= (DEFAULT_GAP if problem.gap is None else problem.gap)


def _refusal(engine: Engine, obstacle: str) -> SetupError:
    if engine.name == RULES:
        return SetupError(f'{obstacle}. Remove the key, or use objective = "profit".')
    return SetupError(
        f'operation.engine: "{engine.name}" cannot solve this case, since {obstacle}. Use "auto".'
    )
