"""What the sliders do, and that what is copied from them gives the same result elsewhere."""

import json
import shlex
import shutil

import pytest
from pytest import approx

import bilevel
from bilevel.explore.opening import opened
from bilevel.explore.sliders import as_flags, as_scenario
from tests.cases import DAY, run, write

GRID = {"plan.method": "grid", "plan.points": 3, "plan.maximise": ["npv"]}


def explorer_of(source, *settings, scenarios=()):
    return opened(str(source), settings, scenarios, None).explorer


def test_each_size_and_price_has_a_slider_in_its_own_unit(tmp_path):
    sliders = explorer_of(write(tmp_path)).sliders
    assert {key: (s.label, s.low, s.value, s.high, s.unit) for key, s in sliders.items()} == {
        "electrolyser.size": ("Electrolyser", 500, 1000, 2000, "kW"),
        "tank.size": ("Tank", 0, 400, 800, "kg"),
        "grid.price.scale": ("Grid price", 0, 100, 300, "%"),
        "hydrogen.price": ("Hydrogen price", 0, 4, 12, "EUR/kg"),
        "electrolyser.cost.capital": ("Electrolyser CAPEX", 0, 1000, 3000, "EUR/kW"),
        "finance.discount_rate": ("Discount rate", 0, 0, 10, "%"),
    }


def test_prices_move_the_profit_as_on_paper(tmp_path):
    # All 240 kg are made in the morning, now at 3 × 0.5 EUR/kg, and sold at 6 EUR/kg.
    explorer = explorer_of(write(tmp_path), "grid.price.scale=2")
    moved = explorer.checked({"grid.price.scale": 150, "hydrogen.price": 6})
    assert explorer.run(moved).metrics["operating_profit"] == approx(365 * 240 * (6 - 1.5))


@pytest.mark.parametrize("name", ["skive", "froan", "gdansk"])
def test_the_copied_flags_and_scenario_give_the_pages_result(name, tmp_path):
    start = bilevel.load_case(name).window.local[0]
    explorer = explorer_of(name, f"time.end={start.year}-01-04")
    values = {k: s.low + 0.62 * (s.high - s.low) for k, s in explorer.sliders.items()}
    shown, settings = explorer.run(values), explorer.settings(values)
    by_flags = json.loads(
        run("dispatch", name, *shlex.split(as_flags(settings, [])), "--json").stdout
    )
    text = explorer.case.raw.path.read_text("utf-8") + as_scenario(settings, [])
    by_scenario = bilevel.dispatch(bilevel.load_case(write(tmp_path, text), scenarios="what_if"))
    assert by_flags["design"] == approx(shown.design)
    assert by_flags["metrics"] == approx(shown.metrics, abs=1e-6)
    assert by_scenario.metrics == by_flags["metrics"]


def test_a_shell_takes_a_copied_flag_as_text():
    settings = {"hydrogen.price": "5 $/kg", "name": 'a "b" `c`', "tank.size": "3 t"}
    flags = as_flags(settings, ["green"])
    assert shlex.split(flags)[1::2] == ["green", *map("=".join, settings.items())]
    assert "'hydrogen.price=5 $/kg'" in flags
    assert '"tank.size=3 t"' in flags


def test_a_size_with_no_value_starts_midway_and_is_copied(tmp_path):
    explorer = explorer_of(write(tmp_path, DAY.replace('value = "1 MW"', 'step = "0.5 MW"')))
    assert explorer.settings(explorer.checked({})) == {"electrolyser.size": "1000 kW"}


def test_a_folder_gives_its_case_again_or_says_what_to_do(tmp_path):
    (home := tmp_path / "home").mkdir()
    rows = [f"2023-01-01 {hour:02}:00,{10 if hour < 12 else 100}" for hour in range(24)]
    write(home, "\n".join(["time,price [EUR/MWh]", *rows]), "prices.csv")
    lines = [line for line in DAY.splitlines() if "daily" not in line]
    path = write(home, "\n".join(lines).replace("[grid]", '[grid]\nprice.file = "./prices.csv"'))
    plan = bilevel.plan(bilevel.load_case(path, GRID), workers=1, out=tmp_path / "out")
    view = opened(str(tmp_path / "out"), (), (), None)
    assert view.explorer.case.about.fingerprint == plan.about.fingerprint
    assert view.plan.front.equals(plan.front)
    shutil.move(home, tmp_path / "moved")
    refused = run("explore", tmp_path / "out", "--no-browser")
    assert refused.exit_code == 2
    assert "--plan" in refused.stderr
    assert opened(str(tmp_path / "moved" / path.name), (), (), tmp_path / "out").plan
