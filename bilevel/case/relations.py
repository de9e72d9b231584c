"""The checks that need more than one table."""

from collections import Counter
from collections.abc import Iterator
from math import inf

from bilevel.case.cost import SOURCE, Basis
from bilevel.case.tables import SEVERAL, CaseFile
from bilevel.hints import suggest

Problems = Iterator[tuple[str, str]]

# These begin the names of metrics and columns.
_RESERVED = {
    *("curtailed", "deficit", "dumped", "export", "funding", "green", "green_premium", "import"),
    *("produced", "project", "reserve", "surplus", "unmet", "unmet_hydrogen", "battery_charge"),
    *("battery_discharge", "co2_kg_per", *CaseFile.model_fields.keys() - {"phases"}),
}


def relation_problems(case: CaseFile) -> dict[str, str]:
    checks = _names, _tanks, _prices, _earnings, _costs, _horizon, _needs
    return {key: problem for check in checks for key, problem in check(case)}


def _names(case: CaseFile) -> Problems:
    counts = Counter(name for name, _, _ in case.components)
    counts.update(f"{each.name}_inverter" for each in case.pv if each.inverter)
    for name, kind, _ in case.components:
        if counts[name] > 1:
            yield f"{name}.name", f'"{name}" names several components. Give each its own `name`.'
        elif kind in SEVERAL and name != kind and (name in _RESERVED or name.startswith("_")):
            yield f"{name}.name", f'"{name}" has another meaning in keys or results. Rename it.'


def _tanks(case: CaseFile) -> Problems:
    tanks = [tank.name for tank in case.tank]
    users = {each.name: each.tank for each in case.hydrogen}
    if case.fuel_cell and not tanks:
        yield "fuel_cell", "has no tank to draw from. Add a [tank], or set enabled = false."
    elif case.fuel_cell:
        users["fuel_cell"] = case.fuel_cell.tank
    for name, tank in users.items():
        if tank is None and len(tanks) > 1:
            yield f"{name}.tank", f"is missing: there are several tanks. {suggest('', tanks)}"
        elif tank is not None and tank not in (tanks or ["tank"]):
            yield f"{name}.tank", f'"{tank}" is not a tank of this case. {suggest(tank, tanks)}'


def _prices(case: CaseFile) -> Problems:
    can_buy = case.grid and (case.grid.price or case.grid.buy_price)
    if case.load and isinstance(case.load.price, str) and not can_buy:
        yield "load.price", 'is "grid", and there is no buying price. Give a price, or remove it.'
    if case.compressor and case.compressor.from_grid and not can_buy:
        yield "compressor.from_grid", "needs a [grid] with a buying price."
    if len({each.green_premium for each in case.hydrogen}) > 1:
        name = max(case.hydrogen, key=lambda each: each.green_premium).name
        yield f"{name}.green_premium", "is paid on all green hydrogen: give each demand the same."
    if case.renewable_fuel and case.renewable_fuel.low_price is None and case.currency != "EUR":
        yield "renewable_fuel.low_price", f"is missing: give 20 EUR/MWh in {case.currency}."


def _earnings(case: CaseFile) -> Problems:
    """Support that an optimiser would collect on what does not deserve it."""
    paid = [each.name for each in case.hydrogen if each.green_premium]
    if paid and case.fuel_cell:
        fault = "would also be paid on hydrogen that the fuel cell burns"
        yield f"{paid[0]}.green_premium", f"{fault}. Remove one of the two."
    if not (case.grid and case.grid.export_limit and case.operation.objective.objective):
        return
    keys = [f"{each.name}.sell_price" for each in (*case.wind, *case.pv) if each.sell_price]
    keys += ["grid.hybrid_tariff"] if case.grid.hybrid_tariff else []
    resells = case.grid.import_limit and (case.battery or case.fuel_cell)
    if keys and (case.diesel or resells):
        fault = f"would also be paid on power {'from the diesel' if case.diesel else 'resold'}"
        yield keys[0], f'{fault}. Use grid.sell_price, or objective = "load_following".'


def _costs(case: CaseFile) -> Problems:
    bases = {name: table.basis for name, kind, table in case.components if kind != "extra"}
    if case.battery and case.battery.c_rate == inf:
        bases["battery"] = Basis(("kWh",), case.battery.basis.running)  # it has no kW
    costs = [("battery", case.battery.cost, bases["battery"])] if case.battery else []
    for pv in case.pv:
        if pv.inverter:
            bases[f"{pv.name}_inverter"] = SOURCE
            costs.append((f"{pv.name}.inverter", pv.inverter.cost, SOURCE))
    for extra in case.extra:
        if extra.follows is None or extra.follows in bases:
            costs.append((extra.name, extra.cost, bases.get(extra.follows or "", Basis())))
        else:
            hint = suggest(extra.follows, bases)
            yield f"{extra.name}.follows", f'"{extra.follows}" is not a component here. {hint}'
    cures = {"battery": " For a price per kW, give `c_rate`."}
    cures |= {each.name: " Or name what it `follows`." for each in case.extra if not each.follows}
    for name, cost, basis in costs:
        for location, problem in cost.problems(basis):
            yield ".".join(map(str, (name, "cost", *location))), problem + cures.get(name, "")


def _horizon(case: CaseFile) -> Problems:
    horizon, objective = case.operation.horizon, case.operation.objective.objective
    if not horizon:
        return
    if objective is None:
        yield "operation.horizon", "needs an optimiser: the rules look at no forecast. Remove it."
    elif objective.extend:
        yield "operation.horizon", "cannot be combined with an objective that has `extend`."
    for key, hours in (("window", horizon.window), ("keep", horizon.keep)):
        if hours % case.time.step:
            yield f"operation.horizon.{key}", f"must be whole steps of {case.time.step * 60:g} min."
    sources = [each.name for each in (*case.wind, *case.pv)]
    for name in horizon.forecast.output.keys() - sources:
        yield f"operation.horizon.forecast.output.{name}", f"is no source. {suggest(name, sources)}"


def _needs(case: CaseFile) -> Problems:
    if case.electrolyser and case.electrolyser.ageing and not case.finance:
        yield "electrolyser.ageing", "needs the project's length. Add a [finance] table."
    if (support := case.finance and case.finance.support) and not case.electrolyser:
        yield "finance.support", "is paid on hydrogen that is made, and needs an [electrolyser]."
    elif support and support.on == "renewable_fuel" and not case.renewable_fuel:
        yield "finance.support.on", "needs a [renewable_fuel] table, which says what qualifies."
    if case.renewable_fuel and not case.electrolyser:
        yield "renewable_fuel", "needs an [electrolyser]."
    if case.renewable_fuel and case.grid and case.grid.import_limit and not case.grid.co2:
        yield "grid.co2", 'is missing: [renewable_fuel] needs it, such as "150 g/kWh".'
    if case.operation.operating_reserve and not case.load:
        yield "operation.operating_reserve", "needs a [load]."
