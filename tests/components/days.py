"""Changes to the case DAY, in which a kg costs 0.5 EUR until noon and 5 EUR after it."""

from pytest import approx

from tests.cases import by_hour

SELL_ALL = {"hydrogen.demand": None}
NO_TANK = {"tank": None}
AFTERNOON = [0] * 12 + [1] * 12
LATE_WIND = {"grid.co2": "0 g/kWh", "wind": {"size": "1 MW", "output": {"daily": AFTERNOON}}}
# 11 kWh go into a kg of it, which sells at 1 EUR: it earns 0.89 until noon and loses 0.1 after.
AMMONIA = NO_TANK | {
    "hydrogen": None,
    "synthesis": {
        "name": "ammonia",
        "size": "100 kg/h",
        "hydrogen": 0.2,
        "energy": "1 kWh/kg",
        "price": "1 EUR/kg",
    },
}


def prices(values):
    return {"grid.price": by_hour(values, "EUR/MWh")}


def check_day(run, **expected):
    """Compares a day's share of the yearly metrics."""
    assert {name: run.metrics[name] / 365 for name in expected} == approx(expected, abs=1e-4)


def paid_in_a_day(run, entry):
    return run.cash_flows.query("entry == @entry and year == 1")["amount"].sum() / 365
