"""Operates one design of a case, and lays the result out in tables."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from bilevel.case.case import Case, load_case
from bilevel.errors import BilevelError, CaseError, InfeasibleError
from bilevel.folder import claim, writing_to
from bilevel.results import Run
from bilevel.run_remarks import notes_on, warnings_on
from bilevel.run_tables import (
    cash_flow_table,
    cost_table,
    futures_table,
    periods_table,
    phases_table,
    schedule_table,
    workbook_inputs,
)
from inner_ops.engines import EngineName
from inner_ops.engines.protocol import Solution
from inner_ops.errors import EngineError, SetupError
from inner_ops.progress import watched_by
from outer_planning.design import Design
from outer_planning.shortfalls import InfeasibleDesignError

Source = Case | str | os.PathLike[str]


def dispatch(
    case: Source,
    *,
    engine: EngineName | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Run:
    """Operates the design that the case's sizes give, and writes the results to `out` if given.

    Raises CaseError, or InfeasibleError where the plant cannot meet its demands.
    """
    case = as_case(case)
    if engine:
        case = case.with_overrides({"operation.engine": engine})
    with (
        claim(Path(out), "dispatch", case.about, overwrite=overwrite)
        if out
        else nullcontext() as to
    ):
        with watched_by(lambda _: None):  # so that Ctrl-C keeps the best schedule
            run = run_case(case)
        if to:
            to.save(run)
    return run


def write_model(case: Source, path: str | os.PathLike[str]) -> None:
    """Writes the MILP of the case's design as an LP or MPS file, by the path's suffix."""
    case = as_case(case)
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise CaseError(f"{path}: a model's file name ends in .lp or .mps.")
    study = case.shown.study
    with for_the_user(case), writing_to(Path(path)):
        study.operation.write_model(study.plant(design_of(case)), Path(path))


def as_case(case: Source) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def design_of(case: Case) -> dict[str, float]:
    problems = {
        size.case_key: "has a range but no `value` "
        "to operate. Give one, or search the range with `bilevel plan`."
        for size in case.study.sizes
        if size.value is None
    }
    if problems:
        raise case.raw.error(problems)
    return {size.key: size.value or 0.0 for size in case.study.sizes}


def run_case(case: Case, notify: Callable[[str], object] | None = None) -> Run:
    design = design_of(case)
    with for_the_user(case):
        case.study.select_engine(notify)
    return run_design(case, design)


def run_design(case: Case, design: Design, solution: Solution | None = None) -> Run:
    """`solution` is an exact plan's own. Without it the design is operated."""
    with for_the_user(case):
        result = case.study.appraise(design, solution)
    shown, operated = case.shown, result.operated
    cash_flows = cash_flow_table(result)
    return Run(
        about=case.about,
        design={key: float(size) for key, size in design.items()},
        metrics=result.metrics,
        schedule=schedule_table(operated.schedule, shown.window),
        cash_flows=cash_flows,
        costs=cost_table(result),
        futures=futures_table(result),
        engine=operated.engine,
        engine_reason=operated.reason,
        status=result.status,
        gap=result.gap,
        bound=result.bound,
        notes=list(notes_on(case, result)),
        warnings=list(dict.fromkeys(warnings_on(case, result))),
        periods=periods_table(operated.schedule),
        phases=phases_table(result),
        workbook_inputs=workbook_inputs(next(iter(case.futures.values()), case).study, result),
    )


@contextmanager
def for_the_user(case: Case) -> Iterator[None]:
    """Turns the errors of the layers below into the public ones."""
    try:
        yield
    except SetupError as error:
        raise CaseError(f"{case.raw.label}: {error}") from error.__cause__
    except InfeasibleDesignError as error:
        raise InfeasibleError(str(error)) from None
    except EngineError as error:
        raise BilevelError(str(error)) from error
