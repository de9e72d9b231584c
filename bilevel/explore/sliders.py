"""The sizes and prices of a case that the page lets a user move."""

import json
import math
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from bilevel import units
from bilevel.case.case import Case
from bilevel.case.overrides import parse_value
from bilevel.report.formatting import Formatter, name_of
from outer_planning.design import Size

Values = Mapping[str, float]  # by each slider's key, in its unit

SIZES, PRICES, INVESTMENT = "Sizes", "Prices", "CAPEX and discount rate"
_PRICE_KEYS = ("price", "buy_price", "sell_price", "import_fee", "green_premium")
_RATES = ("finance.discount_rate", "finance.nominal_rate")
_OVERRIDE_TABLES = ("scenarios", "futures", "phases")
_LARGER_UNITS = {"kW": ("MW", 1e4), "kWh": ("MWh", 1e4), "kg": ("t", 5e4)}  # and from where
_POSITIONS = 100  # a slider has at least so many


@dataclass(frozen=True)
class Slider:
    """`key` is that of `--set`. The numbers are in `unit`."""

    key: str
    group: str
    label: str
    unit: str
    value: float
    low: float
    high: float
    step: float
    size_key: str | None = None  # such as "tank_kg"
    factor: float = 1.0  # from `unit` to that of the design, or to a series' `scale`
    hint: str = ""

    def size(self, value: float) -> float:
        """In the unit of the design, rounded as a case file's would be."""
        return _tidy(_tidy(value) * self.factor)

    def setting(self, value: float) -> str:
        """As `--set` takes it."""
        if self.key.endswith(".scale"):
            return f"{value * self.factor:.12g}"
        return f"{value:.12g} {self.unit}"


def sliders_of(case: Case) -> list[Slider]:
    formatter = Formatter.of(case.about, [size.key for size in case.study.sizes])
    sizes = [_size(size, formatter) for size in case.study.sizes]
    prices = [slider for entry in _entries(case) if (slider := _price(*entry))]
    return sizes + sorted(prices, key=lambda slider: slider.group != PRICES)


def as_flags(settings: Mapping[str, str], scenarios: Sequence[str]) -> str:
    """Double quotes where they are safe, since Windows knows no others."""

    def quoted(text: str) -> str:
        return f'"{text}"' if re.fullmatch(r"[\w.=/()-]+ [\w%/()]+", text) else shlex.quote(text)

    flags = [f"--scenario {quoted(name)}" for name in scenarios]
    return " ".join(flags + [f"--set {quoted(f'{key}={text}')}" for key, text in settings.items()])


def as_scenario(settings: Mapping[str, str], scenarios: Sequence[str]) -> str:
    quoted = partial(json.dumps, ensure_ascii=False)
    lines = [
        f"{quoted(key)} = {quoted(text) if parse_value(text, key) == text else text}"
        for key, text in settings.items()
    ]
    after = f"  # apply it after {as_flags({}, scenarios)}" if scenarios else ""
    return "\n".join([f"[scenarios.what_if]{after}", *lines])


def _size(size: Size, formatter: Formatter) -> Slider:
    """A searched size moves over its range, and a fixed one from nothing to twice as much."""
    value = size.value
    if value is None:
        middle = (size.high - size.low) / 2
        value = size.low + (middle // size.step * size.step if size.step else middle)
    low, high = min(size.low, value), max(size.high, value)
    if not size.is_free:
        low, high = 0.0, 2 * high or 1000.0
    metric = formatter.metric(size.key)
    unit, factor = metric.unit, 1.0
    if unit in _LARGER_UNITS and high >= _LARGER_UNITS[unit][1]:
        unit, factor = _LARGER_UNITS[unit][0], 1e3
    value, low, high = (_tidy(each / factor) for each in (value, low, high))
    step = size.step / factor if size.step else _round_step(high - low)
    return Slider(
        size.case_key, SIZES, metric.label, unit, value, low, high, step, size.key, factor
    )


def _entries(case: Case) -> Iterator[tuple[str, object]]:
    """Every value that the case file gives, by its key."""

    def inside(table: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
        for word, value in table.items() if table.get("enabled", True) else ():
            yield f"{prefix}.{word}", value
            if isinstance(value, dict):
                yield from inside(value, f"{prefix}.{word}")

    for kind, given in case.raw.data.items():
        if isinstance(given, list):
            for table in given:
                yield from inside(table, table.get("name", kind))
        elif isinstance(given, dict) and kind not in (*_OVERRIDE_TABLES, "series", "plan"):
            yield from inside(given, kind)


def _price(key: str, given: object) -> Slider | None:
    """From nothing to three times what the case gives. A series moves by a factor."""
    is_price = key.rpartition(".")[2] in _PRICE_KEYS
    if not (is_price or key.endswith(".cost.capital") or key in _RATES):
        return None
    words = key.removeprefix("finance.").replace("cost.capital", "CAPEX")
    label, group = name_of(words.replace(".", "_")), PRICES if is_price else INVESTMENT
    if isinstance(given, dict):
        hint, factor = "of the series in the case", given.get("scale", 1) / 100
        return Slider(f"{key}.scale", group, label, "%", 100, 0, 300, 1, None, factor, hint)
    try:
        value, unit = units.split(given)
    except ValueError:  # a word, as in load.price = "grid"
        return None
    if not unit:
        value, unit = _tidy(value * 100), "%"
    low, high = sorted((0.0, _tidy(3 * value) or 10.0))
    return Slider(key, group, label, unit, value, low, high, _round_step(high - low))


def _round_step(span: float) -> float:
    """One, two or five times a power of ten."""
    most = span / _POSITIONS
    power = 10.0 ** math.floor(math.log10(most))
    return _tidy(max(n * power for n in (1, 2, 5) if n == 1 or n * power <= most))


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
