import pytest

import bilevel
from tests.cases import DAY, write

CURVE = {"size": "10 kW", "curve": {"lhv": 0.95}}


def warnings(folder, overrides, text=DAY):
    found = bilevel.load_case(write(folder, text), overrides).about.warnings
    usual = bilevel.load_case(write(folder, text)).about.warnings
    return [warning for warning in found if warning not in usual]


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("electrolyser.cost.capital", "1.200 EUR/kW", "If a point marks thousands, write 1200."),
        ("electrolyser.cost.capital", "1200 EUR/MW", "is 1.2 EUR/kW"),
        ("electrolyser.cost.capital", "1200000 EUR/kW", "usually from 20 to 30000 EUR/kW"),
        ("electrolyser.cost.capital", "1200 EUR", "for the whole"),
        ("electrolyser.cost.fixed", "300 %/year", "is 300 %/year"),
        ("electrolyser.cost.fixed", "0.02 %/year", "is 0.02 %/year"),
        ("electrolyser.cost.fixed", "30000 EUR/kW/year", "is 30000 EUR/kW/year"),
        ("electrolyser.cost.running", "1.5 EUR/kWh", "is 1500 EUR/MWh"),
        ("electrolyser.cost.running", "20 EUR/kW/h", "is 20 EUR/kW/h"),
        ("electrolyser.cost.start", "50 EUR/kW", "is 50 EUR/kW"),
        ("electrolyser.cost.replacement", "0.3 %", "is 0.3 %"),
        ("electrolyser.cost.life_hours", "80 h", "is 80 h"),
        ("tank.cost.capital", "500 EUR/t", "is 0.5 EUR/kg"),
        ("operation.co2_price", "80 EUR/kg", "is 80000 EUR/t"),
        ("compressor.energy", "2 MWh/kg", "is 2000 kWh/kg"),
        ("finance.grant", "130 %", "is 130 %"),
        ("finance.escalation.power", 0.5, "is 50 %"),
        ("finance.discount_rate", "0.08 %", "is 0.08 %"),
        ("finance.tax_rate", "0.25 %", "is 0.25 %"),
        ("finance.capital_year", 2, "earns before it is paid for"),
        ("electrolyser.ageing.per_1000_hours", 0.12, "is 12 %"),
        ("electrolyser.curve.lhv", 0.95, "is 35.08 kWh/kg"),
        ("electrolyser.reserve.price", "10 EUR/kW/h", "is 10000 EUR/MW/h"),
        ("grid.efficiency", 0.02, "is 2 %"),
        ("hydrogen.green_premium", "2 EUR/t", "is 0.002 EUR/kg"),
        ("plan.limits.unmet_share.max", 5, 'write 0.05 or "5 %"'),
        ("plan.limits.irr.min", 8, "is 800 %"),
    ],
)
def test_a_value_that_can_hardly_be_meant_is_named(tmp_path, key, value, said):
    (warning,) = warnings(tmp_path, {key: value})
    assert warning.startswith(f"{key} ") and said in warning


def test_a_named_component_and_a_fuel_cell_are_checked_too(tmp_path):
    north = {"name": "north", "size": "1 MW", "output": 0.3, "cost": {"capital": "1.5 EUR/kW"}}
    found = warnings(tmp_path, {"wind": north, "fuel_cell": CURVE})
    assert [each.split()[0] for each in found] == ["north.cost.capital", "fuel_cell.curve.lhv"]


@pytest.mark.parametrize(
    ("currency", "capital", "count"), [("JPY", 200_000, 0), ("JPY", 200, 1), ("XTS", 1.2, 0)]
)
def test_prices_are_judged_in_their_own_currency(tmp_path, currency, capital, count):
    overrides = {"electrolyser.cost.capital": f"{capital} {currency}/kW"}
    case = bilevel.load_case(write(tmp_path, DAY.replace("EUR", currency)), overrides)
    assert sum("cost.capital" in each for each in case.about.warnings) == count


def test_the_cure_for_a_comma_is_not_itself_ambiguous(tmp_path):
    with pytest.raises(bilevel.CaseError, match=r"write 1200 for thousands, or 1\.2 for decimals"):
        warnings(tmp_path, {"electrolyser.cost.capital": "1,200 EUR/kW"})


def test_futures_that_do_not_differ(tmp_path):
    futures = {"2021": {}, "2022": {"weight": 2}, "dear": {"hydrogen.price": "5 EUR/kg"}}
    assert warnings(tmp_path, {"futures": futures}) == [
        "The futures 2021 and 2022 do not differ. A name moves no window: add year = 2021."
    ]


@pytest.mark.parametrize("name", ["skive", "froan", "gdansk", "hoogeveen", "hybrid"])
def test_the_built_in_cases_raise_none(name):
    assert not [each for each in bilevel.load_case(name).about.warnings if "usually" in each]
