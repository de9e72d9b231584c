"""Changes to the case DAY, in which a kg costs 0.5 EUR until noon and 5 EUR after it."""

from pytest import approx

from tests.cases import by_hour

SELL_ALL = {"hydrogen.demand": None}
NO_TANK = {"tank": None}
AFTERNOON = [0] * 12 + [1] * 12


def prices(values):
    return {"grid.price": by_hour(values, "EUR/MWh")}


def check_day(run, **expected):
    """Compares a day's share of the yearly metrics."""
    assert {name: run.metrics[name] / 365 for name in expected} == approx(expected, abs=1e-4)


def paid_in_a_day(run, entry):
    return run.cash_flows.query("entry == @entry and year == 1")["amount"].sum() / 365
