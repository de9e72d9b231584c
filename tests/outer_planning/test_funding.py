"""Two years: 1,000 of capital, and 700 of hydrogen sales a year unless a test says otherwise."""

import numpy as np
from pytest import approx

from outer_planning.finance.cash_flows import Built, CashFlows
from outer_planning.finance.costs import Asset, Lives, Price
from outer_planning.finance.funding import Funding
from outer_planning.finance.project import Escalation, Finance, Loan
from tests.cases import metrics

TAXED = {
    "finance.tax_rate": 0.25,
    "finance.discount_rate": 0.06,
    "finance.inflation": 0.02,
    "finance.escalation": {"hydrogen": 0.01, "power": 0.03},
    "finance.loan": {"share": 0.6, "rate": 0.05, "years": 8},
}


def funding(sales=700.0, **terms):
    plant = Built(Asset("plant", capital=Price(1000.0)), 1.0, Lives.equal(2.0, 2))
    money = {("hydrogen", "hydrogen_sales"): sales}
    return Funding(CashFlows.of(Finance(2, 0.0, **terms), [plant], money))


def test_tax_is_on_earnings_less_depreciation():
    assert funding(tax_rate=0.25).after_tax == approx([-1000, 650, 650])


def test_a_loss_is_carried_forward():
    # Written off in one year: a loss of 300, which leaves 400 to tax in the second.
    assert funding(tax_rate=0.25, depreciation=(1.0,)).after_tax == approx([-1000, 700, 600])


def test_a_later_loss_brings_no_refund():
    assert funding(np.array([900.0, 0.0]), tax_rate=0.25).after_tax == approx([-1000, 800, 0])


def test_what_is_not_written_off_goes_in_the_last_year():
    # 100 in the first year and 900 in the second.
    assert funding(tax_rate=0.5, depreciation=(0.1,) * 10).after_tax == approx([-1000, 400, 700])


def test_inflation_wears_down_depreciation():
    expected = [-1000, 700 - (700 - 500 / 1.25) / 2, 700 - (700 - 500 / 1.25**2) / 2]
    assert funding(tax_rate=0.5, inflation=0.25).after_tax == approx(expected)


def test_a_grant_lowers_the_outlay_and_the_depreciation():
    granted = funding(tax_rate=0.25, grant=Price(of_capital=0.4))
    assert granted.after_tax == approx([-600, 600, 600])


def test_escalation_starts_from_year_one():
    assert funding(escalation=Escalation(hydrogen=0.1)).flows.net == approx([-1000, 700, 770])


def test_an_annuity_loan_with_its_interest_deducted():
    # 420 at 10 % costs 242 a year, of which 42 and then 22 are interest.
    financed = funding(tax_rate=0.5, loan=Loan(0.42, 0.1, 2))
    assert financed.equity == approx([-580, 700 - 242 - 79, 700 - 242 - 89])
    assert financed.least_debt_cover == approx((700 - 89) / 242)
    assert financed.after_tax == approx([-1000, 600, 600])


def test_at_the_breakeven_price_the_value_after_tax_is_zero(tmp_path):
    price = metrics(tmp_path, TAXED)["breakeven_hydrogen_price"]
    there = metrics(tmp_path, TAXED | {"hydrogen.price": f"{price} EUR/kg"})
    assert there["npv_after_tax"] == approx(0, abs=0.01)
    assert there["irr_after_tax"] == approx(0.06)
    assert there["irr"] > 0.06


def test_tax_and_debt_leave_the_other_metrics_alone(tmp_path):
    plain = metrics(tmp_path)
    financed = metrics(tmp_path, {key: TAXED[key] for key in ("finance.tax_rate", "finance.loan")})
    del plain["breakeven_hydrogen_price"]
    assert plain.items() <= financed.items()
    assert financed["irr_equity"] > financed["irr_after_tax"] < financed["irr"]
