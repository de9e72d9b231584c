import numpy as np
import pytest
from pytest import approx

from bilevel.case.components.pv import PV
from tests.bilevel.case.tables import changed, problems, read, window

LIT = {"size": "1 kW", "poa": "800 W/m2", "temperature": "20 degC", "derating": 0.9}
LIT["temperature_coefficient"] = "-0.4 %/degC"
DAY = [0] * 6 + [100, 250, 400, 550, 650, 700, 700, 650, 550, 400, 250, 100] + [0] * 6
SITE = changed(LIT, poa=None, ghi={"daily": DAY, "unit": "W/m2"}, latitude=52, longitude=0)
SITE["tilt"] = "35°"


def output(keys, **changes):
    return read(PV, changed(keys, **changes)).per_unit(window())


@pytest.mark.parametrize(
    ("changes", "celsius"),
    [
        ({}, 44),
        ({"cell_temperature": "wind_cooled", "wind_speed": "1.945 m/s"}, 40),
        # T = 20 + 24 × (1 − 0.25 × (1 − 0.004 × (T − 25))), so T = 37.4 / 0.976
        ({"cell_temperature": "homer", "module_efficiency": 0.225}, 37.4 / 0.976),
    ],
)
def test_cell_temperature_models(changes, celsius):
    assert output(LIT, **changes) == approx(0.9 * 0.8 * (1 - 0.004 * (celsius - 25)))


@pytest.mark.parametrize("sky", ["isotropic", "haydavies", "perez"])
def test_a_flat_panel_gets_the_global_irradiance(sky):
    found = output(SITE, tilt=0, temperature=None, temperature_coefficient="0 %/K", sky=sky)
    assert found == approx(0.9 * np.array(DAY) / 1000, rel=5e-3)


@pytest.mark.parametrize("known", [{"dhi": SITE["ghi"]}, {"dni": "0 W/m2"}])
def test_a_wall_under_cloud_sees_half_the_sky_and_half_the_ground(known):
    found = output(SITE, tilt=90, temperature_coefficient="0 %/K", **known)
    assert found == approx(0.9 * (0.5 + 0.2 / 2) * np.array(DAY) / 1000)


def test_panels_face_the_equator_unless_told_otherwise():
    assert output(SITE, latitude=-5) == approx(output(SITE, latitude=-5, azimuth=0))
    east = output(SITE, azimuth=90)
    assert east[:12].sum() > 1.1 * east[12:].sum()


def test_an_azimuth_counted_from_the_south_is_doubted():
    assert "south is 180" in read(PV, SITE | {"azimuth": 2}).warnings[0]
    assert not read(PV, SITE | {"azimuth": 90}).warnings


def test_a_derating_that_output_leaves_idle_is_pointed_out():
    assert "`derating`" in read(PV, changed(LIT, poa=None, output=0.1)).warnings[0]
    assert not read(PV, {"size": "1 kW", "output": 0.1}).warnings


def test_sunlight_at_night_means_a_wrong_place_or_clock():
    with pytest.raises(ValueError, match="falls at night"):
        output(SITE, longitude=-105)


def test_twelve_real_years_at_hoogeveen(shared):
    years, file = window("2011-01-01", 4383 * 24), "hoogeveen-weather.csv"
    keys = {
        "size": "1 kW",
        "ghi": {"file": file, "column": "ghi", "unit": "W/m2"},
        "temperature": {"file": file, "column": "temperature", "unit": "degC"},
        "wind_speed": {"file": file, "column": "wind_speed_10m", "unit": "m/s"},
        "cell_temperature": "wind_cooled",
    }
    keys |= {"latitude": 52.75, "longitude": 6.574, "tilt": 37}
    found = read(PV, keys, on=years, folder=shared / "data").per_unit(years)
    expected = np.loadtxt(shared / "data" / file, delimiter=",", skiprows=1, usecols=4)
    assert found.sum() / 12 == approx(995, abs=0.5)
    assert np.abs(found - expected).max() < 1e-3


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"ghi": None}, [""]),
        ({"latitude": None, "longitude": None}, ["latitude", "longitude"]),
        ({"latitude": 152}, ["latitude"]),
        ({"tilt": "0.6 rad"}, ["tilt"]),
        ({"azimuth": -3}, ["azimuth"]),
        ({"temperature": None}, ["temperature"]),
        ({"temperature_coefficient": "0.4 %/K"}, ["temperature_coefficient"]),
        ({"cell_temperature": "wind_cooled"}, ["wind_speed"]),
        ({"noct": "44 K"}, ["noct"]),
        ({"inverter": {"size": "1 kW", "efficiency": 96}}, ["inverter.efficiency"]),
    ],
)
def test_bad_input_names_its_key(changes, keys):
    assert list(problems(PV, changed(SITE, **changes))) == keys
