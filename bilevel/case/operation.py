"""`[operation]`: how the plant is run."""

from typing import Annotated, Literal

from pydantic import PlainValidator

from bilevel import units
from bilevel.case.fields import MassPrice
from bilevel.case.horizon import Horizon
from bilevel.case.objectives import PROFIT, Chosen, choose_objective
from bilevel.usual import Usual
from bilevel.validation import NOT_NEGATIVE, Duration, Flag, Share, Table
from inner_ops.engines import EngineName


class OperatingReserve(Table):
    """What the spare power of stores, generators and the grid should cover in each step.

    It does not change the operation. What is lacking is the metric `capacity_shortage_share`.
    """

    load: Share = 0.0
    """A share of the step's load."""
    peak_load: Share = 0.0
    """A share of the largest load."""
    wind: Share = 0.0
    """A share of the step's wind power."""
    pv: Share = 0.0
    """A share of the step's PV power."""


class Operation(Table):
    """How each design is run."""

    objective: Annotated[Chosen, PlainValidator(choose_objective, json_schema_input_type=str)] = (
        PROFIT
    )
    """One of "profit", "green", "lcoh" and "load_following", or your own, as "file.py:function".

    Naming a file or a module runs its code.
    """
    engine: EngineName = "auto"
    """The solver. `auto` takes the quickest that suits the plant and the window."""
    gap: Annotated[Share, Usual(0, 20)] = 1e-4
    """The MILP stops this close to its proven bound. If given, `auto` goes on until it is met."""
    time_limit: Duration | None = None
    """The MILP stops after this long, such as "60 s", with its best schedule."""
    green: Literal["all", "surplus"] = "all"
    """The renewable power that makes green hydrogen: all of it, or what the load leaves."""
    co2_price: Annotated[MassPrice, NOT_NEGATIVE, Usual(1, 2000, "money/t", units.MASS_PRICE)] = 0.0
    """Paid on all emissions, such as "100 EUR/t"."""
    count_wear: Flag = False
    """Whether the optimiser pays each hour's, start's and cycle's share of a replacement."""
    horizon: Horizon | None = None
    """Limited foresight. Without it the whole window is known."""
    operating_reserve: OperatingReserve | None = None
    """Spare capacity to report on."""
