"""A small case for tests that are solved on paper, and the command line."""

from click.testing import CliRunner

import bilevel
from bilevel.cli import commands

# One day stands for the year. Power costs 10 EUR/MWh until noon and 100 after it, so a kg costs
# 0.5 EUR or 5 EUR. The tank is large enough to make all 240 kg in the morning.
DAY = f"""\
format = 1
name = "One day"
currency = "EUR"

[time]
start = 2023-01-01
end = 2023-01-02

[grid]
price = {{ unit = "EUR/MWh", daily = {[10] * 12 + [100] * 12} }}

[electrolyser]
size = {{ value = "1 MW", min = "0.5 MW", max = "2 MW" }}
curve = {{ kwh_per_kg = 50 }}
cost = {{ capital = "1000 EUR/kW" }}

[tank]
size = "400 kg"

[hydrogen]
demand = "10 kg/h"
price = "4 EUR/kg"

[finance]
years = 10
discount_rate = 0.0
"""
DAY_PROFIT = 240 * (4 - 0.5)
YEAR_PROFIT = 365 * DAY_PROFIT

# A plant with nothing to decide: 900 kg/h at a flat price.
BANKABLE = """\
format = 1
currency = "USD"
time = { start = 2025-01-01, end = 2025-01-02 }
grid = { price = "50 USD/MWh" }
hydrogen = { demand = "900 kg/h", price = "5 USD/kg" }
finance = { years = 20, discount_rate = "8 %" }

[electrolyser]
size = "55 MW"
curve = { kwh_per_kg = 55 }
cost = { capital = "1500 USD/kW", fixed = "5 %/year" }
"""


def write(folder, text=DAY, name="plant.toml"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def metrics(folder, overrides=None, text=DAY):
    return bilevel.dispatch(bilevel.load_case(write(folder, text), overrides)).metrics


def by_hour(values, unit):
    return {"daily": list(values), "unit": unit}


def run(*arguments):
    return CliRunner().invoke(commands, [str(each) for each in arguments], catch_exceptions=False)
