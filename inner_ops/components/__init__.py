"""The kinds of component, one module each, in kW, kWh, kg, h and the case's currency."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from inner_ops.components.base import Component


@cache
def kinds() -> tuple[type[Component], ...]:
    """Every kind in this folder, so that no list of them is kept by hand."""
    modules = [import_module(f"{__name__}.{each.name}") for each in iter_modules(__path__)]
    return tuple(
        each
        for module in modules
        for each in vars(module).values()
        if isinstance(each, type) and each.__module__ == module.__name__ and "kind" in vars(each)
    )
