"""Synthetic demand, for power or for hydrogen."""

from typing import Annotated

import numpy as np

from bilevel import units
from bilevel.series.profiles import ProfileShape
from bilevel.series.synthetic.model import RateStatistics, SeriesValue
from bilevel.series.synthetic.noise import SeededYear, solve
from bilevel.validation import NOT_NEGATIVE, Share, invalid
from inner_ops.arrays import Bools, Floats


class SyntheticLoad(RateStatistics, ProfileShape):
    """A shape by hour, weekend and month, with noise, scaled to a mean and bent to its extremes."""

    kinds = (units.POWER, units.MASS_FLOW)

    noise: Share = 0.1
    min: Annotated[SeriesValue, NOT_NEGATIVE] | None = None
    max: SeriesValue | None = None

    def generate(self, year: SeededYear) -> Floats:
        shape = self.at(year.local) * np.exp(self.noise * year.noise("load", 6, 1.5))
        if shape.min() < 0 or not shape.any():
            raise ValueError("`daily`, `weekend` and `monthly` must give a load above zero.")
        mean = self.mean_in(year)
        load: Floats = shape * (mean / shape.mean())
        if self.min is None and self.max is None:
            return load
        weekend = np.asarray(year.local.day_of_week >= 5)
        ratio = _weekend_ratio(load, weekend)
        for _ in range(6):  # bending shifts the weekend's level, so put it back and bend again
            bent = self._bent(load, mean)
            if ratio:
                gain = (bent.std() / bent.mean()) / (load.std() / load.mean())
                shift = (ratio / _weekend_ratio(bent, weekend)) ** (1 / gain)
                load = np.where(weekend, load * shift, load)
        return bent

    def _bent(self, load: Floats, mean: float) -> Floats:
        low = load.min() if self.min is None else self.min
        high = load.max() if self.max is None else self.max
        if not (low < mean < high and np.ptp(load)):
            problem = "must give a mean between `min` and `max`, in a load that varies."
            raise invalid({(self.level_key,): problem})
        place = (load - load.min()) / np.ptp(load)
        wanted = (mean - low) / (high - low)
        power = 1 / solve(lambda root: (place ** (1 / root)).mean(), wanted, 0.02, 50)
        if not np.isclose((place**power).mean(), wanted):
            raise invalid({(self.level_key,): "cannot be met with this shape, `min` and `max`."})
        bent: Floats = low + (high - low) * place**power
        return bent


def _weekend_ratio(load: Floats, weekend: Bools) -> float:
    """Zero where either part of the week has no load."""
    working = load[~weekend].mean()
    return float(load[weekend].mean() / working) if working else 0.0
