"""From a plant to its schedule under the rules."""

import numpy as np

from inner_ops.arrays import Floats
from inner_ops.components import State
from inner_ops.plant import Plant
from inner_ops.engines.rules import scope
from inner_ops.engines.rules.parts import Flows, Parts
from inner_ops.engines.rules.settle import settle
from inner_ops.engines.rules.steps import curtail, run_window
from inner_ops.schedule import Schedule


def follow_load(plant: Plant) -> Schedule:
    """Never infeasible: what is lacking is `unmet` or `short`. Raises SetupError."""
    scope.check(plant)
    parts, out = Parts.of(plant), Flows.empty(plant.clock.steps, len(plant.tanks))

    def run(starts: list[float]) -> list[float]:
        out.levels[:, 0] = starts
        run_window(parts, out)
        if not parts.has_hydrogen:
            out.short.fill(0.0)
            for row, start in enumerate(starts[1:], 1):
                out.levels[row].fill(start)
        ends: list[float] = out.levels[:, -1].tolist()
        return ends

    settle((plant.battery, *plant.tanks), run)
    return Schedule.of(
        plant,
        generated=_curtail(plant, out),
        state_before=State.OFF,
        battery_levels=out.levels[0],
        tank_levels=out.levels[1:],
        short=out.short,
        unmet=out.unmet,
        dumped=out.dumped,
        **_flows_present(plant, out),
    )


def _curtail(plant: Plant, out: Flows) -> Floats:
    """Each source's output. Those that may be curtailed give way by equal shares."""
    curtailed, curtailable, zeros = out.spare, plant.available, plant.clock.zeros
    if plant.must_run is not zeros:
        curtailable = plant.available - plant.must_run
        curtailed = np.minimum(out.spare, curtailable)
        out.dumped[:] += out.spare - curtailed
    generated = np.empty((len(plant.renewables), plant.clock.steps))
    for row, source in zip(generated, plant.renewables, strict=True):
        curtail(source.available, curtailable, curtailed if source.curtail else zeros, row)
    return generated


def _flows_present(plant: Plant, out: Flows) -> dict[str, object]:
    """Flows that are left out become the shared zeros, which the audit and the metrics skip."""
    grid, compressor, makes = plant.grid, plant.compressor, plant.electrolyser.size
    sizes = {
        "charge": plant.battery.size,
        "discharge": plant.battery.size,
        "electrolyser": makes,
        "produced": makes,
        "compressor": makes and (compressor.kwh_per_kg or compressor.kwh_per_kg_by_level),
        "fuel_cell": plant.fuel_cell.size,
        "fuel_cell_flow": plant.fuel_cell.size,
        "exported": grid.export_limit,
        "diesel": plant.diesel.size,
    }
    flows = {name: getattr(out, name) for name, size in sizes.items() if size}
    if grid.import_limit:
        flows["imported"] = out.arrived / grid.efficiency
    if makes:
        flows["state"] = (out.electrolyser > 0).view(np.int8) * np.int8(State.ON)
    if plant.fuel_cell.size:
        flows["fuel_cell_on"] = out.fuel_cell > 0
    if plant.diesel.size:
        flows["diesel_on"] = out.diesel > 0
    return flows
