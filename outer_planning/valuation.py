"""What a design and its year of operation are worth."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from outer_planning.design import Design, Metrics
from outer_planning.finance.cash_flows import Built, CashFlows
from outer_planning.finance.project import Finance
from outer_planning.finance.returns import Rate
from outer_planning.metrics.catalogue import describe
from outer_planning.metrics.financial import financial_metrics
from outer_planning.metrics.physical import physical_metrics
from outer_planning.metrics.products import product_metrics
from outer_planning.metrics.totals import AnnualTotals
from outer_planning.template import PlantTemplate


@dataclass
class Valuation:
    metrics: Metrics
    flows: CashFlows | None = None
    notes: list[str] = field(default_factory=list)

    def add_rates(self, rates: Mapping[str, Rate]) -> None:
        for name, rate in rates.items():
            self.metrics[name] = rate.value
            if rate.note:
                lead = "none, since " if rate.value is None else ""
                self.notes.append(f"{describe(name).label}: {lead}{rate.note}.")


def value(
    template: PlantTemplate, finance: Finance | None, design: Design, annual: AnnualTotals
) -> Valuation:
    metrics = physical_metrics(annual) | _of_sizes(template, design)
    if finance is None:
        return Valuation(metrics)
    built = [
        Built(one, one.size_in(design), one.life_years(annual.duty(one.component), finance.years))
        for one in template.assets
    ]
    flows = CashFlows.of(finance, built, annual.money)
    money, rates = financial_metrics(flows, annual)
    metrics |= money | product_metrics(template, flows, annual)
    for each in built:
        if each.asset.size_key or each.asset.life:
            metrics[f"{each.asset.name}_life_years"] = float(each.life) if each.size else None
    valuation = Valuation(metrics, flows)
    valuation.add_rates(rates)
    return valuation


def _of_sizes(template: PlantTemplate, design: Design) -> Metrics:
    plant, capital = template.base, 0.0
    for asset in template.assets:
        capital += asset.capital_at(asset.size_in(design))
    metrics: Metrics = {"capital": capital}
    if "compressor" in template.kinds:
        flow = design.get("electrolyser_kw", 0.0) * plant.electrolyser.curve.rated_flow
        metrics["compressor_kw"] = flow * plant.compressor.kwh_per_kg
    for name, m3_per_kg in template.m3_per_kg.items():
        metrics[f"{name}_m3"] = design[f"{name}_kg"] * m3_per_kg
    return metrics
