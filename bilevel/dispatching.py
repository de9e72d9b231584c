"""Operates one design of a case, and lays the result out in tables."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Literal

from bilevel.case.case import Case, load_case
from bilevel.errors import BilevelError, CaseError, InfeasibleError
from bilevel.folder import claim, writing_to
from bilevel.results import Run
from bilevel.run_tables import cash_flow_table, cost_table, futures_table, schedule_table
from inner_ops.accounts import drawn_kg
from inner_ops.errors import EngineError, SetupError
from inner_ops.schedule import Schedule, Solution
from inner_ops.terms import Flow
from outer_planning.appraisal import Appraisal
from outer_planning.design import Design
from outer_planning.shortfalls import InfeasibleDesignError

_MATERIAL = 0.01  # of a store's output

Source = Case | str | os.PathLike[str]


def dispatch(
    case: Source,
    *,
    engine: Literal["auto", "dp", "milp"] | None = None,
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
        f"{size.component.replace('_inverter', '.inverter')}.size": "has a range but no `value` "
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
        appraisal = case.study.appraise(design, solution)
    shown, operated = case.shown, appraisal.operated
    cash_flows = cash_flow_table(appraisal)
    return Run(
        about=case.about,
        design={key: float(size) for key, size in design.items()},
        metrics=appraisal.metrics,
        schedule=schedule_table(operated.schedule, shown.study.template.kinds, shown.window),
        cash_flows=cash_flows,
        costs=cost_table(appraisal),
        futures=futures_table(appraisal),
        engine=operated.engine,
        engine_reason=operated.reason,
        status="time_limit" if appraisal.timed_out else operated.status,
        gap=operated.gap,
        notes=[*appraisal.notes, *_notes(case)],
        warnings=list(_warnings(case, appraisal)),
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


def _notes(case: Case) -> Iterator[str]:
    if case.futures:
        yield (
            f"Metrics and cash flows are weighted means over {len(case.futures)} futures. "
            f"The schedule is that of {next(iter(case.futures))}."
        )
    if case.study.ageing:
        yield "Metrics are means over the stack's life. The schedule is that of a new stack."
    if case.tables.renewable_fuel:
        yield "The renewable fuel share is an estimate, not a certificate."
    if case.study.template.base.electrolyser.reserve:
        yield "Reserve earns its capacity price. Its activation is not modelled."


def _warnings(case: Case, appraisal: Appraisal) -> Iterator[str]:
    metrics, gap = appraisal.metrics, appraisal.operated.gap
    if appraisal.timed_out:
        within = f", proven within {gap:.2%} of the optimum" if gap else ""
        yield f"The MILP reached operation.time_limit. This is its best schedule{within}."
    if (short := metrics.get("unmet_hydrogen_kg") or 0) > 1e-6:
        yield f"{short:,.4g} kg of hydrogen a year is not delivered."
    if (unmet := metrics.get("unmet_share") or 0) > 1e-9:
        yield f"{100 * unmet:.3g} % of the load is not served."
    yield from _drained_stores(appraisal.operated.schedule)
    fuel, intensity = case.tables.renewable_fuel, metrics.get("co2_kg_per_kg")
    if fuel and intensity and intensity > fuel.co2_limit:
        yield f"{intensity:.3g} kg of CO2 per kg is over the limit of {fuel.co2_limit:g}."
    if appraisal.operated.engine == "rules":
        from inner_ops.engines.rules import caveats

        yield from caveats(appraisal.operated.schedule.plant)
        if case.tables.operation.engine != "auto":
            yield "operation.engine has no effect: load following has an engine of its own."


def _drained_stores(schedule: Schedule) -> Iterator[str]:
    plant, battery = schedule.plant, schedule.plant.battery
    outputs = [schedule.value(drawn_kg(plant, tank)) for tank in plant.tanks]
    outputs.append(schedule.total(Flow.DISCHARGE_KWH) / battery.discharge_efficiency)
    levels = *schedule.tank_levels, schedule.battery_levels
    for store, level, output in zip((*plant.tanks, battery), levels, outputs, strict=True):
        if output and (share := min(1.0, (level[0] - level[-1]) / output)) > _MATERIAL:
            yield (
                f"{share:.0%} of what the {store.name} gives comes from its first filling, which "
                'the finance counts as free in every year. With start = "free" it ends as it began.'
            )
