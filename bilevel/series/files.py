"""A file of any kind, parsed once into its tables."""

import glob
import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from bilevel.hints import listing, suggest
from bilevel.series.formats import format_of_grid, format_of_json, format_of_table
from bilevel.series.formats.format import FileFormat
from bilevel.series.keys import ReadingKeys
from bilevel.series.limits import MAX_FILES, MAX_UNPACKED_BYTES
from bilevel.series.record import SeriesRecord, joined
from bilevel.series.sheet import Sheet
from bilevel.series.tables.cells import CellGrid, sample
from bilevel.series.tables.decode import decoded
from bilevel.series.tables.delimited import split
from bilevel.series.tables.numbers import is_number
from bilevel.series.tables.problem import UnreadableError, quoted
from bilevel.series.tables.stamps import is_stamp
from bilevel.series.tables.table import tidy
from bilevel.series.tables.typed import PARQUET, XLS, sheets_in, table_in_parquet, tables_in_markup
from bilevel.series.tables.unpack import ZIP, read_bytes, unpacked
from bilevel.validation import invalid


@contextmanager
def naming_file(name: str) -> Iterator[None]:
    """Turns what is wrong with a file into an error at the key that settles it."""
    try:
        yield
    except UnreadableError as error:
        raise invalid({(error.key,): error.about(name)}) from None


class DataFile:
    def __init__(self, path: Path) -> None:
        self.path, content = path, read_bytes(path)
        self.sha256 = hashlib.sha256(content).hexdigest()
        formats = formats_in(unpacked(content), path.name)
        self._sheets = {
            title: Sheet(
                found, f'{path.name}, sheet "{tidy(title)}"' if len(formats) > 1 else path.name
            )
            for title, found in formats.items()
        }

    def sheets(self, keys: ReadingKeys) -> list[Sheet]:
        """Several only for a pattern, as for a workbook with a sheet for each month."""
        pattern = glob.escape((keys.sheet or "").casefold()).replace("[*]", "*")
        titles = [
            title for title in self._sheets if title and fnmatchcase(title.casefold(), pattern)
        ]
        return [self._sheets[title] for title in titles] or [self.sheet(keys)]

    def sheet(self, keys: ReadingKeys) -> Sheet:
        """The sheet that is named, or else the only one that can be meant."""
        if keys.sheet and "" not in self._sheets:
            for title, sheet in self._sheets.items():
                if title.casefold() == keys.sheet.casefold():
                    return sheet
            hint = suggest(keys.sheet, self._sheets)
            raise UnreadableError(
                f"has no table on a sheet {quoted(keys.sheet)}. {hint}", key="sheet"
            )
        sheets = self._sheets
        tests: list[Callable[[Sheet], object]] = [
            lambda sheet: keys.column and sheet.table.candidates(keys.column),
            lambda sheet: len(sheet.table.grid) > 2,
            lambda sheet: any(
                is_stamp(text) for cells in sheet.table.grid.columns for text in sample(cells, 3)
            ),
        ]
        for test in tests if len(sheets) > 1 else ():
            sheets = {title: sheet for title, sheet in sheets.items() if test(sheet)} or sheets
        if len(sheets) > 1:
            titles = listing(map(quoted, sheets), "or")
            raise UnreadableError(f"has several tables: set `sheet` to {titles}.", key="sheet")
        return next(iter(sheets.values()))


class DataFolder:
    """Paths start from it, and each file is parsed once."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._files: dict[Path, DataFile] = {}

    def files(self, given: Sequence[Path]) -> list[DataFile]:
        """Those that are named, or that match a pattern with *."""
        paths = {path.resolve(): path for each in given for path in self._matching(each)}
        size = sum(path.stat().st_size for path in paths if path.is_file())
        if len(paths) > 1 and (len(paths) > MAX_FILES or size > MAX_UNPACKED_BYTES):
            limit = f"{MAX_FILES:,} files and {MAX_UNPACKED_BYTES / 1e6:,.0f} MB"
            raise invalid({("file",): f"names too much: the limit is {limit} for one series."})
        for place, path in paths.items():
            if place not in self._files:
                with naming_file(path.name):
                    self._files[place] = DataFile(path)
        return [self._files[place] for place in paths]

    def _matching(self, given: Path) -> list[Path]:
        if "*" not in str(given) or (self._path / given).exists():
            return [self._path / given]
        found = glob.glob(glob.escape(str(given)).replace("[*]", "*"), root_dir=self._path)  # noqa: PTH207
        paths = [self._path / name for name in sorted(found) if "~$" not in name]  # Excel's locks
        return list(filter(Path.is_file, paths)) or [self._path / given]


def record_in(
    files: Sequence[DataFile],
    keys: ReadingKeys,
    zone: str | None,
    fits: Callable[[str], bool] | None = None,
) -> SeriesRecord:
    """One series, from all of the files."""
    parts = []
    for file in files:
        with naming_file(file.path.name):
            sheets = file.sheets(keys)
        for sheet in sheets:
            with naming_file(sheet.name):
                parts.append(sheet.record(keys, zone, fits))
    record = replace(joined(parts), files={file.path: file.sha256 for file in files})
    return record.completed(with_zeros=keys.missing == "zero")


def formats_in(content: bytes, name: str) -> dict[str, FileFormat]:
    """By the title of their sheet, which is "" outside a workbook."""
    if content.startswith(PARQUET):
        return {"": format_of_table(table_in_parquet(content), name)}
    if content.startswith((ZIP, XLS)):
        return _formats_in_sheets(sheets_in(content), name)
    text = decoded(content)
    if not (start := text[:1000].lstrip() or text.lstrip()):
        raise UnreadableError("is empty. Export or download it again.")
    if re.match(r"(?i)<([!?]|html|head|body|meta|style|div|table|workbook)", start):
        return _formats_in_sheets(tables_in_markup(text), name)
    if start.startswith(("{", "[{", "[\n")):
        return {"": format_of_json(text)}
    return {"": format_of_grid(_unwrapped(split(text)), name)}


def _formats_in_sheets(grids: dict[str, CellGrid], name: str) -> dict[str, FileFormat]:
    formats, problems = {}, []
    for title, grid in grids.items():
        try:
            formats[title] = format_of_grid(_unwrapped(grid), name)
        except UnreadableError as problem:  # such as a sheet of notes
            problems.append(problem)
    if not formats:
        raise problems[0] if problems else UnreadableError("has no sheets.")
    return formats


def _unwrapped(grid: CellGrid) -> CellGrid:
    """A spreadsheet that expects another separator puts each whole line in its first column."""
    if len(grid.columns) != 1:
        return grid
    lines = sample(grid.columns[0])
    whole = [
        line for line in lines if re.search(r"[,;].*\d|\d.*[,;]", line) and not is_number(line)
    ]
    return (
        split("\n".join(grid.columns[0].to_pylist()))
        if len(whole) > max(len(lines) / 10, 1)
        else grid
    )
