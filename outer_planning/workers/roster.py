"""Follows the workers of a cluster as they come and go, and admits those of our version."""

import asyncio
import re
from collections.abc import Callable
from typing import Any

from outer_planning.errors import InfrastructureError
from outer_planning.version import installation
from outer_planning.workers.tasks import mismatch

POLL_SECONDS = 0.5


class WorkerMonitor:
    """Runs in the client's event loop, so that a slow answer holds up nothing else."""

    def __init__(self, client: Any, on_change: Callable[[], None]) -> None:
        self.error: InfrastructureError | None = None
        self.is_known = False
        self._client, self._on_change = client, on_change
        self._admitted = dict[str, dict[str, Any]]()
        self._present = dict[str, dict[str, Any]]()
        self._checks = dict[str, asyncio.Task[None]]()
        self._following = asyncio.run_coroutine_threadsafe(self._follow(), client.loop.asyncio_loop)

    def slots(self, memory: int) -> dict[str, int]:
        """How many items of that many bytes each worker can take at once."""
        return {
            address: _slots(worker["nthreads"], worker["memory_limit"], memory)
            for address, worker in self._admitted.items()
        }

    def has(self, address: str) -> bool:
        return address in self._present

    @property
    def is_empty(self) -> bool:
        return self.is_known and not self._present

    def close(self) -> None:
        self._following.cancel()

    async def _follow(self) -> None:
        try:
            while True:
                await self._refresh()
                await asyncio.sleep(POLL_SECONDS)
        finally:
            for check in self._checks.values():
                check.cancel()

    async def _refresh(self) -> None:
        try:
            self._present = (await self._client.scheduler.identity(n_workers=-1))["workers"]
        except (OSError, AttributeError, RuntimeError):
            return  # the client's status tells whether the scheduler is gone for good
        self.is_known = True
        if self._admitted.keys() - self._present.keys():
            self._on_change()
        self._admitted = {
            address: worker
            for address, worker in self._present.items()
            if address in self._admitted
        }
        self._checks = {address: each for address, each in self._checks.items() if not each.done()}
        for address in self._present.keys() - self._admitted.keys() - self._checks.keys():
            self._checks[address] = asyncio.create_task(self._check(address))

    async def _check(self, address: str) -> None:
        worker = self._present[address]
        try:
            answers = await self._client.run(installation, workers=[address], on_error="return")
        except (OSError, RuntimeError):
            return
        found = answers.get(address)
        if found == installation():
            self._admitted = self._admitted | {address: worker}
        elif isinstance(found, str):
            self.error = mismatch(address, found, installation())
        elif re.search("ModuleNotFound|ImportError|AttributeError", repr(found)):  # dask wraps them
            self.error = mismatch(address, "no bilevel-h2, or another version", installation())
        self._on_change()


def _slots(threads: int, memory_limit: int | None, memory: int) -> int:
    return max(1, min(threads, memory_limit // memory)) if memory and memory_limit else threads
