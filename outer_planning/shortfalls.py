"""Why a plant has no feasible operation, in words for the user."""

import pandas as pd

from inner_ops.components import State
from inner_ops.errors import Shortfall
from inner_ops.plant import Plant


class InfeasibleDesignError(Exception):
    """The message says when, by how much, and what would cure it."""

    def __init__(self, message: str, severity: float) -> None:
        super().__init__(message)
        self.severity = severity


def explain(shortfall: Shortfall, plant: Plant, timezone: str) -> str:
    seconds = int(plant.clock.time[shortfall.step].astype("M8[s]").astype(int))
    when = f"{pd.Timestamp(seconds, unit='s', tz=timezone):%Y-%m-%d %H:%M}"
    amount, unit = _figure(abs(shortfall.amount)), plant.electrolyser
    at = f" at {shortfall.component}" if shortfall.component and len(plant.tanks) > 1 else ""
    most = f"The electrolyser makes at most {_figure(unit.rated_flow)} kg/h"
    match shortfall.kind:
        case "hydrogen_short":
            return (
                f"Hydrogen demand cannot be met{at} from {when}: {amount} kg short. {most}. "
                "Enlarge the electrolyser or the tank, or give it more power."
            )
        case "hydrogen_excess":
            least = _figure(unit.size * unit.curve.flows[0])
            return (
                f"Hydrogen has nowhere to go{at} from {when}: {amount} kg too much. When on, the "
                f"electrolyser makes at least {least} kg/h. {_less_hydrogen(plant)}"
            )
        case "power_short":
            return (
                f"Power runs short at {when}: {amount} kW lacking. Raise grid.import_limit, or add "
                'generation or storage. objective = "load_following" reports unmet load instead.'
            )
        case "power_excess":
            return (
                f"Power has nowhere to go at {when}: {amount} kW too much. "
                "Set curtail = true, or raise grid.export_limit."
            )
    name = shortfall.component or plant.tanks[0].name
    opening = f"The {name} cannot reach its end level after the last step, {when}: {amount}"
    if name == plant.battery.name:
        state = "short" if shortfall.amount > 0 else "too much"
        return f"{opening} kWh {state}. Change battery.end, or the generation."
    if shortfall.amount < 0:
        return f"{opening} kg too much. Raise {name}.end, or make less. {_less_hydrogen(plant)}"
    # With a least load, whole steps may add up to either side of the level but never to it.
    finer = ", lower its min_load" if unit.curve.least_load else ""
    return (
        f"{opening} kg short. {most}. Enlarge it{finer}, give it more power, or lower {name}.end."
    )


def _less_hydrogen(plant: Plant) -> str:
    if plant.electrolyser.states == {State.ON}:
        return 'Shrink the electrolyser, or add "off" to electrolyser.states.'
    return "Shrink the electrolyser, or lower its min_load."


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
