"""Checks a schedule from its flows alone, whichever engine made it."""

import numpy as np

from inner_ops import scans
from inner_ops.arrays import Bools, Floats, PerStep
from inner_ops.components.base import Carrier
from inner_ops.components.tank import Tank
from inner_ops.errors import EngineError
from inner_ops.schedule import Schedule

TOLERANCE = 1e-6  # of the plant's largest power, or of its largest amount of hydrogen


def audit(schedule: Schedule, *, by_rules: bool = False, on_forecasts: bool = False) -> None:
    """Raises EngineError at the first rule broken.

    Operation by rules or on forecasts may miss what it owes, dump power and end at any level.
    """
    plant, checks = schedule.plant, Audit(schedule, by_rules, by_rules or on_forecasts)
    for component in plant.built:
        component.check(checks)
    for key, values in schedule.decided.items():
        if not plant.named[key[0]].is_built:
            checks.within(values, 0, 0, checks.kg, f"{key[0]}, which has no size,")
    for bus in plant.buses:
        is_hydrogen = bus[0] in (Carrier.HYDROGEN, Carrier.TANK_OUTLET)
        slack = checks.kg if is_hydrogen else checks.kw * checks.hours
        checks.within(schedule.values(plant.balance(bus)), 0, 0, slack, f"the {bus[0]} balance")


class Audit:
    """What a component's `check` works with. `kw` and `kg` are the tolerances."""

    def __init__(self, schedule: Schedule, by_rules: bool, may_miss: bool) -> None:
        plant = schedule.plant
        self.schedule, self.plant, self.hours = schedule, plant, plant.clock.step_hours
        self.by_rules, self.may_miss = by_rules, may_miss
        self.kw = TOLERANCE * plant.power_scale
        self.kg = TOLERANCE * max([plant.flow_scale, *(tank.size for tank in plant.all(Tank))])

    def within(self, values: Floats, low: float, high: PerStep, slack: float, what: str) -> None:
        if isinstance(high, np.ndarray):
            self.refuse(scans.beyond(values, high, 0.0, slack), f"{what} is wrong")
        elif values is not self.plant.clock.zeros or not low <= 0 <= high:
            self.refuse(scans.outside(values, float(low), float(high), slack), f"{what} is wrong")

    def never(self, wrong: Bools, what: str) -> None:
        self.refuse(self.plant.clock.steps - int(wrong.argmax()) if wrong.any() else 0, what)

    def apart(self, one: Floats, other: Floats, what: str) -> None:
        """Two powers that never flow together."""
        self.refuse(scans.together(one, other, self.kw), what)

    def refuse(self, from_end: int, what: str) -> None:
        """Takes the result of a scan."""
        if from_end:
            step = max(self.plant.clock.steps - from_end, 0)
            raise EngineError(f"The schedule fails its audit: {what} in step {step}.")
