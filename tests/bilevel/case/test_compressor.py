import pytest
from pytest import approx

from bilevel.case.components.compressor import CompressorTable
from tests.bilevel.case.tables import changed, problems, read

ONE_STAGE = {"inlet_pressure": "30 bar", "outlet_pressure": "20 MPa"}


def test_energy_is_given_or_worked_out():
    assert read(CompressorTable, {"energy": "3.6 MJ/kg"}).kwh_per_kg == approx(1)
    assert read(CompressorTable, ONE_STAGE).kwh_per_kg == approx(1.235, abs=5e-4)
    assert read(CompressorTable, ONE_STAGE).kwh_per_kg_by_level == ()


def test_an_ideal_gas_is_at_half_the_pressure_in_a_half_full_tank():
    keys = ONE_STAGE | {"outlet_pressure": "400 bar", "follows_tank": True}
    by_level = read(CompressorTable, keys).kwh_per_kg_by_level
    assert (by_level[0], by_level[len(by_level) // 2]) == approx((0, 1.235), abs=5e-4)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({}, "energy"),
        ({"energy": "1 kWh/kg", "follows_tank": True}, "follows_tank"),
        (changed(ONE_STAGE, inlet_pressure=None), "inlet_pressure"),
        (ONE_STAGE | {"outlet_pressure": "20 bar"}, "outlet_pressure"),
        (ONE_STAGE | {"temperature": "25 K"}, "temperature"),
        (ONE_STAGE | {"isentropic_efficiency": 70}, "isentropic_efficiency"),
    ],
)
def test_bad_input_names_its_key(keys, key):
    assert list(problems(CompressorTable, keys)) == [key]
