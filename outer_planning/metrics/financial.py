"""The metrics of money, all from the cash-flow table."""

from inner_ops.money import Entry
from inner_ops.physics.hydrogen import HHV_KWH_PER_KG
from outer_planning.finance.cash_flows import SALES, CashFlows
from outer_planning.finance.funding import FUNDING, Funding
from outer_planning.finance.returns import internal_rate, payback_years
from outer_planning.metrics.physical import ratio
from outer_planning.metrics.totals import AnnualTotals
from outer_planning.result import DesignResult


def add_financial_metrics(result: DesignResult, flows: CashFlows, annual: AnnualTotals) -> None:
    finance, funding, metrics = flows.finance, Funding(flows), result.metrics
    npc = sum(flows.present_costs.values(), 0.0)
    served = finance.present(annual.outputs["load"])
    sold = finance.present(annual.outputs["export"]) if finance.lcoe_counts_exports else 0.0
    payback = payback_years(flows.net)
    rates = {"irr": internal_rate(flows.net)}
    metrics |= {
        "npv": sum(flows.present.values(), 0.0),
        "npc": npc,
        "annual_cost": npc / finance.annuity,
        "lcoe": ratio(npc, served + sold),
        "payback_years": payback and max(0.0, payback - finance.place(0)),
    }
    has_equity = finance.loan or finance.tax_rate is not None or finance.equity_rate is not None
    if annual.deliveries:
        kg = finance.each_year(sum(annual.deliveries.values()))
        delivered = finance.present(kg[finance.operating])
        other_sales = (one for one in SALES if one is not Entry.HYDROGEN_SALES)
        metrics["lcoh"] = ratio(npc - sum(map(flows.present_of, other_sales)), delivered)
        metrics["combined_lcoe"] = ratio(npc, served + delivered * HHV_KWH_PER_KG)
        metrics["breakeven_hydrogen_price"] = funding.breakeven_price(kg)
        if has_equity:
            metrics["breakeven_equity_price"] = funding.breakeven_price(kg, for_equity=True)
    if finance.tax_rate is not None:
        metrics["npv_after_tax"] = float((funding.after_tax * finance.discount).sum())
        rates["irr_after_tax"] = internal_rate(funding.after_tax)
    if has_equity:
        metrics["npv_equity"] = float(funding.equity @ finance.equity_discount)
    if loan := finance.loan:
        rates["irr_equity"] = internal_rate(funding.equity)
        metrics["min_debt_cover"] = funding.least_debt_cover
        metrics["loan"] = float(funding.rows[FUNDING, "loan"].sum())
        metrics["loan_share"] = funding.loan_share
        if funding.loan_share < loan.share:
            outcome = "sets the loan" if funding.loan_share else "is below zero, so nothing is lent"
            result.notes.append(f"The debt cover of year {funding.tightest_year} {outcome}.")
    result.add_rates(rates)
