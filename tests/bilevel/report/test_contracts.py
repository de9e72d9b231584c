"""What a user sees of contracts and machines, on two days that are solved on paper.

A 2 MW farm blows in the first half of each day. The site takes 1 MW of it through the grid, and
makes 240 kg. The other half is resold on the first day, and curtailed on the second, at a negative
price. The buyer is owed 300 kg a day, so 60 kg are short.
"""

import json

import numpy as np
import pytest
from pytest import approx

import bilevel
from tests.cases import run, write

PROJECT = f"""\
format = 1
currency = "EUR"
time = {{ start = 2023-01-31, end = 2023-02-02 }}
finance = {{ years = 10, discount_rate = 0.0 }}

[wind]
size = "2 MW"
output = {{ daily = {[1] * 12 + [0] * 12} }}
ppa = {{ price = "40 EUR/MWh" }}

[grid]
buy_price = "900 EUR/MWh"
sell_price = {{ unit = "EUR/MWh", monthly = {[[30] * 24] + [[-30] * 24] * 11} }}
peak_charge = {{ price = "1 EUR/kW", per = "month" }}

[electrolyser]
size = "1 MW"
stacks = 2
curve = {{ load = [0.5, 1], kwh_per_kg = 50 }}
cost = {{ capital = "100 EUR/kW" }}

[hydrogen]
name = "works"
price = "6 EUR/kg"
quota = {{ per = "day", min = "300 kg", max = "400 kg", shortfall_price = "1 EUR/kg" }}
"""
# 20 kg/h of hydrogen make 100 kg/h of ammonia: 1,200 kg a day, of the 1,500 that are owed.
AMMONIA = {
    "works.enabled": False,
    "synthesis": {
        "name": "ammonia",
        "size": "100 kg/h",
        "hydrogen": "0.2 kg/kg",
        "price": "1000 EUR/t",
        "quota": {"per": "day", "min": "1500 kg", "shortfall_price": "0.1 EUR/kg"},
    },
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write(tmp_path_factory.mktemp("project"), PROJECT)


@pytest.fixture(scope="module")
def result(path):
    return bilevel.dispatch(path)


def words(text):
    return " ".join(str(text).split())


def traces(result, name):
    return {trace.name: trace for trace in bilevel.figures(result)[name].data}


def test_the_summary_sets_delivery_against_contract_and_accounts_for_the_ppa(path):
    shown = words(run("dispatch", path).stdout)
    assert "Works 109.5 87.6 21.9" in shown  # 300, 240 and 60 kg a day, in t/year
    assert "8,760 MWh/year of wind paid for under its PPA, 25 % is resold and 25 % is curt" in shown
    assert "Peak import kW 1,000" in shown
    assert "takes the PPA as signed already" in shown


def test_each_period_is_drawn_over_its_own_days(result):
    drawn = traces(result, "periods works")
    heights = {name: trace.y[0] for name, trace in drawn.items()}
    assert heights == approx({"Delivered": 240, "Shortfall": 60, "Owed": 300, "Maximum": 400})
    (peak,) = traces(result, "periods grid").values()
    assert list(peak.y) == approx([1000, 1000])
    # The window has one day of each month.
    assert 2 * np.array(peak.offset) + peak.width == approx([86_400_000] * 2)


def test_a_missed_hour_shows_although_the_day_gets_all_that_it_is_owed(path):
    band = {"demand": "5 kg/h", "max_flow": "20 kg/h", "shortfall_price": "1 EUR/kg", "quota": None}
    result = bilevel.dispatch(bilevel.load_case(path, {f"works.{k}": v for k, v in band.items()}))
    heights = {name: trace.y[0] for name, trace in traces(result, "periods works").items()}
    assert heights == approx({"Delivered": 240, "Shortfall": 60, "Owed": 120, "Maximum": 480})


def test_a_quota_and_a_firm_demand_are_not_owed_twice(path):
    morning = {"unit": "kg/h", "daily": [20] * 6 + [0] * 18}
    case = bilevel.load_case(path, {"works.demand": morning, "works.max_flow": "30 kg/h"})
    assert bilevel.dispatch(case).metrics["works_owed_kg"] == approx(365 * 300)


def test_the_schedule_shows_the_ppa_the_peak_and_the_stacks(result):
    drawn = traces(result, "schedule")
    assert "Bought" not in drawn
    for name, by_day, by_night in (
        ("Wind (PPA)", 1000, 0),
        ("Peak", 1000, 1000),
        ("Stacks on", 2, 0),
    ):
        assert (drawn[name].y[0], drawn[name].y[12]) == approx((by_day, by_night)), name


def test_a_product_is_drawn_and_costed_by_the_tonne(path, tmp_path):
    result = bilevel.dispatch(bilevel.load_case(path, AMMONIA), out=tmp_path)
    assert traces(result, "schedule")["Ammonia made"].y[0] == approx(100)
    shown = words((tmp_path / "report.html").read_text("utf-8"))
    assert "109.5 t/year of the ammonia quota" in shown
    # The PPA, the resale, the peaks, the shortfall and a tenth of the capital, over 438 t a year.
    cost = 8760 * 40 - 2190 * 30 + 1000 * (365 / 31 + 365 / 28) / 2 + 10_950 + 10_000
    assert f"the cost of ammonia is {cost / 438:.1f} EUR/t" in shown


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("wind.ppa.on_site=false", "wind PPA through the grid"),
        ("wind.ppa.on_site=true", "wind PPA on the site"),
        ("grid.peak_charge.per=week", "pays 1 EUR/kW on each week's highest import"),
        ("works.quota.min=0.2 t", "at least 200 kg a day, or 1 EUR for each kg short"),
        ("electrolyser.stacks=3", "3 equal stacks"),
        ("electrolyser.min_up=120 min", "stays on for 2 h"),
        ("electrolyser.min_down=3 h", "stays off for 3 h"),
        ("electrolyser.start_time=15 min", "the energy of 0.25 h"),
        ("electrolyser.availability=0.9", "90 % of its size is available"),
        ('electrolyser.heat={share=0.2, price="20 EUR/MWh"}', "up to 20 % of its power as heat"),
        ('electrolyser.oxygen={price="20 EUR/t"}', "7.937 kg of oxygen"),
        ('tank={size="1 t", max_inflow="10 %/h"}', "fills by at most 10 % of its size an hour"),
        ('tank={size="1 t", max_outflow="2.4 t/day"}', "empties by at most 100 kg/h"),
        ('tank={size="1 t", efficiency=0.98, end="free"}', "98 % of its inflow may end at any"),
        ('synthesis={size="1 t/day", hydrogen="178 kg/t", ramp="20 %/h"}', "0.178 kg of hydrogen"),
    ],
)
def test_check_says_how_each_term_was_read(path, setting, said):
    assert said in words(run("check", path, "--set", setting).stdout)


def test_check_gives_the_terms_as_json_too(path):
    terms = json.loads(run("check", path, "--json").stdout)["terms"]
    assert terms["works"][-1] == "at most 400 kg a day"


def test_buyers_who_share_one_cost_get_no_table_of_it_beside_a_load(tmp_path):
    buyers = '[[hydrogen]]\nname = "spot"\nprice = "9 EUR/kg"\nmax_flow = "5 kg/h"\n[[hydrogen]]'
    case = write(tmp_path, PROJECT.replace("[hydrogen]", buyers))
    changes = "--set", "load.power=10 kW", "--set", "works.quota.shortfall_price=0 EUR/kg"
    printed = run("dispatch", case, *changes).stdout
    assert "LCOH without the load" in printed
    assert "Cost of spot" not in printed and "LCOE" not in printed
