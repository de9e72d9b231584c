"""The records that the kernels work on.

The program counts in rates. A level is the kg above the start level divided by the step's length,
and a value is per hour, so no kernel needs to know how long a step is.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from inner_ops.components.machine import State

Record = Any
Records = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

OFF, STANDBY, ON = State.OFF.value, State.STANDBY.value, State.ON.value


def routine(function: Function) -> Function:
    """Part of a kernel. It allocates nothing, which spares it numba's reference counting."""
    return cast(
        Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)
    )


def subroutine(function: Function) -> Function:
    """A routine that is too long to be worth copying into each caller."""
    return cast(
        Function, register_jitable(_nrt=False, forceinline=False, error_model="numpy")(function)
    )


def _record(floats: str, flags: str = "", integers: str = "") -> np.dtype[np.void]:
    fields = ((floats, "f8"), (integers, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in fields for name in names.split()], align=True)


# What holds in every step. The import limit is on the power that arrives. Two levels are the same
# within `near`, two values within `tie`, and two powers within `slack`.
SETUP = _record(
    "lowest highest least_flow rated_flow standby_power compressor_per_kg"
    " import_limit export_limit near tie slack",
    flags="can_run can_idle can_stop cold_differs may_run_short",
)

# One step's data, and the objective's weights in it. `direct` is the part of `demand` that has no
# tank to draw on, `own_load` the load that imports may not serve, and `claim` the generation that
# does not count as green.
STEP = _record(
    "load own_load claim demand direct must_run available per_import per_export per_kw per_kg"
    " per_green per_reserve per_short if_on if_standby per_start"
)

# A source that can be curtailed supplies the generation from `bottom` to `top`.
SOURCE = _record("bottom top per_kw")

# A point of the electrolyser's curve, and the gradients from there on. `draw` includes the
# compressor, and `reserve` is the most that can be sold.
KNOT = _record("flow power draw reserve power_per_kg reserve_per_kg kg_per_kw kg_per_draw")

# A closed piece of a function of the level, with `value` at its left end. A point has no length.
# The move that earns it runs the electrolyser in `state`, to the level `offset + follows * level`.
SEGMENT = _record("left right value slope offset", integers="follows state")

# The best move for a range of levels, and the values at that range's ends.
RULE = _record("left right left_value right_value offset", integers="follows state")


class Problem(NamedTuple):
    setup: Record
    knots: Records  # from the origin
    steps: Records
    sources: Records  # a row for each step, the most valuable source first
