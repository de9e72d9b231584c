"""What a provider's format says that its cells do not."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bilevel.series.tables.table import DataTable
from inner_ops.arrays import Floats


@dataclass(frozen=True)
class ColumnFormat:
    """Of one column. Its numbers, times `factor`, are in `unit`."""

    unit: str | None = None
    factor: float = 1.0
    missing: tuple[float, ...] = ()
    trace: float | None = None  # marks an amount too small to measure, which counts as zero
    stamped_at_end: bool = False
    rated: float | None = None  # the size of the plant whose output this is, in `unit`
    warning: str = ""

    def of(self, numbers: Floats) -> Floats:
        values = numbers / (1 / self.factor) + 0.0  # dividing keeps tenths exact; adding drops -0
        for mark in self.missing:
            values[numbers == mark] = np.nan
        if self.trace is not None:
            values[numbers == self.trace] = 0
        return values


@dataclass(frozen=True)
class FileFormat:
    table: DataTable
    provider: str | None = None
    meanings: Mapping[str, ColumnFormat] = field(default_factory=dict)
    zone: str | None = None  # as the file states it
    usual_zone: str | None = None  # where the file does not say, so that `timezone` overrides it
    zone_remark: str = ""  # said if the usual zone is taken
    decimal: str | None = None
    day_first: bool | None = None
    stamps: str | None = None  # "start" or "end"
    typical: bool = False
    standard_time: bool = False  # its clock has no summer time, whatever the case's zone has
    price_unit: str | None = None  # from a title, for columns of prices that state none
    on_the_hour: bool = False  # a stamp stands for the hour that it falls in
    sampled_at: float | None = None  # seconds into each row, where values are instants, not means
