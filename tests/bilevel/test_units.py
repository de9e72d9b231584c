"""Quantities and zones as engineers spell them."""

import pytest
from pytest import approx

import bilevel
from bilevel import units
from tests.cases import DAY, metrics, write


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *((text, units.POWER, 1500) for text in ("1500 kWe", "1.5 MWel", "1.5 MW_e", "1.5 MWac")),
        *((text, units.PRESSURE, 31.01325) for text in ("30 barg", "30 bar(g)", "31.01325 bara")),
        ("2 kt", units.MASS, 2e6),
        ("10 kt", units.SPEED, 18520 / 3600),
        *((text, units.MASS_FLOW, 1000) for text in ("24 tpd", "8.76 kt/year", "8.76 ktpa")),
        ("8760 t p.a.", units.MASS_FLOW, 1000),
        *((text, units.YEARLY_SHARE, 0.08) for text in ("8 % p.a.", "8 %/year", "8 %", 0.08)),
        ("8.76 % p.a.", units.RATE, 1e-5),
        *((text, units.POWER_PRICE, 1200) for text in ("€1200/kW", "EUR 1 200 /kWe", "€1.2M/MW")),
        ("-€5 per MWh", units.ENERGY_PRICE, -0.005),
        ("40 €/MWHr", units.ENERGY_PRICE, 0.04),
        *((text, units.EMISSION, 0.54) for text in ("540 gCO₂eq/kWh", "0.54 t CO2e/MWh")),
        *((text, units.MASS_PRICE, 0.08) for text in ("80 EUR/tCO2", "0.08 €/kgH2")),
    ],
)
def test_spellings(text, kind, value):
    assert units.parse(text, kind, "EUR") == approx(value)


@pytest.mark.parametrize(
    ("text", "kind"),
    [("$1200/kW", units.POWER_PRICE), ("€1,200/kW", units.POWER_PRICE), ("2 % p.a.", units.SHARE)],
)
def test_a_spelling_that_may_mean_something_else_is_refused(text, kind):
    with pytest.raises(ValueError, match=r"currency|comma|per time"):
        units.parse(text, kind, "EUR")


def test_rates_and_costs_by_the_year(tmp_path):
    keys = ("finance.discount_rate", "electrolyser.cost.fixed")
    spelt, plain = (
        metrics(tmp_path, dict(zip(keys, values, strict=True)))["npv"]
        for values in (("8 % p.a.", "€30/kW p.a."), (0.08, "3 %/year"))
    )
    assert spelt == approx(plain)


@pytest.mark.parametrize("zone", ["UTC-06:00", "UTC-6", "-06:00"])
def test_a_case_in_a_fixed_offset(tmp_path, zone):
    case = bilevel.load_case(write(tmp_path, DAY), {"time.timezone": zone})
    assert str(bilevel.dispatch(case).schedule.index[0].tz_convert("UTC")).endswith(
        "06:00:00+00:00"
    )
    with pytest.raises(bilevel.BilevelError, match="2023-01-01"):
        bilevel.dispatch(case.with_overrides({"hydrogen.demand": "900 kg/h"}))
