"""Time series: read from files, generated or given, and laid on the window of a case."""

from bilevel.series.reader import SeriesReader
from bilevel.series.source import Series, SeriesSource, Window, choose_window

__all__ = ["Series", "SeriesReader", "SeriesSource", "Window", "choose_window"]
