"""Marks, logs, several files, and advice that is safe to follow."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bilevel
from bilevel import units
from tests.bilevel.series.reading import hourly, lay, refusal, window, workbook
from tests.cases import DAY, run, write

WEEKS = window("2024-01-07", "2024-01-21")  # from a Sunday
SUN = np.tile([0] * 8 + [600] * 8 + [0] * 8, 14)


def table(stamps, values, header="time,value", pattern="%Y-%m-%d %H:%M"):
    pairs = zip(stamps, np.broadcast_to(values, len(stamps)), strict=True)
    return header + "".join(f"\n{stamp:{pattern}},{value}" for stamp, value in pairs)


def following_the_advice(desk, content, kind, on=None, **keys):
    advice = re.findall(r'(?:fill|missing) = "[^"]+"', desk.refusal(content, kind, on, **keys))
    return desk.read(content, kind, on, **keys, **tomllib.loads("\n".join(advice)))


@pytest.mark.parametrize(
    ("hours", "unit", "each", "a_day"),
    [
        (range(8, 16), "kg/h", 10, [0] * 8 + [10] * 8 + [0] * 8),
        ([9, 12, 15], "kg/h", 10, [0] * 9 + [10] * 9 + [0] * 6),
        ([0], "kg", 240, [10] * 24),
        ([8], "kg", 240, [0] * 8 + [240] + [0] * 15),
    ],
)
def test_a_log_of_working_days_invents_no_demand(desk, hours, unit, each, a_day):
    stamps = WEEKS.utc[(WEEKS.utc.day_of_week < 5) & WEEKS.utc.hour.isin(hours)]
    content = table(stamps, each)
    assert "fill" not in desk.refusal(content, units.MASS_FLOW, unit=unit)
    assert 'missing = "zero"' in desk.refusal(content, units.MASS_FLOW, WEEKS, unit=unit)
    found = desk.read(content, units.MASS_FLOW, WEEKS, unit=unit, missing="zero")
    assert found.values == approx(([0] * 24 + a_day * 5 + [0] * 24) * 2)
    assert not found.warnings


def test_a_log_s_stated_ends_hold(desk):
    content = "from,to,a\n2024-01-08 08:00,2024-01-08 16:00,5\n2024-01-10 08:00,2024-01-10 10:00,7"
    assert desk.read(content, None, WEEKS, missing="zero").values.sum() == 8 * 5 + 2 * 7


def test_a_log_far_from_the_window_is_not_zero_in_silence(desk):
    log = hourly([1, 2], "2024-01-08")
    assert "lie outside" in desk.read(log, None, window("2024", "2025"), missing="zero").warnings[0]
    assert "does not cover" in desk.refusal(log, None, window("2025", "2026"), missing="zero")


def test_a_yearly_total_counts_a_log_s_idle_days(desk):
    log = table(pd.bdate_range("2023-01-03", "2023-12-22"), 7, pattern="%F")
    keys = {"unit": "kg", "missing": "zero", "yearly_total": "100 t"}
    found = desk.read(log, units.MASS_FLOW, window("2023", "2024"), **keys)
    assert (found.values.sum(), found.warnings) == (approx(100_000), ())


@pytest.mark.parametrize(("kind", "unit"), [(units.IRRADIANCE, "W/m2"), (units.SHARE, "%")])
def test_a_missing_day_of_sun_repeats_the_day_before_aloud(desk, kind, unit):
    kept, sun = WEEKS.utc.day != 10, SUN / (1 if kind == units.IRRADIANCE else 6)
    found = following_the_advice(desk, table(WEEKS.utc[kept], sun[kept]), kind, unit=unit)
    assert found.values == approx(SUN / (1 if kind == units.IRRADIANCE else 600))
    assert found.filled_steps == 24 and "the day before" in found.warnings[0]


def test_sun_logged_by_day_only(desk):
    content = table(WEEKS.utc[SUN > 0], 600)
    found = following_the_advice(desk, content, units.IRRADIANCE, unit="W/m2")
    assert (found.values.tolist(), found.warnings) == (SUN[8:-8].tolist(), ())


def test_a_long_gap_is_offered_no_line_and_one_that_is_drawn_is_warned_of(desk):
    content = table(WEEKS.utc[WEEKS.utc.day != 10], 7)
    for kind, unit in ((units.SPEED, "m/s"), (units.POWER, "kW")):
        assert " = " not in desk.refusal(content, kind, unit=unit)
        assert "straight line" in desk.read(content, kind, unit=unit, fill="1 day").warnings[0]
    assert "to zero" in desk.read(content, units.SPEED, unit="m/s", missing="zero").warnings[0]


@pytest.mark.parametrize("name", ["uhr", "Viertelstunde"])
def test_an_unknown_column_of_times_is_not_offered_to_where(desk, name):
    content = f"date,{name},a\n" + "".join(
        f"2024-01-1{at // 24},T{at % 24}x,{at}.5\n" for at in range(48)
    )
    message = desk.refusal(content, column="a")
    assert "time of day" in message and "where" not in message


def test_marks_for_gaps(desk):
    content = hourly([1, "-99.0", "ERR", 4])
    assert "`missing`" in desk.refusal(content)
    assert desk.values(content, missing=[-99, "ERR"], fill="2 h") == [1, 2, 3, 4]
    assert "missing = [-999]" in desk.read(hourly([1, -999, 3])).warnings[0]
    assert desk.values(hourly([1, -999, 3]), units.SPEED, unit="m/s", fill="1 h") == [1, 2, 3]
    assert desk.refusal(content, missing="none").startswith("missing: should be")
    shown = run("inspect", desk.save(content), "--missing", "-99", "--missing", "ERR").stdout
    assert re.search(r"Gaps +1\n.*\nMean +2.5", shown)


def test_a_night_draw_is_no_output(desk):
    content = hourly([-1500, 600_000], header="date,E_Grid [W]")
    found = desk.read(content, units.SHARE, scale=1e-6)
    assert found.values == approx([0, 0.6]) and "counts as zero" in found.warnings[0]
    assert desk.read(hourly([-0.5, 0.6]), units.SHARE).values[0] == -0.5  # which a case refuses


def test_several_files_join_by_time(desk):
    desk.save(hourly([1, 2, 3]), "b.csv")
    desk.save(hourly([3, "4,5"], "2024-01-13 02:00", "Zeit;Wert"), "a.csv")
    for file in (["a.csv", "b.csv"], "*.csv", ["*.csv", "b.csv"]):
        assert lay({"file": file}, folder=desk.folder).values.tolist() == [1, 2, 3, 4.5]
    assert "Rows    4" in run("inspect", desk.folder / "a.csv", desk.folder / "b.csv").stdout
    for content, words in (
        (hourly([9, 9], "2024-01-13 03:00"), "a.csv and c.csv differ at 2024-01-13 03:00"),
        (hourly([5, 6], "2024-01-13 05:00"), "c.csv, row 2: value has a gap"),
        (hourly([5, "x", 6], "2024-01-13 04:00"), "c.csv, row 3"),
        (hourly([5, 6], "2024-01-13 04:00", "time,a [MW]"), "one unit"),
        ("1\n2\n", "no dates"),
    ):
        desk.save(content, "c.csv")
        assert words in refusal(lay, {"file": "*.csv"}, folder=desk.folder)
    assert "no such file" in refusal(lay, {"file": "*.txt"}, folder=desk.folder)


def test_a_sheet_for_each_month(desk):
    def month(number):
        return [["time", "a"], *([f"2024-0{number}-01 0{hour}:00", number] for hour in (0, 1))]

    content = workbook(Jan=month(1), Feb=month(2), notes=[["Read me"]])
    assert desk.inspect(content, sheet="*").rows == 4


def test_a_case_records_each_file_and_a_copy_finds_them(desk, monkeypatch):
    desk.save(hourly([10] * 12, "2023-01-01"), "am.csv")
    desk.save(hourly([100] * 12, "2023-01-01 12:00"), "pm.csv")
    price = 'price = { file = ["am.csv", "pm.csv"], unit = "EUR/MWh" }'
    path = write(desk.folder, re.sub(r"price = \{.*", price, DAY))
    (desk.folder / "copy").mkdir()
    monkeypatch.chdir(desk.folder / "copy")
    assert run("new", "mine.toml", "--from", path).exit_code == 0
    case = bilevel.load_case("mine.toml")
    assert len(bilevel.dispatch(case).about.inputs) >= 2
    assert case.with_overrides({"grid.price.file": ["../pm.csv", "../a*.csv"]})
