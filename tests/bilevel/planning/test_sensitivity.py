"""On the plant of one day: 87,600 kg a year for ten years, with no discounting."""

import json

import pytest
from pytest import approx

import bilevel
from tests.cases import YEAR_PROFIT, run, write

KG, NPV = 87_600, 10 * YEAR_PROFIT - 1e6


def moved(folder, vary=None, overrides=None, **more):
    return bilevel.sensitivity(bilevel.load_case(write(folder), overrides), vary, workers=1, **more)


def ends(result):
    return {row.key: (row.at_low, row.at_high) for row in result.swings.itertuples()}


def test_every_assumption_moves_by_a_fifth_and_the_folder_resumes(tmp_path):
    result = moved(tmp_path, out=tmp_path / "out")
    # With a fifth less hydrogen for each kWh, 3 MWh a day must be bought in the dear hours.
    assert ends(result) == {
        "electrolyser.yield": approx((NPV - 3650 * 300, NPV + 3650 * 20)),
        "hydrogen.price": approx((NPV - 8 * KG, NPV + 8 * KG)),
        "electrolyser.cost.capital": approx((NPV + 2e5, NPV - 2e5)),
        "grid.price": approx((NPV + KG, NPV - KG)),
    }
    assert list(ends(result))[:2] == ["hydrogen.price", "electrolyser.yield"]
    assert result.base == approx(NPV)
    loaded = bilevel.load_results(tmp_path / "out")
    assert loaded.to_json() == result.to_json()
    assert list(bilevel.figures(loaded)["tornado"].layout.yaxis.ticktext)[-1] == "hydrogen.price"
    arguments = "--vary", "grid.price", "--metric", "lcoh", "--workers", 1, "--json"
    again = run("sensitivity", tmp_path / "plant.toml", "--out", tmp_path / "out", *arguments)
    printed = json.loads(again.stdout)
    assert (printed["reused"], printed["rows"][0]["swing"]) == (3, approx(0.2))


def test_a_factor_reaches_every_phase_and_future_and_a_failure_is_shown(tmp_path):
    overrides = {
        "phases.late": {"from_year": 6, "hydrogen.price": "2 EUR/kg"},
        "futures": {"usual": {}, "dear": {"hydrogen.price": "8 EUR/kg"}},
        "wind": {"name": "north", "size": "100 kW", "output": 0.5},
    }
    vary = {
        "hydrogen.price": ("0.5x", "2x"),
        "north.yield": None,
        "hydrogen.demand": ("5 kg/h", "50 kg/h"),
    }
    result = moved(tmp_path, vary, overrides, metric="npv_p10")
    sales, wind = 5 * KG * (8 + 2), 3650 * 12 * 0.05 * 110
    assert ends(result)["hydrogen.price"] == approx((result.base - sales / 2, result.base + sales))
    assert ends(result)["north.yield"] == approx((result.base - wind / 5, result.base + wind / 5))
    assert "With hydrogen.demand at 50 kg/h there is no result" in result._repr_html_()


@pytest.mark.parametrize(
    ("vary", "metric", "said"),
    [
        ({"grid.prize": None}, None, "Did you mean grid.price"),
        ({"grid.price": ["1x"]}, None, "needs two different values"),
        ({"grid.price": ["0x", "2x"]}, None, "a factor is from"),
        ({"tank.size": ["1 kg", "2 MW"]}, None, "tank.size"),
        (None, "nvp", "Did you mean npv"),
    ],
)
def test_bad_input_is_named(tmp_path, vary, metric, said):
    with pytest.raises(bilevel.CaseError, match=said):
        moved(tmp_path, vary, metric=metric)
