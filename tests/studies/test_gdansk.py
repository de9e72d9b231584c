"""Against Łukasik, Jewartowski and Wajs (2023)."""

import pytest
from pytest import approx

import bilevel
from tests.studies.small_search import best

PUBLISHED_NPC = {1: 56.85, 2: -7.49, 3: 24.36, 4: -36.47, 5: 20.28, 6: 18.79}


@pytest.fixture(scope="module")
def gdansk():
    return bilevel.load_case("gdansk")


@pytest.fixture(scope="module")
def runs(gdansk):
    cases = {n: gdansk.with_overrides(scenarios=f"variant_{n}") for n in PUBLISHED_NPC}
    return {n: bilevel.dispatch(case) for n, case in cases.items()}


def test_the_series_are_calibrated(gdansk, runs):
    load = runs[1].schedule["load_kw"]
    assert (load.sum(), load.max(), load.min()) == approx((8_987_000, 2000, 356.8), rel=1e-4)
    friday, saturday = (load.to_numpy().reshape(-1, 24)[day::7].mean() for day in (0, 1))
    assert saturday / friday == approx(0.8, abs=0.01)
    assert runs[5].metrics["wind_mwh"] == approx(17_471, abs=2)
    assert runs[5].metrics["deficit_mwh"] == approx(2110.32, abs=2)
    assert gdansk.study.template.base.named["pv"].output.sum() == approx(1110, abs=1)


def test_the_derating_is_the_product_of_the_papers_losses(gdansk):
    losses = 0.99 * 0.98 * 0.995 * 0.98 * 0.96 * 0.95 * 0.95
    assert gdansk.tables.pv[0].derating == approx(losses, abs=5e-6)


def test_the_grid_alone(runs):
    assert runs[1].metrics["npc"] == approx(57.05e6, abs=5e3)
    assert runs[1].metrics["co2_t"] == approx(6273, abs=0.5)


@pytest.mark.parametrize(
    ("variant", "capital", "kw"), [(5, 13_575_889, 79.2), (6, 13_363_145, 61.6)]
)
def test_capital_and_compressor(runs, variant, capital, kw):
    metrics = runs[variant].metrics
    assert metrics["compressor_kw"] == approx(kw, abs=0.05)
    assert metrics["capital"] - 1208 * metrics["compressor_kw"] == approx(capital, abs=0.5)


def test_with_hydrogen_only_the_compressor_buys_power(runs):
    metrics = runs[5].metrics
    assert metrics["import_mwh"] == approx(metrics["compressor_mwh"])
    assert 0 < metrics["compressor_mwh"] * 1000 / metrics["produced_kg"] < 2.113
    assert metrics["fuel_cell_kg"] / metrics["fuel_cell_mwh"] == approx(124_509 / 2110.32, rel=1e-5)


@pytest.mark.parametrize("variant", [2, 3, 4, 6])
def test_only_the_mix_of_variant_4_earns_the_hybrid_price(runs, variant):
    by_share = (17_471 * 54.74 + 324 * 70.07) / (17_471 + 324)
    expected = {2: 54.74, 3: 70.07, 4: 89.77, 6: by_share}[variant]
    assert runs[variant].schedule["sell_price_per_mwh"].to_numpy() == approx(expected, abs=0.01)


def test_the_variants_rank_as_published(runs):
    ranked = sorted(runs, key=lambda n: runs[n].metrics["npc"])
    assert ranked == sorted(PUBLISHED_NPC, key=PUBLISHED_NPC.get)


@pytest.mark.parametrize("variant", [5, 6])
def test_the_fuel_cells_hours_for_the_reserve_close_most_of_the_gap(gdansk, runs, variant):
    reported = {"operation.operating_reserve.spinning": False}
    without = bilevel.dispatch(gdansk.with_overrides(reported, f"variant_{variant}"))
    miss, before = (
        PUBLISHED_NPC[variant] - r.metrics["npc"] / 1e6 for r in (runs[variant], without)
    )
    assert 0 < miss < before / 2


def test_an_optimiser_warns_that_it_holds_no_spinning_reserve(gdansk):
    warnings = gdansk.with_overrides({"operation.objective": "profit"}).about.warnings
    assert any("spinning has no effect" in each for each in warnings)


def test_the_two_rates_average_as_the_paper_says(gdansk):
    run = bilevel.dispatch(gdansk.with_overrides(scenarios=["variant_1", "two_rate_tariff"]))
    assert run.schedule["buy_price_per_mwh"].mean() == approx(253.54, abs=0.03)


def test_cheaper_hydrogen_equipment_scales_its_capital(gdansk, runs):
    cheap = bilevel.dispatch(gdansk.with_overrides(scenarios="hydrogen_at_40")).metrics["capital"]
    hydrogen = 1575 * 1269 + 6000 * 490 + 2200 * 1117 + 61.6 * 1208
    assert runs[6].metrics["capital"] - cheap == approx(0.6 * hydrogen, rel=1e-3)


def test_the_best_mix_under_the_cap_is_near_the_published_one(gdansk, runs):
    found = best(gdansk.with_overrides(scenarios="variant_4"), "npc")
    assert found["wind_kw"] == 8000
    assert found["pv_kw"] == approx(2535, rel=0.1)
    assert found["capital"] <= 13.58e6
    assert found["npc"] <= runs[4].metrics["npc"]
