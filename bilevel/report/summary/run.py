"""The summary of one design."""

from bilevel.hints import listing
from bilevel.report import tables
from bilevel.report.blocks import Summary, TableBlock
from bilevel.report.formatting import (
    Formatter,
    capitalised,
    has_value,
    in_sentence,
    is_nonzero,
    name_of,
)
from bilevel.report.topics import Values, earns, headlines, unit_costs
from bilevel.results import Run
from inner_ops.engines import engine_named
from outer_planning.metrics.lcoh import LCOH_PARTS

_LEAST_GAP = 1e-6
_OF_A_PHASE = (
    "operating_profit",
    "hydrogen_kg",
    "import_mwh",
    "export_mwh",
    "renewable_fuel_share",
)
_OF_A_CONTRACT = {"owed_kg": "Owed", "kg": "Delivered", "shortfall_kg": "Shortfall"}
_AIMS = {
    "profit": "for profit",
    "green": "for the most green hydrogen",
    "lcoh": "for the least LCOH",
    "load_following": "by load-following rules",
}


def summarise_run(run: Run) -> Summary:
    formatter, metrics = Formatter.of(run.about, run.design), run.metrics
    built = [key for key, size in run.design.items() if size]
    plant = (
        f"The plant has {formatter.values(run.design, built)}." if built else "Nothing is built."
    )
    sentences = [plant, *outcome(metrics, formatter)]
    return Summary(
        sentences,
        [
            *tables.topic_tables({"": metrics}, formatter),
            *deliveries_table(run, formatter),
            *lcoh_table(metrics, formatter),
            *phases_table(run, formatter),
            *tables.spread_table(metrics, formatter),
            *tables.cost_table(run, formatter),
        ],
        [*notes(run), engine_sentence(run)],
        tables.highlights(metrics, headlines([metrics]), formatter),
    )


def outcome(metrics: Values, formatter: Formatter) -> list[str]:
    """What a design earns or costs, and what it fails to deliver."""
    return [
        *_operation(metrics, formatter),
        *_investment(metrics, formatter),
        *shortfalls(metrics, formatter),
        *_unused_ppas(metrics, formatter),
    ]


def lcoh_parts(metrics: Values, formatter: Formatter) -> dict[str, float]:
    """By label, the parts of the LCOH that are not zero. They add up to `lcoh`."""
    return {
        capitalised(formatter.metric(key).label.partition(": ")[2]): metrics[key]
        for key in LCOH_PARTS
        if is_nonzero(metrics.get(key))
    }


def lcoh_table(metrics: Values, formatter: Formatter) -> list[TableBlock]:
    if not (parts := lcoh_parts(metrics, formatter)):
        return []
    rows, note = list(parts.items()), ""
    if is_nonzero(of_load := metrics.get("lcoh_load")):
        rows.insert(-1, ("Hydrogen alone", metrics["lcoh"] - of_load))
        note = "Shared costs are split by the energy drawn. The load's are less what it pays."
    rows.append(("Total", metrics["lcoh"]))
    scale = formatter.scale("lcoh", [value for _, value in rows])
    cells = [[label, scale.number(value)] for label, value in rows]
    return [TableBlock("LCOH by part", ["", scale.unit], cells, note)]


def deliveries_table(run: Run, formatter: Formatter) -> list[TableBlock]:
    """What each buyer and synthesis loop is owed, gets and lacks. One firm demand needs none."""
    metrics, amounts = run.metrics, {}
    for name, table in run.about.components.items():
        if table in ("hydrogen", "synthesis"):
            own = f"{name}_own" if f"{name}_own_kg" in metrics else name
            amounts[name] = [metrics.get(f"{own}_{each}") for each in _OF_A_CONTRACT]
    if len(amounts) < 2 and not any(owed or short for owed, _, short in amounts.values()):
        return []
    columns = [place for place in range(3) if any(row[place] for row in amounts.values())]
    scale = formatter.scale_for("", "kg/year", list(amounts.values()))
    header = ["", *(f"{[*_OF_A_CONTRACT.values()][place]}\n{scale.unit}" for place in columns)]
    rows = [
        [name_of(name), *("" if row[at] is None else scale.number(row[at]) for at in columns)]
        for name, row in amounts.items()
    ]
    has_blanks = any("" in row for row in rows)
    note = "All figures are given only under a quota or a shortfall price." * has_blanks
    return [TableBlock("Deliveries", header, rows, note)] if columns else []


def phases_table(run: Run, formatter: Formatter) -> list[TableBlock]:
    if (phases := run.phases).empty:
        return []
    spans = zip(phases["first_year"], phases["last_year"], strict=True)
    years = [f"{first} to {last}" if last > first else f"{first}" for first, last in spans]
    keys = [key for key in _OF_A_PHASE if key in phases and phases[key].any()]
    note = f"In the future {run.futures['future'][0]}." if len(run.futures) else ""
    labels = {"phase": "", "years": "Years"}
    return [tables.listed("Phases", phases.assign(years=years), labels, keys, formatter, note)]


def notes(run: Run) -> list[str]:
    """Nobody asks why a plant that sells nothing has no IRR."""
    return [note for note in run.notes if earns([run.metrics]) or not note.startswith("IRR: none")]


def gap_text(gap: float) -> str:
    if gap < _LEAST_GAP:
        return f"a gap under {_LEAST_GAP * 100:g} %"
    return f"a gap of {gap * 100:{'.2g' if gap < 0.1 else '.0f'}} %"


def aim(objective: str | None, metrics: Values) -> str:
    if objective == "profit" and not earns([metrics]):
        return "for the least cost"
    return _AIMS.get(objective or "", f"for the objective {objective}")


def shortfalls(metrics: Values, formatter: Formatter) -> list[str]:
    missed = []
    if is_nonzero(share := metrics.get("unmet_share")):
        missed.append(f"{formatter.text('unmet_share', share)} of the load")
    if is_nonzero(kg := metrics.get("unmet_hydrogen_kg")):
        missed.append(f"{formatter.text('unmet_hydrogen_kg', kg)} of the hydrogen demand")
    for product in _products(metrics):
        if is_nonzero(kg := metrics.get(key := f"{product}_shortfall_kg")):
            missed.append(f"{formatter.text(key, kg)} of the {product} quota")
    return [f"It fails to supply {listing(missed)}."] if missed else []


def engine_sentence(run: Run) -> str:
    gap = gap_text(run.gap) if run.gap else ""
    conclusions = {
        "optimal": f"optimal to {gap}" if gap else "optimal",
        "near_optimal": f"near optimal, with {gap}",
        "interrupted": f"interrupted{gap and ' at ' + gap}, so not proven optimal",
        "time_limit": f"stopped at its time limit{gap and ' with ' + gap}, so not proven optimal",
        "simulated": "simulated, not optimised",
    }
    conclusion = conclusions.get(run.status, run.status)
    if "foresight_cost" in run.metrics and run.status != "time_limit":
        conclusion = "a window at a time, on forecasts"
    why = f" Why: {run.engine_reason.rstrip('.')}." if run.engine_reason else ""
    title = "exact co-design" if run.engine == "exact" else engine_named(run.engine).title
    value, most = run.metrics.get("objective"), ""
    if run.status != "optimal" and run.bound is not None and value is not None:
        amount = Formatter.of(run.about, run.design).text("objective", run.bound - value)
        most = f" The best schedule is at most {amount} better."
    return f"Engine: {title} ({conclusion}).{most}{why}"


def _operation(metrics: Values, formatter: Formatter) -> list[str]:
    does = []
    if is_nonzero(profit := metrics.get("operating_profit")):
        amount = formatter.text("operating_profit", abs(metrics["operating_profit"]))
        does.append(f"earns {amount}" if (profit or 0) > 0 else f"costs {amount} to operate")
    if is_nonzero(kg := metrics.get("hydrogen_kg")):
        green = metrics.get("green_share")
        share = f", with a green share of {formatter.text('green_share', green)}" if green else ""
        does.append(f"delivers {formatter.text('hydrogen_kg', kg)} of hydrogen{share}")
    for product in _products(metrics):
        if is_nonzero(kg := metrics.get(f"{product}_kg")):
            does.append(f"makes {formatter.text(f'{product}_kg', kg)} of {product}")
    return [f"Run {aim(formatter.objective, metrics)}, it {listing(does)}."] if does else []


def _unused_ppas(metrics: Values, formatter: Formatter) -> list[str]:
    """A farm under a PPA is paid for in full, so what the site does not take is the first risk."""
    sentences = []
    for farm in (k.removesuffix("_curtailed_mwh") for k in metrics if k.endswith("_curtailed_mwh")):
        unused = {how: metrics.get(f"{farm}_{how}_mwh") or 0.0 for how in ("resold", "curtailed")}
        paid = (metrics.get(f"{farm}_mwh") or 0.0) + unused["curtailed"]
        shares = [
            f"{formatter.scale_for('', '%', mwh / paid).text(mwh / paid)} is {how}"
            for how, mwh in unused.items()
            if mwh > 1e-6 * paid > 0
        ]
        if shares:
            whole = f"{formatter.text(f'{farm}_mwh', paid)} of {in_sentence(name_of(farm))}"
            sentences.append(f"Of the {whole} paid for under its PPA, {listing(shares)}.")
    return sentences


def _products(metrics: Values) -> list[str]:
    """Those of the synthesis loops."""
    return [key.removesuffix("_feed_kg") for key in metrics if key.endswith("_feed_kg")]


def _investment(metrics: Values, formatter: Formatter) -> list[str]:
    lcoh = "lcoh_without_load" if "lcoh_without_load" in metrics else "lcoh"
    keys = ("irr", "npv", lcoh) if earns([metrics]) else ("npc", *unit_costs([metrics]))
    keys += tuple(f"{product}_levelised_cost" for product in _products(metrics))
    facts = [
        f"the {formatter.name(key)} is {formatter.text(key, metrics[key])}"
        if has_value(metrics[key])
        else "there is no IRR"
        for key in keys
        if has_value(metrics.get(key)) or (key == "irr" and key in metrics)
    ]
    capital = metrics.get("capital")
    cost = [f"it costs {formatter.text('capital', capital)} to build"] if capital else []
    clauses = cost + ([listing(facts)] if facts else [])
    return [f"{capitalised('; '.join(clauses))}."] if clauses else []
