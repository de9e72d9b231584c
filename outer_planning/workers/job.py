"""What workers are asked to do, and what can go wrong."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import cloudpickle

from inner_ops.errors import SetupError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Failure:
    """Takes the place of the outcome of an item that crashed or ran out of time."""

    reason: str  # completes "The design ..."
    timeout: float | None = None  # the seconds that it overran


def do_nothing() -> None:
    pass


@dataclass(eq=False)
class Job(Generic[Item, Outcome]):
    """A function to apply to many items. It travels to each worker once."""

    function: Callable[[Item], Outcome]
    warm_up: Callable[[], Any] = do_nothing  # once in each process, and not timed
    timeout: float | None = None  # seconds for one item
    memory: int = 0  # bytes for one item, where that limits how many fit on a machine
    long_calls: bool = False  # whether it stays in compiled code for long, deaf to Ctrl-C
    seconds_each: float | None = field(default=None, init=False)  # as measured so far
    key: str = field(default_factory=lambda: uuid.uuid4().hex, init=False)

    @cached_property
    def packed(self) -> bytes:
        return pack((self.function, self.warm_up))


def pack(value: object) -> bytes:
    try:
        packed: bytes = cloudpickle.dumps(value)
    except Exception as error:  # an object's own __reduce__ may raise anything
        raise SetupError(
            f"The study cannot be sent to workers: {error}. If the objective uses an open file, "
            "a lock or a connection, make that inside the function."
        ) from error
    return packed
