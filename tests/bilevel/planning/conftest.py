"""A plant small enough to size on paper.

Power costs 0.02 EUR/kWh for twelve hours of the day and 0.10 for the other twelve, and 10 kg/h is
due all day, at 50 kWh/kg. So 500 kW runs flat out, for 262,800 EUR a year. With 1,000 kW and
120 kg of storage all is made in the cheap hours, for 87,600 EUR. Over ten years with no
discounting each kW above 500 saves 3,504 EUR, and needs 0.24 kg of tank: 1,240 EUR in all.
"""

import pytest

CASE = """
format = 1
name = "Paper plant"
currency = "EUR"

[time]
timezone = "UTC"
start = 2019-01-01
end = 2019-01-03

[grid]
buy_price = { file = "prices.csv", column = "price", unit = "EUR/kWh" }
export_limit = "0 kW"
co2 = "100 g/kWh"

[electrolyser]
size = { value = "1000 kW", min = "250 kW", max = "1500 kW" }
curve = { kwh_per_kg = 50 }
cost = { capital = "1000 EUR/kW" }

[tank]
size = { value = "120 kg", min = "0 kg", max = "300 kg" }
start = 0.0
cost = { capital = "1000 EUR/kg" }

[hydrogen]
demand = "10 kg/h"

[finance]
years = 10
discount_rate = 0

[plan]
method = "nsga2"
minimise = ["npc", "capital"]
population = 12
generations = 8

[scenarios.cheap]
"tank.cost.capital" = "500 EUR/kg"

[scenarios.dear]
"electrolyser.cost.capital" = "5000 EUR/kW"
"""

OBJECTIVES = """
import os
import time

from bilevel import objective


@objective
def slow(site):
    time.sleep(float(os.environ.get("SECONDS_A_DESIGN", 0)))
    return site.profit


@objective
def wasteful(site):
    return -1 * site.profit


@objective
def fragile(site):
    tank, size = (site._plant.named[name].size for name in ("tank", "electrolyser"))
    if tank == 300 and size == 875:
        os._exit(9)
    if tank == 150 and size == 875:
        time.sleep(60)
    return site.profit
"""


@pytest.fixture(scope="session")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    hours = [(day, hour) for day in (1, 2) for hour in range(24)]
    rows = [f"2019-01-0{day}T{hour:02}:00Z,{0.02 if hour < 12 else 0.10}" for day, hour in hours]
    (folder / "prices.csv").write_text("\n".join(["time,price", *rows]))
    (folder / "own.py").write_text(OBJECTIVES)
    (folder / "plant.toml").write_text(CASE)
    return folder / "plant.toml"
