"""One design on the dynamic program, schedule and metrics included, against the MILP and itself."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import psutil

import bilevel
from benchmarks.figures import Figure, best_time
from benchmarks.plants import HAS_REAL_DATA, example
from benchmarks.yardsticks import in_pyomo, on_cold_milp, problem_of
from outer_planning.study import Study

LARGE_TANK = {"tank.size": "60000 kg"}
MARKETS = {"hydrogen.green_premium": "1 EUR/kg", "electrolyser.reserve.price": "10 EUR/MW/h"}
CONTRACTS = {
    "hydrogen": [
        {
            "name": "contract",
            "demand": {"unit": "kg/h", "daily": [81] * 8 + [331] * 9 + [81] * 7},
            "price": "5 EUR/kg",
            "shortfall_price": "2 EUR/kg",
        },
        {"name": "spot", "max_flow": "100 kg/h", "price": "2.2 EUR/kg"},
    ],
    "tank.max_inflow": "200 kg/h",
    "tank.max_outflow": "250 kg/h",
    "wind.curtail": True,
    "wind.cost": None,
    "wind.ppa": {"price": "40 EUR/MWh"},
    "grid.import_fee": "5 EUR/MWh",
}
TEN_YEARS = {"time.end": "2029-01-01"} | {
    f"{series}.{key}": value
    for series in ("grid.price", "wind.speed")
    for key, value in (("repeat", True), ("year", 2019))
    if HAS_REAL_DATA
}


@bilevel.objective
def carbon_aware(site: bilevel.Site) -> bilevel.Terms:
    """Profit, less 150 EUR for each tonne of CO2 behind the power bought."""
    return site.profit - 0.15 * site.series["co2"] / 1000 * site.import_kwh


OWN_OBJECTIVE = {"operation.objective": carbon_aware}


def measure() -> list[Figure]:
    skive, flexible = partial(_study, "skive"), partial(_study, "skive-flexible")
    return [
        *_against_milp("profit", skive({}), 1000),
        *_against_milp("green", skive({"operation.objective": "green"}), 500),
        *_against_milp("60,000 kg tank", skive(LARGE_TANK), 50),
        *_against_milp("three states", flexible({}), 200),
        _cost("Ten years over one", skive(TEN_YEARS), skive({}), 12),
        _cost(
            "Two buyers, a shortfall price, tank rates and a PPA, over Skive",
            skive(CONTRACTS),
            skive({}),
            4,
        ),
        _cost("Premium and reserve over neither", skive(MARKETS), skive({}), 2),
        _cost("A user's objective over profit", flexible(OWN_OBJECTIVE), flexible({}), 1.2),
        *(
            _cost(f"Rolling, {forecast}, over foresight", skive(_rolling(forecast)), skive({}), 5)
            for forecast in ("perfect", "persistence")
        ),
        Figure("Worker's memory, three states, 60,000 kg", _worker_megabytes(), "MB", at_most=500),
    ]


def _study(name: str, overrides: dict[str, object]) -> Study:
    return bilevel.load_case(example(name), overrides).study


def _rolling(forecast: str) -> dict[str, object]:
    return {"operation.horizon": {"window": "48 h", "keep": "24 h", "forecast": forecast}}


def _seconds(study: Study, repeats: int) -> float:
    design = {size.key: size.value or 0.0 for size in study.sizes}
    return best_time(lambda: study.appraise(design), repeats)


def _against_milp(name: str, study: Study, target: float) -> list[Figure]:
    fast, problem = _seconds(study.on_engine("dp"), 30), problem_of(study)
    ours, usual = on_cold_milp(problem).seconds, in_pyomo(problem).seconds
    return [
        Figure(f"Dynamic program, {name}", fast * 1000, "ms"),
        Figure(f"Our MILP, {name}", ours, "s"),
        Figure(f"Pyomo with HiGHS, {name}", usual, "s"),
        Figure(f"Times faster than our MILP, {name}", ours / fast, "×", at_least=target),
        Figure(f"Times faster than Pyomo, {name}", usual / fast, "×", at_least=target),
    ]


def _cost(name: str, study: Study, plain: Study, target: float) -> Figure:
    """The two take turns, so that both meet the same load on the machine."""
    times = [(_seconds(study, 3), _seconds(plain, 3)) for _ in range(8)]
    own, other = map(min, zip(*times, strict=True))
    return Figure(name, own / other, "×", at_most=target)


def _worker_megabytes() -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
        return worker.submit(_megabytes_after_large_tank).result()


def _megabytes_after_large_tank() -> float:
    """The program keeps its buffers, so what is resident afterwards includes them."""
    _seconds(_study("skive-flexible", LARGE_TANK), 1)
    return float(psutil.Process().memory_info().rss / 2**20)
