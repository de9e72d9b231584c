import json

import pytest
from click.testing import CliRunner

from bilevel.cli import commands

PRICES = """Time;Area;Price [EUR/MWh];Wind [m/s]
01/02/2024 00:00;DK1;10,5;4
01/02/2024 01:00;DK1;;5
01/02/2024 02:00;DK1;20,5;66
01/02/2024 00:00;DK2;1;1
"""
SETTLED = ("--day-first", "--where", "area=DK1", "--timezone", "Europe/Oslo")


@pytest.fixture
def inspect(tmp_path):
    def run(*arguments, content=PRICES):
        (path := tmp_path / "prices.csv").write_text(content)
        return CliRunner().invoke(commands, ["inspect", str(path), *arguments])

    return run


def test_json(inspect):
    result = inspect(*SETTLED, "--column", "price", "--json")
    expected = {
        "column": "Price [EUR/MWh]",
        "unit": "EUR/MWh",
        "start": "2024-01-31T23:00:00Z",
        "step_minutes": 60,
        "rows": 2,
        "mean": 15.5,
        "gaps": 1,
    }
    assert json.loads(result.stdout).items() >= expected.items()
    assert "prices.csv, row 3: Price [EUR/MWh] has a gap of 1 h" in result.stderr


def test_with_no_column_all_are_listed(inspect):
    result = inspect(*SETTLED)
    assert " ".join(result.stdout.split()).endswith("Wind [m/s] m/s 3 0 25 4 66")
    assert "hardly real" in result.stderr


def test_what_a_file_does_not_say_is_said(inspect):
    result = inspect(content="time,load\n2024-01-01 00:00,1\n2024-01-01 00:15,2\n")
    assert "not stated" in result.stdout
    assert "15 min" in result.stdout
    assert "UTC is taken" in result.stderr
    undated = json.loads(inspect("--json", content="load\n1\n2\n").stdout)
    assert (undated["unit"], undated["start"], undated["step_minutes"]) == (None, None, None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "--day-first or --month-first"),
        (("--day-first",), "prices.csv, row 5: has rows for several values of Area"),
        ((*SETTLED, "--json"), "several columns"),
        ((*SETTLED, "--column", "prise"), "has no column"),
        (("--where", "DK1"), "PriceArea=DK1"),
        (("--timezone", "Europe/Osloo"), 'Did you mean "Europe/Oslo"?'),
    ],
)
def test_a_mistake_exits_2(inspect, arguments, words):
    result = inspect(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
