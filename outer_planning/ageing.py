"""A stack that takes more energy for each kg as it runs, until it is replaced."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from inner_ops.arrays import Floats
from outer_planning.finance.costs import Asset
from outer_planning.metrics.totals import AnnualTotals

_MOMENTS = 1000  # in each year, at which the stack's age is taken
_SETTLED = 1e-3  # the change in the worst wear below which it is not tried again


@dataclass(frozen=True)
class Ageing:
    per_hour: float  # extra energy per kg, as a share of the new stack's, for each running hour
    ages: int = 3  # at which the plant is operated, from new to worst

    def over_life(
        self,
        new: AnnualTotals,
        totals_at: Callable[[float], AnnualTotals],
        stack: Asset,
        years: int,
    ) -> AnnualTotals:
        """The project's years, from operating the plant at several degrees of wear."""

        def end_of_life(mean: AnnualTotals) -> tuple[float, float]:
            duty = mean.duty("electrolyser")
            life = stack.life_years(duty, years)
            return life, self.per_hour * duty.hours * min(life, years)

        # A worn stack runs for longer, which wears it further.
        _, guess = end_of_life(new)
        old = totals_at(guess)
        life, worst = end_of_life(AnnualTotals.blend([new, old], np.full((2, 1), 0.5)))
        if abs(worst - guess) > _SETTLED * guess:
            old = totals_at(worst)
        else:
            worst = guess
        between = np.linspace(0.0, worst, self.ages)[1:-1]
        by_age = [new, *(totals_at(float(wear)) for wear in between), old]
        blended = AnnualTotals.blend(by_age, self._weights(life, years))
        # A chord misses a parabola by an eighth of the second difference.
        bends = np.diff([each.totals["operating_profit"] for each in by_age], 2)
        blended.totals.update(stack_wear=worst, ageing_error=float(np.abs(bends).max()) / 8)
        return blended

    def _weights(self, life: float, years: int) -> Floats:
        """Each age's share in each year."""
        moments = (np.arange(years * _MOMENTS) + 0.5) / _MOMENTS
        position = moments % life / min(life, years) * (self.ages - 1)
        shares = np.maximum(1 - np.abs(position - np.arange(self.ages)[:, None]), 0.0)
        weights: Floats = shares.reshape(self.ages, years, _MOMENTS).mean(axis=2)
        return weights
