"""Named columns, and finding one by what a user types."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bilevel.hints import listing, suggest
from bilevel.series.tables.cells import CellGrid, Cells, distinct
from bilevel.series.tables.problem import UnreadableError, quoted
from inner_ops.arrays import Bools


@dataclass(frozen=True, eq=False)
class DataTable:
    names: list[str]
    grid: CellGrid
    margins: list[list[str]] = field(default_factory=list)  # the rows above and below it
    warnings: tuple[str, ...] = ()
    header_row: int | None = None
    file_name: str = ""
    stacked: tuple[str, ...] = ()  # if given, the columns of values, each with rows of its own

    @property
    def notes(self) -> str:
        return "\n".join(", ".join(filter(None, line)) for line in self.margins)

    def __getitem__(self, name: str) -> Cells:
        return self.grid.columns[self.names.index(name)]

    def named(self, pattern: str) -> list[str]:
        """The names that match as a whole, in any letter case."""
        return [name for name in self.names if re.fullmatch(pattern, name, re.IGNORECASE)]

    def candidates(self, typed: str) -> list[str]:
        """By the exact name, then the name less its unit, then the start; ever more loosely."""
        for spelling in _SPELLINGS:
            wanted = spelling(typed)
            spelt = {name: spelling(name) for name in self.names}
            for found in (
                [name for name in self.names if spelt[name] == wanted],
                [name for name in self.names if spelling(without_unit(name)) == wanted],
                [
                    name
                    for name in self.names
                    if spelling is not str and spelt[name].startswith(wanted)
                ],
            ):
                if found and wanted.strip("?"):
                    return found
        return []

    def find(self, typed: str, key: str = "column") -> str:
        found = self.candidates(typed)
        if not found:
            hint = suggest(typed, self.names[:40])
            raise UnreadableError(f"has no column {quoted(typed)}. {hint}", key=key)
        if len(found) > 1:
            text = f"{quoted(typed)} could be {listing(found[:12], 'or')}. Give more of the name."
            raise UnreadableError(text, key=key)
        if self.names.count(found[0]) > 1:
            raise UnreadableError(f"has several columns {quoted(typed)}. Rename them.", key=key)
        return found[0]

    def rows_where(self, conditions: Mapping[str, str | float]) -> Bools:
        kept = np.ones(len(self.grid), dtype=bool)
        for typed, wanted in conditions.items():
            name = self.find(typed, key="where")
            texts, codes = distinct(self[name])
            kept &= np.array([_is(text, str(wanted)) for text in texts])[codes]
            if not kept.any():
                hint = suggest(str(wanted), filter(None, texts[:40]))
                raise UnreadableError(f'no row is left with {name} "{wanted}". {hint}', key="where")
        return kept

    def needs_a_choice(self, name: str, kept: Bools) -> UnreadableError:
        """For rows of several series, which the column `name` tells apart."""
        found, codes = distinct(self[name].filter(kept))
        choices = sorted(filter(None, found))
        key = name if re.fullmatch(r"\w+", name, re.ASCII) else f'"{name}"'
        return UnreadableError(
            f"has rows for several values of {name}: {listing(map(quoted, choices[:12]))}. "
            f"Choose one with where = {{ {key} = {quoted(choices[0])} }}.",
            row=self.grid.rows[kept][(codes > 0).argmax()],
            key="where",
        )


def tidy(name: str) -> str:
    """On one line, and with nothing that a terminal would act on."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    return " ".join(printable.lstrip("#").split())


def without_unit(name: str) -> str:
    return re.sub(r"\s*\[.*|\s+\(.*", "", name)


def _is(cell: str, wanted: str) -> bool:
    """ "DK1" also chooses "BZN|DK1", and 279 chooses "279.0"."""
    cell, wanted = (_folded(text).removesuffix(".0") for text in (cell, wanted))
    return wanted in (cell, cell.rpartition("|")[2])


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _run_together(text: str) -> str:
    return re.sub(r"[\s_-]+", "", _folded(text))


def _without_accents(text: str) -> str:
    """What is left of a name that was saved in another code page than it was read in."""
    plain = unicodedata.normalize("NFC", text).encode("ascii", "replace").decode()
    return _run_together(plain) if plain.count("?") < len(plain) / 2 else "?"


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, _folded, _run_together, _without_accents)
