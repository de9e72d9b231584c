"""A schedule's columns as the charts' series, from the flows that the components declare."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bilevel.report.charts import style
from bilevel.report.formatting import capitalised, in_sentence, name_of
from bilevel.results import Run
from inner_ops.components import kinds
from inner_ops.components.base import Carrier, Component, Flow
from inner_ops.components.renewable import Renewable

_NOISE = 1e-6
# By kind, or kind and flow: a colour, and a hatching for each component. Others take the next.
_LOOKS: dict[str, tuple[str, tuple[str, ...]]] = {
    "wind": (style.SKY, ("", "/", "-")),
    "pv": (style.ORANGE, ("|", "\\", "+")),
    "grid.imported": (style.RED, ("x",)),
    "grid.exported": (style.GREEN, (".",)),
    "load.power": (style.GREY, ("",)),
    "load.unmet": ("#000000", ("+",)),
    "electrolyser.drawn": (style.BLUE, ("", "/", "-")),
    "electrolyser.produced": (style.BLUE, ("",)),
    "electrolyser.stacks_on": (style.BLUE, ("",)),
    "electrolyser.heat": (style.RED, ("",)),
    "synthesis": ("#7b4fa3", ("\\", "|")),
    "compressor": (style.INK, ("",)),
    "battery": (style.PINK, ("",)),
    "battery.charge": (style.PINK, ("\\",)),
    "diesel": ("#4d4d4d", ("",)),
    "dumped": (style.RED, ("-",)),
    "green": (style.GREEN, ("",)),
    "hydrogen.short": (style.RED, ("",)),
}
_NEXT_LOOKS = (style.GREEN, "/"), (style.ORANGE, "x"), (style.PINK, "."), (style.INK, "|")
_HYDROGEN = Carrier.HYDROGEN, Carrier.TANK_OUTLET


@dataclass(frozen=True, eq=False)
class ChartSeries:
    label: str
    values: np.ndarray
    colour: str
    hatching: str = ""


def supplies(run: Run) -> list[ChartSeries]:
    """Power into the bus, in kW. The load that is not served closes the balance."""
    found = _series(run, lambda name, flow: _sign_at_bus(run, name, flow) > 0)
    if not (taken := list(_taken_under_ppas(run))):
        return found
    bought = run.schedule["import_kw"].to_numpy(float) - sum(each.values for each in taken)
    split = [*taken, ChartSeries("Bought", bought.clip(0.0), style.RED, "x")]
    parts = [part for each in found for part in (split if each.label == "Import" else [each])]
    return [each for each in parts if each.values.max() > _NOISE]


def uses(run: Run) -> list[ChartSeries]:
    """Power out of the bus, in kW. What is bought and does not arrive is a loss."""
    found = _series(run, lambda name, flow: _sign_at_bus(run, name, flow) < 0)
    found.sort(key=lambda each: each.label in ("Export", "Dumped"))
    lost = sum(each.values for each in supplies(run)) - sum(each.values for each in found)
    largest = max((each.values.max() for each in found), default=0.0)
    if np.max(lost) > 1e-4 * largest > 0:
        found.append(ChartSeries("Losses", np.maximum(lost, 0.0), style.YELLOW, "|"))
    return found


def curtailed(run: Run) -> list[ChartSeries]:
    return present(run, {"curtailed_kw": ("Curtailed", style.FAINT, "/")})


def other_power(run: Run) -> list[ChartSeries]:
    """What is in kW and not in the balance, such as reserve, heat and what a PPA resells."""

    def is_other(name: str, flow: Flow) -> bool:
        in_kw = flow.column.endswith("_kw") and flow.name not in ("curtailed", "generated", "peak")
        return in_kw and not _sign_at_bus(run, name, flow)

    return _series(run, is_other)


def peak(run: Run) -> list[ChartSeries]:
    """The import under the peak that is charged for, in kW."""
    if "peak_import_kw" not in run.schedule:
        return []
    looks = {"import_kw": ("Import", style.RED, ""), "peak_import_kw": ("Peak", style.INK, "")}
    return present(run, looks)


def prices(run: Run) -> list[ChartSeries]:
    """Per MWh. One line stands for both where they are the same."""
    buy, sell = "buy_price_per_mwh", "sell_price_per_mwh"
    found = present(
        run, {buy: ("Buying price", style.RED, ""), sell: ("Selling price", style.GREEN, "")}
    )
    if len(found) == 2 and np.array_equal(found[0].values, found[1].values):
        return [ChartSeries("Power price", found[0].values, style.RED)]
    return found


def stacks(run: Run) -> list[ChartSeries]:
    """How many run, where there are several."""
    found = _series(run, lambda _, flow: flow.name == "stacks_on")
    return found if sum(each.values.max() for each in found) > 1 else []


def hydrogen(run: Run) -> list[ChartSeries]:
    """In kg/h."""
    made, green = (run.schedule.get(f"{name}_kg_per_h") for name in ("electrolyser", "green"))
    all_green = made is not None and green is not None and np.allclose(made, green)
    found = _series(
        run, lambda name, f: _is_hydrogen(run, name, f) and not (all_green and name == "green")
    )
    found.sort(key=lambda each: not each.label.startswith(("Hydrogen made", "Of which")))
    met = [  # a demand that is met needs no second line
        owed
        for delivered, owed in pairwise(found)
        if owed.label.endswith(" owed") and np.allclose(owed.values, delivered.values)
    ]
    return [each for each in found if each not in met]


def products(run: Run) -> list[ChartSeries]:
    """What else is made, in kg/h."""
    return _series(
        run, lambda name, f: f.column.endswith("_kg_per_h") and not _is_hydrogen(run, name, f)
    )


def levels(run: Run, unit: str) -> list[ChartSeries]:
    """Of the stores that hold "kg" or "kwh"."""
    return _series(run, lambda _, flow: flow.column == f"NAME_{unit}")


def _taken_under_ppas(run: Run) -> Iterator[ChartSeries]:
    """What the site takes of each farm beyond the connection."""
    for name, table, _, number in _components(run):
        if (resold := f"{name}_resold_kw") in run.schedule:
            taken = (run.schedule[f"{name}_kw"] - run.schedule[resold]).to_numpy(float)
            colour, hatchings = _LOOKS[table]
            hatching = hatchings[number % len(hatchings)]
            yield ChartSeries(f"{name_of(name)} (PPA)", taken, colour, hatching)


def _is_hydrogen(run: Run, name: str, flow: Flow) -> bool:
    is_own = run.about.components.get(name, name) in ("hydrogen", "green")
    return flow.column.endswith("_kg_per_h") and (is_own or flow.carrier in _HYDROGEN)


def _sign_at_bus(run: Run, name: str, flow: Flow) -> float:
    """A farm beyond the connection reaches the bus as part of the import."""
    if f"{name}_resold_kw" in run.schedule:
        return 0.0
    return {Carrier.POWER: flow.sign, Carrier.MARKET: -flow.sign, None: 0.0}.get(flow.carrier, 0.0)


def _components(run: Run) -> Iterator[tuple[str, str, type[Component], int]]:
    """Each one's name, table and kind, and its number among those of that table."""
    classes = {each.kind: each for each in kinds()} | {"wind": Renewable, "pv": Renewable}
    tables = run.about.components | {"green": "green", "dumped": "dumped"}
    for place, (name, table) in enumerate(tables.items()):
        if table in classes:
            yield name, table, classes[table], [*tables.values()][:place].count(table)


def _series(run: Run, is_wanted: Callable[[str, Flow], bool]) -> list[ChartSeries]:
    looks: dict[str, tuple[str, str, str]] = {}
    for name, table, kind, number in _components(run):
        for flow in (each for each in kind.flows if each.column and is_wanted(name, each)):
            own = flow.column.replace("NAME", f"{name}_own")
            column = own if own in run.schedule else flow.column.replace("NAME", name)
            label = flow.label.replace("NAME", in_sentence(name_of(name)))
            if "NAME" in flow.column and "NAME" not in flow.label and name != table:
                label = f"{label}: {in_sentence(name_of(name))}"
            colour, hatching = _NEXT_LOOKS[len(looks) % len(_NEXT_LOOKS)]
            if look := _LOOKS.get(f"{table}.{flow.name}") or _LOOKS.get(table):
                colour, hatching = look[0], look[1][number % len(look[1])]
            looks |= (
                {column: (capitalised(label), colour, hatching)} if column in run.schedule else {}
            )
    return present(run, looks)


def present(run: Run, looks: dict[str, tuple[str, str, str]]) -> list[ChartSeries]:
    found = [
        ChartSeries(label, run.schedule[column].to_numpy(float), colour, hatching)
        for column, (label, colour, hatching) in looks.items()
        if column in run.schedule
    ]
    return [each for each in found if np.abs(each.values).max(initial=0) > _NOISE]
