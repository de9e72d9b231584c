"""How a long solve tells of its progress, and how long it may take."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

Progress = Callable[[str], object]  # takes a short line on what the solver is doing

_watcher: ContextVar[Progress | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(progress: Progress | None) -> Iterator[None]:
    """Within this, solves report to `progress`, and Ctrl-C makes one keep its best schedule."""
    token = _watcher.set(progress)
    try:
        yield
    finally:
        _watcher.reset(token)


def is_watched() -> bool:
    return _watcher.get() is not None


def report(text: str) -> None:
    if progress := _watcher.get():
        progress(text)


class Deadline:
    """A time limit that several solves share."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = time.monotonic() + (inf if seconds is None else seconds)

    @property
    def left(self) -> float:
        """In seconds."""
        return max(self._end - time.monotonic(), 0.0)
