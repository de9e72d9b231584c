"""Contracts and machines in exact co-design. See `DAY` for the reasoning that these share."""

import pytest
from pytest import approx

import bilevel
from inner_ops.errors import SetupError
from outer_planning.exact.measures import Measures
from tests.cases import by_hour
from tests.outer_planning.exact.exact_cases import (
    MORNING,
    SAVING,
    SELL_ALL,
    STEADY,
    day,
    hoogeveen,
    optimum,
)

NO_TANK = {"tank.size": "0 kg"}


def unit(name, kwh_per_kg, capital):
    size, cost = {"min": "0 kW", "max": "2 MW"}, {"capital": f"{capital} EUR/kW"}
    return {"name": name, "size": size, "curve": {"kwh_per_kg": kwh_per_kg}, "cost": cost}


@pytest.mark.parametrize(
    ("changes", "sizes", "npc"),
    [
        pytest.param(
            {"grid.size": {"min": "0 kW", "max": "5 MW"}, "grid.cost.capital": "200 EUR/kW"},
            {"grid_kw": 1000},
            STEADY - 500 * SAVING + 1000 * 200,
            id="a connection that pays",
        ),
        pytest.param(
            {"grid.peak_charge": {"price": "1 EUR/kW", "per": "day"}},
            {"electrolyser_kw": 500},
            STEADY + 500 * 365,
            id="a peak that costs more than it saves",
        ),
        pytest.param(
            {"tank.max_outflow": "4 kg/h"},
            {"electrolyser_kw": 700},
            STEADY - 200 * SAVING,
            id="a slow tank",
        ),
        pytest.param(
            # 120 kg out take 150 in, so the morning makes 270 kg.
            {"tank.efficiency": 0.8},
            {"electrolyser_kw": 1125, "tank_kg": 120},
            1125 * (100 + MORNING) + 12_000,
            id="a tank that loses",
        ),
        pytest.param(
            NO_TANK | {"hydrogen.shortfall_price": "2 EUR/kg"},
            {"electrolyser_kw": 500},
            500 * (100 + MORNING) + 120 * 2 * 365,
            id="a shortfall that is cheaper than the afternoon",
        ),
        pytest.param(
            NO_TANK | {"hydrogen": {"quota": {"per": "day", "min": "240 kg"}}},
            {"electrolyser_kw": 1000},
            1000 * (100 + MORNING),
            id="a quota",
        ),
        pytest.param(
            # Each kW costs 0.05 for all 24 hours, against 0.11 for 12. The afternoon takes it all.
            NO_TANK
            | {"grid.export_limit": "0 kW"}
            | {"wind": {"size": {"min": "0 kW", "max": "2 MW"}, "output": 1.0}}
            | {"wind.ppa": {"price": "0.05 EUR/kWh", "on_site": True}},
            {"wind_kw": 500},
            50_000 + 500 * 0.05 * 8760,
            id="a PPA",
        ),
        pytest.param(
            # At all hours a kg/h costs 50 * (100 + 481.8) or 40 * (200 + 481.8).
            NO_TANK | {"electrolyser": [unit("alkaline", 50, 100), unit("pem", 40, 200)]},
            {"alkaline_kw": 0, "pem_kw": 400},
            400 * (200 + 481.8),
            id="two electrolysers",
        ),
        pytest.param(
            {"electrolyser.stacks": 4, "electrolyser.availability": 0.8},
            {"electrolyser_kw": 1250},
            STEADY - 500 * SAVING + 250 * 100,
            id="stacks that are not all available",
        ),
        pytest.param(
            {"electrolyser.heat": {"share": 0.2, "price": "0.01 EUR/kWh"}}
            | {"electrolyser.oxygen": {"price": "0.01 EUR/kg"}},
            {"electrolyser_kw": 1000},
            STEADY - 500 * SAVING - 87_600 * 0.01 * (50 * 0.2 + 7.937),
            id="heat and oxygen",
        ),
        pytest.param(
            # Moving a kW takes 12 kWh at 1 EUR and a kW at 10, against 124 for hydrogen.
            NO_TANK
            | {"grid.export_limit": "0 kW"}
            | {"battery.size": {"min": "0 kWh", "max": "50 MWh"}, "battery.start": "free"}
            | {"battery.cost.capital": "1 EUR/kWh"}
            | {"battery.power.size": {"min": "0 kW", "max": "2 MW"}}
            | {"battery.power.cost.capital": "10 EUR/kW"},
            {"battery_kwh": 6000, "battery_power_kw": 500},
            STEADY - 500 * (394.2 - 22),
            id="a battery whose power is a size",
        ),
    ],
)
def test_sizes_and_cost_on_paper(tmp_path, changes, sizes, npc):
    best = optimum(day(tmp_path, changes))
    assert {key: best.design[key] for key in sizes} == approx(sizes)
    assert (best.evaluation.metrics["npc"], best.bound) == approx((npc, npc))
    assert best.evaluation.status == "ok"


def test_the_compressor_follows_both_electrolysers(tmp_path):
    units = [unit("alkaline", 50, 100) | {"size": "200 kW"}, unit("pem", 50, 100)]
    compressor = {"energy": "0 kWh/kg", "cost": {"capital": "30 EUR/kW"}}
    best = optimum(day(tmp_path, {"electrolyser": units, "compressor": compressor}))
    assert best.design["pem_kw"] == approx(800)
    assert best.bound == approx(best.evaluation.metrics["npc"])


@pytest.mark.parametrize(("min_load", "tank_kg", "size"), [(0.0, 0, 200), (1.0, 120, 100)])
def test_a_flexible_loop_needs_no_tank(tmp_path, min_load, tank_kg, size):
    loop = {"name": "ammonia", "size": {"min": "0 kg/h", "max": "900 kg/h"}, "min_load": min_load}
    loop |= {"hydrogen": "0.1 kg/kg", "quota": {"per": "day", "min": "2400 kg"}}
    loop |= {"cost": {"capital": "10 EUR/(kg/h)"}}
    best = optimum(day(tmp_path, {"hydrogen.demand": "0 kg/h", "synthesis": loop}))
    assert best.design == approx(
        {"electrolyser_kw": 1000, "tank_kg": tank_kg, "ammonia_kg_per_h": size}
    )


@pytest.mark.parametrize("size", [{"min": "0 kW", "max": "2 MW"}, "2 MW"])
@pytest.mark.parametrize(("capital", "hours"), [(100, 12), (1000, 24)])
def test_the_least_lcoh_chooses_how_much_to_make(tmp_path, size, capital, hours):
    """The afternoon's 5 EUR/kg lowers the mean only where the morning alone costs more."""
    changes = {"electrolyser.size": size, "electrolyser.cost.capital": f"{capital} EUR/kW"}
    best = optimum(day(tmp_path, SELL_ALL | changes))
    power = MORNING if hours == 12 else 11 * MORNING
    assert best.evaluation.metrics["lcoh"] == approx((capital + power) / (hours * 365 / 50))
    assert best.design["electrolyser_kw"] == approx(2000)
    assert best.gap < 1e-6


def test_a_plant_that_earns_without_hydrogen_has_no_least_lcoh(tmp_path):
    wind = {"size": "1 MW", "output": 1.0}
    with pytest.raises(SetupError, match="lcoh has no least value"):
        optimum(day(tmp_path, SELL_ALL | {"wind": wind}))


def test_a_least_export_is_not_met_by_buying_and_selling_at_once(tmp_path):
    wind = {"size": {"min": "0 kW", "max": "9 MW"}, "output": 1.0}
    wind["cost"] = {"capital": "9000 EUR/kW"}
    changes = NO_TANK | {"wind": wind, "plan.limits": {"export_mwh": {"min": 876}}}
    assert optimum(day(tmp_path, changes)).design["wind_kw"] == approx(600)


def test_every_linear_metric_equals_the_audited_one():
    fuel_cell = {"size": {"min": "0 kW", "max": "100 kW"}, "tank": "heating_tank"}
    fuel_cell |= {"curve": {"lhv": 0.5}, "cost": {"capital": "300 EUR/kW"}}
    diesel = {"size": "3 kW", "fuel": {"slope": "0.3 L/kWh", "price": "0.1 EUR/L"}}
    changes = {
        "fuel_cell": fuel_cell,
        "diesel": diesel,
        "battery.size": "20 kWh",
        "grid.import_limit": "2 kW",
        "grid.export_limit": "20 kW",
        "grid.sell_price": by_hour([0.01] * 24, "EUR/kWh"),
        "finance.grant": "10 %",
        "finance.escalation.power": "2 %",
        "plan.limits": {},
    }
    case = hoogeveen(changes, days=2)
    best, measures = optimum(case), Measures(case.study)
    schedule = best.solution(case.study.plant(best.design)).schedule
    audited = best.evaluation.metrics | best.design

    def value(total):
        owning = (total.per_unit.get(s.component, 0) * best.design[s.key] for s in measures.free)
        return schedule.value(total.terms) + sum(owning) + total.constant

    linear = {name: value(m.amount) / value(m.per) for name, m in measures.table.items()}
    assert linear == approx({name: audited[name] for name in linear}, rel=1e-6, abs=1e-5)
    assert min(audited[f"{name}_mwh"] for name in ("fuel_cell", "diesel", "battery")) > 0
    assert audited["fuel_cell_mwh"] == approx(audited["fuel_cell_kg"] * 33.33 * 0.5e-3, rel=1e-3)


@pytest.mark.parametrize(
    ("matching", "lcoh", "sizes"),
    [
        ("yearly", 4.549936, [0, 42_887, 5000, 0]),
        ("monthly", 5.672857, [21_536, 6915, 5112, 271]),
        ("hourly", 7.682304, [19_122, 20_516, 11_934, 17_128]),
    ],
)
def test_the_cost_of_matching(shared, matching, lcoh, sizes):
    """The figures are those of a separate implementation, solved by HiGHS."""
    path = shared / "projects" / "matching.toml"
    best = optimum(bilevel.load_case(path, {"renewable_fuel.matching": matching}))
    assert best.evaluation.metrics["lcoh"] == approx(lcoh, rel=1e-6)
    keys = "wind_kw", "pv_kw", "electrolyser_kw", "tank_kg"
    assert [best.design[key] for key in keys] == approx(sizes, abs=1)


def test_the_least_lcoh_off_the_grid(shared):
    changes = {f"{name}.enabled": False for name in ("grid", "tank", "renewable_fuel")}
    changes |= {"wind.size": "100 MW", "electrolyser.size.max": "150 MW", "hydrogen": {}}
    best = optimum(bilevel.load_case(shared / "projects" / "matching.toml", changes))
    assert best.evaluation.metrics["lcoh"] == approx(6.275585, rel=1e-6)
    assert (best.design["pv_kw"], best.design["electrolyser_kw"]) == approx((1e5, 1e5))
