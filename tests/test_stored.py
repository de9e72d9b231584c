"""Cases and results folders of each released format open whole. Never write them again.

They lack only report.html, for its size.
"""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import bilevel
from bilevel.case import description
from tests.cases import DAY_PROFIT, run

COMMANDS = {
    "dispatch": [],
    "plan": ["--workers", "1"],
    "sweep": ["--workers", "1", "--vary", "hydrogen.price=4 EUR/kg,5 EUR/kg"],
}


@pytest.fixture(params=sorted((Path(__file__).parent / "stored").iterdir()), ids=lambda p: p.name)
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_results_load(folder):
    one, plan, sweep = (bilevel.load_results(folder / name) for name in COMMANDS)
    assert one.metrics["objective"] == approx(DAY_PROFIT)
    assert one.schedule["electrolyser_kg_per_h"].sum() == approx(240)
    assert one.cash_flows["present_value"].sum() == approx(one.metrics["npv"])
    assert plan.designs["electrolyser_kw"].tolist() == [500, 1250, 2000]
    assert plan.front["capital"].tolist() == [500_000, 1_250_000]
    assert sweep.table["objective"].tolist() == approx([DAY_PROFIT, DAY_PROFIT + 240])


@pytest.mark.parametrize("command", COMMANDS)
def test_the_same_command_still_takes_its_folder(folder, command, monkeypatch):
    monkeypatch.setattr(description, "fingerprint_of", lambda *_: "as after new keys and tables")
    other = ["--out", folder / command, "--set", "tank.size=1 t", *COMMANDS[command]]
    assert "different study" in run(command, folder / "plant.toml", *other).stderr
    assert run("report", folder / command).exit_code == 0
    again = run(command, folder / "plant.toml", "--out", folder / command, *COMMANDS[command])
    assert again.exit_code == 0, again.stderr
