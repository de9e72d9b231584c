"""The answer in a few sentences and tables, for each kind of result."""

import re
from datetime import datetime, time, timedelta

from bilevel.hints import listing
from bilevel.report.blocks import Summary
from bilevel.report.summary.plan import summarise_plan
from bilevel.report.summary.run import summarise_run
from bilevel.report.summary.sensitivity import summarise_sensitivity
from bilevel.report.summary.several import (
    summarise_comparison,
    summarise_scenarios,
    summarise_sweep,
)
from bilevel.results import (
    About,
    Comparison,
    PlanResult,
    Result,
    Run,
    ScenarioResults,
    Sensitivity,
    SweepResult,
)

_FUTURE = re.compile(r"^((futures|phases)\.[^.]+\.)+")
SHORT = 12  # the rows of a long table that a terminal shows


def summarise(result: Result, rows: int = SHORT) -> Summary:
    """`rows` bounds the tables that could be of any length."""
    match result:
        case Run():
            return summarise_run(result)
        case PlanResult():
            return summarise_plan(result)
        case Sensitivity():
            return summarise_sensitivity(result)
        case SweepResult():
            return summarise_sweep(result, rows)
        case Comparison():
            return summarise_comparison(result)
        case ScenarioResults():
            return summarise_scenarios(result)


def parts(result: Result) -> dict[str, Run | PlanResult]:
    """The results inside a result, each of a case of its own."""
    if isinstance(result, Comparison):
        return dict(result.plans)
    return result.scenarios if isinstance(result, ScenarioResults) else {}


def setting(about: About) -> str:
    """The window and the scenarios applied."""
    start, end = datetime.fromisoformat(about.start), datetime.fromisoformat(about.end)
    if start.time() == end.time() == time():
        first, last = (f"{day.day} {day:%b %Y}" for day in (start, end - timedelta(days=1)))
    else:
        first, last = (f"{moment.day} {moment:%b %Y %H:%M}" for moment in (start, end))
    step = "hourly" if about.step_minutes == 60 else f"every {about.step_minutes:g} minutes"
    applied = f"; scenario {listing(about.scenarios)}" if about.scenarios else ""
    window = first if first == last else f"{first} to {last}"
    return f"{window}, {step} ({about.timezone}){applied}"


def synthetic_notice(of: Result | About) -> str:
    abouts = [of] if isinstance(of, About) else [p.about for p in parts(of).values()] or [of.about]
    keys = dict.fromkeys(_FUTURE.sub("", key) for about in abouts for key in about.synthetic)
    verb = "is" if len(keys) == 1 else "are"
    return f"Synthetic data: {listing(keys)} {verb} generated, not measured." if keys else ""
