"""What the exact method tells the user."""

from collections.abc import Collection
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from inner_ops.schedule import Schedule
from outer_planning.goals import Limit

_TRICKS = {
    "battery": "charging and discharging at once",
    "grid": "buying and selling at once",
    "electrolyser": "running the electrolyser under its curve",
    "fuel_cell": "running the fuel cell off its curve",
}


def out_of_reach(limit: Limit, reached: float, kept: Collection[str]) -> str:
    """The figure is rounded to the easy side, so that it can be copied into the limit."""
    if limit.min is None:
        wanted, best, rounding = f"at most {limit.max:,.10g}", "least", ROUND_CEILING
    else:
        wanted, best, rounding = f"at least {limit.min:,.10g}", "most", ROUND_FLOOR
    figure = float(Context(5, rounding).create_decimal(f"{reached:.8g}"))
    within = f" within the limit on {' and '.join(dict.fromkeys(kept))}" if kept else ""
    return (
        f"No design in the ranges has {limit.name} of {wanted}. The {best} that can be "
        f"reached{within} is {figure:,.10g}. Ease plan.limits.{limit.name}, or widen the ranges."
    )


def unproven(gap: float, asked: float, relaxed: Collection[str]) -> str:
    opening = (
        f"This design is not proven the best: its gap is {gap:.2g}, and plan.gap is {asked:g}."
    )
    if not relaxed:
        return f"{opening} Raise operation.time_limit, or widen the sizes' steps."
    tricks = " and ".join(trick for name, trick in _TRICKS.items() if name in relaxed)
    return (
        f"{opening} The bound gains from {tricks}, which the design's own schedule does not do. "
        "A long operation.time_limit lets HiGHS narrow the gap with binaries."
    )


def battery_waste(schedule: Schedule, years: float) -> tuple[str, ...]:
    battery, hours = schedule.plant.battery, schedule.plant.clock.step_hours
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    passing = np.minimum(schedule.charge, schedule.discharge / round_trip)
    steps = np.count_nonzero(passing > 1e-4 * battery.size)
    if not steps or round_trip == 1:
        return ()
    mwh = float(passing.sum()) * (1 - round_trip) * hours / years / 1000
    return (
        f"The battery charges and discharges at once in {steps:,} steps, which wastes {mwh:,.3g} "
        "MWh a year. battery.simultaneous allows this, but a real battery cannot do it.",
    )
