"""The child processes that work for one client on one worker, and the jobs they have been sent."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import ClassVar, Self

from outer_planning.workers.process import LONGEST_BATCH_SECONDS, Batch, BatchResult, ChildProcess

IDLE_SECONDS = 20.0  # a client that was killed cannot shutdown its pool, so idle processes end
JOBS_KEPT = 4
# These threads stay, since Linux ends a child along with the thread that started it.
_THREADS = ThreadPoolExecutor(4096, "bilevel")


class ProcessPool:
    _pools: ClassVar[dict[str, Self]] = {}
    _lock: ClassVar[threading.Lock] = threading.Lock()

    def __init__(self, client: str) -> None:
        self._client = client
        self.on_note: Callable[[str], None] = lambda text: None
        self._idle = dict[ChildProcess, float]()  # since when
        self._busy = set[ChildProcess]()
        self._jobs = dict[str, bytes]()
        self._is_shut_down = False
        self._has_reaper = False

    @classmethod
    def of(cls, client: str) -> Self:
        with cls._lock:
            if client not in cls._pools:
                cls._pools[client] = cls(client)
            return cls._pools[client]

    def start(self, count: int, imports: Sequence[str]) -> None:
        """Starts processes ahead of their first order."""
        with self._lock:
            for _ in range(count - len(self._idle) - len(self._busy)):
                self._idle[ChildProcess(self.on_note, imports)] = float("inf")

    def run(self, order: Batch, job: bytes | None, is_abandoned: Callable[[], bool]) -> BatchResult:
        """`job` may be left out once it has been sent."""
        with self._lock:
            job = self._jobs.pop(order.job_key, job)
            if job is None or self._is_shut_down:
                return BatchResult(has_job=False)
            self._jobs = dict([*self._jobs.items(), (order.job_key, job)][-JOBS_KEPT:])
            process = self._idle.popitem()[0] if self._idle else ChildProcess(self.on_note)
            self._busy.add(process)
        try:
            return process.run(order, job, lambda: self._is_shut_down or is_abandoned())
        finally:
            self._rest(process)

    def share(
        self, orders: list[Batch], width: int, job: bytes | None, is_abandoned: Callable[[], bool]
    ) -> list[BatchResult]:
        """Each of `width` processes takes the next order as soon as it is free."""
        waiting, receipts = deque(enumerate(orders)), [BatchResult() for _ in orders]
        deadline = time.monotonic() + LONGEST_BATCH_SECONDS

        def work() -> None:
            while time.monotonic() < deadline:
                try:
                    place, order = waiting.popleft()
                except IndexError:
                    return
                receipts[place] = self.run(order, job, is_abandoned)

        others = [_THREADS.submit(work) for _ in range(min(width, len(orders)) - 1)]
        work()
        for other in others:
            other.result()
        return receipts

    def shutdown(self) -> None:
        with self._lock:
            self._is_shut_down = True
            self._pools.pop(self._client, None)
            for process in (*self._idle, *self._busy):
                process.kill()
            self._idle.clear()

    def _rest(self, process: ChildProcess) -> None:
        with self._lock:
            self._busy.remove(process)
            if self._is_shut_down:
                process.kill()
                return
            self._idle[process] = time.monotonic()
            if not self._has_reaper:
                self._has_reaper = True
                threading.Thread(target=self._reap, daemon=True).start()

    def _reap(self) -> None:
        while True:
            time.sleep(1)
            with self._lock:
                for process, since in list(self._idle.items()):
                    if time.monotonic() > since + IDLE_SECONDS:
                        del self._idle[process]
                        process.kill()
                if not self._idle:
                    self._has_reaper = False
                    if not self._busy:
                        self._jobs.clear()
                    return
