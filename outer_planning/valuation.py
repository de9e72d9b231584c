"""What a design and its years of operation are worth."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from inner_ops.engines.protocol import Solution
from inner_ops.errors import SetupError
from outer_planning.design import Design, Metrics
from outer_planning.finance.cash_flows import CashFlows
from outer_planning.metrics.catalogue import unknown_metric
from outer_planning.metrics.financial import add_financial_metrics
from outer_planning.metrics.lcoh import lcoh_by_part
from outer_planning.metrics.physical import physical_metrics
from outer_planning.metrics.products import product_metrics
from outer_planning.metrics.totals import AnnualTotals
from outer_planning.phases import over_project
from outer_planning.result import DesignResult
from outer_planning.template import PlantTemplate

if TYPE_CHECKING:
    from outer_planning.study import Study


def value(
    study: "Study", design: Design, operated: Solution, totals: Sequence[AnnualTotals]
) -> DesignResult:
    """`totals` are each phase's. Operating metrics are the first's, and money comes from all."""
    phases, template = study.all_phases, study.template_of_all_phases
    metrics = physical_metrics(totals[0]) | _of_sizes(study.template, design)
    result = DesignResult(operated, list(zip(phases, totals, strict=True)), metrics)
    if study.finance:
        annual = over_project(phases, totals)
        built = [
            study.built(asset, asset.size_in(design), [t.duty(asset.component) for t in totals])
            for asset in template.assets
        ]
        result.flows = flows = CashFlows.of(study.finance, built, annual.money)
        add_financial_metrics(result, flows, annual)
        metrics |= product_metrics(template, flows, annual)
        metrics |= lcoh_by_part(template, flows, annual, metrics.get("lcoh"))
        for asset, size, lives, _ in built:
            metrics[f"{asset.name}_npc"] = flows.present_costs.get(asset.name, 0.0)
            if asset.size_key or asset.life:
                metrics[f"{asset.name}_life_years"] = lives.first if size else None
    objective = phases[0].study.operation.objective
    if objective and objective.report:
        if objective.report not in metrics and objective.report != "green_share":
            problem = unknown_metric(objective.report, list(metrics))
            raise SetupError(f"The objective {objective.name} cannot report it: {problem}")
        metrics["objective"] = metrics.get(objective.report)
    elif "_bound" in totals[0].totals:
        result.bound = totals[0].totals["_bound"]
    return result


def with_all_components(templates: Sequence[PlantTemplate]) -> PlantTemplate:
    """The first template, with what only the others have."""
    first = templates[0]
    kinds, assets, base = dict(first.kinds), list(first.assets), first.base
    for other in templates[1:]:
        assets += [one for one in other.assets if all(one.name != a.name for a in assets)]
        base = base.replacing(*(one for one in other.base.components if one.name not in base.named))
        kinds |= other.kinds
    return replace(first, base=base, assets=tuple(assets), kinds=kinds)


def _of_sizes(template: PlantTemplate, design: Design) -> Metrics:
    capital = sum((asset.capital_at(asset.size_in(design)) for asset in template.assets), 0.0)
    metrics: Metrics = {"capital": capital}
    for name, factors in template.size_metrics.items():
        metrics[name] = sum((design[key] * factor for key, factor in factors.items()), 0.0)
    return metrics
