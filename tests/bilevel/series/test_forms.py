"""Constants, daily profiles, pandas Series, and the units and warnings of every form."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bilevel import units
from bilevel.series import SeriesReader
from tests.bilevel.series.reading import hourly, lay, refusal, window

FRIDAY = window("2024-01-12", "2024-01-13", "Europe/Berlin")
WEEKEND = window("2024-02-02", "2024-02-04", "Europe/Berlin")
HOURS = list(range(24))


def test_a_constant():
    assert lay("10 MW", units.POWER, FRIDAY).values.tolist() == [10000] * 24
    assert "has no unit" in refusal(lay, 10, units.POWER, FRIDAY)


@pytest.mark.parametrize(
    "given",
    [{"daily": HOURS, "unit": "m/s"}, {"synthetic": "wind", "mean": "7 m/s"}],
    ids=["daily", "synthetic"],
)
def test_a_generated_series_is_scaled_and_keeps_to_its_window(given):
    plain = {on: lay(given, units.SPEED, on).values for on in (FRIDAY, WEEKEND)}
    reader = SeriesReader(Path(), "Europe/Berlin", "EUR")
    for scale, on in [(0.5, FRIDAY), (2, FRIDAY), (2, WEEKEND), (None, WEEKEND)]:
        series = reader.open(given | {"scale": scale}, units.SPEED).on(on)
        assert series.values == approx(plain[on] * (scale or 1))
    assert refusal(lay, given | {"scale": "2"}, units.SPEED, FRIDAY).startswith("scale: ")


def test_a_daily_profile_follows_the_local_clock():
    autumn = window("2023-10-29", "2023-10-30", "Europe/Berlin")
    assert lay({"daily": HOURS}, None, autumn).values.tolist() == [0, 1, 2, *HOURS[2:]]
    halves = window("2024-01-12", "2024-01-12 02:00", "Asia/Kolkata", "30min")
    assert lay({"daily": HOURS, "unit": "MW"}, units.POWER, halves).values.tolist() == [
        0,
        0,
        1000,
        1000,
    ]


@pytest.mark.parametrize(
    ("keys", "friday", "saturday"),
    [
        ({"weekend": 0.5}, 10, 5),
        ({"weekend": [7] * 24}, 10, 7),
        ({"weekend": 0.5, "monthly": list(range(1, 13))}, 20, 10),
        ({"weekend": 0.5, "monthly": [[month] * 24 for month in range(3, 15)]}, 4, 2),
    ],
)
def test_weekends_and_months_vary_a_profile(keys, friday, saturday):
    values = lay({"daily": HOURS, **keys}, None, WEEKEND).values
    assert (values[10], values[34]) == (friday, saturday)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"daily": HOURS[1:], "unit": "kW"}, "daily: has 23 entries"),
        ({"daily": [np.nan] * 24, "unit": "kW"}, "not a plain number"),
        ({"daily": HOURS}, "unit: is missing"),
        ({"daily": HOURS, "unit": "m/s"}, "unit: "),
        ({"dayly": HOURS}, "Did you mean daily?"),
        ({"file": "a.csv", "colum": "a"}, "Did you mean column?"),
        ({"file": "a.csv", "timezone": "Europe/Berln"}, 'Did you mean "Europe/Berlin"?'),
        (HOURS, "daily = "),
    ],
)
def test_bad_keys(given, words):
    assert words in refusal(lay, given, units.POWER, FRIDAY)


@pytest.mark.parametrize(
    ("header", "kind", "value"),
    [
        ("Load [MW]", units.POWER, 36000),
        ("Leistung in kW", units.POWER, 36),
        ("wind (km/h)", units.SPEED, 10),
        ("Preis (ct/kWh)", units.ENERGY_PRICE, 0.36),
        ("price €/MWh", units.ENERGY_PRICE, 0.036),
        ("T (°C)", units.TEMPERATURE, 309.15),
        ("output [%]", units.SHARE, 0.36),
        ("H2 [Nm³/h]", units.MASS_FLOW, 36 * 0.08988),
    ],
)
def test_a_header_gives_the_unit(desk, header, kind, value):
    assert desk.values(hourly([36, 36], header=f"time,{header}"), kind) == approx([value] * 2)


def test_a_unit_must_be_known_and_agree_with_the_file(desk):
    in_mw = hourly([1, 2], header="time,Load [MW]")
    assert desk.refusal(in_mw, units.POWER, unit="kW").startswith('unit: "kW" contradicts data.csv')
    assert "row 1" in desk.refusal(in_mw, units.POWER, unit="kW")
    assert desk.values(in_mw, units.POWER, unit="MW") == [1000, 2000]
    assert desk.refusal(in_mw, units.SPEED).startswith("column:")
    assert 'unit = "kW"' in desk.refusal(hourly([1, 2], header="time,load_kw"), units.POWER)


def test_hydrogen_counted_as_energy_needs_its_basis(desk):
    content = hourly([39.4, 78.8], header="time,Heat [kW]")
    assert '"kW_hhv"' in desk.refusal(content, units.MASS_FLOW)
    assert desk.values(content, units.MASS_FLOW, unit="kW_hhv") == approx([1, 2])
    assert "gives Heat [kW] in kW" in desk.refusal(content, units.MASS_FLOW, unit="MW_hhv")


def test_a_hall_s_letter_is_no_unit(desk):
    assert desk.values(hourly([1, 2], header="time,Load (A)"), units.POWER, unit="kW") == [1, 2]


def test_a_column_of_units_counts_as_the_file_s_word(desk):
    content = hourly(["1,kWh", "2,kWh"], header="time,use,Unit", step="30min")
    assert desk.values(content, units.POWER) == [3]
    assert "contradicts" in desk.refusal(content, units.POWER, unit="kW")
    mixed = hourly(["1,kW", "2,MW"], header="time,use,Unit")
    assert desk.refusal(mixed, units.POWER, unit="kW").startswith("where: data.csv, row 3")


def test_another_currency_needs_a_rate(desk):
    content = hourly([745, 1490], header="time,Price [DKK/MWh]")
    assert "exchange rate" in desk.refusal(content, units.ENERGY_PRICE)
    found = desk.values(content, units.ENERGY_PRICE, unit="EUR/MWh", scale=1 / 7.45)
    assert found == approx([0.1, 0.2])


def test_a_currency_alone_is_half_a_unit(desk):
    euros, kroner = (hourly([1, 2], header=f"time,Price ({money})") for money in ("€", "DKK"))
    assert desk.values(euros, units.ENERGY_PRICE, unit="EUR/kWh") == [1, 2]
    assert desk.refusal(euros, units.ENERGY_PRICE).startswith("unit:")
    assert "in DKK" in desk.refusal(kroner, units.ENERGY_PRICE, unit="EUR/kWh")


def test_yearly_total_scales_the_year_not_the_window(desk):
    content = hourly([1] * 31 + [2] * 334, "2023-01-01", step="D", pattern="%F")
    keys = {"unit": "kW", "yearly_total": f"{(31 + 668) * 24 * 5} kWh"}
    january = desk.values(content, units.POWER, window("2023-01", "2023-02"), **keys)
    assert january == approx([5] * 744)


@pytest.mark.parametrize(
    ("values", "kind", "keys", "words"),
    [
        ([35, 20], units.SHARE, {}, "reaches 35"),
        ([60, 20], units.SPEED, {"unit": "m/s"}, "hardly real"),
        ([40, 50], units.ENERGY_PRICE, {"unit": "EUR/kWh"}, "far from any power price"),
        ([280, 290], units.TEMPERATURE, {"unit": "degC"}, "hardly real"),
        ([3000, 0], units.IRRADIANCE, {"unit": "W/m2"}, "more than the sun gives"),
        ([40, -999], units.ENERGY_PRICE, {"unit": "EUR/MWh"}, "missing value"),
        (range(200), units.POWER, {"unit": "kWh"}, "running total"),
    ],
)
def test_values_that_cannot_be_meant(desk, values, kind, keys, words):
    assert words in " ".join(desk.read(hourly(values), kind, **keys).warnings)


def test_a_name_questions_a_unit(desk):
    content = hourly([1, 2], header="time,load_mw")
    assert "suggests MW" in desk.read(content, units.POWER, unit="kW").warnings[0]
    assert desk.read(content, units.POWER, unit="MW").warnings == ()


def test_a_pandas_series_is_joined_by_time():
    index = pd.date_range("2024-01-11 20:00", periods=60, freq="30min", tz="UTC")
    series = pd.Series(np.arange(60) / 3, index)
    expected = (np.arange(24) * 2 + 6.5) / 3
    assert lay(series[::-1], None, FRIDAY).values == approx(expected, rel=1e-14)
    assert lay({"values": series, "unit": "MW"}, units.POWER, FRIDAY).values == approx(
        expected * 1000
    )
    assert lay(series.rename("Load [kW]"), units.POWER, FRIDAY).values == approx(expected)
    assert '"unit": "MW"' in refusal(lay, series, units.POWER, FRIDAY)


@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.date_range("2024-01-12", periods=24, freq="h"),
        pd.period_range("2024-01-12", periods=24, freq="h"),
    ],
)
def test_a_pandas_series_with_no_zone_is_in_the_case_s(index):
    assert lay(pd.Series(HOURS, index), None, FRIDAY).values.tolist() == HOURS


def test_a_pandas_series_is_checked_like_a_file():
    series = pd.Series(HOURS, FRIDAY.local, dtype=float)
    assert "has a gap" in refusal(lay, series.where(series != 5), None, FRIDAY)
    assert "not a number" in refusal(lay, series.replace(5, np.inf), None, FRIDAY)
    assert "duplicate" in refusal(lay, pd.concat([series, series]), None, FRIDAY)
    assert "no rows" in refusal(lay, series[:0], None, FRIDAY)
    assert "one column" in refusal(lay, series.to_frame(), None, FRIDAY)
    assert lay({"values": series.where(series != 5), "fill": "1 h"}, None, FRIDAY).values[5] == 5
