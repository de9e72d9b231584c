"""One study's evaluations in the store."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from inner_ops.arrays import Floats
from outer_planning.design import Design, Evaluation
from outer_planning.search.trials import Trials
from outer_planning.store.records import RecordStore
from outer_planning.version import release
from outer_planning.workers.job import Failure

_NUMBER = "<f8"
_ALL_WELL: list[Any] = ["ok", 0.0, "", None]


@dataclass(frozen=True)
class StoredEvaluation:
    sizes: Sequence[float]
    evaluation: Evaluation
    timeout: float | None = None  # the seconds that it overran, if that is why it failed


@dataclass(frozen=True)
class EvaluationChunk:
    """Stored as a line of JSON, then a row of little-endian doubles for each design."""

    names: list[str]  # of the metrics
    numbers: Floats  # the sizes, then the metrics, with NaN for None
    remarks: dict[str, list[Any]]  # by row: status, violation, reason and timeout, unless all is ok

    @classmethod
    def all_of(cls, entries: Iterable[StoredEvaluation]) -> list[Self]:
        alike = defaultdict[tuple[str, ...], list[StoredEvaluation]](list)
        for entry in entries:
            alike[tuple(entry.evaluation.metrics)].append(entry)
        return [cls._of(list(names), group) for names, group in alike.items()]

    @classmethod
    def _of(cls, names: list[str], entries: list[StoredEvaluation]) -> Self:
        rows = [(*entry.sizes, *entry.evaluation.metrics.values()) for entry in entries]
        remarks = {
            str(row): [each.status, float(each.violation), each.reason, entry.timeout]
            for row, entry in enumerate(entries)
            if (each := entry.evaluation).status != "ok"
        }
        return cls(names, np.array(rows, np.float64), remarks)

    @classmethod
    def from_bytes(cls, body: bytes) -> Self:
        line, _, numbers = body.partition(b"\n")
        head = json.loads(line)
        table = np.frombuffer(numbers, _NUMBER).reshape(head["shape"])
        return cls(head["metrics"], table, head["remarks"])

    def to_bytes(self) -> bytes:
        head = {"shape": self.numbers.shape, "metrics": self.names, "remarks": self.remarks}
        return json.dumps(head).encode() + b"\n" + self.numbers.astype(_NUMBER).tobytes()

    @property
    def sizes(self) -> Floats:
        return self.numbers[:, : self.numbers.shape[1] - len(self.names)]

    @property
    def metrics(self) -> Floats:
        return self.numbers[:, self.numbers.shape[1] - len(self.names) :]

    def entry(self, row: int) -> StoredEvaluation:
        status, violation, reason, timeout = self.remarks.get(str(row), _ALL_WELL)
        values = (None if math.isnan(value) else value for value in self.metrics[row].tolist())
        metrics = dict(zip(self.names, values, strict=True))
        evaluation = Evaluation(metrics, status, violation, reason)
        return StoredEvaluation(self.sizes[row].tolist(), evaluation, timeout)


@dataclass(frozen=True)
class Columns:
    """All that is known of a search's designs, in the order tried."""

    names: list[str]
    metrics: Floats  # NaN for no value
    status: list[str]
    reason: list[str]


class EvaluationCache:
    """Only what earlier runs left is held in memory: a search never asks for a design twice."""

    def __init__(
        self,
        store: RecordStore,
        fingerprint: str,
        keys: Sequence[str],
        timeout: float | None = None,
    ) -> None:
        self._store, self._keys, self._timeout = store, keys, timeout
        self._topic = " ".join(("designs", release(), fingerprint, *keys))
        self._earlier = {
            tuple(sizes): (chunk, row)
            for chunk in self._chunks()
            for row, sizes in enumerate(chunk.sizes.tolist())
        }

    def find(self, design: Design) -> Evaluation | None:
        """A design that ran out of time gets another chance once it is given longer."""
        if not self._earlier or not (place := self._earlier.get(self._sizes(design))):
            return None
        entry = place[0].entry(place[1])
        has_longer = entry.timeout is not None and (self._timeout or np.inf) > entry.timeout
        return None if has_longer else entry.evaluation

    def add(self, outcomes: Iterable[tuple[Design, Evaluation | Failure]]) -> list[Evaluation]:
        entries = [self._entry(design, outcome) for design, outcome in outcomes]
        if entries:
            self._store.add(
                self._topic, [chunk.to_bytes() for chunk in EvaluationChunk.all_of(entries)]
            )
        return [entry.evaluation for entry in entries]

    def columns(self, trials: Trials) -> Columns:
        """The same, in whatever batches the designs came and whatever else is stored."""
        firsts = dict[tuple[str, ...], int]()
        for chunk in self._chunks():
            rows = trials.find(chunk.sizes)
            if (rows >= 0).any():
                group = tuple(chunk.names)
                firsts[group] = min(int(rows[rows >= 0].min()), firsts.get(group, len(trials)))
        groups = sorted(firsts, key=firsts.__getitem__)
        names = list(dict.fromkeys(name for group in groups for name in group))
        metrics = np.full((len(trials), len(names)), np.nan)
        columns = Columns(names, metrics, ["ok"] * len(trials), [""] * len(trials))
        for chunk in self._chunks():
            _fill(columns, chunk, trials)
        return columns

    def _chunks(self) -> Iterator[EvaluationChunk]:
        return map(EvaluationChunk.from_bytes, self._store.read(self._topic))

    def _sizes(self, design: Design) -> tuple[float, ...]:
        return tuple([design[key] + 0.0 for key in self._keys])

    def _entry(self, design: Design, outcome: Evaluation | Failure) -> StoredEvaluation:
        if isinstance(outcome, Failure):
            return StoredEvaluation(self._sizes(design), failure(outcome), outcome.timeout)
        return StoredEvaluation(self._sizes(design), outcome)


def failure(lost: Failure) -> Evaluation:
    key = "" if lost.timeout is None else ", the limit in plan.design_timeout"
    return Evaluation(status="failed", reason=f"The design {lost.reason}{key}.")


def _fill(columns: Columns, chunk: EvaluationChunk, trials: Trials) -> None:
    """A later record of a design replaces an earlier one."""
    rows = trials.find(chunk.sizes)
    wanted = np.flatnonzero(rows >= 0)
    if len(wanted):
        places = np.array([columns.names.index(name) for name in chunk.names], int)
        columns.metrics[rows[wanted]] = np.nan
        columns.metrics[np.ix_(rows[wanted], places)] = chunk.metrics[wanted]
    for own, row in zip(wanted.tolist(), rows[wanted].tolist(), strict=True):
        remark = chunk.remarks.get(str(own))
        columns.status[row], columns.reason[row] = (remark[0], remark[2]) if remark else ("ok", "")
