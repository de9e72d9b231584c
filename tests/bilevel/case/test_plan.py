import subprocess
import sys

import pytest
from pydantic import ValidationError

from bilevel.case.plan import Plan
from bilevel.validation import problems_in
from outer_planning.goals import Goal, Goals, Limit, Settings


def test_goals_and_settings_are_read():
    plan = Plan.model_validate(
        {
            "minimise": "co2_t",
            "maximise": ["irr"],
            "limits": {"green_share": {"min": "80 %"}, "npv": {"min": -5, "max": 1e6}},
            "population": 10,
            "seed": 0,
            "caps": 0,
            "design_timeout": "2 min",
        }
    )
    assert plan.goals == Goals(
        (Goal("irr", maximise=True), Goal("co2_t")),
        (Limit("green_share", min=0.8), Limit("npv", -5, 1e6)),
    )
    assert plan.settings == Settings("nsga2", population=10, generations=25, seed=0, caps=0)
    assert plan.design_timeout == 120


def test_an_empty_table_seeks_the_best_npv():
    assert Plan().goals == Goals((Goal("npv", maximise=True),))
    assert Plan().settings == Settings("pso", population=60, generations=100)
    assert Plan(method="exact").goals == Goals((Goal("npc"),))


@pytest.mark.parametrize(
    ("table", "key", "words"),
    [
        ({"method": "nsga"}, "method", "Did you mean nsga2?"),
        ({"minimize": ["npc"]}, "minimize", "Did you mean minimise?"),
        ({"maximise": ["irr"], "minimise": ["irr"]}, "minimise", "name it once"),
        ({"minimise": list("abcde")}, "minimise", "the limit is 4"),
        ({"method": "pso", "minimise": list("abc")}, "method", 'Use "nsga2"'),
        ({"limits": {"co2_t": 20}}, "limits.co2_t", "{ max = 20 }"),
        ({"limits": {"co2_t": {}}}, "limits.co2_t", "give `min`, `max` or both"),
        ({"limits": {"co2_t": {"min": 2, "max": 1}}}, "limits.co2_t.min", "above `max`"),
        ({"limits": {"co2_t": {"max": "20 t"}}}, "limits.co2_t.max", "plain number"),
        ({"limits": {"co2_t": {"max": float("nan")}}}, "limits.co2_t.max", "finite"),
        ({"limits": {"co2_t": {"max": True}}}, "limits.co2_t.max", "number"),
        ({"population": 1}, "population", "2"),
        ({"population": 40.5}, "population", "integer"),
        ({"generations": 0}, "generations", "1"),
        ({"seed": -1}, "seed", "0"),
        ({"points": 1}, "points", "2"),
        ({"gap": 0}, "gap", "above zero"),
        ({"design_timeout": 60}, "design_timeout", "unit"),
    ],
)
def test_a_mistake_names_its_key(table, key, words):
    with pytest.raises(ValidationError) as caught:
        Plan.model_validate(table)
    ((location, message),) = problems_in(caught.value).items()
    assert ".".join(location) == key
    assert words in message


def test_reading_the_table_loads_no_optimiser():
    code = "import sys, bilevel.case.plan; sys.exit(bool({'pymoo', 'moocore'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
