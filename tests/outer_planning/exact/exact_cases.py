"""Cases for the exact method."""

import bilevel
from outer_planning import exact
from tests import cases

# One day stands for one year, undiscounted. Power costs 0.01 until noon and 0.10 after it. Moving
# one kW of the afternoon's 500 kW to the morning saves 12 * 0.09 * 365 = 394.2 a year. It takes
# one more kW of electrolyser and 0.24 kg of tank, for 100 + 24.
DAY = (
    cases.DAY.split("[electrolyser]")[0]
    + """
[electrolyser]
size = { min = "0 kW", max = "2 MW" }
curve = { kwh_per_kg = 50 }
cost = { capital = "100 EUR/kW" }

[tank]
size = { min = "0 kg", max = "1000 kg" }
start = "free"
cost = { capital = "100 EUR/kg" }

[hydrogen]
demand = "10 kg/h"

[finance]
years = 1
discount_rate = 0.0

[plan]
method = "exact"
minimise = ["npc"]
"""
)
MORNING = 12 * 0.01 * 365  # a year, for each kW
STEADY = 50_000 + 500 * 11 * MORNING  # 500 kW all day, and no tank
SAVING = 394.2 - 124  # for each kW moved to the morning
SELL_ALL = {"hydrogen": {}, "tank.size": "0 kg", "plan.minimise": ["lcoh"]}


def day(folder, overrides=None):
    return bilevel.load_case(cases.write(folder, DAY), overrides)


def hoogeveen(overrides=None, scenario=(), days=3):
    window = {"time.start": "2019-03-01", "time.end": f"2019-03-{1 + days:02}"}
    return bilevel.load_case("hoogeveen", window | (overrides or {}), scenarios=scenario)


def optima(case, **options):
    return exact.co_design(case.study, case.plan.goals, case.plan.settings, **options)


def optimum(case, **options):
    (only,) = optima(case, **options)
    return only
