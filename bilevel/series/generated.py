"""A daily profile or a synthetic series, with its `scale`."""

from dataclasses import dataclass, replace

from bilevel.series.source import Series, Source
from bilevel.series.window import Window


@dataclass(frozen=True)
class Generated:
    source: Source
    scale: float | None
    made: dict[Window, Series]  # the last one, which other variants of the case reuse
    span: None = None

    def on(self, window: Window) -> Series:
        if window not in self.made:
            self.made.clear()
            self.made[window] = self.source.on(window)
        series = self.made[window]
        if self.scale is None:
            return series
        return replace(series, values=series.values * self.scale, origin=f"{series.origin}, scaled")
