"""Results made by hand, so that what the report should say of them is known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bilevel.results import PlanResult, SweepResult
from tests import results

NASTY = '</script><script>window.hacked=1</script><img src=x onerror="window.hacked=1">%{y}'
YEAR = {"start": "2019-01-01T00:00:00+01:00", "end": "2020-01-01T00:00:00+01:00"}
_COLUMNS = (
    "wind_kw pv_kw curtailed_kw import_kw export_kw load_kw unmet_kw electrolyser_kw compressor_kw "
    "electrolyser_kg_per_h green_kg_per_h hydrogen_kg_per_h tank_kg battery_kwh battery_charge_kw "
    "battery_discharge_kw fuel_cell_kw diesel_kw buy_price_per_mwh sell_price_per_mwh"
)


def about(**changes):
    names = "wind pv grid load electrolyser compressor tank hydrogen battery fuel_cell diesel"
    kinds = {kind: kind for kind in names.split()}
    return replace(results.about(), **YEAR | {"components": kinds} | changes)


def schedule(hours, start="2019-01-01", **columns):
    time = pd.date_range(start, periods=hours, freq="h", tz="Europe/Copenhagen", name="time")
    return pd.DataFrame(columns, time, dtype=float)


def busy_schedule(hours, seed=0):
    """Every column, all noise, so that nothing can be shared or left out."""
    noise = np.random.default_rng(seed)
    return schedule(hours, **{name: noise.uniform(1, 100, hours) for name in _COLUMNS.split()})


def run(**changes):
    return replace(results.run(), **{"about": about()} | changes)


def plan(designs, front, goals=None, **changes):
    """`front` is a list of rows. Sizes are the columns that end in _kg or _kw."""
    designs = pd.DataFrame(designs, dtype=float)
    keys = [key for key in designs if key.endswith(("_kg", "_kw"))]
    sizes = {key: {"min": designs[key].min(), "max": designs[key].max()} for key in keys}
    made = PlanResult(
        about=about(),
        method="nsga2",
        goals=goals or {"irr": "maximise", "green_share": "maximise"},
        limits={},
        sizes=sizes,
        front=designs.iloc[front].reset_index(drop=True),
        designs=designs.assign(feasible=True, status="ok", reason=""),
        history=pd.DataFrame(),
        evaluations=len(designs),
        reused=0,
    )
    return replace(made, **changes)


def three_designs(**more):
    columns = {"tank_kg": [100, 200, 300], "irr": [0.1, 0.08, 0.02], "green_share": [0.5, 0.7, 0.8]}
    return columns | more


def many_designs(count, on_front):
    """The first `on_front` lie on a quarter circle, and the others inside it."""
    noise = np.random.default_rng(0)
    angle, radius = noise.uniform(0, np.pi / 2, count), noise.uniform(0.1, 0.9, count)
    radius[:on_front] = 1
    sizes = {key: noise.uniform(0, 900, count) for key in ("tank_kg", "wind_kw", "pv_kw")}
    goals = {"irr": radius * np.sin(angle), "green_share": radius * np.cos(angle)}
    return plan(sizes | goals, list(range(on_front)))


def sweep(varied):
    """The net present cost of a combination is its row's number."""
    table = pd.MultiIndex.from_product(varied.values(), names=varied).to_frame(index=False)
    table = table.assign(npc=np.arange(1.0, len(table) + 1), feasible=True, status="ok", reason="")
    return SweepResult(about(), varied, False, {}, [], table, len(table), 0)


def nasty_run():
    """Markup in every name that a user can choose."""
    series = {NASTY: {"origin": NASTY, "unit": "kW", "synthetic": True, "mean": 1.0}}
    named = about(
        name=NASTY,
        currency="<b>",
        components={NASTY: "wind", "load": "load"},
        case={NASTY: NASTY},
        series=series,
        warnings=[NASTY],
    )
    flows = {"year": [0], "component": NASTY, "entry": "capital", "amount": -5, "present_value": -5}
    return run(
        about=named,
        design={f"{NASTY}_kw": 5.0},
        schedule=schedule(4, **{f"{NASTY}_kw": 5, "load_kw": 5}),
        cash_flows=pd.DataFrame(flows),
    )
