"""Spreads batches over the workers of a dask client."""

import asyncio
import itertools
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from distributed import KilledWorker

from outer_planning.errors import InfrastructureError
from outer_planning.version import installation
from outer_planning.workers import tasks
from outer_planning.workers.batches import Arrived, Batches
from outer_planning.workers.job import Job
from outer_planning.workers.process import POLL_SECONDS, BatchResult
from outer_planning.workers.roster import WorkerMonitor
from outer_planning.workers.stop import Stop

FAREWELL_SECONDS = 2.0
Answer = list[BatchResult] | BaseException | None  # None if the worker has gone


@dataclass(frozen=True, eq=False)
class _PendingTask:
    """A task on its way: one batch, or several to be shared among `width` processes."""

    future: Any
    worker: str
    pieces: list[list[int]]
    width: int
    is_suspect: bool  # if so, it has its worker to itself


class Cluster:
    """Ties each batch to a worker, since dask would crowd them where the job already is."""

    def __init__(self, client: Any, name: str, notify: Callable[[str], None]) -> None:
        self._client, self._name, self._notify = client, name, notify
        self._landed = SimpleQueue[tuple[_PendingTask, Answer] | None]()
        self._roster = WorkerMonitor(client, lambda: self._landed.put(None))
        self._numbers = itertools.count()
        self._flights = set[_PendingTask]()
        self._job_key, self._job_future = "", None
        self._have_job = set[str]()
        self._is_waiting = False

    def map(self, batches: Batches, stop: Stop, most: int | None) -> Iterator[Arrived]:
        """Keeps no more than `most` items in hand on one worker."""
        self._publish(batches.job)
        try:
            while batches.waiting or batches.suspects or self._flights:
                stop.check()
                self._check()
                self._launch(batches, most)
                for flight, answer in self._landings():
                    self._flights.remove(flight)
                    flight.future.release()
                    yield self._settle(batches, flight, answer)
        finally:
            while self._flights:
                self._flights.pop().future.release()

    def close(self) -> None:
        self._roster.close()
        self._job_future = None
        if self._client.status == "running":
            with suppress(OSError, RuntimeError):  # idle processes end by themselves in any case
                self._client.sync(self._shutdown, callback_timeout=FAREWELL_SECONDS)

    async def _shutdown(self) -> None:
        await self._client.run(tasks.shutdown, self._name, on_error="ignore")

    def _publish(self, job: Job[Any, Any]) -> None:
        """As a task, unlike scattered data, the job outlives every worker that holds it."""
        if job.key != self._job_key:
            self._job_key, self._have_job = job.key, set()
            self._job_future = self._submit(bytes, job.packed, key=f"study-{job.key}")

    def _launch(self, batches: Batches, most: int | None) -> None:
        slots = self._roster.slots(batches.job.memory)
        for worker in slots.keys() - {flight.worker for flight in self._flights}:
            if batches.suspects:
                self._send(batches, [[batches.suspects.popleft()]], worker, is_suspect=True)
        taken = {flight.worker for flight in self._flights if flight.is_suspect}
        slots = {name: min(n, most or n) for name, n in slots.items() if name not in taken}
        if not self._flights and batches.is_brief(sum(slots.values())):
            self._share_out(batches, slots)
        else:
            self._fill(batches, slots)

    def _share_out(self, batches: Batches, slots: dict[str, int]) -> None:
        """A task costs dask some milliseconds, which is as much as a quick design."""
        left = sum(slots.values())
        for worker, count in slots.items():
            if batches.waiting:
                self._send(batches, batches.take_share(count, left), worker, count)
            left -= count

    def _fill(self, batches: Batches, slots: dict[str, int]) -> None:
        total, busy = sum(slots.values()), Counter[str]()
        for flight in self._flights:
            busy[flight.worker] += flight.width
        # A second batch in each slot hides the round trip, but would not wait for memory.
        for depth in (1,) if batches.job.memory else (1, 2):
            for worker, count in slots.items():
                while busy[worker] < depth * count and batches.waiting:
                    if depth > 1 and not batches.is_plenty(total):
                        return
                    self._send(batches, [batches.take(total)], worker)
                    busy[worker] += 1

    def _send(
        self,
        batches: Batches,
        pieces: list[list[int]],
        worker: str,
        width: int = 1,
        is_suspect: bool = False,
    ) -> None:
        future = self._submit(
            tasks.run_orders,
            tasks.TaskPayload(self._name, installation(), list(map(batches.order, pieces)), width),
            None if worker in self._have_job else self._job_future,
            key=("designs", self._name, next(self._numbers)),
            workers=[worker],
        )
        flight = _PendingTask(future, worker, pieces, width, is_suspect)
        self._flights.add(flight)
        asyncio.run_coroutine_threadsafe(self._await(flight), self._client.loop.asyncio_loop)

    def _submit(self, *task: Any, **options: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._client.submit(*task, **options)
        except Exception:
            self._check()  # dask has no one exception for a client that has closed
            raise

    async def _await(self, flight: _PendingTask) -> None:
        try:
            answer = await self._client.gather(flight.future, asynchronous=True)
        except (Exception, asyncio.CancelledError) as error:
            answer = error
        self._landed.put((flight, answer))

    def _landings(self) -> list[tuple[_PendingTask, Answer]]:
        with suppress(Empty):
            if landing := self._landed.get(timeout=POLL_SECONDS):
                return [landing] if landing[0] in self._flights else []
        return [(flight, None) for flight in self._flights if not self._roster.has(flight.worker)]

    def _settle(self, batches: Batches, flight: _PendingTask, answer: Answer) -> Arrived:
        self._have_job.discard(flight.worker)
        if answer is None or isinstance(answer, KilledWorker):
            return batches.settle_death(list(itertools.chain(*flight.pieces)), flight.is_suspect)
        if isinstance(answer, BaseException):
            raise self._explained(answer)
        if answer[0].has_job:
            self._have_job.add(flight.worker)
        return list(itertools.chain(*map(batches.settle, flight.pieces, answer)))

    def _check(self) -> None:
        if self._roster.error:
            raise self._roster.error
        if self._client.status != "running":
            raise self._explained(CancelledError())
        if self._roster.is_empty and not self._is_waiting:
            self._notify("The scheduler has no workers. Waiting for one to join.")
        self._is_waiting = self._roster.is_empty

    def _explained(self, error: BaseException) -> BaseException:
        if isinstance(error, CancelledError | asyncio.CancelledError | OSError):
            return InfrastructureError(
                "The scheduler has gone, or has cancelled the work. "
                "Start it again, and repeat the command to resume."
            )
        if "deserialization of the task graph" in str(error):
            return InfrastructureError(
                f"The scheduler cannot read its tasks. Install {installation()} there too."
            )
        return error
