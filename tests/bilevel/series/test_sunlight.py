"""The sun is put where it stood when each value was sampled. pvlib, used directly, is the judge."""

import json

import pandas as pd
import pvlib
import pytest
from pytest import approx

from bilevel import units
from bilevel.case.components.pv import PV
from tests.bilevel.case.tables import read, window
from tests.bilevel.series import reading

pytestmark = pytest.mark.filterwarnings("ignore:DatetimeIndex.dayofyear")  # within pvlib
SITE = pvlib.location.Location(45, 8)


def on_the_panels(ghi, azimuth):
    sun = SITE.get_solarposition(ghi.index)
    parts = pvlib.irradiance.erbs(ghi, sun.zenith, ghi.index)
    return pvlib.irradiance.get_total_irradiance(
        30, azimuth, sun.zenith, sun.azimuth, parts.dni, ghi, parts.dhi, albedo=0.2
    ).poa_global.mean()


def ours(path, column, azimuth, on):
    keys = {"size": "1 kW", "ghi": {"file": path.name, "column": column}, "derating": 1}
    keys |= {"latitude": 45, "longitude": 8, "tilt": 30, "azimuth": azimuth}
    keys["temperature_coefficient"] = "0 %/K"
    return 1000 * read(PV, keys, on=on, folder=path.parent).per_unit(on).mean()


def rows(ghi, pattern):
    return "".join(f"{time:{pattern}},{value}\n" for time, value in ghi.items())


def pvgis_hourly(ghi):
    return "time,G(h)\n" + rows(ghi, "%Y%m%d:%H%M")


def pvgis_typical(ghi):
    return "Irradiance Time Offset (h): 0.1667\ntime(UTC),G(h)\n" + rows(ghi, "%Y%m%d:%H00")


def pvgis_json(ghi):
    data = [{"time(UTC)": f"{time:%Y%m%d:%H00}", "G(h)": value} for time, value in ghi.items()]
    inputs = {"location": {"irradiance_time_offset": 0.1667}}
    return json.dumps({"inputs": inputs, "outputs": {"tmy_hourly": data}})


def pvgis_epw(ghi):
    head = "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,45,8,1,250\n"
    head += (
        "COMMENTS 2,Irradiance Time Offset (h):-0.8333\nDATA PERIODS,1,1,Data,Monday,1/1,12/31\n"
    )
    lines = (f"{t:%Y,%m,%d},{t.hour + 1},0,?,{'0,' * 7}{value},0,0\n" for t, value in ghi.items())
    return head + "".join(lines)


def nsrdb(ghi):
    head = "Source,Latitude,Longitude,Time Zone\nNSRDB,45,8,0\nYear,Month,Day,Hour,Minute,GHI\n"
    return head + rows(ghi, "%Y,%m,%d,%H,%M")


def open_meteo(ghi):
    head = "latitude,utc_offset_seconds\n45,0\n\ntime,ghi_radiation_instant (W/m²)\n"
    return head + rows(ghi, "%Y-%m-%dT%H:%M")


def means(ghi):
    return "time,ghi [W/m2]\n" + rows(ghi, "%Y-%m-%dT%H:00Z")


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("layout", "past", "every"),
    [
        *((layout, 10, 60) for layout in (pvgis_hourly, pvgis_typical, pvgis_json, pvgis_epw)),
        *((nsrdb, 0, 60), (nsrdb, 30, 60), (nsrdb, 0, 30), (open_meteo, 0, 60), (means, 30, 60)),
    ],
)
def test_east_and_west_get_what_pvlib_gives(desk, layout, past, every, minutes):
    instants = pd.date_range(f"2021-03-20 00:{past}", "2021-03-21 23:59", freq=f"{every}min")
    sun = SITE.get_solarposition(instants.tz_localize("UTC"))
    ghi = (0.9 * pvlib.clearsky.haurwitz(sun.apparent_zenith).ghi).round(1)
    path, on = desk.save(layout(ghi)), window("2021-03-20", 48, minutes)
    column = "ghi" if layout is pvgis_epw else "g"
    for azimuth in (90, 270):
        assert ours(path, column, azimuth, on) == approx(on_the_panels(ghi, azimuth), rel=5e-3)


def test_a_real_typical_year_of_pvgis(shared):
    path = shared / "data/formats/pvgis-tmy.csv"
    ghi = pvlib.iotools.read_pvgis_tmy(path)[0].ghi.shift(freq=pd.Timedelta(hours=0.1761))
    for azimuth in (90, 270):
        found = ours(path, "G(h)", azimuth, window("2023-01-01", 8760))
        assert found == approx(on_the_panels(ghi, azimuth), rel=2e-3)


@pytest.mark.parametrize(
    ("kind", "unit", "step", "warned"),
    [
        (units.SPEED, "m/s", "1D", True),
        (units.SHARE, "%", "3h", True),
        (units.SPEED, "m/s", "1h", False),
        (units.POWER, "kW", "1D", False),
    ],
)
def test_weather_and_output_coarser_than_an_hour_are_warned_of(desk, kind, unit, step, warned):
    found = desk.read(reading.hourly([5, 7, 6], step=step), kind, unit=unit).warnings
    assert ["coarser than an hour" in text for text in found] == [True] * warned


@pytest.mark.parametrize(
    ("end", "said"),
    [
        ("2019-10-01", ["under a year"]),
        ("2020-10-01", ["1.50 years"]),
        ("2020-05-01", ["1.08 years"]),
        *((end, []) for end in ("2020-04-01", "2020-03-31", "2020-04-03", "2031-04-01")),
    ],
)
def test_a_window_far_from_whole_years_is_warned_of(end, said):
    found = reading.window("2019-04-01", end).warnings
    assert len(found) == len(said) and all(map(str.__contains__, found, said))
