"""Operation with limited foresight: plan a window on forecasts, keep its first part, go on."""

from collections.abc import Callable

from inner_ops.engines.protocol import Solution
from inner_ops.plant import Plant
from inner_ops.rolling.horizon import Forecast, Given, Horizon, Perfect, Persistence, SeededError
from inner_ops.terms import Terms

__all__ = ["Forecast", "Given", "Horizon", "Perfect", "Persistence", "SeededError", "solve"]


def solve(
    plant: Plant,
    terms_for: Callable[[Plant], Terms],
    horizon: Horizon,
    engine: Callable[[Plant, Terms], Solution] | None = None,
) -> Solution:
    """What happens to a plant that is planned window by window.

    `terms_for` evaluates the objective on the plant as it is forecast. `engine` solves each window;
    without one, the dynamic program does where it can. Demand that is not met is `Schedule.short`.
    """
    from inner_ops.rolling.windows import operate  # reading a case file must not load numba

    return operate(plant, terms_for, horizon, engine)
