"""On the plant of one day: 87,600 kg a year for ten years, with no discounting."""

import numpy as np
import pytest
from pytest import approx

import bilevel
from outer_planning.finance.costs import Lives
from tests.cases import DAY, YEAR_PROFIT, by_hour, metrics, write

KG = 87_600
AGEING = {
    "electrolyser.ageing": {"per_1000_hours": "0.2 %"},
    "electrolyser.size": "1.5 MW",
    "electrolyser.cost.life_hours": "12000 h",
    "electrolyser.cost.replacement": "10 %",
}


def run(folder, overrides=None, text=DAY):
    return bilevel.dispatch(bilevel.load_case(write(folder, text), overrides))


def phase(year, overrides, name="late"):
    return {f"phases.{name}": {"from_year": year, **overrides}}


def by_year(result, entry):
    flows = result.cash_flows
    return flows[flows["entry"] == entry].groupby("year")["amount"].sum().to_dict()


@pytest.mark.parametrize("year", [1, 4])
@pytest.mark.parametrize("more", [{}, AGEING | {"finance.salvage": True}])
def test_a_phase_that_changes_nothing_equals_the_plain_run(tmp_path, year, more):
    plain, phased = metrics(tmp_path, more), metrics(tmp_path, more | phase(year, {}))
    # With ageing, the ages are spaced within each phase, and the first's own hours are shown.
    keys, error = (("npv", "lcoh"), 2e-3) if more and year > 1 else (plain, 1e-12)
    assert phased.keys() == plain.keys()
    assert [phased[k] or 0 for k in keys] == approx([plain[k] or 0 for k in keys], rel=error)


def test_overrides_hold_from_their_year_on_and_add_up(tmp_path):
    text = f"""{DAY}
[phases.flat]
from_year = 8
grid.price = "20 EUR/MWh"

[phases.cheap]
from_year = 5
"hydrogen.price" = "3 EUR/kg"
"electrolyser.cost.fixed" = "1 %/year"
"""
    result = run(tmp_path, text=text)
    earned = 4 * YEAR_PROFIT + 3 * KG * (3 - 0.5) + 3 * KG * (3 - 1) - 6 * 10_000
    assert result.metrics["npv"] == approx(earned - 1e6)
    assert result.metrics["operating_profit"] == approx(YEAR_PROFIT)
    assert result.phases["last_year"].tolist() == [4, 7, 10]
    assert run(tmp_path, {"phases.flat.grid.price": "10 EUR/MWh"}, text).metrics["npv"] == approx(
        earned - 1e6 + 3 * KG * 0.5
    )


def test_the_plant_is_operated_again_in_each_phase(tmp_path):
    turned = phase(6, {"grid.price": by_hour([100] * 12 + [10] * 12, "EUR/MWh")})
    assert metrics(tmp_path, turned)["npv"] == approx(10 * YEAR_PROFIT - 1e6)


def test_a_farm_leaves_and_a_buyer_comes(tmp_path):
    wind = {"size": "1 MW", "output": 0.5, "cost": {"fixed": "10 EUR/kW/year"}}
    buyers = [
        {"name": "first", "demand": "10 kg/h", "price": "4 EUR/kg"},
        {"name": "second", "demand": "5 kg/h", "price": "6 EUR/kg", "enabled": False},
    ]
    change = {"wind.enabled": False, "first.enabled": False, "second.enabled": True}
    case = {"wind": wind, "hydrogen": buyers, "grid.export_limit": "0 kW"}
    result = run(tmp_path, case | phase(7, change))
    assert by_year(result, "fixed") == approx(dict.fromkeys(range(1, 7), -10_000))
    late = KG / 2 * (6 - 0.5)
    assert result.metrics["npv"] == approx(6 * (4 * KG - 10_000) + 4 * late - 1e6)
    split = result.metrics["first_lcoh"] * 6 * KG + result.metrics["second_lcoh"] * 2 * KG
    assert split == approx(result.metrics["npc"])


def test_phases_hold_in_each_future(tmp_path):
    futures = {"futures": {"usual": {}, "dear": {"hydrogen.price": "5 EUR/kg"}}}
    found = metrics(tmp_path, futures | phase(4, {"hydrogen.price": "4 EUR/kg"}))
    assert found["npv_worst"] == approx(10 * YEAR_PROFIT - 1e6)
    assert found["npv_best"] - found["npv_worst"] == approx(3 * KG)


def test_wear_adds_up_over_the_phases(tmp_path):
    # It is on all day until year 3, which uses 0.876 of a life, and 12 hours a day from then.
    always = {"electrolyser.size": "500 kW", "electrolyser.cost.life_hours": "30000 h"}
    halved = phase(4, {"hydrogen.demand": "5 kg/h"})
    result = run(tmp_path, always | halved)
    assert result.metrics["electrolyser_life_years"] == approx(3 + 3720 / 4380)
    assert by_year(result, "replacement") == approx({4: -500_000})


def test_lives_under_uneven_wear():
    lives = Lives.worn(4.0, np.array([2.5, 0.25, 0.0, 0.0, 0.0, 0.5]))
    assert lives.replaced == approx([0.4, 0.8, 4.8])  # twice by wear, and once by the calendar
    assert (lives.first, lives.left) == approx((0.4, 0.5))


def test_a_design_must_be_feasible_in_each_phase(tmp_path):
    with pytest.raises(bilevel.InfeasibleError, match=r"From year 6 \(late\)"):
        run(tmp_path, phase(6, {"hydrogen.demand": "30 kg/h"}))


@pytest.mark.parametrize(
    ("year", "overrides", "said"),
    [
        (11, {}, "phases.late.from_year +is 11, and must be a year of the project, from 1 to 10"),
        (0, {}, "phases.late.from_year"),
        (5, {"tank.size": "500 kg"}, "phases.late.tank.size +changes a size"),
        (5, {"battery.size": "1 MWh"}, "phases.late.battery.size +adds a component"),
        (
            5,
            {"electrolyser.cost.capital": "9 EUR/kW"},
            "late.electrolyser.cost.capital +is settled",
        ),
        (5, {"finance.discount_rate": 0.1}, "phases.late.finance.discount_rate +holds for"),
        (5, {"finance.support": {"price": "1 EUR/kg", "years": 3}}, "years +ends before the phase"),
        (5, {"plan.seed": 3}, "phases.late.plan.seed +holds for"),
        (5, {"grid.prize": "1 EUR/MWh"}, r"(?s)in phases.late.*grid.prize.*Did you mean price"),
    ],
)
def test_a_bad_phase_names_its_key(tmp_path, year, overrides, said):
    with pytest.raises(bilevel.CaseError, match=said):
        run(tmp_path, phase(year, overrides))


@pytest.mark.parametrize("change", [{"grid.size": None}, {"battery.c_rate": 2}])
def test_a_phase_cannot_lift_a_limit_by_dropping_its_size(tmp_path, change):
    sizes = {"grid.size": "1 MW", "battery": {"size": "1 MWh", "power": "100 kW"}}
    with pytest.raises(bilevel.CaseError, match=r"phases.late.(grid|battery.power).size +is drop"):
        run(tmp_path, sizes | phase(5, change))


def test_a_phase_that_drops_a_ppa_is_told_that_the_farm_stays(tmp_path):
    def warned(change):
        wind = {"wind": {"size": "1 MW", "output": 0.5, "ppa": {"price": "50 EUR/MWh"}}}
        case = bilevel.load_case(write(tmp_path), wind | phase(5, change))
        return any("wind.enabled = false" in each for each in case.about.warnings)

    assert warned({"wind.ppa": None}) and not warned({"wind.enabled": False})


def test_support_on_renewable_fuel_steers_the_plant_and_pays_for_what_qualifies(tmp_path):
    # Wind blows only in the dear hours. A kg made from it forgoes 5 EUR, against 0.5 from the grid.
    site = {
        "wind": {"size": "1 MW", "output": {"daily": [0] * 12 + [1] * 12}},
        "grid.co2": "300 g/kWh",
        "renewable_fuel": {"low_price": "0 EUR/MWh"},
        "finance.support": {"price": "6 EUR/kg", "years": 4, "on": "renewable_fuel"},
    }
    result = run(tmp_path, site)
    assert by_year(result, "support") == approx(dict.fromkeys(range(1, 5), 6 * KG))
    assert result.phases["renewable_fuel_share"].tolist() == approx([1, 0])
    assert by_year(run(tmp_path, site | {"finance.support.price": "4 EUR/kg"}), "support") == {}


def test_support_is_not_paid_on_green_kg_that_fail_the_co2_limit(tmp_path):
    site = {
        "wind": {"size": "250 kW", "output": 1},
        "grid": {"price": "50 EUR/MWh", "co2": "700 g/kWh"},
        "electrolyser.size": "500 kW",
        "renewable_fuel": {},
        "finance.support": {"price": "3 EUR/kg", "years": 4, "on": "renewable_fuel"},
    }
    result = run(tmp_path, site)
    assert by_year(result, "support") == {}
    assert any("counted on support for 43,800 kg" in each for each in result.warnings)


def test_a_plant_whose_price_is_under_its_running_cost_stops_with_its_support(tmp_path):
    # A kg costs 2.5 EUR and sells for 2. The stack outlasts the project, as it then stands still.
    site = {
        "grid.price": "50 EUR/MWh",
        "hydrogen": {"price": "2 EUR/kg"},
        "finance.support": {"price": "3 EUR/kg", "years": 4},
        "electrolyser.cost.life_hours": "40000 h",
    }
    result = run(tmp_path, site)
    assert by_year(result, "hydrogen_sales") == approx(dict.fromkeys(range(1, 5), 4 * KG))
    assert result.metrics["npv"] == approx(4 * 2 * KG * 2.5 - 1e6)


def test_a_ppa_ends(tmp_path):
    wind = {"size": "1 MW", "output": 0.5, "ppa": {"price": "20 EUR/MWh", "on_site": True}}
    site = {"wind": wind, "grid.export_limit": "0 kW"}
    result = run(tmp_path, site | phase(4, {"wind.enabled": False}))
    assert by_year(result, "ppa") == approx(dict.fromkeys(range(1, 4), -4380 * 20))
    assert by_year(result, "purchases") == approx(dict.fromkeys(range(4, 11), -0.5 * KG))


def test_the_optimiser_spares_the_stack_once_it_pays_for_wear(tmp_path):
    # Stopping in every other hour saves 10 EUR a time, and a start costs 250 EUR of the stack.
    wear = {
        "grid.price": by_hour([10, 40] * 12, "EUR/MWh"),
        "electrolyser.min_load": 0.4,
        "electrolyser.cost.life_starts": 2000,
        "electrolyser.cost.replacement": "50 %",
    }
    blind, seeing = run(tmp_path, wear), run(tmp_path, wear | {"operation.count_wear": True})
    assert blind.metrics["electrolyser_starts"] == approx(11 * 365)
    assert "at 0.498 years, with 4,380 running hours and 4,015 starts a year" in blind.notes[0]
    assert any("count_wear" in warning for warning in blind.warnings)
    assert seeing.metrics["electrolyser_starts"] == 0 and not seeing.warnings


def test_wear_that_the_optimiser_sees_is_paid_once(tmp_path):
    wear = {"electrolyser.cost.life_hours": "20000 h", "electrolyser.cost.replacement": "10 %"}
    found = metrics(tmp_path, wear | {"operation.count_wear": True})
    assert found["operating_profit"] == approx(YEAR_PROFIT)
    assert found["objective"] == approx(YEAR_PROFIT / 365 - 12 * 5)
    assert found["npv"] == approx(10 * YEAR_PROFIT - 1e6 - 2 * 100_000)


@pytest.mark.parametrize(("capital", "cycles"), [(80, 365), (100, 0)])
def test_a_battery_cycles_only_where_the_spread_pays_for_its_wear(tmp_path, capital, cycles):
    # Each kWh moved to the afternoon earns 0.09 EUR, and wears a thousandth of a kWh of battery.
    cost = {"capital": f"{capital} EUR/kWh", "life_cycles": 1000}
    battery = {"battery": {"size": "100 kWh", "start": 0, "cost": cost}}
    found = metrics(tmp_path, battery | {"operation.count_wear": True})
    assert found["battery_cycles"] == approx(cycles)
