"""What a plant can ask for that the rules do not do."""

from inner_ops.components import State
from inner_ops.errors import SetupError
from inner_ops.plant import Plant


def check(plant: Plant) -> None:
    """Raises SetupError where running by the rules would break a limit or lose an income."""
    unit, grid = plant.electrolyser, plant.grid
    span = (1 - unit.curve.least_load) / plant.clock.step_hours
    refusals = (
        ("electrolyser.ramp_up", unit.ramp_up < span, "keeps no ramp limits"),
        ("electrolyser.ramp_down", unit.ramp_down < span, "keeps no ramp limits"),
        ("electrolyser.reserve", unit.reserve is not None, "sells no reserve"),
        ("grid.serves_load", grid.import_limit and not grid.serves_load, "buys only for the load"),
    )
    for key, applies, reason in refusals:
        if applies:
            raise SetupError(
                f'{key}: load following {reason}. Remove the key, or use objective = "profit".'
            )


def caveats(plant: Plant) -> list[str]:
    """Warnings for the user, on keys that mean less under the rules than they say."""
    found = []
    if plant.electrolyser.states != {State.ON, State.OFF}:
        found.append(
            "electrolyser.states: load following stops the electrolyser whenever the surplus "
            "is below its least load, and never holds it in standby."
        )
    found += [
        f"{store.name}.end: under load following a store ends where it ends. "
        f'Use start = "free", or limit {store.name}_end_change.'
        for store in (plant.battery, *plant.tanks)
        if store.end is not None
    ]
    return found
