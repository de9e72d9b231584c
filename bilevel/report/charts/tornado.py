"""The tornado: how far each assumption moves a metric, the farthest on top."""

import numpy as np

from bilevel.report.blocks import Chart
from bilevel.report.charts import style
from bilevel.report.formatting import Formatter, has_value
from bilevel.results import Sensitivity

_MOST_BARS = 30
_ENDS = {"low": ("Low value", style.ORANGE, "/"), "high": ("High value", style.BLUE, "")}


def tornado_chart(result: Sensitivity) -> list[Chart]:
    swings, base = result.swings, result.base
    swings = swings[swings["swing"] != 0]
    shown = swings.head(_MOST_BARS).iloc[::-1]
    if shown.empty or base is None:
        return []
    values = np.array([base, *shown["at_low"], *shown["at_high"]], dtype=float)
    scale = Formatter.of(result.about, result.sizes).scale(result.metric, values)
    # Two bars on one side of the line share their row, so that neither hides the other.
    shares = (
        (shown["at_low"] - base).fillna(0) * (shown["at_high"] - base).fillna(0) > 0
    ).to_numpy()
    bars = []
    for (end, (name, colour, hatching)), side in zip(_ENDS.items(), (1, -1), strict=True):
        reached = shown[f"at_{end}"]
        pairs = zip(shown[end], reached, strict=True)
        texts = [style.safe(f"{label}: {scale.number(value)}") for label, value in pairs]
        bars.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "y": np.arange(len(shown)) + 0.2 * side * shares,
                "x": scale.shown([value - base if has_value(value) else 0 for value in reached]),
                "base": base * scale.factor,
                "width": np.where(shares, 0.38, 0.7),
                "text": texts,
                "textposition": "outside",
                "textfont": {"size": 11},
                "constraintext": "none",
                "marker": {"color": colour, "pattern": style.hatching(hatching, colour)},
                "hovertemplate": style.hover(f"%{{text}} {style.safe(scale.unit)}"),
            }
        )
    low, high = scale.shown([np.nanmin(values), np.nanmax(values)])
    room = 0.25 * (high - low) or 1.0
    line = dict.fromkeys(("x0", "x1"), base * scale.factor) | {"y0": 0, "y1": 1}
    frame = style.layout(
        130 + 30 * len(shown),
        barmode="overlay",
        xaxis=style.axis(scale, range=[low - room, high + room], zeroline=False),
        yaxis=style.named_axis("", list(shown["key"]), showgrid=False),
        shapes=[
            {"type": "line", "yref": "paper", "line": {"color": style.INK, "width": 1}, **line}
        ],
    )
    note = f"The line is the case as it stands, at {scale.text(base)}. 1.2x is 20 % more."
    note += f" These are the first {len(shown)} of {len(swings)}." * (len(shown) < len(swings))
    return [Chart("tornado", "One assumption at a time", bars, frame, note)]
