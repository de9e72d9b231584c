"""Applies a job to items, wherever the user wants that done."""

import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from outer_planning.version import installation
from outer_planning.workers.batches import LONG_SECONDS, Arrived, Batches
from outer_planning.workers.job import Failure, Item, Job, Outcome
from outer_planning.workers.pool import ProcessPool
from outer_planning.workers.stop import Stop

if TYPE_CHECKING:
    from outer_planning.workers.cluster import Cluster

EARLY_STARTERS = 8  # the rest wait until it is known that there is work for them
MEMORY_SHARE = 0.8  # of the machine's, for the items in hand


class Workers:
    """So many processes on this machine, or a cluster: a dask client or cluster, the address of
    a scheduler, or the path of a scheduler file. Nothing starts until it is needed."""

    def __init__(
        self,
        where: int | str | Path | Any,
        notify: Callable[[str], None],
        on_note: Callable[[str], None] = lambda text: None,
    ) -> None:
        """`notify` gets what the user must know, and `on_note` what local jobs say as they work."""
        self._where, self._notify = where, notify
        self._name = uuid.uuid4().hex
        self._pool = ProcessPool.of(self._name)  # which is also the local cluster's
        self._pool.on_note = on_note
        self._stack = ExitStack()
        self._cluster: Cluster | None = None
        installation()  # as it was imported, whatever happens to the files during the run

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.shutdown()
        self._stack.close()

    @property
    def is_local(self) -> bool:
        return isinstance(self._where, int)

    def start(self, imports: Sequence[str] = ()) -> None:
        """Lets local processes import these modules while the caller does something else."""
        if isinstance(self._where, int) and self._where > 1:
            self._pool.start(min(self._where, EARLY_STARTERS), imports)

    def connect(self) -> "Cluster":
        if self._cluster is None:
            from outer_planning.workers.cluster import Cluster
            from outer_planning.workers.connect import local_client, remote_client

            client = self._where
            if isinstance(client, int):
                client = self._stack.enter_context(local_client(client))
            elif not hasattr(client, "submit"):
                client = self._stack.enter_context(remote_client(client))
            self._cluster = Cluster(client, self._name, self._notify)
            self._stack.callback(self._cluster.close)
        return self._cluster

    def map(
        self, job: Job[Item, Outcome], items: Sequence[Item], stop: Stop
    ) -> Iterator[list[tuple[int, Outcome | Failure]]]:
        """Yields outcomes as they arrive, each with its item's position. Raises `Stopped`."""
        if not items:
            return iter(())
        is_lone = self.is_local and job.long_calls and len(items) == 1
        if self._where != 1 and not is_lone:
            most = _fitting_here(job.memory) if self.is_local and job.memory else None
            return self.connect().map(Batches(job, items), stop, most)
        if job.timeout is not None or job.long_calls:
            return self._in_child(Batches(job, items), stop)
        return _in_process(job, items, stop)

    def _in_child(self, batches: Batches, stop: Stop) -> Iterator[Arrived]:
        while batches.waiting:
            stop.check()
            positions = batches.take(1)
            order = batches.order(positions)
            receipt = self._pool.run(order, batches.job.packed, stop.is_due)
            yield batches.settle(positions, receipt)


def _in_process(job: Job[Any, Any], items: Sequence[Any], stop: Stop) -> Iterator[Arrived]:
    position = 0
    while position < len(items):
        stop.check()
        arrived, deadline = Arrived(), time.monotonic() + LONG_SECONDS
        while position < len(items) and not (arrived and time.monotonic() > deadline):
            arrived.append((position, job.function(items[position])))
            position += 1
        yield arrived


def _fitting_here(memory: int) -> int:
    from distributed.system import MEMORY_LIMIT  # heeds the limits of containers and jobs

    return max(1, int(MEMORY_SHARE * MEMORY_LIMIT // memory))
