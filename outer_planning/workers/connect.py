"""Opens a dask client: to a user's scheduler, or to one on this machine."""

import json
import logging
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import dask
from distributed import Client, Scheduler, SpecCluster, Worker
from distributed.comm.inproc import global_manager

from outer_planning.errors import InfrastructureError

CONNECT_SECONDS = 5
_LOCAL_SETTINGS: dict[str, Any] = {
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.worker-ttl": None,  # a laptop may sleep
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.low-level-log-length": 10,  # these logs would grow with the search
    "distributed.comm.require-encryption": False,
}


@contextmanager
def local_client(processes: int) -> Iterator[Any]:
    """The scheduler and its one worker live in this process, so they start at once and end with
    it. The worker has a thread for each of the processes that do the work."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
        stack.enter_context(_quiet())
        global_manager._ip = "127.0.0.1"  # or dask would look up the route to the internet
        # Each has an HTTP port even with no dashboard, by default on every interface.
        inside = {"protocol": "inproc", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
        worker = {
            "nthreads": processes,
            "memory_limit": 0,
            "local_directory": tempfile.gettempdir(),
        }
        cluster = SpecCluster(
            scheduler={"cls": Scheduler, "options": inside},
            workers={0: {"cls": Worker, "options": inside | worker}},
        )
        stack.enter_context(cluster)
        client = Client(cluster, set_as_default=False)
        stack.callback(client.close)
        # Dask holds messages back to send them together, and each generation would wait for that.
        streams = *cluster.scheduler.stream_comms.values(), *cluster.scheduler.client_comms.values()
        for stream in (client.scheduler_comm, cluster.workers[0].batched_stream, *streams):
            stream.interval = 0
        yield client


@contextmanager
def remote_client(scheduler: str | Path | Any) -> Iterator[Any]:
    """`scheduler` is an address, a scheduler file or a cluster. TLS is as dask is configured."""
    address = _address_in(scheduler) if isinstance(scheduler, Path) else scheduler
    with _quiet():
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
            raise InfrastructureError(
                f"The scheduler at {address} cannot be reached: {_cause(error)}. Check that "
                "`dask scheduler` runs there, that the address is the one it printed, such as "
                "tcp://127.0.0.1:8786, and for tls:// that dask's certificates are configured."
            ) from error
        try:
            yield client
        finally:
            client.close()


def _address_in(file: Path) -> str:
    """Waits a little: a job script often starts the scheduler just before the plan."""
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        try:
            return str(json.loads(file.read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            if time.monotonic() > deadline:
                problem = error.strerror if isinstance(error, OSError) else "it holds no address"
                raise InfrastructureError(
                    f"The scheduler file {file} cannot be read: {problem}. "
                    "Give the file that `dask scheduler --scheduler-file FILE` writes."
                ) from error
        time.sleep(0.1)


def _cause(error: BaseException) -> str:
    while error.__cause__ and str(error.__cause__):
        error = error.__cause__
    return (getattr(error, "strerror", None) or str(error) or "no answer").rstrip(".")


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for things that are handled here, or reported in plain words."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
