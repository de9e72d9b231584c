"""`[operation]`: how the plant is run. `[renewable_fuel]`: how its hydrogen is counted."""

from typing import Annotated, Literal

from pydantic import PlainValidator

from bilevel import units
from bilevel.case.fields import EnergyPrice, MassPrice
from bilevel.case.horizon import Horizon
from bilevel.case.objectives import PROFIT, Chosen, choose_objective
from bilevel.usual import Usual
from bilevel.validation import NOT_NEGATIVE, Duration, Flag, Share, Table, quantity

_MASS_RATIO = units.Kind("a mass per mass", "", "3.384 kg/kg")


class OperatingReserve(Table):
    """What spare battery, fuel cell, diesel and import capacity should cover in each step.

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
    """One of "profit", "green" and "load_following", or your own, such as "file.py:function".

    Naming a file or a module runs its code.
    """
    engine: Literal["auto", "dp", "milp"] = "auto"
    """`auto` takes the dynamic program wherever it applies."""
    gap: Annotated[Share, Usual(0, 20)] = 1e-4
    """The MILP stops this close to its proven bound."""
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


class RenewableFuel(Table):
    """An estimate of the hydrogen that counts as renewable fuel. The defaults are the EU's."""

    enabled: Flag = True
    """False removes the table."""
    matching: Literal["hourly", "monthly"] = "hourly"
    """The period within which generation must match use: monthly until 2029, hourly from 2030."""
    low_price: EnergyPrice | None = None
    """Steps priced at or under this count as matched. 20 EUR/MWh by default, in a case in EUR."""
    co2_limit: Annotated[float, quantity(_MASS_RATIO), NOT_NEGATIVE] = 3.384
    """The most CO2 per kg of hydrogen, as a month's mean, such as "3.384 kg/kg"."""
