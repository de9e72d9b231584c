"""Operates a case at the sliders' values, and remembers the last few results."""

from collections.abc import Sequence
from functools import lru_cache

from bilevel.case.case import Case
from bilevel.case.overrides import parse_value
from bilevel.dispatching import run_design
from bilevel.errors import BilevelError
from bilevel.explore.sliders import Slider, Values, sliders_of
from bilevel.results import Run

_KEPT = 4  # the current settings, the pinned ones, and a step back

Moves = tuple[tuple[Slider, float], ...]


class Explorer:
    def __init__(self, case: Case, settings: Sequence[str] = (), *, is_whole: bool = False) -> None:
        """`settings` made the case from its file, as `--set` does.

        Where they are not all known, `is_whole` has every slider copied, and not only those moved.
        """
        self.case, self._settings, self._is_whole = case, settings, is_whole
        self.sliders = {slider.key: slider for slider in sliders_of(case)}
        self._priced = lru_cache(_KEPT)(self._with_prices)
        self._operated = lru_cache(_KEPT)(self._operate)

    def checked(self, given: object) -> Values:
        """A value for every slider. Raises ValueError unless `given` has only numbers in range."""
        if not isinstance(given, dict):
            raise ValueError("Send a number for each slider's key.")
        for key, value in given.items():
            if not (slider := self.sliders.get(key)):
                raise ValueError("Only the keys on the page can be set.")
            if type(value) not in (int, float) or not slider.low <= value <= slider.high:
                raise ValueError(f"{key} must be a number from {slider.low:g} to {slider.high:g}.")
        return {key: float(given.get(key, each.value)) for key, each in self.sliders.items()}

    def settings(self, values: Values) -> dict[str, str]:
        """The overrides of the case file with which `dispatch` gives the same result."""
        given = (setting.partition("=") for setting in self._settings)
        settings = {key.strip(): text.strip() for key, _, text in given}
        open_sizes = {size.key for size in self.case.study.sizes if size.value is None}
        for key, slider in self.sliders.items():
            is_moved = values[key] != slider.value
            if is_moved or slider.size_key in open_sizes or self._is_whole:
                settings.pop(key, None)  # so that it comes last
                settings[key] = slider.setting(values[key])
        return settings

    def run(self, values: Values) -> Run | str:
        """The result, or why there is none."""
        return self._operated(tuple((self.sliders[key], value) for key, value in values.items()))

    def _operate(self, moves: Moves) -> Run | str:
        design = {each.size_key: each.size(value) for each, value in moves if each.size_key}
        prices = tuple((each, v) for each, v in moves if not each.size_key and v != each.value)
        try:
            return run_design(self._priced(prices) if prices else self.case, design)
        except BilevelError as error:
            return str(error)

    def _with_prices(self, moves: Moves) -> Case:
        return self.case.with_overrides(
            {each.key: parse_value(each.setting(value), each.key) for each, value in moves}
        )
