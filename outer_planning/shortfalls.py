"""Why a plant has no feasible operation, in words for the user."""

from inner_ops.components.base import figure
from inner_ops.components.battery import Battery
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.machine import State
from inner_ops.components.tank import Tank
from inner_ops.errors import Shortfall
from inner_ops.plant import Plant


class InfeasibleDesignError(Exception):
    """The message says when, by how much, and what would cure it."""

    def __init__(self, message: str, severity: float) -> None:
        super().__init__(message)
        self.severity = severity


def explain(shortfall: Shortfall, plant: Plant) -> str:
    """A component explains its own rules, and a tank those of its outlet."""
    if not shortfall.kind.startswith("power"):
        return plant.named.get(shortfall.component, plant.one(Tank)).explain(shortfall, plant)
    when, amount = f"{plant.clock.local(shortfall.step):%Y-%m-%d %H:%M}", figure(shortfall.amount)
    if shortfall.kind == "power_excess":
        cure = f", or raise {_limit(plant, 'export')}" if "grid" in plant.named else ""
        return f"Power has nowhere to go at {when}: {amount} kW too much. Set curtail = true{cure}."
    return f"Power runs short at {when}: {amount} kW lacking. {_cure_for_lack(shortfall, plant)}"


def _cure_for_lack(shortfall: Shortfall, plant: Plant) -> str:
    battery = plant.one(Battery)
    leak = battery.self_discharge * battery.size / battery.charge_efficiency
    if 0 < shortfall.amount <= leak * battery.min_level * (1 + 1e-6) + 1e-9:
        return (
            "battery.self_discharge takes the battery under its min_level, and nothing is there to "
            "charge it. Raise battery.start, lower battery.min_level, or add generation."
        )
    cures = [f"Raise {_limit(plant, 'import')}, or add" if "grid" in plant.named else "Add"]
    cures.append("generation or storage.")
    if any(each.size and State.OFF not in each.states for each in plant.all(Electrolyser)):
        cures.append('Or add "off" to electrolyser.states.')
    if "load" in plant.named:
        cures.append('objective = "load_following" reports unmet load instead.')
    return " ".join(cures)


def _limit(plant: Plant, way: str) -> str:
    binds = plant.grid.size < getattr(plant.grid, f"{way}_limit")
    return "grid.size" if binds else f"grid.{way}_limit"
