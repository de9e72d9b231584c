"""Series generated from stated statistics, the same on every platform."""

from collections.abc import Mapping

from bilevel.hints import suggest
from bilevel.series.measure import Measurand
from bilevel.series.synthetic.load import SyntheticLoad
from bilevel.series.synthetic.model import Statistics, SyntheticSource
from bilevel.series.synthetic.price import SyntheticPrice
from bilevel.series.synthetic.weather import (
    SyntheticIrradiance,
    SyntheticTemperature,
    SyntheticWind,
)
from bilevel.validation import invalid

_MODELS: dict[str, type[Statistics]] = {
    "wind": SyntheticWind,
    "price": SyntheticPrice,
    "irradiance": SyntheticIrradiance,
    "temperature": SyntheticTemperature,
    "load": SyntheticLoad,
}


def open_synthetic(given: Mapping[str, object], measure: Measurand) -> SyntheticSource:
    name = str(given["synthetic"])
    if name not in _MODELS:
        raise invalid({("synthetic",): f'"{name}" is not a choice here. {suggest(name, _MODELS)}'})
    model = _MODELS[name]
    if measure.kind and measure.kind not in model.kinds:
        problem = f'"{name}" gives {model.kinds[0].name}, and {measure.kind.name} is due here.'
        raise invalid({("synthetic",): problem})
    return SyntheticSource(model.model_validate(given, context=measure), measure)
