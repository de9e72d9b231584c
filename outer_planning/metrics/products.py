"""The levelised cost of each product of a plant that has several.

A product bears the costs that are its own. A tank's cost is split by the kg drawn from it, that of
making hydrogen by the kg taken, and the rest by the electrical energy that each product draws.
Hydrogen that is turned into power counts towards the load.
"""

from collections.abc import Iterable, Mapping

from inner_ops.components.base import Offtaker
from outer_planning.design import Metrics
from outer_planning.finance.cash_flows import CashFlows
from outer_planning.finance.support import PAYER
from outer_planning.metrics.physical import ratio
from outer_planning.metrics.totals import AnnualTotals
from outer_planning.template import PlantTemplate


def product_metrics(template: PlantTemplate, flows: CashFlows, annual: AnnualTotals) -> Metrics:
    made = [name for name in annual.outputs if name not in ("load", "export")]
    names = {name: f"{name}_lcoh" for name in annual.deliveries}
    names |= {"load": "load_lcoe"} if "load" in template.kinds else {}
    if len(names) < 2 and not made:
        return {}
    names |= {name: f"{name}_levelised_cost" for name in made}
    costs = dict.fromkeys((*names, "load"), 0.0)
    for name, shares in cost_shares(template, annual, flows.present_costs).items():
        for product, share in shares.items():
            costs[product] += flows.present_costs[name] * share
    amounts = annual.outputs | annual.deliveries
    return {
        metric: ratio(costs[n], flows.finance.present(amounts[n])) for n, metric in names.items()
    }


def cost_shares(
    template: PlantTemplate, annual: AnnualTotals, components: Iterable[str]
) -> dict[str, dict[str, float]]:
    """The share of each component's cost that each product bears."""
    plant, totals = template.base, annual.totals
    takers = [each for each in plant.components if isinstance(each, Offtaker)]
    kg = {each.product: totals.get(f"_{each.name}.kg", 0.0) for each in takers}
    makers = (each for each in plant.components if each.stage == "production")
    for_hydrogen = sum(totals.get(f"_{each.name}.kwh", 0.0) for each in makers)
    energy = {"load": 1000 * totals.get("load_mwh", 0.0)}
    for each in takers:
        own = totals.get(f"_{each.name}.kwh", 0.0) - 1000 * totals.get(
            f"load_from_{each.name}_mwh", 0.0
        ) * (each.product == "load")
        energy[each.product] = energy.get(each.product, 0.0) + own
    for name, share in _shares(kg).items():
        energy[name] += for_hydrogen * share

    def users(name: str) -> Mapping[str, float]:
        component = plant.named.get(name)
        if isinstance(component, Offtaker):
            return {component.product: 1.0}
        if component and component.stage == "storage":
            return {each.product: kg[each.product] for each in takers if each.tank == name}
        if name == PAYER or (component and component.stage == "production"):
            return kg
        return {"load": 1.0} if name == "load" else energy

    follows = {asset.name: asset.component for asset in template.assets}
    return {
        name: _shares(users(follows.get(name) or name)) or _shares(energy) for name in components
    }


def _shares(amounts: Mapping[str, float]) -> dict[str, float]:
    total = sum(amounts.values())
    return {name: amount / total for name, amount in amounts.items()} if total > 0 else {}
