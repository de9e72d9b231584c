"""Searches a case in this process, with a small swarm."""

from outer_planning.search.search import Search


def best(case, minimise, population=24, generations=40, **limits):
    """The best design's sizes and metrics, in one dict."""
    overrides = {f"plan.limits.{name}": {"max": most} for name, most in limits.items()}
    overrides |= {"plan.population": population, "plan.generations": generations}
    case = case.with_overrides(overrides | {"plan.minimise": [minimise]})
    search = Search(case.study.sizes, case.plan.goals, case.plan.settings)
    search.run(lambda designs: [case.study.evaluate(design) for design in designs])
    design = search.trials.design(search.front()[0])
    return dict(design) | case.study.evaluate(design).metrics
