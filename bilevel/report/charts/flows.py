"""What a schedule's columns mean, and the look that each has in every chart."""

from dataclasses import dataclass

import numpy as np

from bilevel.report.charts import style
from bilevel.report.formatting import name_of
from bilevel.results import Run

_NOISE = 1e-6

# By column: label, colour and hatching.
_SUPPLIES = {
    "battery_discharge_kw": ("Battery discharge", style.PINK, ""),
    "fuel_cell_kw": ("Fuel cell", style.GREEN, "/"),
    "diesel_kw": ("Diesel", "#4d4d4d", ""),
    "import_kw": ("Import", style.RED, "x"),
    "unmet_kw": ("Load not served", "#000000", "+"),
}
_USES = {
    "load_kw": ("Load", style.GREY, ""),
    "electrolyser_kw": ("Electrolyser", style.BLUE, ""),
    "compressor_kw": ("Compressor", style.INK, ""),
    "battery_charge_kw": ("Battery charge", style.PINK, "\\"),
    "export_kw": ("Export", style.GREEN, "."),
    "dumped_kw": ("Dumped", style.RED, "-"),
}
_RENEWABLES = {"wind": (style.SKY, ("", "/", "-")), "pv": (style.ORANGE, ("|", "\\", "+"))}


@dataclass(frozen=True, eq=False)
class Flow:
    label: str
    values: np.ndarray
    colour: str
    hatching: str = ""


def supplies(run: Run) -> list[Flow]:
    """Power into the bus, in kW. The load that is not served closes the balance."""
    looks = {
        f"{name}_kw": (name_of(name), colour, hatchings[number % len(hatchings)])
        for kind, (colour, hatchings) in _RENEWABLES.items()
        for number, name in enumerate(_names(run, kind))
    }
    return _present(run, looks | _SUPPLIES)


def uses(run: Run) -> list[Flow]:
    """Power out of the bus, in kW. What is bought and does not arrive is a loss."""
    found = _present(run, _USES)
    lost = sum(flow.values for flow in supplies(run)) - sum(flow.values for flow in found)
    largest = max((flow.values.max() for flow in found), default=0.0)
    if np.max(lost) > 1e-4 * largest > 0:
        found.append(Flow("Losses", np.maximum(lost, 0.0), style.YELLOW, "|"))
    return found


def curtailed(run: Run) -> list[Flow]:
    return _present(run, {"curtailed_kw": ("Curtailed", style.FAINT, "/")})


def reserve(run: Run) -> list[Flow]:
    return _present(run, {"reserve_kw": ("Reserve sold", style.ORANGE, "")})


def prices(run: Run) -> list[Flow]:
    """Per MWh. One line stands for both where they are the same."""
    buy, sell = "buy_price_per_mwh", "sell_price_per_mwh"
    found = _present(
        run, {buy: ("Buying price", style.RED, ""), sell: ("Selling price", style.GREEN, "")}
    )
    if len(found) == 2 and np.array_equal(found[0].values, found[1].values):
        return [Flow("Power price", found[0].values, style.RED)]
    return found


def hydrogen(run: Run) -> list[Flow]:
    """In kg/h."""
    looks = {
        "electrolyser_kg_per_h": ("Made", style.BLUE, ""),
        "green_kg_per_h": ("Of which green", style.GREEN, ""),
        "hydrogen_kg_per_h": ("Delivered", style.INK, ""),
        "fuel_cell_kg_per_h": ("To the fuel cell", style.ORANGE, ""),
        "unmet_kg_per_h": ("Not delivered", style.RED, ""),
    }
    made, green = (run.schedule.get(f"{name}_kg_per_h") for name in ("electrolyser", "green"))
    if made is not None and green is not None and np.allclose(made, green):
        del looks["green_kg_per_h"]
    return _present(run, looks)


def tanks(run: Run) -> list[Flow]:
    """Levels in kg."""
    looks = {
        f"{name}_kg": (name_of(name), style.COLOURS[number % len(style.COLOURS)], "")
        for number, name in enumerate(_names(run, "tank"))
    }
    return _present(run, looks)


def battery(run: Run) -> list[Flow]:
    """Its level in kWh."""
    return _present(run, {"battery_kwh": ("Battery", style.PINK, "")})


def _names(run: Run, kind: str) -> list[str]:
    return [name for name, its_kind in run.about.components.items() if its_kind == kind]


def _present(run: Run, looks: dict[str, tuple[str, str, str]]) -> list[Flow]:
    found = [
        Flow(label, run.schedule[column].to_numpy(float), colour, hatching)
        for column, (label, colour, hatching) in looks.items()
        if column in run.schedule
    ]
    return [flow for flow in found if np.abs(flow.values).max(initial=0) > _NOISE]
