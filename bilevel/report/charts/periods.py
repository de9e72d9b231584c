"""Period by period: what is delivered against each contract, and the peak of the import."""

import numpy as np
import pandas as pd

from bilevel.report.blocks import Chart, Spec
from bilevel.report.charts import style
from bilevel.report.formatting import DisplayScale, Formatter, name_of
from bilevel.results import Run

_MOST_PERIODS = 800


def period_charts(run: Run, formatter: Formatter) -> list[Chart]:
    groups = run.periods.groupby("component", sort=False) if len(run.periods) else ()
    return [_chart(str(name), rows, formatter) for name, rows in groups]


def _chart(name: str, rows: pd.DataFrame, formatter: Formatter) -> Chart:
    note = f"The first {_MOST_PERIODS} periods." if len(rows) > _MOST_PERIODS else ""
    rows = rows.head(_MOST_PERIODS)
    label, unit, per = rows.iloc[0][["figure", "unit", "per"]]
    values = rows[["amount", "min", "max"]].to_numpy(float)
    scale = formatter.scale_for(label, unit, [np.nanmax(values), np.nanmax(values) / np.pi])
    is_short = values[:, 0] < values[:, 1] * (1 - 1e-6)
    bars = [(label, ~is_short, style.BLUE), ("Short of the contract", is_short, style.RED)]
    traces = [
        _trace(rows[chosen], "amount", scale, type="bar", name=title, marker={"color": colour})
        for title, chosen, colour in bars
        if chosen.any()
    ]
    for column, title, dash in ("min", "Contract minimum", "solid"), ("max", "Maximum", "dash"):
        if (rows[column] > 0).any():
            line = {"color": style.INK, "width": 1.6, "dash": dash, "shape": "hvh"}
            mode = "lines" if len(rows) > 1 else "markers"
            traces.append(
                _trace(rows, column, scale, type="scatter", mode=mode, name=title, line=line)
            )
    frame = style.layout(
        style.LOW, barmode="overlay", xaxis={"type": "date"}, yaxis=style.axis(scale)
    )
    return Chart(f"periods_{name}", f"{label} by {per}: {name_of(name)}", traces, frame, note)


def _trace(rows: pd.DataFrame, column: str, scale: DisplayScale, **look: object) -> Spec:
    shown = {"x": list(rows["start"]), "y": scale.shown(rows[column].to_numpy(float))}
    return shown | look | {"hovertemplate": style.reading(scale, "y", labelled=False)}
