"""The process in which designs are evaluated. It imports nothing that its job does not need."""

import ctypes
import gc
import importlib
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import IO, Any

import cloudpickle

from outer_planning.errors import InfrastructureError

_LENGTH_BYTES = 8


@dataclass(frozen=True)
class LoadJob:
    job: bytes


@dataclass(frozen=True)
class Work:
    items: bytes  # a pickled list
    start: int
    seconds: float  # after which no further item is begun
    one_by_one: bool  # slower, but it tells which item is in hand


@dataclass(frozen=True)
class Done:
    outcomes: bytes = b""  # a pickled list, which only the client opens
    count: int = 0
    is_last: bool = True


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Raised:
    error: bytes


def send(pipe: IO[bytes], message: object) -> None:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(data).to_bytes(_LENGTH_BYTES) + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """None once the other side has gone."""
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    data = pipe.read(length)
    return pickle.loads(data) if data and len(data) == length else None


_PR_SET_PDEATHSIG = 1
_to_parent = list[IO[bytes]]()  # empty in any process but a child


def tell(text: str) -> None:
    """For a job: says how a long item is getting on."""
    for pipe in _to_parent:
        send(pipe, Note(text))


def serve() -> None:
    """Answers the parent until it goes. The arguments name modules to import meanwhile."""
    from_parent, to_parent = _take_pipes()
    _to_parent.append(to_parent)
    _die_with_parent()
    requests = SimpleQueue[LoadJob | Work]()
    threading.Thread(target=_listen, args=(from_parent, requests), daemon=True).start()
    for module in sys.argv[1:]:
        with suppress(ImportError):
            importlib.import_module(module)
    while True:
        request = requests.get()
        try:
            if isinstance(request, LoadJob):
                function = _load(request.job)
                send(to_parent, Done())
            else:
                for done in _work(function, request):
                    send(to_parent, done)
        except Exception as error:
            send(to_parent, Raised(_packed(error)))


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moves the pipes out of the way of an objective that reads or prints."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return pipes


def _die_with_parent() -> None:
    # `_listen` does this on every system, but not while compiled code holds the interpreter.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def _listen(pipe: IO[bytes], requests: SimpleQueue[LoadJob | Work]) -> None:
    while request := receive(pipe):
        requests.put(request)
    os._exit(0)


def _load(job: bytes) -> Any:
    function, warm_up = _opened(job)
    warm_up()
    if not gc.get_freeze_count():
        gc.freeze()  # spares each later collection a walk through all that was imported
    return function


def _work(function: Callable[[Any], Any], work: Work) -> Iterator[Done]:
    items, outcomes = _opened(work.items), []
    deadline = time.monotonic() + work.seconds
    for position in range(work.start, len(items)):
        outcomes.append(function(items[position]))
        is_last = position == len(items) - 1 or time.monotonic() > deadline
        if is_last or work.one_by_one:
            yield Done(pickle.dumps(outcomes), len(outcomes), is_last)
            outcomes = []
        if is_last:
            return


def _opened(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)
    except ImportError as error:
        raise InfrastructureError(
            f"A worker cannot load the study: {error}. "
            "Install what the objective imports on every worker."
        ) from error


def _packed(error: Exception) -> bytes:
    trace = "".join(traceback.format_exception(error))
    error.add_note(f"On the worker:\n{trace}")
    try:
        packed: bytes = cloudpickle.dumps(error)
        pickle.loads(packed)
    except Exception:
        packed = pickle.dumps(RuntimeError(trace))
    return packed
