"""Watches over one child process, and says which item crashed it or took too long."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

from outer_planning.errors import InfrastructureError
from outer_planning.workers.child import Done, LoadJob, Note, Raised, Work, receive, send
from outer_planning.workers.job import Failure

ATTEMPTS = 3  # a process may also be killed from outside, through no fault of its item
LONGEST_BATCH_SECONDS = 2.0  # the most that a kill may cost, beyond the item in hand
POLL_SECONDS = 0.1
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


@dataclass(frozen=True)
class Batch:
    """A batch of items, sealed so that neither dask nor its worker need open them."""

    job_key: str
    items: bytes
    count: int
    timeout: float | None


@dataclass
class BatchResult:
    """The outcomes of the first `count` items of an order. The others were not begun."""

    parts: list[bytes] = field(default_factory=list)
    count: int = 0
    seconds: float = 0.0
    error: bytes = b""
    has_job: bool = True

    def add(self, outcomes: bytes, count: int) -> None:
        self.parts.append(outcomes)
        self.count += count

    def outcomes(self) -> list[Any]:
        if self.error:
            raise pickle.loads(self.error)
        return [outcome for part in self.parts for outcome in pickle.loads(part)]


class _CrashError(Exception):
    """The child has ended. The message says how."""


class _AbandonedError(Exception):
    """Nobody waits for the answer any more."""


class _JobError(Exception):
    """The job raised an exception, which is the argument, pickled."""


class ChildProcess:
    """A child that is started again whenever it has died."""

    def __init__(self, on_note: Callable[[str], None], imports: Sequence[str] = ()) -> None:
        self._on_note, self._imports = on_note, imports
        self._job_key = ""  # of the job that the child has loaded
        self._start()

    def run(self, order: Batch, job: bytes, is_abandoned: Callable[[], bool]) -> BatchResult:
        receipt = BatchResult()
        try:
            self._attempt(order, job, receipt, is_abandoned)
        except _JobError as error:
            receipt.error = error.args[0]
        except _AbandonedError:
            self.kill()
        return receipt

    def kill(self) -> None:
        if sys.platform != "win32" and self._child.returncode is None:
            with suppress(OSError):  # with whatever the objective has started
                os.killpg(self._child.pid, signal.SIGKILL)
        self._child.kill()
        self._child.wait()
        with suppress(OSError):
            self._pipe.close()

    def _attempt(
        self, order: Batch, job: bytes, receipt: BatchResult, is_abandoned: Callable[[], bool]
    ) -> None:
        one_by_one = order.timeout is not None or order.count == 1
        suspects = list[int]()
        while True:
            self._load(order.job_key, job, is_abandoned)
            try:
                return self._work(order, one_by_one, receipt, is_abandoned)
            except TimeoutError:
                self.kill()
                lost = Failure(f"took longer than {order.timeout:g} s", order.timeout)
                return receipt.add(pickle.dumps([lost]), 1)
            except _CrashError as crash:
                if one_by_one:
                    suspects.append(receipt.count)
                one_by_one = True
                if suspects.count(receipt.count) == ATTEMPTS:
                    lost = Failure(f"crashed its worker {ATTEMPTS} times ({crash})")
                    return receipt.add(pickle.dumps([lost]), 1)

    def _load(self, key: str, job: bytes, is_abandoned: Callable[[], bool]) -> None:
        for _ in range(ATTEMPTS):
            if is_abandoned():
                raise _AbandonedError
            if self._child.poll() is not None:
                self.kill()
                self._start()
            if self._job_key == key:
                return
            self._send(LoadJob(job))
            try:
                self._answer(None, is_abandoned)
            except _CrashError as crash:
                how = str(crash)
            else:
                self._job_key = key
                return
        raise InfrastructureError(
            f"A worker crashed {ATTEMPTS} times while it loaded the study ({how}). "
            "Check that it has enough memory, and that `bilevel dispatch` runs on its machine."
        )

    def _work(
        self, order: Batch, one_by_one: bool, receipt: BatchResult, is_abandoned: Callable[[], bool]
    ) -> None:
        began = time.monotonic()
        self._send(Work(order.items, receipt.count, LONGEST_BATCH_SECONDS, one_by_one))
        while True:
            done = self._answer(order.timeout, is_abandoned)
            receipt.add(done.outcomes, done.count)
            receipt.seconds = time.monotonic() - began
            if done.is_last:
                return

    def _answer(self, timeout: float | None, is_abandoned: Callable[[], bool]) -> Done:
        deadline = time.monotonic() + (timeout or float("inf"))
        while True:
            try:
                answer = self._answers.get(timeout=min(POLL_SECONDS, timeout or POLL_SECONDS))
                break
            except Empty:
                if is_abandoned():
                    raise _AbandonedError from None
                if time.monotonic() > deadline:
                    raise TimeoutError from None
        if answer is None:
            raise _CrashError(_how_it_ended(self._child.wait()))
        if isinstance(answer, Raised):
            raise _JobError(answer.error)
        return answer

    def _send(self, request: LoadJob | Work) -> None:
        with suppress(OSError, ValueError):  # a dead child shows in its answer
            send(self._pipe, request)

    def _start(self) -> None:
        serve = "from outer_planning.workers.child import serve; serve()"
        path = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", serve, *self._imports],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is for the client, which has a front to write
        )
        assert self._child.stdin and self._child.stdout
        self._pipe = self._child.stdin
        self._job_key = ""
        self._answers = SimpleQueue[Done | Raised | None]()
        arguments = self._child.stdout, self._answers
        threading.Thread(target=self._listen, args=arguments, daemon=True).start()

    def _listen(self, pipe: IO[bytes], answers: SimpleQueue[Done | Raised | None]) -> None:
        with pipe:
            while answer := receive(pipe):
                if isinstance(answer, Note):
                    self._on_note(answer.text)
                else:
                    answers.put(answer)
        answers.put(None)


def _how_it_ended(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    if -status == signal.SIGKILL:
        return "killed, perhaps for lack of memory"
    return signal.strsignal(-status) or f"signal {-status}"
