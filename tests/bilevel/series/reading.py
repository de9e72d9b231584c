"""Short ways to write a file, read it as a case would, and see why it is refused."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pydantic import ValidationError

from bilevel.series import SeriesReader, Window, choose_window
from bilevel.series.inspection import inspect_file
from bilevel.series.keys import ReadingKeys
from bilevel.validation import problems_in


def window(start, end, zone="UTC", step="1h"):
    first, last = (pd.Timestamp(time, tz=zone).tz_convert("UTC") for time in (start, end))
    return Window(first, last, pd.Timedelta(step), zone)


def lay(given, kind=None, on=None, *, zone="UTC", step="1h", folder=Path()):
    """On the window `on`, or else on the series' own span."""
    source = SeriesReader(folder, on.timezone if on else zone, "EUR").open(given, kind)
    return source.on(on or choose_window([source], zone, pd.Timedelta(step), None, None))


def refusal(action, *args, **keys):
    """As "key: message"."""
    with pytest.raises(ValueError) as caught:
        action(*args, **keys)
    if not isinstance(caught.value, ValidationError):
        return f": {caught.value}"
    problems = problems_in(caught.value).items()
    return "\n".join(f"{'.'.join(map(str, key))}: {text}" for key, text in problems)


def hourly(values, start="2024-01-13", header="time,value", step="1h", pattern="%Y-%m-%d %H:%M"):
    stamps = pd.date_range(start, periods=len(values), freq=step).strftime(pattern)
    separator = ";" if ";" in header else ","
    rows = (f"{stamp}{separator}{value}" for stamp, value in zip(stamps, values, strict=True))
    return "\n".join([header, *rows]) + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@dataclass
class Desk:
    folder: Path

    def save(self, content, name="data.csv"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, content, kind=None, on=None, *, name="data.csv", zone="UTC", step="1h", **keys):
        self.save(content, name)
        return lay({"file": name, **keys}, kind, on, zone=zone, step=step, folder=self.folder)

    def open(self, content, zone="UTC", **keys):
        return SeriesReader(self.folder, zone, "EUR").open(
            {"file": self.save(content), **keys}, None
        )

    def values(self, *args, **keys):
        return self.read(*args, **keys).values.tolist()

    def refusal(self, *args, **keys):
        return refusal(self.read, *args, **keys)

    def inspect(self, content, name="data.csv", **keys):
        return inspect_file(self.save(content, name), ReadingKeys(**keys))[0]
