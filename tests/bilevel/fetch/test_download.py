"""What each service sends ends up at the right hours of a case."""

import csv
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from bilevel import units
from tests.bilevel.fetch.server import marks
from tests.bilevel.series.reading import lay, window

SITE = "weather --latitude 56.6 --longitude -9 --years 2023"


def case_from(result):
    assert result.exit_code == 0, result.output
    return tomllib.loads(result.stdout)


@pytest.mark.parametrize(("source", "height"), [("open-meteo", "100 m"), ("nasa-power", "50 m")])
def test_weather_covers_its_year_in_any_zone(server, source, height):
    case = case_from(server.fetch(f"{SITE} --source {source}"))
    assert (case["wind"]["measured_at"], case["pv"]["longitude"]) == (height, -9)
    for zone in ("Pacific/Auckland", "Pacific/Honolulu"):
        year = window(case["time"]["start"], case["time"]["end"], zone)
        expected = np.array(marks(year.utc))
        assert year.steps == 8760
        for given, kind, shift in (
            (case["wind"]["speed"], units.SPEED, 0),
            (case["pv"]["ghi"], units.IRRADIANCE, 0),
            (case["pv"]["temperature"], units.TEMPERATURE, 273.15),
        ):
            assert np.allclose(lay(given, kind, year).values, expected + shift, rtol=0, atol=1e-9)


def test_years_are_asked_for_in_runs_that_join_without_a_seam(server):
    case = case_from(server.fetch("weather --lat 1 --lon 2 --years 2020-2021"))
    days = [(query["start_date"], query["end_date"]) for _, query in server.asked]
    assert days == [("2019-12-31", "2020-12-30"), ("2020-12-31", "2022-01-01")]
    both = window("2020", "2022")
    assert np.allclose(lay(case["pv"]["ghi"], None, both).values, marks(both.utc), rtol=0)


def test_energinet_is_paged_across_its_change_to_quarter_hours(server):
    case = case_from(server.fetch("prices --zone dk1 --years 2025"))
    pages = [(path.rpartition("/")[2], query["offset"]) for path, query in server.asked]
    assert pages == [
        (name, at) for name in ("Elspotprices", "DayAheadPrices") for at in ("0", "5000")
    ]
    year = window("2025", "2026", "Europe/Copenhagen", "15min")
    starts = year.utc.where(year.local.month >= 10, year.utc.floor("h"))
    found = lay(case["grid"]["price"], units.ENERGY_PRICE, year).values
    assert np.allclose(found * 1000, marks(starts), rtol=0)


def test_the_file_keeps_its_source_and_the_licence_of_its_zone(server):
    result = json.loads(server.fetch("prices --zone de_lu --years 2023 --json").stdout)
    assert server.asked == [
        ("/price", {"bzn": "DE-LU", "start": "2022-12-31", "end": "2024-01-01"})
    ]
    assert result["file"] == "prices_DE-LU_2023.csv"
    rows = list(csv.reader(Path(result["file"]).read_text("utf-8").splitlines()))
    assert rows[1][0].startswith("# Source: Energy-Charts")
    assert rows[2] == ["# Licence: For private use,=1+1 only."]
    price = tomllib.loads(result["case"])["grid"]["price"]
    hour = window("2023-07-01", "2023-07-01 01:00")
    assert lay(price, units.ENERGY_PRICE, hour).values * 1000 == approx(marks(hour.utc))
    assert lay(
        {**price, "repeat": True}, None, window("2031-07-01", "2031-07-01 01:00")
    ).values == approx(marks(hour.utc))


def test_gaps_and_a_short_year_are_said_and_not_made_up(server):
    def spoil(answer):
        sun = answer["properties"]["parameter"]["ALLSKY_SFC_SW_DWN"]
        sun |= {stamp: -999.0 for stamp in sun if stamp == "2023020105" or stamp >= "20230601"}
        return answer

    server.edit = spoil
    result = server.fetch(f"{SITE} --source nasa-power --out w.csv")
    assert "only from 2022-12-31 00:00 to 2023-06-01 00:00" in result.stderr
    assert "lacks 1 h, the first at 2023-02-01 05:00" in result.stderr
    assert "time" not in case_from(result)
    assert "-999" not in Path("w.csv").read_text("utf-8")
    year = window("2023", "2024")  # the short column has not trimmed the others
    wind = lay(case_from(result)["wind"]["speed"], None, year).values
    assert np.allclose(wind, marks(year.utc), rtol=0)


def test_a_late_failure_keeps_the_earlier_pages_and_the_next_try_goes_on(server):
    line = "weather --lat 1 --lon 2 --years 2020-2021 --out w.csv"
    server.faults = [None, (403, "", {})]
    result = server.fetch(line)
    assert (result.exit_code, [each.name for each in Path().iterdir()]) == (1, ["w.partial.csv"])
    assert "w.partial.csv" in result.stderr
    spring, both = window("2020-03-01", "2020-04-01"), window("2020", "2022")
    kept = lay({"file": "w.partial.csv", "column": "ghi"}, None, spring).values
    assert kept == approx(marks(spring.utc))
    server.asked.clear()
    case = case_from(server.fetch(line))
    assert [query["start_date"] for _, query in server.asked] == ["2020-12-31"]
    assert np.allclose(lay(case["pv"]["ghi"], None, both).values, marks(both.utc), rtol=0)
    assert [each.name for each in Path().iterdir()] == ["w.csv"]


@pytest.mark.parametrize(
    "fault",
    [(410, "", {}), (404, {"detail": "Not Found"}, {}), (200, {"deprecated": True}, {})],
)
def test_energy_charts_second_version_is_asked_once_the_first_has_ended(server, fault):
    server.faults = [fault]
    result = server.fetch("prices --zone NL --years 2023")
    year = window("2023", "2024", "Europe/Amsterdam")
    found = lay(case_from(result)["grid"]["price"], units.ENERGY_PRICE, year).values
    assert np.allclose(found * 1000, marks(year.utc), rtol=0)
    assert "Licence: CC BY 4.0" in result.stderr


def test_a_deprecated_request_is_warned_of(server):
    server.edit = lambda answer: answer | {"deprecated": True}
    result = server.fetch("prices --zone NL --years 2023")
    assert result.exit_code == 0 and "deprecated" in result.stderr
