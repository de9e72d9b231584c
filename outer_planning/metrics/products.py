"""The levelised cost of each product of a plant that has several.

A product bears the costs that are its own. A tank's cost is split by the kg drawn from it, the
electrolyser's and compressor's by the kg taken, and the rest by the electrical energy that each
product draws. Hydrogen for the fuel cell counts towards the load.
"""

from collections.abc import Iterable, Mapping

from outer_planning.design import Metrics
from outer_planning.finance.cash_flows import CashFlows
from outer_planning.finance.support import PAYER
from outer_planning.metrics.physical import ratio
from outer_planning.metrics.totals import AnnualTotals, mean_year
from outer_planning.template import PlantTemplate


def product_metrics(template: PlantTemplate, flows: CashFlows, annual: AnnualTotals) -> Metrics:
    has_load = "load" in template.kinds
    if len(annual.deliveries) + has_load < 2:
        return {}
    costs = dict.fromkeys((*annual.deliveries, "load"), 0.0)
    for name, shares in cost_shares(template, annual, flows.present_costs).items():
        for product, share in shares.items():
            costs[product] += flows.present_costs[name] * share
    names = {name: f"{name}_lcoh" for name in annual.deliveries}
    names |= {"load": "load_lcoe"} if has_load else {}
    return {
        metric: ratio(costs[name], flows.finance.present(annual.outputs[name]))
        for name, metric in names.items()
    }


def cost_shares(
    template: PlantTemplate, annual: AnnualTotals, components: Iterable[str]
) -> dict[str, dict[str, float]]:
    """The share of each component's cost that each product bears."""
    plant, totals = template.base, annual.totals
    kg = {name: mean_year(delivered) for name, delivered in annual.deliveries.items()}
    kg["load"] = totals.get("fuel_cell_kg", 0.0)
    tank_of = {each.name: each.tank for each in plant.demands} | {"load": plant.fuel_cell.tank}
    for_hydrogen = totals.get("electrolyser_mwh", 0.0) + totals.get("compressor_mwh", 0.0)
    energy = {name: for_hydrogen * share for name, share in _shares(kg).items()}
    direct = totals.get("load_mwh", 0.0) - totals.get("load_from_fuel_cell_mwh", 0.0)
    energy["load"] = energy.get("load", 0.0) + direct

    def users(component: str) -> Mapping[str, float]:
        if component == PAYER:
            return kg
        match template.kinds.get(component):
            case "hydrogen" | "load":
                return {component: 1.0}
            case "fuel_cell":
                return {"load": 1.0}
            case "tank":
                return {name: kg[name] for name in kg if tank_of[name] == component}
            case "electrolyser" | "compressor":
                return kg
        return energy

    follows = {asset.name: asset.component for asset in template.assets}
    return {
        name: _shares(users(follows.get(name) or name)) or _shares(energy) for name in components
    }


def _shares(amounts: Mapping[str, float]) -> dict[str, float]:
    total = sum(amounts.values())
    return {name: amount / total for name, amount in amounts.items()} if total > 0 else {}
