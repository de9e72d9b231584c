"""Applies a job to items, wherever the user wants that done."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, InvalidStateError, ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, Self

from outer_planning.version import installation
from outer_planning.workers.job import Batch, BatchResult, Failure, Item, Job, Output
from outer_planning.workers.pool import POLL_SECONDS, ProcessPool
from outer_planning.workers.stop import Stop

if TYPE_CHECKING:
    from outer_planning.workers.cluster import Cluster

BATCH_SECONDS = 0.5  # the most work in a batch: what a kill may cost
FIRST_SIZE = 8  # of a batch, while the time of an item is not known
QUEUED_BYTES = 30_000_000  # of batches sent ahead; a sweep's items are whole studies
EARLY_STARTERS = 8  # the rest wait until it is known that there is work for them

Arrived = list[tuple[int, Any]]  # positions among the items, with their outputs


class Workers:
    """So many processes on this machine, or a cluster: a dask client or cluster, the address of
    a scheduler, or the path of a scheduler file. Nothing starts until it is needed."""

    def __init__(
        self, where: Any, notify: Callable[[str], None], on_note: Callable[[str], object] = str
    ) -> None:
        """`notify` gets what the user must know, and `on_note` what local jobs say as they work."""
        self._where, self._notify = where, notify
        self._pool = ProcessPool(on_note)
        self._executor: _LocalExecutor | Cluster | None = None
        installation()  # as it was imported, whatever happens to the files during the run

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.shutdown()
        if executor := self._executor:
            self._executor = None
            executor.close()

    def start(self, imports: Sequence[str] = ()) -> None:
        """Lets local processes import these modules while the caller does something else."""
        if isinstance(self._where, int) and self._where > 1:
            self._pool.start(min(self._where, EARLY_STARTERS), imports)

    def connect(self) -> "_LocalExecutor | Cluster":
        if self._executor is None:
            if isinstance(self._where, int):
                self._executor = _LocalExecutor(self._pool, self._where)
            else:
                from outer_planning.workers.cluster import Cluster

                self._executor = Cluster(self._where, self._notify)
        return self._executor

    def map(
        self, job: Job[Item, Output], items: Sequence[Item], stop: Stop
    ) -> Iterator[list[tuple[int, Output | Failure]]]:
        """Yields outputs as they arrive, each with its item's position. Raises `Stopped`."""
        if self._where == 1 and job.timeout is None and not job.long_calls:
            yield from _in_process(job, items, stop)
            return
        suspects, guilty = list[int](), list[int]()
        yield from self._round(job, items, deque(range(len(items))), suspects, stop)
        # Dask gives up on every task of a worker that keeps dying. Alone, the guilty item shows.
        for position in sorted(suspects):
            yield from self._round(job, items, deque([position]), guilty, stop)
            if position in guilty:
                yield [(position, Failure("took its dask worker down again and again"))]

    def _round(
        self,
        job: Job[Any, Any],
        items: Sequence[Any],
        waiting: deque[int],
        given_up: list[int],
        stop: Stop,
    ) -> Iterator[Arrived]:
        pending = dict[Future[Any], tuple[list[int], int]]()  # with positions and bytes
        finished, numbers, queued = SimpleQueue[Future[Any]](), count(), 0
        try:
            while waiting or pending:
                stop.check()
                executor = self.connect()
                threads = executor.threads()
                least = _least_size(job, len(waiting), threads, executor.task_seconds)
                while waiting and (len(pending) < 2 * threads or queued < QUEUED_BYTES):
                    size = _batch_size(job, len(waiting), threads, least)
                    positions = [waiting.popleft() for _ in range(size)]
                    batch = job.batch([items[position] for position in positions])
                    future = executor.submit(job, batch, next(numbers))
                    pending[future] = positions, len(batch.items)
                    queued += len(batch.items)
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                except Empty:
                    continue
                positions, size = pending.pop(future)
                queued -= size
                if (result := future.result()) is None:
                    given_up += positions
                    continue
                waiting += positions[result.count :]
                if result.count and result.seconds:
                    each = result.seconds / result.count
                    job.seconds_each = (each + (job.seconds_each or each)) / 2
                yield list(zip(positions, result.outputs(), strict=False))
        finally:
            for future in pending:
                future.cancel()


class _LocalExecutor:
    """One machine needs no scheduler, only a thread to watch each process.

    A dask cluster inside this process took 4 ms for a task, and opened ports.
    """

    task_seconds = 0.0002

    def __init__(self, pool: ProcessPool, count: int) -> None:
        self._pool, self._count = pool, count
        self._threads = ThreadPoolExecutor(count, "bilevel")

    def threads(self) -> int:
        return self._count

    def submit(self, job: Job[Any, Any], batch: Batch, number: int) -> Future[BatchResult | None]:
        future, packed = Future[BatchResult | None](), job.packed

        def run() -> None:
            """The future stays pending meanwhile, so that it can still be cancelled."""
            with suppress(InvalidStateError):
                try:
                    future.set_result(self._pool.run(batch, packed, future.cancelled))
                except Exception as error:
                    future.set_exception(error)

        self._threads.submit(run)
        return future

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)


def _least_size(job: Job[Any, Any], waiting: int, threads: int, task_seconds: float) -> int:
    """Enough to hide a task's cost, unless that would leave threads idle. But the client sends
    tasks one by one, and past the square root more of them only make a round longer."""
    ratio = task_seconds / (job.seconds_each or math.inf)
    return int(max(min(20 * ratio, math.ceil(waiting / threads)), math.sqrt(waiting * ratio)))


def _batch_size(job: Job[Any, Any], waiting: int, threads: int, least: int) -> int:
    """Batches shrink towards the end of a round, so that the threads finish together."""
    most = 1 if job.long_calls else FIRST_SIZE
    if job.seconds_each:
        most = int(BATCH_SECONDS / job.seconds_each)
    return max(1, min(waiting, most, max(least, math.ceil(waiting / (2 * threads)))))


def _in_process(job: Job[Any, Any], items: Sequence[Any], stop: Stop) -> Iterator[Arrived]:
    position = 0
    while position < len(items):
        stop.check()
        arrived, deadline = Arrived(), time.monotonic() + BATCH_SECONDS
        while position < len(items) and not (arrived and time.monotonic() > deadline):
            arrived.append((position, job.function(items[position])))
            position += 1
        yield arrived
