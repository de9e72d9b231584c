"""Operation in time: step by step, and the whole window at a glance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bilevel.report.blocks import Chart, Spec
from bilevel.report.charts import flows, style
from bilevel.report.charts.flows import ChartSeries
from bilevel.report.formatting import DisplayScale, Formatter
from bilevel.results import Run

_WEEK = np.timedelta64(7, "D")
_MOST_SPANS = 800  # of the overview: about one for each pixel
_ROW, _GAP = 105, 22  # in pixels


@dataclass(frozen=True)
class _Panel:
    scale: DisplayScale
    traces: list[Spec]
    rows: float = 1  # its height


def local_times(run: Run) -> np.ndarray:
    """The start of each step, on the clock of the site."""
    return pd.DatetimeIndex(run.schedule.index).tz_localize(None).to_numpy("datetime64[m]")


def steps_chart(run: Run, formatter: Formatter, budget: int) -> list[Chart]:
    """Steps are never merged, so that the balance holds in each. A long window is cut short."""
    time, step = local_times(run), np.timedelta64(round(run.about.step_minutes), "m")
    power = flows.supplies(run) + flows.curtailed(run), flows.uses(run)
    groups = _groups(run, formatter)
    series = len(power[0]) + len(power[1]) + sum(len(group) for _, group, _ in groups)
    if not series:
        return []
    per_day = round(1440 / run.about.step_minutes)
    count = min(len(time), max(3, min(366, budget // (series + 2) // per_day)) * per_day)
    edges = np.append(time[:count], time[count - 1] + step)
    panels = _balance(*power, edges, formatter)
    for scale, group, is_level in groups:
        lines = [_line(flow, n, scale, edges, is_level) for n, flow in enumerate(group)]
        panels.append(_Panel(scale, lines))
    note = "Supply is drawn above zero, and use below."
    if count < len(time):
        note += (
            f" Thinned to keep the file small: this has the first {count // per_day} days, and"
            " schedule.csv has every step."
        )
    first_week = [str(edges[0]), str(min(edges[-1], edges[0] + _WEEK))]
    meta = {"window": [str(edges[0]), str(edges[-1])]}
    frame = _stack(panels, run, range=first_week) | {"meta": meta}
    return [Chart("schedule", "Step by step", _traces(panels), frame, note)]


def overview_chart(run: Run, formatter: Formatter, budget: int) -> list[Chart]:
    """The mean of each day or few days, in a band from its least to its greatest value."""
    time = local_times(run)
    days = (time.astype("datetime64[D]") - time[0].astype("datetime64[D]")).astype(int)
    power = [(flow, "kW") for flow in flows.supplies(run) + flows.uses(run)]
    price = [(flow, "price") for flow in flows.prices(run)[:1]]
    levels = [(flow, "kg") for flow in flows.levels(run, "kg")] + [
        (f, "kWh") for f in flows.levels(run, "kwh")
    ]
    made = [(flow, "") for flow in flows.stacks(run)] + [(f, "kg/h") for f in flows.products(run)]
    minor = ("Compressor", "Losses", "Battery charge", "Battery discharge", "Dumped")
    shown = [
        (flow, unit) for flow, unit in power + price + made + levels if flow.label not in minor
    ]
    if days[-1] < 14 or not shown:
        return []
    spans = min(_MOST_SPANS, max(12, budget // (3 * len(shown) + 1)))
    length = -(-(days[-1] + 1) // spans)
    starts = np.flatnonzero(np.diff(np.maximum.accumulate(days) // length, prepend=-1))
    panels = [
        _band(flow, _scale(flow.label, unit, [flow], formatter), time, starts)
        for flow, unit in shown
    ]
    span = "day" if length == 1 else f"{length} days"
    note = f"Thinned: the line is the mean of each {span}, and the band keeps its peaks."
    frame = _stack(panels, run) | {"showlegend": False}
    return [Chart("overview", "The whole window", _traces(panels), frame, note)]


def _groups(run: Run, formatter: Formatter) -> list[tuple[DisplayScale, list[ChartSeries], bool]]:
    """The panels of lines, and whether each holds levels."""
    groups = [
        ("Price", "price", flows.prices(run), False),
        ("Import", "kW", flows.peak(run), False),
        ("Other power", "kW", flows.other_power(run), False),
        ("Stacks on", "", flows.stacks(run), False),
        ("Hydrogen", "kg/h", flows.hydrogen(run), False),
        ("Product", "kg/h", flows.products(run), False),
        ("Tank level", "kg", flows.levels(run, "kg"), True),
        ("Battery level", "kWh", flows.levels(run, "kwh"), True),
    ]
    balance = flows.supplies(run) + flows.curtailed(run) + flows.uses(run)
    panels = []
    for label, unit, group, is_level in (each for each in groups if each[2]):
        title = group[0].label if len(group) == 1 and unit == "kW" else label
        beside = balance if unit == "kW" else []  # so that all power is in one unit
        panels.append((_scale(title, unit, group + beside, formatter), group, is_level))
    return panels


def _scale(label: str, unit: str, group: list[ChartSeries], formatter: Formatter) -> DisplayScale:
    if unit == "price":
        return DisplayScale(label, f"{formatter.currency}/MWh", 1, 2)
    largest = max(np.abs(flow.values).max() for flow in group)
    return formatter.scale_for(
        label, unit, [largest, largest / np.pi]
    )  # a typical value, not round


def _balance(
    supplies: list[ChartSeries], uses: list[ChartSeries], edges: np.ndarray, formatter: Formatter
) -> list[_Panel]:
    if not supplies + uses:
        return []
    scale = _scale("Power", "kW", supplies + uses, formatter)
    traces = [
        {
            "type": "scatter",
            "name": style.safe(flow.label),
            "x": edges,
            "y": sign * scale.shown(_held(flow.values, len(edges))),
            "stackgroup": side,
            "mode": "lines",
            "line": {"shape": "hv", "width": 0, "color": flow.colour},
            "fillcolor": flow.colour,
            "fillpattern": style.hatching(flow.hatching, flow.colour),
            "hovertemplate": style.reading(scale, "y", labelled=False),
        }
        for side, sign, group in (("supply", 1, supplies), ("use", -1, uses))
        for flow in group
    ]
    return [_Panel(scale, traces, max(2.6, len(traces) / 4.6))]


def _line(
    flow: ChartSeries, number: int, scale: DisplayScale, edges: np.ndarray, is_level: bool
) -> Spec:
    """A flow lasts for its step, and a level is that at the step's end."""
    values = flow.values[: len(edges) - 1] if is_level else _held(flow.values, len(edges))
    dash = style.DASHES[(0, 2, 1, 3)[number % 4]]
    line = {
        "color": flow.colour,
        "width": 1.6,
        "dash": dash,
        "shape": "linear" if is_level else "hv",
    }
    return {
        "type": "scatter",
        "name": style.safe(flow.label),
        "x": edges[1:] if is_level else edges,
        "y": scale.shown(values),
        "mode": "lines",
        "line": line,
        "hovertemplate": style.reading(scale, "y", labelled=False),
        **({"fill": "tozeroy", "fillcolor": style.faded(flow.colour, 0.12)} if is_level else {}),
    }


def _held(values: np.ndarray, edges: int) -> np.ndarray:
    return np.append(values[: edges - 1], values[edges - 2])


def _band(flow: ChartSeries, scale: DisplayScale, time: np.ndarray, starts: np.ndarray) -> _Panel:
    values = scale.shown(flow.values)
    mean = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    label, unlit = style.safe(flow.label), {"width": 0, "color": flow.colour}
    common = {"type": "scatter", "x": time[starts], "mode": "lines"}
    common["hovertemplate"] = style.reading(scale, "y", labelled=False)
    fill = {"fill": "tonexty", "fillcolor": style.faded(flow.colour, 0.3)}
    traces = [
        {"name": f"{label}, least", "y": np.minimum.reduceat(values, starts), "line": unlit},
        {"name": f"{label}, peak", "y": np.maximum.reduceat(values, starts), "line": unlit, **fill},
        {"name": f"{label}, mean", "y": mean, "line": {"width": 1.4, "color": flow.colour}},
    ]
    return _Panel(scale, [common | trace for trace in traces], 0.75)


def _traces(panels: list[_Panel]) -> list[Spec]:
    return [
        trace | {"yaxis": f"y{_suffix(number)}", "legend": f"legend{_suffix(number)}"}
        for number, panel in enumerate(panels)
        for trace in panel.traces
    ]


def _stack(panels: list[_Panel], run: Run, **of_time: object) -> Spec:
    """One panel under another, on one axis of time."""
    height = sum(panel.rows * _ROW + _GAP for panel in panels) - _GAP
    parts: Spec = {}
    top = 1.0
    for number, panel in enumerate(panels):
        bottom = max(0.0, top - panel.rows * _ROW / height)
        unit = panel.scale.unit and f"<br>({style.safe(panel.scale.unit)})"
        title = style.safe(panel.scale.label) + unit
        parts[f"yaxis{_suffix(number)}"] = {
            "title": {"text": title, "font": {"size": 12}, "standoff": 6},
            "domain": [bottom, top],
            "fixedrange": True,
            "automargin": False,
            "rangemode": "tozero",
        }
        place = {"x": 1.01, "y": top, "yanchor": "top", "traceorder": "normal"}
        parts[f"legend{_suffix(number)}"] = place | {"font": {"size": 12}}
        top = bottom - _GAP / height
    anchor = f"y{_suffix(len(panels) - 1)}"
    time = style.axis(f"Local time ({run.about.timezone})", type="date", anchor=anchor, **of_time)
    margin = {"l": 92, "r": 20, "t": 28, "b": 64}
    return style.layout(
        round(height) + 92, xaxis=time, hovermode="x unified", margin=margin, **parts
    )


def _suffix(number: int) -> str:
    return str(number + 1) if number else ""
