"""How the load was covered, and where the renewable power went.

In each step the load draws on its sources in their order of merit, as do the renewables' takers.
"""

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components.base import POWER_BUS
from inner_ops.components.renewable import Renewable
from inner_ops.kernels import kernel
from inner_ops.schedule import Schedule
from inner_ops.sums import sum_of


def coverage(schedule: Schedule) -> dict[str, float]:
    """In MWh over the window."""
    plant, load = schedule.plant, schedule.of(schedule.plant.load).power
    at_site = plant.total(Renewable, "generated") - plant.total(Renewable, "resold")
    lacking, spare, work = load.copy(), schedule.rates(at_site), np.empty(load.size)
    direct = _take(lacking, spare, work)
    spare -= work
    kwh = {
        "surplus": _excess(plant.available, load, work),
        "deficit": _excess(load, plant.available, work),
    }
    kwh |= {"load_from_renewables": direct, "generation_to_load": direct}
    flows = [(f.merit, each, f) for each in plant.components for f in each.flows_in_use if f.merit]
    for (_, name), component, flow in sorted(flows, key=lambda each: each[0]):
        key, left = (
            (f"load_from_{name}", lacking) if flow.sign > 0 else (f"generation_to_{name}", spare)
        )
        is_on_bus = component.is_built and component.bus_of(flow) == POWER_BUS
        most = schedule[component.name, flow.name] if is_on_bus else plant.clock.zeros
        taken = 0.0 if most is plant.clock.zeros else _take(left, most, work)
        kwh[key] = kwh.get(key, 0.0) + taken
    return {f"{name}_mwh": each * plant.clock.step_hours / 1000 for name, each in kwh.items()}


@kernel()
def _take(left: Floats, most: Floats, taken: Floats) -> float:
    """Lowers `left` by as much as `most` in each step. Notes what is taken, and gives its sum."""
    for t in range(left.size):
        taken[t] = min(left[t], most[t])
        left[t] -= taken[t]
    return sum_of(taken)


@kernel()
def _excess(one: Floats, other: Floats, work: Floats) -> float:
    for t in range(one.size):
        work[t] = max(one[t] - other[t], 0.0)
    return sum_of(work)
