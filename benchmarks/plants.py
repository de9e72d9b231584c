"""The plants to measure: on real years where those are at hand, or else on synthetic ones."""

from pathlib import Path

import tomlkit

from benchmarks.figures import SHARED
from bilevel.case.raw_case import RawCase

HAS_REAL_DATA = (SHARED / "data").is_dir()
_FOLDER = Path(__file__).resolve().parents[1] / "build" / "benchmarks"

# By plant: the built-in case that stands in for it, and what to change in that.
_STAND_INS: dict[str, tuple[str, dict[str, object]]] = {
    "skive": ("skive", {}),
    "skive-flexible": (
        "skive",
        {
            "series.co2": {"daily": [100] * 7 + [200] * 14 + [100] * 3},
            "wind.curtail": True,
            "grid.price.mean": "87 EUR/MWh",
            "grid.price.deviation": "49 EUR/MWh",
            "grid.price.negative_hours": None,
            "grid.import_fee": "15 EUR/MWh",
            "grid.import_limit": "24 MW",
            "grid.export_limit": "30 MW",
            "electrolyser.states": ["on", "standby", "off"],
            "electrolyser.standby_load": 0.01,
            "electrolyser.cost.start": "50 EUR/MW",
            "tank.min_level": 0.1,
        },
    ),
    "island": ("froan", {"battery.start": 0.5, "tank.start": 0.5}),
    "hoogeveen": ("hoogeveen", {"refuelling_station.cost.running": None}),
}


def projects() -> dict[str, str]:
    """By name, the cases of plants that the dynamic program does not take."""
    if not HAS_REAL_DATA:
        return {"hybrid": "hybrid"}
    names = "hybrid", "factory", "ammonia"
    return {name: str(SHARED / "projects" / f"{name}.toml") for name in names}


def example(name: str) -> Path:
    """A case file."""
    if HAS_REAL_DATA:
        return SHARED / "examples" / f"{name}.toml"
    built_in, changes = _STAND_INS[name]
    text = tomlkit.dumps(RawCase.read(built_in).changed(changes.items()).data)
    _FOLDER.mkdir(parents=True, exist_ok=True)
    path = _FOLDER / f"{name}.toml"
    if not path.is_file() or path.read_text(encoding="utf-8") != text:  # workers may be reading it
        path.write_text(text, encoding="utf-8")
    return path
