"""What an objective may know of a plant."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inner_ops import accounts
from inner_ops.arrays import Floats, Ints
from inner_ops.plant import Plant
from inner_ops.terms import Flow, Terms, amount


class Site:
    """One design on its site: data as arrays with one value a step, and flows as `Terms`.

    Power is in kW, energy in kWh, hydrogen in kg and money in the case's currency.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    @property
    def series(self) -> Mapping[str, Floats]:
        """The case's `[series]`, by name."""
        return _Named({name: _locked(values) for name, values in self._plant.series.items()})

    @property
    def step_hours(self) -> float:
        """The length of a step."""
        return self._plant.clock.step_hours

    @property
    def time(self) -> NDArray[np.datetime64]:
        """The start of each step, in UTC."""
        return _locked(self._plant.clock.time)

    @property
    def hour(self) -> Ints:
        """The local hour, 0 to 23."""
        return _locked(self._plant.clock.hour)

    @property
    def weekday(self) -> Ints:
        """The local day of the week: Monday is 0."""
        return _locked(self._plant.clock.weekday)

    @property
    def month(self) -> Ints:
        """The local month: January is 1."""
        return _locked(self._plant.clock.month)

    @property
    def year(self) -> Ints:
        """The local year."""
        return _locked(self._plant.clock.year)

    @property
    def buy_price(self) -> Floats:
        """Per kWh bought, the fee included."""
        return _locked(self._plant.grid.buy_price)

    @property
    def sell_price(self) -> Floats:
        """Per kWh sold."""
        return _locked(self._plant.grid.sell_price)

    @property
    def load_kw(self) -> Floats:
        """The electrical load."""
        return _locked(self._plant.load.power)

    @property
    def available_kw(self) -> Floats:
        """Wind and PV before curtailment."""
        return _locked(self._plant.available)

    @property
    def demand_kg_per_h(self) -> Floats:
        """All hydrogen demands together."""
        return sum((demand.flow for demand in self._plant.demands), self._plant.clock.zeros.copy())

    @property
    def hydrogen_price(self) -> Floats:
        """Per kg. With several demands, their mean in each step, weighted by flow."""
        demands = self._plant.demands
        if not demands:
            return self._plant.clock.zeros.copy()
        weights = [demand.flow + (self.demand_kg_per_h == 0) for demand in demands]
        mean: Floats = np.average([demand.price for demand in demands], axis=0, weights=weights)
        return mean

    @property
    def worst_kwh_per_kg(self) -> float:
        """The most energy that a kg takes at any load, compression included."""
        return self._plant.electrolyser.curve.worst_kwh_per_kg + self._plant.compressor.kwh_per_kg

    @cached_property
    def profit(self) -> Terms:
        """Sales of power, hydrogen and reserve, less purchases, fuel, running and start costs."""
        return sum(accounts.ledger(self._plant).values(), self._plant.incentives)

    @property
    def import_kwh(self) -> Terms:
        """Bought from the grid."""
        return accounts.bought_kwh(self._plant)

    @property
    def export_kwh(self) -> Terms:
        """Sold to the grid."""
        return amount(Flow.EXPORT_KWH)

    @property
    def curtailed_kwh(self) -> Terms:
        """Wind and PV left unused."""
        return self._plant.available * self.step_hours - accounts.generated_kwh(self._plant)

    @property
    def electrolyser_kwh(self) -> Terms:
        """Drawn by the electrolyser, standby included."""
        return accounts.electrolyser_kwh(self._plant)

    @property
    def produced_kg(self) -> Terms:
        """Hydrogen made."""
        return amount(Flow.PRODUCED_KG)

    @property
    def green_kg(self) -> Terms:
        """Hydrogen made from the site's own wind and PV."""
        return amount(Flow.GREEN_KG)

    @property
    def starts(self) -> Terms:
        """One in each step in which the electrolyser goes from off to on."""
        return amount(Flow.STARTS)

    @property
    def running_hours(self) -> Terms:
        """The time that the electrolyser is on."""
        return amount(Flow.ON_HOURS)

    @property
    def co2_kg(self) -> Terms:
        """Emitted by the sources, the power bought and the diesel."""
        return sum(accounts.emissions(self._plant).values(), Terms())


class _Named(dict[str, Floats]):
    def __missing__(self, name: str) -> Floats:
        close = get_close_matches(str(name), self, n=1)
        cure = f"Did you mean {close[0]}?" if close else "Add it to the case's [series]."
        raise LookupError(f'the case has no series "{name}". {cure}')


def _locked(values: NDArray[Any]) -> NDArray[Any]:
    """Every design shares these arrays, so an objective must not change them."""
    view = values.view()
    view.flags.writeable = False
    return view
