"""LibreOffice recalculates each workbook, and must meet a run of the case with the same changes."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import bilevel
from outer_planning.metrics.lcoh import LCOH_PARTS
from tests.cases import BANKABLE, DAY, run, write

RESULTS = "npv irr lcoh npv_after_tax irr_after_tax npv_equity irr_equity loan min_debt_cover"
FINANCED = {
    "finance.tax_rate": 0.25,
    "finance.inflation": 0.02,
    "finance.escalation": {"hydrogen": 0.01, "power": 0.02, "costs": 0.005},
    "finance.salvage": True,
    "finance.grant": "10 %",
    "finance.depreciation": "macrs-7",
    "finance.construction": [0.2, 0.5, 0.3],
    "finance.support": {"price": "1 USD/kg", "years": 6, "indexed": False},
    "finance.loan": {"min_cover": 1.4, "rate": 0.06, "years": 12},
    "electrolyser.cost.life": "8 year",
    "electrolyser.cost.replacement": "8 %",
    "phases.late": {"from_year": 15, "hydrogen.demand": "700 kg/h"},
    "load": {"power": "2 MW"},
}
PRODUCTS = {
    "synthesis": {
        "size": "200 kg/h",
        "hydrogen": "0.18 kg/kg",
        "min_load": 1,
        "price": "900 USD/t",
    },
    "electrolyser.oxygen": {"price": "20 USD/t"},
    "grid.peak_charge": {"price": "5 USD/kW", "per": "month"},
    "finance.escalation": {"hydrogen": 0.01, "power": 0.02},
}
LATE = {"finance.capital_year": 1, "finance.grant": "9e6 USD", "finance.salvage": True}
# By name: the case, the inputs that are changed in the sheet, and the same changes to the case.
TRIALS = {
    "products": (
        PRODUCTS,
        {"product_price_factor": 1.5},
        {"synthesis.price": "1350 USD/t", "electrolyser.oxygen.price": "30 USD/t"},
    ),
    "prices": (
        FINANCED,
        {"discount_rate": 0.11, "hydrogen_price_factor": 1.2, "power_price_factor": 1.1},
        {"finance.discount_rate": 0.11, "hydrogen.price": "6 USD/kg", "grid.price": "55 USD/MWh"},
    ),
    "terms": (
        FINANCED,
        {"capital_cost_1": 66e6, "inflation": 0.04, "costs_escalation": 0.02, "min_cover": 1.8}
        | {"support_factor": 1.5, "loan_years": 7, "equity_rate": 0.12},
        {"electrolyser.cost.capital": "1200 USD/kW", "finance.inflation": 0.04}
        | {"finance.escalation.costs": 0.02, "finance.loan.min_cover": 1.8}
        | {"finance.support.price": "1.5 USD/kg", "finance.loan.years": 7}
        | {"finance.equity_rate": 0.12},
    ),
    "added": (
        LATE
        | {"electrolyser.cost.life": "30 year"}
        | {"finance.support": {"price": "1 USD/kg", "years": 4, "taxed": False}},
        {"tax_rate": 0.3, "loan_share": 0.5, "loan_rate": 0.05, "depreciation_years": 25}
        | {"capital_factor": 1.1},
        {"finance.tax_rate": 0.3, "finance.loan": {"share": 0.5, "rate": 0.05, "years": 19}}
        | {"finance.depreciation_years": 25, "electrolyser.cost.capital": "1650 USD/kW"},
    ),
}


def cell(book, name):
    ((sheet, place),) = book.defined_names[name].destinations
    return book[sheet][place]


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    folder, expected = tmp_path_factory.mktemp("workbooks"), {}
    for name, (overrides, inputs, changes) in TRIALS.items():
        case = bilevel.load_case(write(folder, BANKABLE), overrides)
        bilevel.write_workbook(bilevel.dispatch(case), path := folder / f"{name}.xlsx")
        book = openpyxl.load_workbook(path)
        for key, value in inputs.items():
            cell(book, key).value = value
        book.save(path)
        expected[name] = bilevel.dispatch(case.with_overrides(changes)).metrics
    stored = bilevel.load_results(Path(__file__).parents[1] / "stored/format_1/dispatch")
    bilevel.write_workbook(stored, folder / "stored.xlsx")
    expected["stored"] = stored.metrics
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=300)
    return {
        name: (openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True), metrics)
        for name, metrics in expected.items()
    }


@pytest.mark.parametrize("trial", [*TRIALS, "stored"])
def test_the_sheets_meet_our_own_figures(recalculated, trial):
    book, metrics = recalculated[trial]
    names = [name for name in (*RESULTS.split(), *LCOH_PARTS) if metrics.get(name)]
    assert {"npv", "irr", "lcoh"} <= set(names)
    assert {name: cell(book, name).value for name in names} == approx(
        {name: metrics[name] for name in names}, rel=1e-6
    )
    assert not [one for sheet in book for row in sheet for one in row if one.data_type == "e"]


def test_a_users_text_stays_text(tmp_path):
    names = {"name": "=1+1 {x}\x07", "extra": {"name": "=A1{", "cost": {"fixed": "9 EUR/year"}}}
    result = bilevel.dispatch(bilevel.load_case(write(tmp_path), names))
    bilevel.write_workbook(result, tmp_path / "book.xlsx")
    cells = [
        one for sheet in openpyxl.load_workbook(tmp_path / "book.xlsx") for r in sheet for one in r
    ]
    theirs = [one for one in cells if str(one.value).startswith(("=1+1", "=A1{"))]
    assert [one.data_type for one in theirs] == ["s"] * 3
    assert any("Operation is held fixed" in str(one.value) for one in cells)


def test_the_command_writes_a_plans_design_and_names_what_is_wrong(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "stored/format_1/plan", tmp_path / "plan")
    path = tmp_path / "book.xlsx"
    assert run("report", folder, "--workbook", path, "--design", "best lcoh").exit_code == 0
    assert "Design: best lcoh." in openpyxl.load_workbook(path)["Summary"]["A2"].value
    assert "best lcoh" in run("report", folder, "--workbook", path, "--design", "lcoh").stderr
    assert "ends in .xlsx" in run("report", folder, "--workbook", tmp_path / "a.csv").stderr
    assert run("report", folder, "--workbook", tmp_path / "no" / "a.xlsx").exit_code == 2
    with pytest.raises(bilevel.CaseError, match=r"\[finance\]"):
        bilevel.write_workbook(bilevel.dispatch(write(tmp_path, DAY.split("[finance]")[0])), path)
