"""Cuts items into batches: large enough to hide dask's cost, small enough to lose."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from outer_planning.workers.job import Failure, Job, pack
from outer_planning.workers.process import ATTEMPTS, Batch, BatchResult

LONG_SECONDS = 0.5
SHORT_SECONDS = 0.15  # near the end batches shrink to this, so that workers finish together
PIECE_SECONDS = 0.004  # hides the cost of a word with a child process
FIRST_SIZE = 8  # while the time of an item is not known

Arrived = list[tuple[int, Any]]  # positions among the items, with their outcomes


class Batches:
    def __init__(self, job: Job[Any, Any], items: Sequence[Any]) -> None:
        self.job, self.items = job, items
        self.waiting = deque(range(len(items)))
        self.suspects = deque[int]()  # to be run alone, so that the guilty one shows
        self._deaths = Counter[int]()

    def take(self, slots: int) -> list[int]:
        """The positions of the next batch, for one of so many processes."""
        return self._take(self._size(slots))

    def is_brief(self, slots: int) -> bool:
        """Whether all that waits is so little that each worker should get its share in one task."""
        each = self.job.seconds_each
        if each is None or each > SHORT_SECONDS:
            return False
        return len(self.waiting) * each <= slots * LONG_SECONDS

    def take_share(self, slots: int, of: int) -> list[list[int]]:
        """A worker's share, in ever smaller batches, so that its processes finish together."""
        left, pieces = math.ceil(len(self.waiting) * slots / of), []
        least = left if slots == 1 else math.ceil(PIECE_SECONDS / (self.job.seconds_each or 1))
        while left:
            pieces.append(self._take(min(left, max(least, math.ceil(left / (2 * slots))))))
            left -= len(pieces[-1])
        return pieces

    def is_plenty(self, slots: int) -> bool:
        """Whether a worker may be sent its next batch early, without starving another."""
        each = self.job.seconds_each
        return each is not None and len(self.waiting) > 2 * slots * max(1, LONG_SECONDS / each)

    def order(self, positions: list[int]) -> Batch:
        items = pack([self.items[position] for position in positions])
        return Batch(self.job.key, items, len(positions), self.job.timeout)

    def settle(self, positions: list[int], receipt: BatchResult) -> Arrived:
        """What was done. The rest of the batch waits again."""
        self.waiting.extendleft(reversed(positions[receipt.count :]))
        if receipt.count and receipt.seconds:
            each = receipt.seconds / receipt.count
            self.job.seconds_each = (each + (self.job.seconds_each or each)) / 2
        return list(zip(positions, receipt.outcomes(), strict=False))

    def settle_death(self, positions: list[int], was_alone: bool) -> Arrived:
        """For a batch whose dask worker has gone. Once or twice, that is only bad luck."""
        self._deaths.update(positions)
        if was_alone and self._deaths[positions[0]] >= ATTEMPTS:
            return [(positions[0], Failure(f"took its dask worker down {ATTEMPTS} times"))]
        for position in reversed(positions):
            is_suspect = self._deaths[position] >= ATTEMPTS - 1
            (self.suspects if is_suspect else self.waiting).appendleft(position)
        return []

    def _take(self, count: int) -> list[int]:
        return [self.waiting.popleft() for _ in range(min(count, len(self.waiting)))]

    def _size(self, slots: int) -> int:
        each, half_share = self.job.seconds_each, math.ceil(len(self.waiting) / (2 * slots))
        if each is None:
            return 1 if self.job.long_calls else min(FIRST_SIZE, half_share)
        return max(1, min(int(LONG_SECONDS / each), max(int(SHORT_SECONDS / each), half_share)))
