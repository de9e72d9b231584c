"""The metrics of money, all from the cash-flow table."""

import numpy as np

from inner_ops.accounts import Entry
from inner_ops.physics.hydrogen import HHV_KWH_PER_KG
from outer_planning.design import Metrics
from outer_planning.finance.cash_flows import CashFlows
from outer_planning.finance.funding import Funding
from outer_planning.finance.returns import Rate, internal_rate, payback_years
from outer_planning.metrics.physical import ratio
from outer_planning.metrics.totals import AnnualTotals


def financial_metrics(flows: CashFlows, annual: AnnualTotals) -> tuple[Metrics, dict[str, Rate]]:
    """The rates of return come apart, since each may carry a note."""
    finance, funding = flows.finance, Funding(flows)
    npc = sum(flows.present_costs.values(), 0.0)
    served = finance.present(annual.outputs["load"])
    sold = finance.present(annual.outputs["export"]) if finance.lcoe_counts_exports else 0.0
    rates = {"irr": internal_rate(flows.net)}
    metrics: Metrics = {
        "npv": sum(flows.present.values(), 0.0),
        "npc": npc,
        "annual_cost": npc / finance.annuity,
        "lcoe": ratio(npc, served + sold),
        "payback_years": payback_years(flows.net),
    }
    if annual.deliveries:
        each_year = np.zeros(finance.years + 1)
        each_year[1:] = sum(annual.deliveries.values())
        delivered = finance.present(each_year[1:])
        metrics["lcoh"] = ratio(npc - flows.present_of(Entry.LOAD_SALES), delivered)
        metrics["combined_lcoe"] = ratio(npc, served + delivered * HHV_KWH_PER_KG)
        metrics["breakeven_hydrogen_price"] = funding.breakeven_price(each_year)
    if finance.tax_rate is not None:
        metrics["npv_after_tax"] = float((funding.after_tax * finance.discount).sum())
        rates["irr_after_tax"] = internal_rate(funding.after_tax)
    if finance.loan:
        rates["irr_equity"] = internal_rate(funding.equity)
        metrics["min_debt_cover"] = funding.least_debt_cover
    return metrics, rates
