"""Plans one case under several inner objectives, and runs each plan's designs in every way."""

from collections.abc import Iterable

from bilevel.case.case import Case
from bilevel.errors import CaseError
from bilevel.planning.combinations import label_of
from bilevel.planning.plan_result import broken_limits, design_warnings, stop_warning
from bilevel.planning.plans import named_warnings, plan_each
from bilevel.planning.searching import check_plan, is_exact
from bilevel.planning.session import Session
from bilevel.planning.single_designs import DesignRow, evaluate_each, table_of
from bilevel.results import Comparison
from bilevel.results.several import LABELS

USUAL_OBJECTIVES = ("profit", "green")


def compare_strategies(session: Session, base: Case, objectives: Iterable[object]) -> Comparison:
    with session.stop.at_once():
        cases = _cases(base, objectives)
    session.claim("compare", base.about)
    found = dict(plan_each(session, cases))
    plans = {name: found[name] for name in cases if name in found}
    wanted = [
        (dict(zip(LABELS, (planned_for, choice, run_as), strict=True)), case, run.design)
        for planned_for, plan in plans.items()
        for choice, run in plan.marked.items()
        for run_as, case in cases.items()
    ]
    with session.progress.step("Running each design in every way", len(wanted)):
        evaluations, _ = evaluate_each(session, [(case, design) for _, case, design in wanted])
    rows = [
        DesignRow(labels, design, evaluation, broken_limits(case.plan.goals, design, evaluation))
        for place, (labels, case, design) in enumerate(wanted)
        if (evaluation := evaluations.get(place))
    ]
    table, sizes = table_of(LABELS, rows)
    stopped = session.stop.reason
    warnings = [
        *stop_warning(stopped),
        *named_warnings(base, cases, plans),
        *design_warnings(table),
    ]
    result = Comparison(base.about, plans, sizes, table, stopped, warnings)
    session.save(result)
    return result


def _cases(base: Case, objectives: Iterable[object]) -> dict[str, Case]:
    given = [objectives] if isinstance(objectives, str) else list(objectives)
    named = {label_of(each, number): each for number, each in enumerate(given, start=1)}
    if len(named) < max(2, len(given)):
        raise CaseError(
            "A comparison needs two objectives or more, each with a name of its own, as in "
            "--objective profit --objective green."
        )
    if is_exact(base):
        raise base.raw.error(
            {"plan.method": '"exact" always runs a plant for least cost. Compare with "pso".'}
        )
    cases = {
        name: base.with_overrides({"operation.objective": each}) for name, each in named.items()
    }
    for case in cases.values():
        check_plan(case)
    return cases
