import pytest

from bilevel.report.formatting import Formatter
from tests.bilevel.report import samples

WORDS = Formatter.of(samples.about(), ["electrolyser_kw", "pv_roof_kw", "tank_kg"])


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("electrolyser_kw", 17_000, "17 MW"),
        ("electrolyser_kw", 2025, "2,025 kW"),
        ("tank_kg", 0, "0 kg"),
        ("npv", -24_971_234, "-24.97 million EUR"),
        ("irr", 0.0625, "6.25 %"),
        ("irr", None, "none"),
        ("irr", float("nan"), "none"),
        ("lcoe", 0.41234567, "0.4123 EUR/kWh"),
        ("hydrogen_kg", 1_531_000, "1,531 t/year"),
        ("unmet_share", 3e-6, "0.0003 %"),
        ("unmet_share", -1e-17, "0 %"),
        ("objective", 2e6, "2 million EUR/year"),
    ],
)
def test_a_value_has_its_unit(key, value, text):
    assert WORDS.text(key, value) == text


def test_close_values_are_told_apart():
    values = [9_810_010, 9_810_430]
    assert [*map(WORDS.scale("npv", values).number, values)] == ["9.81001", "9.81043"]


def test_a_small_shortfall_beside_a_large_one_is_not_zero():
    assert WORDS.scale("unmet_share", [0.512345, 1e-6]).number(1e-6) == "<0.1"


def test_profit_is_yearly_only_where_the_window_is_a_year():
    week = Formatter.of(samples.about(end="2019-01-08T00:00:00+01:00"), [])
    assert week.scale("objective", 5).title == "Window profit (EUR)"


def test_names():
    assert WORDS.metric("pv_roof_kw").label == "PV roof"
    assert WORDS.choice("best irr_p90") == "Best IRR, P90"
    assert (
        Formatter.of(samples.about(objective="green"), []).choice("best objective")
        == "Best green share"
    )
