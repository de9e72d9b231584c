"""What a report is made of. All text is plain: whoever draws it escapes it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

Spec = dict[str, Any]  # a part of a figure, as plotly.js reads it


@dataclass(frozen=True)
class TableBlock:
    title: str
    header: list[str]  # in each, a unit goes on a line of its own
    rows: list[list[str]]
    note: str = ""
    labels: int = 1  # how many of the first columns name a row; the others hold numbers


@dataclass(frozen=True)
class Chart:
    """`data` and `layout` are plain dicts, since plotly's own classes are slow to build."""

    name: str
    title: str
    data: list[Spec]
    layout: Spec
    note: str = ""
    is_small: bool = False  # two fit side by side


@dataclass(frozen=True)
class Remarks:
    paragraphs: list[str]


@dataclass(frozen=True)
class Option:
    key: str
    label: str
    blocks: "list[Block]"


@dataclass(frozen=True)
class Choice:
    """The reader sees one option at a time."""

    prompt: str
    options: list[Option]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: "list[Block]"


Block = TableBlock | Chart | Remarks | Choice | Section


@dataclass(frozen=True)
class Summary:
    """The answer, as the terminal, a notebook and the report all open with it."""

    sentences: list[str]
    tables: list[TableBlock]
    method: list[str]  # how the answer was found
    highlights: list[tuple[str, str, str]] = field(default_factory=list)  # label, number, unit
    more: list[TableBlock] = field(
        default_factory=list
    )  # on a page, these wait until after the front


def charts_in(blocks: Iterable[Block], path: str = "") -> Iterator[tuple[str, Chart]]:
    """Each chart by its name, after the options that lead to it."""
    for block in blocks:
        match block:
            case Chart():
                yield path + block.name, block
            case Section():
                yield from charts_in(block.blocks, path)
            case Choice():
                for option in block.options:
                    yield from charts_in(option.blocks, f"{path}{option.key}/")
