"""From wind speed to a turbine's output per unit of rated power. Speeds in m/s, lengths in m."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from inner_ops.arrays import Floats

Shape = Literal["cubic", "cubic_from_cut_in", "linear"]
BETZ_LIMIT = 16 / 27
STANDARD_DENSITY = 1.225  # kg/m³, for which makers give their curves


def power_law(measured_at: float, hub_height: float, shear: float) -> float:
    """Hellmann's law: v_hub / v = (hub_height / measured_at) ^ shear."""
    return math.pow(hub_height / measured_at, shear)


def log_law(measured_at: float, hub_height: float, roughness: float) -> float:
    """In neutral air, v_hub / v = ln(hub_height / roughness) / ln(measured_at / roughness)."""
    return math.log(hub_height / roughness) / math.log(measured_at / roughness)


def equivalent_speed(speed: Floats, air_density: float) -> Floats:
    """The speed that carries the same power in standard air: v · (ρ / 1.225 kg/m³) ^ (1/3).

    It is IEC 61400-12-1's normalisation for turbines with pitch control.
    """
    return speed * math.cbrt(air_density / STANDARD_DENSITY)


def shaped_output(speed: Floats, shape: Shape, cut_in: float, rated: float) -> Floats:
    """(vⁿ − v₀ⁿ) / (ratedⁿ − v₀ⁿ), at most one. n is 1 or 3, and v₀ is `cut_in` or zero."""
    power = 1 if shape == "linear" else 3
    origin = 0.0 if shape == "cubic" else cut_in**power
    return np.clip((speed**power - origin) / (rated**power - origin), 0.0, 1.0)


def tabled_output(
    speed: Floats, speeds: Sequence[float], outputs: Sequence[float], air_density: float
) -> Floats:
    """Straight lines between a maker's points, and nothing outside them.

    Density moves the rise to full power. The shutdown in a storm goes by the speed itself.
    """
    peak = speeds[int(np.argmax(outputs))]
    rising = np.interp(np.minimum(equivalent_speed(speed, air_density), peak), speeds, outputs, 0.0)
    return np.minimum(rising, np.interp(np.maximum(speed, peak), speeds, outputs, right=0.0))


def rated_speed(rated_kw: float, diameter: float, coefficient: float, air_density: float) -> float:
    """The speed at which a rotor's ½ · density · area · coefficient · v³ is the rated power."""
    area = math.pi * diameter**2 / 4
    return math.cbrt(2000 * rated_kw / (air_density * area * coefficient))
