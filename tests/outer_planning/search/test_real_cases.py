"""One affordable check of each method on real data. The benchmark has the full ones."""

from dataclasses import replace

import bilevel
from outer_planning.search import pareto
from outer_planning.search.search import Search


def front_of(case, **settings):
    study = case.study
    search = Search(study.sizes, case.plan.goals, replace(case.plan.settings, **settings))
    search.run(lambda designs: [study.evaluate(design) for design in designs])
    return search.trials.costs(search.trials.front())


def test_nsga2_matches_a_grid_of_as_many_designs_at_skive(shared):
    case = bilevel.load_case(shared / "examples" / "skive.toml", {"time.end": "2019-03-01"})
    grid = front_of(case, method="grid", points=21)
    assert len(grid) > 20
    found = front_of(case, population=21, generations=21)
    assert pareto.hypervolume(found, grid) >= 0.995 * pareto.hypervolume(grid, grid)


def test_pso_finds_the_islands_cheapest_design_which_has_no_hydrogen(shared):
    # By differential evolution it is 0.2609 EUR/kWh, and 0.2803 at best with hydrogen.
    case = bilevel.load_case(shared / "examples" / "island.toml", {"plan.minimise": ["lcoe"]})
    ((lcoe,),) = front_of(case, population=40, generations=70)
    assert 0.99 * 0.2609 < lcoe < 1.01 * 0.2609
