"""Reads a bare `tank.size = ...` in a scenario, future or phase as the override `"tank.size"`.

TOML makes it a table `tank` with one key, and an override replaces a table whole. Only the way that
it was written tells the two apart, which tomlkit keeps.
"""

from collections.abc import Iterator, Mapping
from typing import Any

Data = dict[str, Any]
_NESTED = ("futures", "phases")  # which hold overrides, and may lie in a scenario


def with_keys_joined(data: Data, text: str) -> Data:
    groups = {key: data[key] for key in ("scenarios", *_NESTED) if _nests(data.get(key), 2)}
    if not groups:
        return data
    import tomlkit

    written: Any = tomlkit.parse(text)
    return data | {key: _each(group, written[key]) for key, group in groups.items()}


def _nests(value: object, depth: int) -> bool:
    return isinstance(value, dict) and (
        not depth or any(_nests(v, depth - 1) for v in value.values())
    )


def _each(group: Data, written: Any) -> Data:
    return {
        name: dict(_overrides(own, written[name])) if isinstance(own, dict) else own
        for name, own in group.items()
    }


def _overrides(table: Data, written: Any, prefix: str = "") -> Iterator[tuple[str, object]]:
    for word, value in table.items():
        key = prefix + word
        if not isinstance(value, dict):
            yield key, value
        elif _is_implied(written[word]):
            yield from _overrides(value, written[word], f"{key}.")
        elif key in _NESTED:
            yield key, _each(value, written[word])
        elif key.partition(".")[0] in _NESTED and key.count(".") == 1:
            yield key, dict(_overrides(value, written[word]))
        else:
            yield key, value


def _is_implied(table: Mapping[str, object]) -> bool:
    """Whether it has neither braces nor a header of its own."""
    from tomlkit.items import InlineTable, Table

    return (
        table.is_super_table() if isinstance(table, Table) else not isinstance(table, InlineTable)
    )
