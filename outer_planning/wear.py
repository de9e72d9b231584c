"""Wear as a cost of operation, for an optimiser that is to spare the equipment."""

from collections.abc import Iterable

from inner_ops.plant import Plant
from inner_ops.terms import Flow, Terms, amount
from outer_planning.design import Design
from outer_planning.finance.costs import Asset

_STACK = amount(Flow.ON_HOURS), amount(Flow.STARTS), Terms()


def wear_cost(plant: Plant, assets: Iterable[Asset], design: Design) -> Terms:
    """Each running hour's, start's and cycle's share of the replacements."""
    battery = plant.battery
    per_kwh = 1 / (battery.size * battery.discharge_efficiency) if battery.size else 0.0
    duties = {
        "electrolyser": _STACK,
        "compressor": _STACK,
        "fuel_cell": (amount(Flow.FUEL_CELL_HOURS), amount(Flow.FUEL_CELL_STARTS), Terms()),
        "diesel": (amount(Flow.DIESEL_HOURS), amount(Flow.DIESEL_STARTS), Terms()),
        "battery": (Terms(), Terms(), amount(Flow.DISCHARGE_KWH, per_kwh)),
    }
    cost = Terms()
    for asset in assets:
        if asset.component in duties and (size := asset.size_in(design)):
            price = asset.replacement.at(size, asset.capital_at(size))
            for duty, limit in zip(duties[asset.component], asset.endurance, strict=True):
                cost += duty * (price / limit)
    return cost
