"""Operation in sum: a year as a map of hours and days, and where the energy goes."""

import numpy as np

from bilevel.report.blocks import Chart
from bilevel.report.charts import flows, style
from bilevel.report.charts.flows import ChartSeries
from bilevel.report.charts.schedule import local_times
from bilevel.report.formatting import Formatter, in_sentence, name_of
from bilevel.results import Run

_OF_MOST_INTEREST = "electrolyser", "diesel", "fuel_cell", "import", "battery_discharge"
_YEAR = 366


def hour_maps(run: Run, formatter: Formatter, budget: int) -> list[Chart]:
    time = local_times(run)
    dates = time.astype("datetime64[D]")
    day, hour = (dates - dates[0]).astype(int), (time - dates).astype(int) // 60
    looks = {f"{name}_kw": (name_of(name), style.BLUE, "") for name in _OF_MOST_INTEREST}
    mapped = flows.present(run, looks)[:2] or (flows.supplies(run) + flows.uses(run))[:1]
    mapped = mapped[: max(1, budget // (24 * _YEAR))]
    days = min(day[-1] + 1, _YEAR, budget // 24)
    if days < 7:
        return []
    within = day < days
    cells = (hour * days + day)[within]
    steps = np.bincount(cells, minlength=24 * days)
    note = f"The first {days} days of the window." if days <= day[-1] else ""
    charts = []
    for flow in mapped:
        sums = np.bincount(cells, flow.values[within], 24 * days)
        means = (sums / np.where(steps, steps, np.nan)).reshape(24, days)
        charts.append(_map(flow.label, means, dates[0] + np.arange(days), formatter, note))
    return charts


def energy_chart(run: Run, formatter: Formatter) -> list[Chart]:
    sources, takers = flows.supplies(run), flows.uses(run)
    if not sources or not takers:
        return []

    def mwh(flow: ChartSeries) -> float:
        return float(flow.values.sum()) * run.about.step_minutes / 60 / 1000

    each, bus = sources + takers, len(sources + takers)
    amounts = [mwh(flow) for flow in each]
    scale = formatter.scale_for("Energy", "MWh", amounts)
    labels = [f"{flow.label}: {scale.text(mwh(flow))}" for flow in each]
    trace = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": f",.{scale.decimals}f",
        "valuesuffix": f" {scale.unit}",
        "textfont": {"size": 13, "color": style.INK, "shadow": "none"},
        "node": {
            "label": [*map(style.safe, labels), ""],
            "color": [*(flow.colour for flow in each), style.FAINT],
            "line": {"width": 0},
            "pad": 18,
            "thickness": 14,
            "hoverinfo": "skip",
        },
        "link": {
            "source": [*range(len(sources)), *[bus] * len(takers)],
            "target": [*[bus] * len(sources), *range(len(sources), bus)],
            "value": scale.shown(amounts),
            "color": [style.faded(flow.colour, 0.28) for flow in each],
            "hoverinfo": "skip",
        },
    }
    note = "Over the whole window, from supply on the left to use on the right."
    for unused in flows.curtailed(run):
        scale = formatter.scale_for("", "MWh", mwh(unused))
        note += f" Another {scale.text(mwh(unused))} is curtailed."
    frame = style.layout(style.LOW, margin={"l": 8, "r": 8, "t": 20, "b": 20})
    return [Chart("energy", "Where the energy goes", [trace], frame, note)]


def _map(
    label: str, means: np.ndarray, dates: np.ndarray, formatter: Formatter, note: str
) -> Chart:
    scale = formatter.scale_for(label, "kW", means)
    trace = {
        "type": "heatmap",
        "x": dates.astype("datetime64[m]") + np.timedelta64(12, "h"),
        "y0": 0.5,
        "dy": 1,
        "z": scale.shown(means),
        "zmin": 0,
        "zmax": float(np.nanmax(means)) * scale.factor or 1,
        "colorscale": style.RAMP,
        "colorbar": style.colour_bar(scale),
        "hoverongaps": False,
        "hovertemplate": style.hover("%{x|%e %b %Y}, hour %{y:.1f}", style.reading(scale, "z")),
    }
    hours = style.axis("Local hour (h)", tickvals=[0, 6, 12, 18, 24], showgrid=False)
    frame = style.layout(270, xaxis=style.axis("Day", type="date", showgrid=False), yaxis=hours)
    return Chart(f"map {label.lower()}", f"Hour by day: {in_sentence(label)}", [trace], frame, note)
