"""What each metric means, for tables, figures and the manual."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache

from outer_planning.metrics.statistics import split_name


@dataclass(frozen=True)
class Metric:
    """In a unit, "money" is the case's currency, and "%" marks a fraction."""

    label: str
    unit: str
    meaning: str
    more_is_better: bool = False


def _gain(label: str, unit: str, meaning: str) -> Metric:
    return Metric(label, unit, meaning, more_is_better=True)


# NAME stands for a component's name. The first entry that fits a metric describes it.
CATALOGUE = {
    "objective": _gain(
        "Operating objective",
        "",
        "The inner objective over the whole window, or the metric that it reports.",
    ),
    "operating_profit": _gain(
        "Operating profit", "money/year", "Sales less purchases, fuel, running and start costs."
    ),
    "capital": Metric("Capital", "money", "The first investment, before any grant."),
    "irr": _gain("IRR", "%", "The real rate at which `npv` is zero, before tax and debt."),
    "irr_hydrogen": _gain(
        "IRR of the hydrogen plant",
        "%",
        "Against the same site with no hydrogen plant. Given where hydrogen has a price.",
    ),
    "irr_after_tax": _gain("IRR after tax", "%", "Of the whole project, as if there were no loan."),
    "irr_equity": _gain("Equity IRR", "%", "Of the owner's cash, after tax and the loan."),
    "npv": _gain("NPV", "money", "The present value of everything, before tax and debt."),
    "npv_after_tax": _gain("NPV after tax", "money", "As if there were no loan."),
    "npv_equity": _gain(
        "Equity NPV", "money", "Of the owner's cash after tax and the loan, at `equity_rate`."
    ),
    "npc": Metric(
        "Net present cost",
        "money",
        "All costs, less exports, reserve sales, grant, support and salvage.",
    ),
    "annual_cost": Metric("Annual cost", "money/year", "`npc` times the capital recovery factor."),
    "lcoe": Metric("LCOE", "money/kWh", "`npc` over the discounted load served."),
    "lcoh": Metric(
        "LCOH",
        "money/kg",
        "`npc` less the load's payments, over the discounted hydrogen delivered.",
    ),
    "lcoh_capital": Metric("LCOH: capital", "money/kg", "The first investment (CAPEX)."),
    "lcoh_power": Metric("LCOH: power", "money/kg", "Power and fuel bought, and their CO2."),
    "lcoh_upkeep": Metric("LCOH: upkeep", "money/kg", "Fixed and running costs (OPEX)."),
    "lcoh_replacements": Metric("LCOH: replacements", "money/kg", "Less salvage."),
    "lcoh_by_products": Metric(
        "LCOH: by-products", "money/kg", "Power, reserve and the like sold."
    ),
    "lcoh_support": Metric("LCOH: support", "money/kg", "Support per kg, and the grant."),
    "lcoh_load": Metric(
        "LCOH: the load", "money/kg", "The load's part of `npc`, less what it pays."
    ),
    "lcoh_without_load": Metric(
        "LCOH without the load",
        "money/kg",
        "Hydrogen's own part of `npc`, levelised. Given beside a load that has no price.",
    ),
    "combined_lcoe": Metric(
        "Cost of all energy",
        "money/kWh",
        "`npc` over the discounted load and hydrogen (HHV) together.",
    ),
    "load_lcoe": Metric(
        "Cost of power",
        "money/kWh",
        "The load's part of `npc`, levelised, where there are several products.",
    ),
    "NAME_npc": Metric("Present cost of NAME", "money", "One component's part of `npc`."),
    "NAME_lcoh": Metric(
        "Cost of NAME",
        "money/kg",
        "One demand's part of `npc`, levelised, where there are several products.",
    ),
    "payback_years": Metric(
        "Payback", "years", "When the undiscounted cumulative cash turns positive for good."
    ),
    "breakeven_hydrogen_price": Metric(
        "Break-even hydrogen price",
        "money/kg",
        "The price at which the present value is zero, after tax if there is one.",
    ),
    "breakeven_price_without_load": Metric(
        "Break-even price without the load",
        "money/kg",
        "The price that pays for hydrogen's own part. Given beside a load that has no price.",
    ),
    "breakeven_equity_price": Metric(
        "Break-even price for the equity", "money/kg", "The price at which `npv_equity` is zero."
    ),
    "loan": _gain("Loan", "money", "What is drawn, without the interest during construction."),
    "loan_share": _gain("Loan share", "%", "Of the capital less the grant (gearing)."),
    "support_unearned_kg": Metric(
        "Support counted on in vain",
        "kg/year",
        "Hydrogen that the optimiser expected support for, beyond what qualifies.",
    ),
    "min_debt_cover": _gain(
        "Least debt cover",
        "",
        "Cash after tax and replacements over the loan's payment, in the worst year.",
    ),
    "foresight_cost": Metric(
        "Cost of not knowing the future",
        "money/year",
        "Operating profit with perfect foresight, less that on forecasts.",
    ),
    "ageing_error": Metric(
        "Error of the ageing estimate",
        "money/year",
        "The estimated largest error in operating profit from interpolating between ages.",
    ),
    "stack_wear": Metric(
        "Stack wear at its worst", "%", "The extra energy per kg at the end of the stack's life."
    ),
    "green_share": _gain("Green share", "%", "Green hydrogen made, over demand."),
    "renewable_fuel_share": _gain(
        "Renewable fuel share (estimate)",
        "%",
        "Matched hydrogen in the months that keep the CO2 limit, over all that is made.",
    ),
    "matched_hourly_share": _gain("Matched by the hour", "%", "Of the hydrogen made."),
    "matched_monthly_share": _gain("Matched by the month", "%", "Of the hydrogen made."),
    "hydrogen_kg": _gain("Hydrogen delivered", "kg/year", "To all demands."),
    "produced_kg": _gain("Hydrogen made", "kg/year", "By the electrolyser."),
    "green_kg": _gain(
        "Green hydrogen", "kg/year", "Made from the site's own wind and PV in the same step."
    ),
    "unmet_hydrogen_kg": Metric(
        "Hydrogen not delivered", "kg/year", "Under rules or on forecasts."
    ),
    "fuel_cell_kg": Metric("Hydrogen to the fuel cell", "kg/year", "What the fuel cell takes."),
    "co2_t": Metric("CO2", "t/year", "Of the sources, the power bought and the diesel."),
    "co2_g_per_kwh": Metric(
        "CO2 per kWh used", "g/kWh", "Used by the load, the electrolyser and the compressor."
    ),
    "co2_g_per_kwh_supplied": Metric("CO2 per kWh supplied", "g/kWh", "Generated or bought."),
    "co2_kg_per_kg": Metric("CO2 per kg of hydrogen", "kg/kg", "Of the power that is not matched."),
    "unmet_share": Metric("Load not served", "%", "Of the load."),
    "capacity_shortage_share": Metric("Operating reserve lacking", "%", "In kWh, over the load."),
    "diesel_share": Metric("Diesel share", "%", "Of the load, covered by the diesel."),
    "diesel_litres": Metric("Diesel fuel", "L/year", "Starts included."),
    "import_mwh": Metric("Import", "MWh/year", "Bought, before the grid's loss."),
    "export_mwh": _gain("Export", "MWh/year", "Sold."),
    "curtailed_mwh": Metric("Curtailed", "MWh/year", "Wind and PV left unused."),
    "dumped_mwh": Metric("Dumped", "MWh/year", "Made because of a least load, and not used."),
    "unmet_mwh": Metric("Unmet load", "MWh/year", "Under rules or on forecasts."),
    "surplus_mwh": _gain("Surplus", "MWh/year", "Wind and PV above the load."),
    "deficit_mwh": Metric("Deficit", "MWh/year", "Load above wind and PV."),
    "reserve_mwh": _gain("Reserve sold", "MW·h/year", "Capacity times hours."),
    "diesel_mwh": Metric("Diesel energy", "MWh/year", "Generated."),
    "load_from_grid_mwh": Metric("Load from grid", "MWh/year", "Covered by power bought."),
    "load_from_diesel_mwh": Metric("Load from diesel", "MWh/year", "Covered by the diesel."),
    "electrolyser_mwh": Metric("Electrolyser energy", "MWh/year", "Used, standby included."),
    "compressor_mwh": Metric("Compressor energy", "MWh/year", "Used."),
    "load_from_NAME_mwh": _gain(
        "Load from NAME",
        "MWh/year",
        "From `renewables`, `battery`, `fuel_cell`, `grid` and `diesel`, counted in that order.",
    ),
    "generation_to_NAME_mwh": _gain(
        "Generation to NAME",
        "MWh/year",
        "Wind and PV go to `load`, `battery`, `hydrogen` and `export`, in that order.",
    ),
    "NAME_mwh": _gain(
        "NAME energy", "MWh/year", "Generated after curtailment, discharged, served or used."
    ),
    "NAME_kg": _gain("NAME delivered", "kg/year", "To one demand."),
    "NAME_hours": Metric("NAME running", "h/year", "The time that it is on."),
    "NAME_starts": Metric("NAME starts", "1/year", "From off to on."),
    "NAME_cycles": Metric(
        "NAME cycles", "1/year", "A cycle is the size, drawn from the store once."
    ),
    "NAME_life_years": _gain("NAME life", "years", "From its duty and its calendar life."),
    "NAME_end_change": _gain(
        "NAME end change", "%", "A store's last level less its first, as a share of its size."
    ),
    "NAME_m3": Metric("NAME volume", "m³", "Of a tank with a stated pressure."),
    "compressor_kw": Metric("Compressor power", "kW", "At the electrolyser's rated flow."),
}


@cache
def describe(name: str) -> Metric:
    """Raises KeyError for a name that no metric could have."""
    plain, statistic = split_name(name)
    if statistic:
        metric = describe(plain)
        return replace(metric, label=f"{metric.label}, {statistic.label}")
    if name in CATALOGUE:
        return CATALOGUE[name]
    for pattern, metric in CATALOGUE.items():
        if found := re.fullmatch(pattern.replace("NAME", "(.+)"), name):
            label = metric.label.replace("NAME", re.sub("^pv", "PV", found[1]).replace("_", " "))
            return replace(metric, label=label[0].upper() + label[1:])
    raise KeyError(name)


def unknown_metric(name: str, known: list[str]) -> str:
    """A sentence on a name that is not among a study's metrics."""
    if name in ("irr", "npv", "npc", "annual_cost", "lcoe", "lcoh") and "npv" not in known:
        return f"{name} needs a [finance] table, with years and discount_rate."
    if name in CATALOGUE:
        return f"{name} has no meaning for this case. Its metrics are {', '.join(known)}."
    close = get_close_matches(name.lower(), known, n=1)
    cure = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}."
    return f"{name} is not a metric. {cure}"
