"""The functions that run on a dask worker."""

from dataclasses import dataclass

from distributed import get_worker

from outer_planning.errors import InfrastructureError
from outer_planning.version import installation
from outer_planning.workers.pool import ProcessPool
from outer_planning.workers.process import Batch, BatchResult


@dataclass(frozen=True)
class TaskPayload:
    client: str
    installation: str  # the client's
    orders: list[Batch]
    width: int  # how many processes may work on them


def run_orders(parcel: TaskPayload, job: bytes | None) -> list[BatchResult]:
    worker = get_worker()
    if installation() != parcel.installation:  # a new worker may have a checked one's address
        raise mismatch(worker.address, installation(), parcel.installation)
    key = worker.get_current_task()

    def is_abandoned() -> bool:
        task = worker.state.tasks.get(key)
        is_closing = worker.status.name in ("closing", "closed")
        return is_closing or task is None or task.state == "cancelled"

    return ProcessPool.of(parcel.client).share(parcel.orders, parcel.width, job, is_abandoned)


def shutdown(client: str) -> None:
    ProcessPool.of(client).shutdown()


def mismatch(address: str, found: str, wanted: str) -> InfrastructureError:
    return InfrastructureError(
        f"The worker at {address} has {found}, but this is {wanted}. "
        "Install the same version on every worker, and start them again."
    )
