import numpy as np
import pytest
from pytest import approx

from bilevel.case.components.wind import PowerCurve, Wind
from tests.bilevel.case.tables import changed, problems, read, window

SHAPE = {"shape": "cubic", "cut_in": "4 m/s", "rated": "12 m/s", "cut_out": "25 m/s"}
TABLE = {"speed": [3, 5, 10, 21], "power": [20, 300, 2000, 2000]}
TABLE["units"] = {"speed": "m/s", "power": "kW"}
ROTOR = changed(SHAPE, shape=None, rated=None, diameter="100 m", power_coefficient=0.4)
ROTOR["rated_power"] = "3 MW"
FARM = {"size": "1 MW", "speed": "5 m/s", "measured_at": "10 m", "hub_height": "100 m"}
FARM |= {"shear": 0.2, "curve": SHAPE}


def output(curve, speeds, **where):
    return read(PowerCurve, curve, **where).output(np.array(speeds, dtype=float))


@pytest.mark.parametrize(
    ("shape", "at_4", "at_8"),
    [("cubic", 1 / 27, 8 / 27), ("cubic_from_cut_in", 0, 7 / 26), ("linear", 0, 0.5)],
)
def test_shapes(shape, at_4, at_8):
    found = output(SHAPE | {"shape": shape}, [3.99, 4, 8, 12, 24.99, 25])
    assert found == approx([0, at_4, at_8, 1, 1, 0])


def test_a_makers_table_is_interpolated_and_gives_nothing_outside():
    assert output(TABLE, [2.9, 3, 4, 21, 21.1]) == approx([0, 0.01, 0.08, 1, 0])


def test_a_table_from_a_file(tmp_path):
    (tmp_path / "v.csv").write_text("Wind speed (km/h);Power (MW)\n18;0,5\n36;2,0\n72;2,0\n")
    assert output({"file": "v.csv"}, [5, 7.5, 15], folder=tmp_path) == approx([0.25, 0.625, 1])


def test_a_rotor():
    # ½ × 1.225 × 7,854 m² × 0.4 × 10³ = 1,924.2 kW
    assert output(ROTOR, [3, 10, 15, 26]) == approx([0, 1924.2 / 3000, 1, 0], rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "at_hub"),
    [
        ({}, 5 * 1.584893),
        ({"shear": None, "roughness": "0.1 m"}, 5 * 3 / 2),
        ({"shear": None, "measured_at": None, "hub_height": None}, 5),
    ],
)
def test_speed_is_lifted_to_the_hub(changes, at_hub):
    farm = read(Wind, changed(FARM, **changes))
    assert farm.per_unit(window()) == approx((at_hub / 12) ** 3, rel=1e-6)


def test_output_makes_the_weather_keys_idle():
    assert read(Wind, changed(FARM, speed=None, output=0.3)).per_unit(window()) == approx(0.3)


def test_the_real_year_of_skive(shared):
    year = window("2018-12-31 23:00", 8760)
    speed = {"file": "skive-wind.csv", "column": "wind_speed_10m", "unit": "m/s"}
    keys = changed(FARM, speed=speed, hub_height="55 m", shear=0.16)
    keys["curve"] = SHAPE | {"rated": "14 m/s"}
    farm = read(Wind, keys, on=year, folder=shared / "data")
    assert farm.per_unit(year).sum() * 51.5 == approx(111_260.54, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"speed": None}, ""),
        ({"output": 0.3}, "speed"),
        ({"curve": None}, "curve"),
        ({"shear": None}, "shear"),
        ({"hub_height": None}, "hub_height"),
        ({"roughness": "1 m"}, "roughness"),
        ({"shear": None, "roughness": "10 m"}, "roughness"),
        ({"curve": {}}, "curve"),
        ({"curve": changed(SHAPE, rated=None)}, "curve.rated"),
        ({"curve": SHAPE | {"rated": "4 m/s"}}, "curve.rated"),
        ({"curve": SHAPE | {"cut_out": "0 m/s"}}, "curve.cut_out"),
        ({"curve": TABLE | {"speed": [3, 10, 5, 21]}}, "curve.speed"),
        ({"curve": TABLE | {"speed": [3, 5]}}, "curve.speed"),
        ({"curve": TABLE | {"power": [0, 0, 0, 0]}}, "curve.power"),
        ({"curve": TABLE | {"units": {"speed": "m/s"}}}, "curve.power"),
        ({"curve": TABLE | {"rated_power": "2 kW"}}, "curve.rated_power"),
        ({"curve": ROTOR | {"power_coefficient": 0.6}}, "curve.power_coefficient"),
        ({"curve": ROTOR | {"rated_power": "300 MW"}}, "curve.rated_power"),
        ({"curve": {"file": "absent.csv"}}, "curve.file"),
    ],
)
def test_bad_input_names_its_key(changes, key):
    assert list(problems(Wind, changed(FARM, **changes))) == [key]


def test_thin_air_delays_full_power_and_not_the_shutdown():
    thin = {"air_density": f"{1.225 * 0.8**3} kg/m3"}  # as if the wind were a fifth slower
    assert output(TABLE | thin, [3.7, 5, 12.5, 21, 21.1]) == approx([0, 0.08, 1, 1, 0])
    assert output(SHAPE | thin, [10, 15, 25]) == approx([8 / 27, 1, 0])
    assert output(ROTOR | thin, [10]) == approx([1924.2 * 0.8**3 / 3000], rel=1e-4)
    dense = {"air_density": f"{1.225 * 1.05**3} kg/m3"}
    assert output(TABLE | dense, [4, 21]) == approx([(20 + 140 * 1.2) / 2000, 1])


def test_a_constant_speed_and_air_in_the_wrong_unit_are_doubted():
    assert "mean `speed`" in read(Wind, FARM).warnings[0]
    hourly = FARM | {"speed": {"daily": list(range(24)), "unit": "m/s"}}
    assert not read(Wind, hourly).warnings
    assert "kg/m³" in read(Wind, hourly | {"curve": SHAPE | {"air_density": "1 g/m3"}}).warnings[0]
