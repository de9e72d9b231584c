"""From the value of a key in a case to the source of its series."""

import pickle
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from bilevel import units
from bilevel.hints import suggest
from bilevel.series.files import DataFolder, blaming, record_in
from bilevel.series.from_python import record_from_python
from bilevel.series.generated import Generated
from bilevel.series.keys import FileKeys, ScaleKeys, ValuesKeys
from bilevel.series.measure import Measure
from bilevel.series.points import PointsKeys, points_in
from bilevel.series.profiles import Constant, Daily, DailyKeys
from bilevel.series.recorded import Recorded
from bilevel.series.source import Series, Source
from bilevel.series.synthetic import open_synthetic
from bilevel.series.window import Window
from bilevel.units import Kind
from bilevel.validation import invalid
from inner_ops.arrays import Floats

_FORMS = ("file", "daily", "synthetic", "values")
_KEPT = 32  # generated series


class SeriesReader:
    """Opens the series of one case. Paths start from `folder`."""

    def __init__(self, folder: Path, timezone: str, currency: str) -> None:
        self._folder, self._timezone, self._currency = DataFolder(folder), timezone, currency
        self._made: dict[tuple[bytes, Measure], dict[Window, Series]] = {}

    def open(self, given: object, kind: Kind | None) -> Source:
        """With no `kind`, a series of plain numbers. Raises ValueError, as a validator should."""
        measure = Measure(kind, self._currency)
        if isinstance(given, pd.Series | pd.DataFrame | np.ndarray):
            given = {"values": given}
        if isinstance(given, list):
            raise ValueError(
                "a list needs a form: for the hours of a day, { daily = [...], unit }."
            )
        if not isinstance(given, Mapping):
            return Constant(measure.parse(given), measure)
        if "synthetic" in given:
            return self._generated(given, measure)
        if "file" in given:
            return self._from_file(FileKeys.model_validate(given, context=measure), measure)
        if "values" in given:
            keys = ValuesKeys.model_validate(given, context=measure)
            return Recorded(record_from_python(keys, self._timezone), keys, measure)
        if given.keys() & {"daily", "monthly", "weekend"}:
            return self._generated(given, measure)
        raise _formless(given)

    def columns(self, given: Mapping[str, object], kinds: Mapping[str, Kind]) -> dict[str, Floats]:
        """The points of a curve, from a small table with no time column."""
        keys = PointsKeys.model_validate(given)
        with blaming(keys.file.name):
            return points_in(self._folder.files([keys.file])[0], keys, kinds, self._currency)

    def _generated(self, given: Mapping[str, object], measure: Measure) -> Generated:
        keys = {key: value for key, value in given.items() if key != "scale"}
        scale = ScaleKeys.model_validate({"scale": given.get("scale")}).scale
        source = (
            open_synthetic(keys, measure)
            if "synthetic" in keys
            else Daily(DailyKeys.model_validate(keys), measure)
        )
        identity = pickle.dumps(keys), measure
        made = self._made.pop(identity, {})
        self._made = dict(list(self._made.items())[-_KEPT:]) | {identity: made}
        return Generated(source, scale, made)

    def _from_file(self, keys: FileKeys, measure: Measure) -> Recorded:
        # Of the same price in two currencies, the case's own is meant.
        fits = measure.accepts if measure.kind == units.ENERGY_PRICE else None
        files = self._folder.files(keys.file)
        return Recorded(record_in(files, keys, self._timezone, fits), keys, measure)


def _formless(given: Mapping[str, object]) -> ValueError:
    for key in given.keys() - FileKeys.model_fields.keys():
        if (hint := suggest(str(key), _FORMS)).startswith("Did"):
            return invalid({(key,): f"unknown key. {hint}"})
    return ValueError('needs one of `file`, `daily` or `synthetic`, or a constant such as "10 MW".')
