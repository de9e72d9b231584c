"""Operation with limited foresight: plan a window on forecasts, keep its first part, go on."""

from inner_ops.rolling.horizon import Forecast, Given, Horizon, Perfect, Persistence, SeededError
from inner_ops.rolling.run import solve

__all__ = ["Forecast", "Given", "Horizon", "Perfect", "Persistence", "SeededError", "solve"]
