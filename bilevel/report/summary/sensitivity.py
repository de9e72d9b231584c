"""The summary of a sensitivity: the assumptions, ranked by how far each moves the metric."""

from bilevel.hints import listing
from bilevel.report.blocks import Summary, TableBlock
from bilevel.report.formatting import Formatter, counted
from bilevel.report.summary.plan import stop_notice
from bilevel.results import Sensitivity
from bilevel.results.common import records

_REASONS = 5


def summarise_sensitivity(result: Sensitivity) -> Summary:
    formatter, metric, swings = (
        Formatter.of(result.about, result.sizes),
        result.metric,
        result.swings,
    )
    is_idle = swings["swing"] == 0
    moved = records(swings[~is_idle])
    scale = formatter.scale(metric, [result.base, *swings["at_low"], *swings["at_high"]])
    sentences = [f"As the case stands, the {formatter.name(metric)} is {scale.text(result.base)}."]
    if moved and (top := moved[0])["swing"]:
        ends = (f"{scale.text(top[f'at_{end}'])} at {top[end]}" for end in ("low", "high"))
        sentences.append(f"It moves most with {top['key']}: {listing(ends)}.")
    heading = scale.heading.replace("\n", " at {}\n") if scale.unit else scale.label + " at {}"
    header = ["", "Low", "High", *(heading.replace("{}", end) for end in ("low", "high"))]
    rows = [
        [row["key"], row["low"], row["high"], *map(scale.number, (row["at_low"], row["at_high"]))]
        for row in moved
    ]
    note = f"No effect: {listing(swings['key'][is_idle])}." if is_idle.any() else ""
    table = TableBlock("One assumption at a time", header, rows, note, labels=3)
    failures = [
        f"With {row['key']} at {row['value']} there is no result: {row['reason']}"
        if row["key"]
        else f"The case as it stands has no result: {row['reason']}"
        for row in records(result.table[~result.table["feasible"]].head(_REASONS))
    ]
    reused = f", {result.reused:,} of them taken from the store" if result.reused else ""
    method = f"The design was operated in {counted(result.evaluations, 'case')}{reused}."
    return Summary(
        [*stop_notice(result.stopped), *sentences, *([note] if note and not rows else [])],
        [table] if rows else [],
        [*failures, method],
    )
