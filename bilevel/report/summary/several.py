"""The summaries of several cases side by side: scenarios, a sweep, or strategies."""

from collections.abc import Iterable

import pandas as pd

from bilevel.hints import listing
from bilevel.report import tables
from bilevel.report.blocks import Summary, TableBlock
from bilevel.report.comparison_rows import ComparisonRows
from bilevel.report.formatting import counted, has_value, in_sentence
from bilevel.report.summary.plan import goal_phrase, stop_notice
from bilevel.report.summary.run import engine_sentence
from bilevel.results import Comparison, PlanResult, Run, ScenarioResults, SweepResult
from bilevel.results.common import records

_OF_OPERATION = ("operating_profit", "green_share")
_REASONS = 5
_COLUMNS = 6
_SWEEP_ROWS = 40  # a terminal shows a sweep of this many rows whole


def summarise_scenarios(result: ScenarioResults) -> Summary:
    compared = ComparisonRows.of_scenarios(result)
    count = counted(len(compared.table), "scenario")
    opening = f"{count}, each {'planned' if result.planned else 'operated'} alone."
    plans = [one for one in result.scenarios.values() if isinstance(one, PlanResult)]
    has_fronts = any(len(plan.front) > 1 for plan in plans)
    note = "Each row is the best design by its plan's first goal." if has_fronts else ""
    return Summary(
        [*stop_notice(result.stopped), opening, *_extremes(compared), *_infeasible(compared)],
        _table("Scenarios side by side", compared, compared.feasible, note),
        _engines(result.scenarios.values()),
    )


def summarise_sweep(sweep: SweepResult, most: int) -> Summary:
    compared = ComparisonRows.of_sweep(sweep)
    count, done = (
        counted(len(compared.table), "combination"),
        ("operated", "planned")[sweep.planned],
    )
    opening = f"{count} of {listing(sweep.varied)}, each {done}."
    rows = compared.feasible
    notes = ["Each row is the best design by the first goal."] * (len(sweep.goals) > 1)
    if len(rows) > max(most, _SWEEP_ROWS):
        notes.append(
            f"{most:,} of {len(rows):,} rows, evenly spaced; --out writes all to sweep.csv."
        )
        rows = rows.iloc[tables.spread_evenly(len(rows), most)]
    reused = f", {sweep.reused:,} of them taken from the store" if sweep.reused else ""
    return Summary(
        [*stop_notice(sweep.stopped), opening, *_extremes(compared), *_infeasible(compared)],
        _table("Combinations", compared, rows, " ".join(notes)),
        [f"{counted(sweep.evaluations, 'design')} evaluated{reused}."],
    )


def summarise_comparison(comparison: Comparison) -> Summary:
    compared = ComparisonRows.of_comparison(comparison)
    opening = f"A plan for each of {listing(comparison.plans)}, with each design run each way."
    sentences = [*stop_notice(comparison.stopped), opening]
    for name in comparison.plans:
        sentences += _strategy(name, compared)
    designs = compared.table.drop_duplicates(["planned_for", "choice"])
    labels = {key: compared.labels[key] for key in ("planned_for", "choice")}
    sizes = tables.listed("Best sizes", designs, labels, compared.sizes, compared.formatter)
    runs = tables.listed(
        "Each design, run each way",
        compared.feasible,
        compared.labels,
        compared.metrics,
        compared.formatter,
    )
    return Summary(
        sentences + _infeasible(compared),
        [table for table in (sizes, runs) if table.rows],
        _engines(comparison.plans.values()),
    )


def _strategy(name: str, compared: ComparisonRows) -> list[str]:
    """A plan's last end, which is the one that its way of running shapes the most."""
    rows, formatter = compared.table[compared.table["planned_for"] == name], compared.formatter
    if rows.empty:
        return [f"Planned for {name}, no design is feasible."]
    ends = [choice for choice in rows["choice"] if choice.startswith("Best")]
    choice = ends[-1] if ends else rows["choice"].iloc[0]
    runs = records(rows[rows["choice"] == choice])
    runs.sort(key=lambda run: run["run_as"] != name)
    sizes = formatter.values(runs[0], compared.sizes) or "the sizes that the case fixes"
    keys = [key for key in compared.metrics if len({run[key] for run in runs}) > 1]
    keys = ([key for key in keys if key in _OF_OPERATION] or keys)[:2]
    outcomes = [
        f"Run for {run['run_as']}, it gives {formatter.values(run, keys)}."
        for run in runs
        if run["feasible"] and keys
    ]
    return [
        " ".join([f"Planned for {name}, the {in_sentence(choice)} design has {sizes}.", *outcomes])
    ]


def _table(title: str, compared: ComparisonRows, rows: pd.DataFrame, note: str) -> list[TableBlock]:
    """Sizes share the table with the metrics while they are few."""
    keys = {title: compared.metrics, "Their sizes": compared.sizes}
    if len(compared.metrics + compared.sizes) <= _COLUMNS:
        keys = {title: compared.sizes + compared.metrics}
    return [
        tables.listed(
            name, rows, compared.labels, columns, compared.formatter, note * (name == title)
        )
        for name, columns in keys.items()
        if len(rows) and columns
    ]


def _extremes(compared: ComparisonRows) -> list[str]:
    """The best and the worst row, by the first metric that has a value."""
    rows, formatter = compared.feasible, compared.formatter
    key = next((key for key in compared.metrics if rows[key].notna().any()), None)
    if key is None or len(rows) < 2:
        return []
    way = compared.goals.get(
        key, "maximise" if formatter.metric(key).more_is_better else "minimise"
    )
    ranked = rows.dropna(subset=key).sort_values(key, ascending=way == "minimise", kind="stable")
    ends = ranked.iloc[[0, -1]]
    scale = formatter.scale(key, ends[key])
    (best, worst), (first, last) = map(scale.text, ends[key]), compared.names(ends)
    lacking = sum(not has_value(value) for value in rows[key])
    rest = [f"In {lacking:,} there is no {formatter.name(key)}."] if lacking else []
    if best == worst and not lacking:
        return [f"The {formatter.name(key)} is {best} in all that are feasible."]
    other = "lowest" if way == "maximise" else "highest"
    tail = f", and the {other} is {worst} ({last})" if best != worst else ""
    return [f"The {goal_phrase(key, way, formatter)} is {best} ({first}){tail}.", *rest]


def _infeasible(compared: ComparisonRows) -> list[str]:
    rows = compared.table[~compared.table["feasible"].astype(bool)]
    first = rows.head(_REASONS)
    reasons = zip(compared.names(first), first["reason"], strict=True)
    said = [f"Not feasible ({name}): {reason}" for name, reason in reasons]
    more = len(rows) - len(first)
    return said + ([f"Nor are {more:,} more."] if more else [])


def _engines(results: Iterable[Run | PlanResult]) -> list[str]:
    """For each engine and conclusion, the run with the largest gap."""
    runs = [
        run for one in results for run in ([one] if isinstance(one, Run) else one.marked.values())
    ]
    runs.sort(key=lambda run: run.gap or 0)
    kinds = {(run.engine, run.status, "foresight_cost" in run.metrics): run for run in runs}
    return [engine_sentence(run) for run in kinds.values()]
