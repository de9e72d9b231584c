"""A hash of a study or an objective, so that stored results are not reused after it changes."""

import dataclasses
import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType

import cloudpickle
import numpy as np

from inner_ops.objectives import Objective

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
OUR_PACKAGES = ("bilevel", "outer_planning", "inner_ops")


def digest(value: object) -> str:
    """Covers all the data in it, and a user's functions with the code and data that they use.

    Our own code and installed libraries count by name.
    """
    return _Hasher().of(value).hex()


class _Hasher:
    def __init__(self) -> None:
        self._objective_modules = set[str | None]()  # followed even where they are installed
        self._known: dict[int, tuple[object, bytes]] = {}  # holds each object, to keep its id

    def of(self, value: object) -> bytes:
        if value is None or isinstance(value, str | bytes | int | float):
            return repr(value).encode() + b","
        if id(value) not in self._known:
            self._known[id(value)] = value, b"cycle"
            sha = hashlib.sha256(type(value).__name__.encode())
            if isinstance(value, np.ndarray) and value.dtype != object:
                sha.update(f"{value.dtype.str}{value.shape}".encode())
                sha.update(value.tobytes())
            else:
                sha.update(b"".join(map(self.of, self._contents(value))))
            self._known[id(value)] = value, sha.digest()
        return self._known[id(value)][1]

    def _contents(self, value: object) -> list[object]:
        match value:
            case list() | tuple():
                return list(value)
            case Mapping():
                return [*value.keys(), *value.values()]
            case set() | frozenset():
                return [*sorted(map(self.of, value))]
            case Objective():
                self._objective_modules.add(getattr(value.function, "__module__", None))
            case FunctionType():
                cells = [cell.cell_contents for cell in value.__closure__ or ()]
                if not self._is_users(value.__module__):  # but it may wrap a user's
                    return [value.__module__, value.__qualname__, *cells]
                used = [value.__globals__.get(name) for name in _names(value.__code__)]
                return [value.__code__, value.__defaults__, value.__kwdefaults__, *cells, *used]
            case type() if self._is_users(value.__module__):
                return [value.__bases__, _members(value)]
            case type():
                return [value.__module__, value.__qualname__]
            case ModuleType():
                return [_members(value) if self._is_users(value.__name__) else value.__name__]
            case CodeType():
                return [value.co_code, *value.co_names, *value.co_consts]
            case MethodType():
                return [value.__func__, value.__self__]
            case partial():
                return [value.func, value.args, value.keywords]
        if self._is_users(type(value).__module__) and hasattr(value, "__dict__"):
            return [type(value), vars(value)]
        if dataclasses.is_dataclass(value):  # by its fields, since it may cache more
            return [getattr(value, field.name) for field in dataclasses.fields(value) if field.init]
        with suppress(Exception):  # what cannot be pickled cannot reach a worker either
            return [cloudpickle.dumps(value)]
        return [type(value)]

    def _is_users(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        if package in OUR_PACKAGES or (package in sys.stdlib_module_names and module != "__main__"):
            return False
        file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
        is_installed = file.startswith(_LIBRARIES) or "-packages" in file  # site- or dist-
        return module in self._objective_modules or not is_installed


def _members(holder: type | ModuleType) -> dict[str, object]:
    return {k: v for k, v in vars(holder).items() if k == "__call__" or not k.startswith("__")}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
