"""A stack that takes more energy for each kg as it runs, until it is replaced."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np

from inner_ops.arrays import Floats
from outer_planning.finance.costs import Asset
from outer_planning.metrics.totals import AnnualTotals
from outer_planning.template import Wear

_MOMENTS = 1000  # in each year, at which the stack's age is taken
_SETTLED = 1e-3  # the change in the worst wear below which it is not tried again
_HALVES = np.full((2, 1), 0.5)


@dataclass(frozen=True)
class Ageing:
    component: str
    per_hour: float  # extra energy per kg, as a share of the new stack's, for each running hour
    ages: int = 3  # at which the plant is operated, from new to worst

    def over_life(
        self, totals_at: Callable[[int, float], AnnualTotals], stack: Asset, lengths: Sequence[int]
    ) -> list[AnnualTotals]:
        """Each phase's years, blended from `totals_at(phase, wear)` at several degrees of wear.

        `lengths` has the years of each phase.
        """
        new = [totals_at(phase, 0.0) for phase in range(len(lengths))]
        # A worn stack runs for longer, which wears it further.
        _, guesses = self._wear(new, stack, lengths)
        means = [
            AnnualTotals.blend([new[phase], totals_at(phase, guess)], _HALVES)
            for phase, guess in enumerate(guesses)
        ]
        wear, worst = self._wear(means, stack, lengths)
        blends, error = [], 0.0
        for phase, (start, end) in enumerate(pairwise(np.cumsum([0, *lengths]))):
            weights = self._weights(wear / (worst[phase] or 1.0), slice(start, end))
            if abs(worst[phase] - guesses[phase]) <= _SETTLED * guesses[phase]:
                worst[phase] = guesses[phase]
            degrees = np.linspace(0.0, worst[phase], self.ages).tolist()
            by_age = [totals_at(phase, degree) for degree in degrees]
            blends.append(AnnualTotals.blend(by_age, weights))
            # A chord misses a parabola by an eighth of the second difference.
            bends = np.diff([each.totals["operating_profit"] for each in by_age], 2)
            error = max(error, float(np.abs(bends).max()) / 8)
        blends[0].totals.update(stack_wear=max(worst), ageing_error=error)
        return blends

    def _wear(
        self, phases: Sequence[AnnualTotals], stack: Asset, lengths: Sequence[int]
    ) -> tuple[Floats, list[float]]:
        """At each moment of the project, and the worst in each phase."""
        duties = [each.duty(self.component) for each in phases]
        renewed = np.append(0.0, stack.lives(lengths, duties).replaced)
        ends = np.cumsum([0, *lengths])
        hours = np.cumsum([0.0, *(n * duty.hours for n, duty in zip(lengths, duties, strict=True))])

        def wear_at(times: Floats) -> Floats:
            since = renewed[np.searchsorted(renewed, times) - 1]
            run: Floats = np.interp(times, ends, hours) - np.interp(since, ends, hours)
            return self.per_hour * run

        worst = [
            float(wear_at(np.append(renewed[(renewed > start) & (renewed < end)], end)).max())
            for start, end in pairwise(ends)
        ]
        return wear_at((np.arange(ends[-1] * _MOMENTS) + 0.5) / _MOMENTS), worst

    def _weights(self, share_of_worst: Floats, years: slice) -> Floats:
        """Each age's share in each of `years`. Other years get the mean, and so leave it alone."""
        position = share_of_worst * (self.ages - 1)
        shares = np.maximum(1 - np.abs(position - np.arange(self.ages)[:, None]), 0.0)
        by_year = shares.reshape(self.ages, -1, _MOMENTS).mean(axis=2)
        weights: Floats = np.ones_like(by_year) * by_year[:, years].mean(axis=1, keepdims=True)
        weights[:, years] = by_year[:, years]
        return weights


def over_lives(
    ageing: Sequence[Ageing],
    totals_at: Callable[[int, Wear], AnnualTotals],
    assets: Sequence[Asset],
    lengths: Sequence[int],
) -> list[AnnualTotals]:
    """Each phase's years. With several electrolysers, the effects of their wear are added up.

    The plant must then also run with all at their worst, which shows the error of that.
    """
    run = cache(lambda phase, worn: totals_at(phase, dict(worn)))

    def alone(name: str, phase: int, wear: float) -> AnnualTotals:
        return run(phase, ((name, wear),) if wear else ())

    stacks = {asset.name: asset for asset in assets}
    each = [a.over_life(partial(alone, a.component), stacks[a.component], lengths) for a in ageing]
    if len(ageing) == 1:
        return each[0]
    worst = {a.component: own[0].totals["stack_wear"] for a, own in zip(ageing, each, strict=True)}
    weights = [1.0 - len(each), *[1.0] * len(each)]
    blends = [
        AnnualTotals.blend([run(n, ()), *own], weights)
        for n, own in enumerate(zip(*each, strict=True))
    ]
    added = AnnualTotals.blend(
        [run(0, ()), *(alone(n, 0, wear) for n, wear in worst.items())], weights
    )
    together = [run(phase, tuple(worst.items())) for phase in range(len(lengths))][0]  # noqa: RUF015
    error = abs(together.totals["operating_profit"] - added.totals["operating_profit"])
    blends[0].totals["ageing_error"] += error
    blends[0].totals["stack_wear"] = max(worst.values())
    return blends
