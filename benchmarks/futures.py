"""What futures and phases add to the time of a design."""

from functools import partial

import bilevel
from benchmarks.figures import Figure, best_time
from benchmarks.plants import HAS_REAL_DATA, example
from outer_planning.study import Study

SKIVE = example("skive")
WIND_YEARS = {2019: 2019, 2020: 2020, 2021: 2016, 2022: 2017, 2023: 2018}  # by the prices' year
FUTURES = {
    str(year): {"year": year}
    | (
        {"wind.speed.repeat": True, "wind.speed.year": wind}
        if wind != year and HAS_REAL_DATA
        else {}
    )
    for year, wind in WIND_YEARS.items()
}
PHASES = {
    "fee": {"from_year": 8, "grid.import_fee": "20 EUR/MWh"},
    "late": {"from_year": 15, "hydrogen.price": "4 EUR/kg"},
}


def _seconds(*studies: Study) -> list[float]:
    """For one design of each. In turns, so that a slow spell of the machine falls on all alike."""
    design = {"wind_kw": 51_500.0, "electrolyser_kw": 17_000.0, "tank_kg": 3_000.0}
    rounds = [[best_time(partial(s.evaluate, design), 3) for s in studies] for _ in range(20)]
    return list(map(min, zip(*rounds, strict=True)))


def measure() -> list[Figure]:
    five = bilevel.load_case(SKIVE, {"futures": FUTURES}).study
    together, *alone = _seconds(five, *five.operated)
    three = bilevel.load_case(SKIVE, {"phases": PHASES}).study
    phased, *each = _seconds(three, *three.operated)
    return [
        Figure("Three phases over their mean alone", 3 * phased / sum(each), "×", at_most=3.3),
        Figure("A design in five futures", together * 1000, "ms"),
        Figure("Five futures over their mean year", 5 * together / sum(alone), "×", at_most=5.5),
        Figure("Five futures over 2019 alone", together / alone[0], "×"),
    ]
