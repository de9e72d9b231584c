"""The summary of a search."""

from collections.abc import Sequence
from dataclasses import replace

from bilevel.hints import listing
from bilevel.report import tables
from bilevel.report.blocks import Summary, TableBlock
from bilevel.report.formatting import (
    DisplayScale,
    Formatter,
    capitalised,
    counted,
    has_value,
    is_nonzero,
)
from bilevel.report.summary.run import (
    aim,
    deliveries_table,
    engine_sentence,
    gap_text,
    lcoh_table,
    notes,
    outcome,
    phases_table,
    shortfalls,
)
from bilevel.report.topics import Values, headlines
from bilevel.results import PlanResult
from bilevel.results.common import records
from outer_planning.exact.obstacles import cost_first
from outer_planning.goals import Goal, Goals
from outer_planning.workers.stop import StopReason

_METHODS = {
    "nsga2": "NSGA-II",
    "pso": "particle swarm",
    "grid": "grid",
    "exact": "exact co-design",
    "bounded": "relaxed co-design and a local search",
}
_PROVEN = 1e-6
_STOPS = {"interrupted": "was interrupted", "max_time": "reached its time limit"}


def summarise_plan(plan: PlanResult) -> Summary:
    formatter, designs = Formatter.of(plan.about, plan.sizes), marked_designs(plan)
    opening, method = stop_notice(plan.stopped), _method(plan, formatter)
    if not designs:
        return Summary(opening + _no_answer(plan, formatter), _nearest(plan, formatter), method)
    each, run = list(designs.values()), next(iter(plan.marked.values()), None)
    named = {formatter.choice(mark): design for mark, design in designs.items()}
    if len(plan.front) == 1:
        answer, named = _one_answer(plan, each[0], formatter), {"": each[0]}
    else:
        answer = _trade_off(plan, designs, formatter)
    goals = [key for key in plan.goals if key not in plan.sizes]
    main = [
        tables.side_by_side("Sizes", named, plan.sizes, formatter),
        tables.side_by_side(
            "Goals and limits" if plan.limits else "Goals", named, _aims(plan), formatter
        ),
    ]
    more = tables.topic_tables(named, formatter, shown=_aims(plan))
    if len(each) > 1:
        more += tables.spread_of_designs(named, plan.goals, formatter)
    else:
        main += more + tables.spread_table(each[0], formatter)
        main += deliveries_table(run, formatter) if run else []
        main += lcoh_table(each[0], formatter)
        main += phases_table(run, formatter) + tables.cost_table(run, formatter) if run else []
    built = [key for key in plan.free_sizes if each[0][key]]
    keys = (built + headlines(each, goals))[:5] if len(built) <= 3 else headlines(each, goals)
    return Summary(
        opening + answer,
        [table for table in main + _shadow_prices(plan, formatter) if table.rows],
        method,
        tables.highlights(each[0], keys, formatter) if len(each) == 1 else [],
        more if len(each) > 1 else [],
    )


def marked_designs(plan: PlanResult) -> dict[str, Values]:
    """Sizes and metrics by mark. A search that ended early has operated none, so its ends serve."""
    if plan.marked:
        return {mark: {**run.design, **run.metrics} for mark, run in plan.marked.items()}
    front, ends = plan.front, dict[int, str]()
    for key, way in plan.goals.items():
        if key in front and front[key].notna().any():
            row = front[key].argmax() if way == "maximise" else front[key].argmin()
            ends.setdefault(int(row), f"best {key}" if len(front) > 1 else "best")
    if len(front) and not ends:
        ends[0] = "best"
    return {mark: records(front.iloc[[row]])[0] for row, mark in ends.items()}


def stop_notice(stopped: StopReason | None) -> list[str]:
    if not stopped:
        return []
    return [f"The study {_STOPS[stopped]}, so this is only what it had found by then."]


def goal_phrase(key: str, way: str, formatter: Formatter) -> str:
    return f"{'highest' if way == 'maximise' else 'lowest'} {formatter.name(key)}"


def front_table(plan: PlanResult, formatter: Formatter, most: int) -> TableBlock:
    front = plan.front.iloc[tables.spread_evenly(len(plan.front), most)]
    goals = [key for key in plan.goals if key not in plan.free_sizes]
    keys = [*plan.free_sizes, *headlines(records(front), goals)]
    note = f"{len(front):,} of {len(plan.front):,}, evenly spaced; front.csv has them all."
    note = note if len(front) < len(plan.front) else ""
    return tables.listed("Designs on the front", front, {}, keys, formatter, note)


def _one_answer(plan: PlanResult, design: Values, formatter: Formatter) -> list[str]:
    met = [key for key in plan.goals if has_value(design.get(key))]
    wanted = listing(goal_phrase(key, plan.goals[key], formatter) for key in met)
    found = "" if plan.method == "exact" and not plan.stopped else " found"
    built = [key for key in plan.free_sizes if design[key]]
    absent = listing((formatter.name(key) for key in plan.free_sizes if not design[key]), "or")
    sizes = [formatter.values(design, built)] * bool(built) + [f"no {absent}"] * bool(absent)
    has = ", with ".join(sizes) or "the sizes that the case fixes"
    which = f"The design{found} with the {wanted}" if met else "No goal has a value. One design"
    return [f"{which} has {has}.", *outcome(design, formatter), *_bound(plan, design, formatter)]


def _bound(plan: PlanResult, design: Values, formatter: Formatter) -> list[str]:
    """For a design that is not proven the best."""
    goal = _cost_goal(plan)
    if plan.bound is None or not has_value(design.get(goal)) or (plan.gap or 0.0) <= _PROVEN:
        return []
    room, capital = abs(plan.bound - design[goal]), design.get("capital")
    share = (
        f", or {room / capital * 100:.2g} % of the capital"
        if goal in ("npv", "npc") and capital
        else ""
    )
    return [
        f"No design in the ranges has {formatter.name(goal)} "
        f"{'above' if plan.goals[goal] == 'maximise' else 'below'} "
        f"{formatter.text(goal, plan.bound)}, so the most to gain is "
        f"{formatter.text(goal, room)}{share}."
    ]


def _cost_goal(plan: PlanResult) -> str:
    aims = [Goal(name, sense == "maximise") for name, sense in plan.goals.items()]
    return cost_first(Goals(tuple(aims), ()))[0].name


def _trade_off(plan: PlanResult, designs: dict[str, Values], formatter: Formatter) -> list[str]:
    names = listing(formatter.name(key) for key in plan.goals)
    way = aim(formatter.objective, next(iter(designs.values())))
    sentences = [
        f"With the plant run {way}, {names} trade off: {len(plan.front):,} designs form the front."
    ]
    for mark, design in designs.items():
        key = mark.removeprefix("best ")
        goals = formatter.values(design, plan.goals)
        if key in plan.goals:
            others = formatter.values(design, [other for other in plan.goals if other != key])
            best = f"The {goal_phrase(key, plan.goals[key], formatter)}"
            said = f"{best} is {formatter.text(key, design.get(key))}, with {others}"
        else:
            said = f"The {mark}, the best compromise, has {goals}"
        few = 0 < len(plan.free_sizes) <= 3  # more are better read in the table
        sizes = f", at {formatter.values(design, plan.free_sizes)}" if few else ""
        sentences += [f"{said}{sizes}.", *shortfalls(design, formatter)]
    return sentences


def _no_answer(plan: PlanResult, formatter: Formatter) -> list[str]:
    if not plan.nearest:
        return ["No design was evaluated." if plan.designs.empty else "No design is feasible."]
    design = plan.nearest["design"]
    sizes = formatter.values(design, plan.free_sizes or design)
    return [
        "No design tried is feasible." if plan.method != "exact" else "No design is feasible.",
        f"The nearest has {sizes}: {plan.nearest['reason']}",
    ]


def _nearest(plan: PlanResult, formatter: Formatter) -> list[TableBlock]:
    if not plan.nearest:
        return []
    design = plan.nearest["design"] | plan.nearest["metrics"]
    keys = [key for key in (*plan.sizes, *_aims(plan)) if key in design]
    return [tables.side_by_side("The nearest design", {"": design}, keys, formatter)]


def _aims(plan: PlanResult) -> list[str]:
    return [key for key in plan.goals | plan.limits if key not in plan.sizes]


def _shadow_prices(plan: PlanResult, formatter: Formatter) -> list[TableBlock]:
    """Of each limit, at each design of an exact plan's front."""
    goal, found = _cost_goal(plan), []
    front = records(plan.front.head(len(plan.shadow_prices)))
    verb = "saved" if plan.goals[goal] == "minimise" else "gained"
    for key in (key for key, binds in _binding(plan).items() if binds):
        places = [n for n, prices in enumerate(plan.shadow_prices) if key in prices]
        unit = formatter.metric(key).unit.replace("money", formatter.currency)
        step, per = (0.01, "point") if unit == "%" else (1, unit or "unit")
        levels = [front[n].get(key) for n in places]
        gains = [plan.shadow_prices[n][key] * step for n in places]
        saving = formatter.scale(goal, min(filter(is_nonzero, gains), key=abs, default=0))
        columns: list[tuple[DisplayScale, Sequence[float | None]]] = [
            (formatter.scale(key, levels), levels),
            (replace(saving, label=f"{saving.label} {verb}"), gains),
        ]
        if key.startswith("co2") and any(map(has_value, plan.co2_cost_per_t)):
            costs = [plan.co2_cost_per_t[n] for n in places]
            columns.append((formatter.scale_for("Last tonne avoided", "money/t", costs), costs))
        rows = [[scale.number(values[n]) for scale, values in columns] for n in range(len(places))]
        note = f"For easing the limit by 1 {per}. Zero means that it does not bind."
        header = [scale.heading for scale, _ in columns]
        found.append(
            TableBlock(f"Shadow price of {formatter.name(key)}", header, rows, note, labels=0)
        )
    return found


def _binding(plan: PlanResult) -> dict[str, bool]:
    """Whether each limit of an exact plan has a price anywhere on the front."""
    each = plan.shadow_prices
    return {key: any(is_nonzero(one.get(key)) for one in each) for prices in each for key in prices}


def _method(plan: PlanResult, formatter: Formatter) -> list[str]:
    runs = plan.marked.values()
    remarks = (
        note if all(note in other.notes for other in runs) else f"{formatter.choice(mark)}: {note}"
        for mark, run in plan.marked.items()
        for note in notes(run)
    )
    said = list(dict.fromkeys(remarks))
    limits = [
        f"{formatter.name(key)} {'at least' if side == 'min' else 'at most'} "
        f"{formatter.text(key, bound)}"
        for key, bounds in plan.limits.items()
        for side, bound in bounds.items()
        if bound is not None
    ]
    said += [f"Limits: {listing(limits)}."] if limits else []
    slack = [formatter.name(key) for key, binds in _binding(plan).items() if not binds]
    said += [f"The limit on {name} does not bind: its shadow price is zero." for name in slack]
    said.append(f"Search: {_METHODS.get(plan.method, plan.method)}, {_effort(plan)}.")
    if plan.marked and plan.method != "exact":
        said.append(engine_sentence(next(iter(plan.marked.values()))))
    if checked := plan.verification:
        said.append(
            f"Check: the MILP solved {counted(checked['designs'], 'design')} again; the largest "
            f"difference in the objective is {(checked['largest_difference'] or 0) * 100:.2g} %."
        )
    return [capitalised(sentence) for sentence in said]


def _effort(plan: PlanResult) -> str:
    proof = [] if plan.gap is None else [f"proven to {gap_text(plan.gap)}"]
    if proof and plan.method == "exact":
        return proof[0]
    status, feasible = plan.designs["status"], plan.designs["feasible"].astype(bool)
    failed = int((status == "failed").sum())
    counts = {
        "taken from the store": plan.reused,
        "infeasible": int((~feasible).sum()) - failed,
        "failed": failed,
    }
    among = listing(f"{count:,} {what}" for what, count in counts.items() if count)
    tried = f"{counted(plan.evaluations, 'design')} tried" + (f" ({among})" if among else "")
    return ", ".join([tried, *proof])
