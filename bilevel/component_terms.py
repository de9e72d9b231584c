"""A plant's contracts and operating limits in words, so that a user can see how they were read."""

from collections.abc import Iterator
from math import inf

import numpy as np

from inner_ops.components.base import Component, figure
from inner_ops.components.buyer import Buyer
from inner_ops.components.compressor import Compressor
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.grid import Grid
from inner_ops.components.matching import Matching
from inner_ops.components.quota import Quota
from inner_ops.components.renewable import Renewable
from inner_ops.components.storage import Store
from inner_ops.components.synthesis import Synthesis
from inner_ops.components.tank import Tank
from inner_ops.plant import Plant


def terms_of(plant: Plant, currency: str) -> dict[str, list[str]]:
    """By component. Sizes, and the values of series, are told elsewhere."""
    found = {each.name: list(_terms(each, currency)) for each in plant.components}
    return {name: terms for name, terms in found.items() if terms}


def _terms(component: Component, currency: str) -> Iterator[str]:
    match component:
        case Renewable(ppa=price, through_grid=is_distant) if price is not None:
            where = "through the grid" if is_distant else "on the site"
            yield f"PPA {where}: all its output is paid for, curtailed or not"
        case Grid():
            yield from _grid(component, currency)
        case Electrolyser():
            yield from _electrolyser(component)
        case Compressor(serves="tank"):
            yield "compresses only what enters a tank"
        case Store():
            yield from _store(component)
        case Buyer():
            yield from _buyer(component)
            yield from _quota(component.quota, currency)
        case Synthesis():
            yield from _synthesis(component)
            yield from _quota(component.quota, currency)
        case Matching(per=per, require=is_required):
            yield f"matching by the {per} is {'required' if is_required else 'only counted'}"


def _grid(grid: Grid, currency: str) -> Iterator[str]:
    for verb, limit in ("imports", grid.import_limit), ("exports", grid.export_limit):
        if limit < inf:
            yield f"{verb} at most {figure(limit)} kW" if limit else f"{verb} nothing"
    if charge := grid.peak_charge:
        yield f"pays {figure(charge.price)} {currency}/kW on each {charge.per}'s highest import"


def _electrolyser(machine: Electrolyser) -> Iterator[str]:
    if machine.stacks > 1:
        yield f"{machine.stacks} equal stacks, which start and stop one by one"
    if machine.min_up:
        yield f"stays on for {figure(machine.min_up)} h after a start"
    if machine.min_down:
        yield f"stays off for {figure(machine.min_down)} h after a stop"
    if machine.start_time:
        yield f"a start draws the energy of {figure(machine.start_time)} h at the minimum load"
    if (available := float(np.mean(machine.availability))) < 1:
        yield f"{_percent(available)} of its size is available, on average"
    if machine.heat:
        yield f"sells up to {_percent(machine.heat.share)} of its power as heat"
    if machine.oxygen:
        yield f"sells up to {machine.oxygen.share:g} kg of oxygen for each kg of hydrogen"


def _store(store: Store) -> Iterator[str]:
    if isinstance(store, Tank):
        for verb, limit in ("fills", store.max_inflow), ("empties", store.max_outflow):
            if limit:
                share = limit.share and f"{_percent(limit.share)} of its size an hour"
                yield f"{verb} by at most {share or f'{figure(limit.flow)} kg/h'}"
        if store.efficiency < 1:
            yield f"keeps {_percent(store.efficiency)} of its inflow"
    if store.free_end:
        yield "may end at any level"


def _buyer(buyer: Buyer) -> Iterator[str]:
    if buyer.flow_scale:
        is_firm = buyer.shortfall_price is None
        yield f"its demand {'must be met' if is_firm else 'may be missed, at the shortfall price'}"
    if np.any(buyer.band):
        is_capped = buyer.quota and buyer.quota.max < inf
        unlimited = "any flow" if is_capped else "all that it is offered"
        yield f"takes {unlimited if np.all(np.isinf(buyer.band)) else 'any flow up to max_flow'}"


def _synthesis(loop: Synthesis) -> Iterator[str]:
    yield f"each kg takes {loop.hydrogen:g} kg of hydrogen and {loop.energy:g} kWh"
    if loop.min_load:
        yield f"never runs under {_percent(loop.min_load)} of its size"
    if loop.ramp < inf:
        yield f"changes its load by at most {_percent(loop.ramp)} an hour"


def _quota(quota: Quota | None, currency: str) -> Iterator[str]:
    if not quota:
        return
    if quota.min:
        price = quota.shortfall_price
        miss = "without fail" if price is None else f"or {price:g} {currency} for each kg short"
        yield f"at least {figure(quota.min)} kg a {quota.per}, {miss}"
    if quota.max < inf:
        yield f"at most {figure(quota.max)} kg a {quota.per}"


def _percent(share: float) -> str:
    return f"{100 * share:.4g} %"
