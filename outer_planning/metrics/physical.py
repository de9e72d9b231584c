"""The metrics of operation: the annual totals, and their ratios."""

from outer_planning.design import Metrics
from outer_planning.metrics.totals import AnnualTotals

# Each share's numerator and denominator. It is left out where the totals lack the numerator.
_RATIOS = {
    "green_share": ("green_kg", "_hydrogen_used_kg"),
    "unmet_share": ("unmet_mwh", "_asked_mwh"),
    "diesel_share": ("load_from_diesel_mwh", "_asked_mwh"),
    "capacity_shortage_share": ("_capacity_shortage_mwh", "_asked_mwh"),
    "co2_g_per_kwh": ("_co2_g", "_used_kwh"),
    "co2_g_per_kwh_supplied": ("_co2_g", "_supplied_kwh"),
    "matched_hourly_share": ("_matched_hourly_kg", "produced_kg"),
    "matched_monthly_share": ("_matched_monthly_kg", "produced_kg"),
    "renewable_fuel_share": ("_qualifying_kg", "produced_kg"),
    "co2_kg_per_kg": ("_hydrogen_co2_kg", "produced_kg"),
}


def physical_metrics(annual: AnnualTotals) -> Metrics:
    totals = dict(annual.totals)
    totals["_asked_mwh"] = totals.get("load_mwh", 0.0) + totals.get("unmet_mwh", 0.0)
    totals["_co2_g"] = 1e6 * totals["co2_t"]
    metrics: Metrics = {name: total for name, total in totals.items() if name[0] != "_"}
    for name, (part, whole) in _RATIOS.items():
        if part in totals:
            metrics[name] = ratio(totals[part], totals.get(whole, 0.0))
    return metrics


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None
