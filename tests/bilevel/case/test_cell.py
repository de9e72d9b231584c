import pytest
from pytest import approx

import bilevel
from bilevel.case.components.cell import Cell
from tests.bilevel.case.tables import changed, problems, read
from tests.cases import write

POINTS = {
    "current_density": [0.1, 0.2, 0.3, 0.4],
    "voltage": [1.62, 1.70, 1.755, 1.80],
    "temperature": "75 degC",
    "units": {"current_density": "A/cm2", "voltage": "V"},
}


def test_the_default_cell_in_three_pieces():
    found = read(Cell, {"pieces": 3}).linearised(0.2)
    assert 0.2 / found.curve.flows[0] == approx(47.98, abs=0.005)
    assert 1 / found.curve.rated_flow == approx(55.36, abs=0.005)
    assert len(found.curve.loads) == 4
    assert found.error < 0.005
    assert found.fit_rms is None


def test_a_cell_may_run_from_no_load_or_only_at_full_load():
    assert read(Cell, {}).linearised(0.0).curve.flows[0] == 0
    assert read(Cell, {}).linearised(1.0).curve.loads == (1.0,)


def test_a_parameter_is_overridden():
    curve = read(Cell, {"faraday_f2": 0.49, "gap": "5.93 mm"}).linearised(0.2).curve
    assert 1 / curve.rated_flow == approx(2 * 55.36, abs=0.01)


def test_a_fit_to_listed_points_gives_their_energy_per_kg():
    # A kg takes 26.590 kAh, at 1.80 V and a Faraday efficiency of 0.9785.
    found = read(Cell, {"measured": POINTS}).linearised(0.2)
    assert 1 / found.curve.rated_flow == approx(26.590 * 1.80 / 0.9785, rel=1e-3)
    assert found.fit_rms < 0.002


def test_a_fit_to_the_file_behind_the_defaults_returns_to_them(shared):
    measured = {"file": "sanchez-2018-polarisation.csv", "pressure": "7 bar"}
    found = read(Cell, {"measured": measured}, folder=shared / "data").linearised(0.2)
    assert 0 < found.fit_rms < 0.0053
    assert 1 / found.curve.rated_flow == approx(55.36, abs=0.15)


def test_a_default_written_beside_the_points_is_another_study(tmp_path):
    def fingerprint(**given):
        cell = {"electrolyser.cell": {"measured": POINTS, **given}, "electrolyser.min_load": 0.2}
        return bilevel.load_case(write(tmp_path), cell).fingerprint

    assert fingerprint() == fingerprint() != fingerprint(gap="0.00593 m")


def test_a_given_parameter_is_left_out_of_the_fit():
    # At 0.4 A/cm², 5 cm of lye alone takes 1.5 V.
    with pytest.raises(ValueError, match="best fit misses"):
        read(Cell, {"measured": POINTS, "gap": "5 cm"}).linearised(0.2)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"pieces": 0}, "pieces"),
        ({"temperature": "75 K"}, "temperature"),
        ({"pressure": "0.1 bar"}, "pressure"),
        ({"measured": POINTS | {"voltage": [19, 20, 21, 22]}}, "measured.voltage"),
        ({"measured": POINTS | {"voltage": [1.7]}}, "measured.voltage"),
        ({"measured": POINTS | {"current_density": [0, 1, 2, 3]}}, "measured.current_density"),
        ({"measured": changed(POINTS, temperature=None)}, "measured.temperature"),
    ],
)
def test_bad_input_names_its_key(keys, key):
    assert list(problems(Cell, keys)) == [key]
