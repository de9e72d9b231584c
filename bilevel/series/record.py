"""One column of data as it was found, before a case has its say."""

from dataclasses import dataclass
from pathlib import Path

from bilevel.series.timeline import Timeline


@dataclass(frozen=True)
class Record:
    name: str  # of the file
    column: str
    timeline: Timeline
    unit: str | None = None
    dated: bool = True  # if not, the timeline's times only count the rows
    typical: bool = False  # a typical year, which has no dates of its own
    rated: float | None = None  # the size of the plant whose output this is, in `unit`
    lags: bool = False  # its rows are of the step before the file's other columns
    sampled_at: float | None = None  # seconds into each row, where values are instants, not means
    header_row: int | None = None
    provider: str | None = None
    clock: str | None = None  # how the stamps were read
    warnings: tuple[str, ...] = ()
    file: Path | None = None
    sha256: str | None = None
