"""Relaxes the plant, and then improves one schedule round by round."""

from itertools import pairwise
from math import inf

import numpy as np

from inner_ops.arrays import Bools, Floats
from inner_ops.components.storage import Store
from inner_ops.engines.decomposition.commitment import Committer, Guide
from inner_ops.engines.decomposition.polish import MISSED, Outcome, branch, polish
from inner_ops.engines.decomposition.timeline import SETTINGS, Stretch, Timeline
from inner_ops.model.interior import solve_interior
from inner_ops.progress import Deadline

_STRETCH = 200  # steps, about
_MARGIN = 16  # steps on either side of a change, in which the flows may adapt to it


class Rounds:
    """`x` is the best point so far. It may miss rows until a later round mends them."""

    def __init__(self, timeline: Timeline, deadline: Deadline) -> None:
        self.timeline, self.deadline, self.committer = timeline, deadline, Committer(timeline)
        self.x, self.duals = timeline.program.low.copy(), np.zeros(timeline.row_steps.size)
        self.relaxed, self.bound, self.has_schedule = (
            Guide(self.x.copy(), self.duals.copy()),
            -inf,
            False,
        )
        self.states = timeline.columns_of(timeline.machines, *SETTINGS)

    @property
    def cost(self) -> float:
        return float(self.timeline.program.cost @ self.x)

    def missed_steps(self) -> Bools:
        missed = self.timeline.row_steps[self.timeline.program.misses(self.x) > MISSED]
        overlaps = (pair.overlaps(self.x, MISSED) for pair in self.timeline.pairs)
        return sum(overlaps, np.bincount(missed, minlength=self.timeline.steps)) > 0

    def relax(self) -> bool:
        """False if not even the relaxation is feasible."""
        timeline, program = self.timeline, self.timeline.program
        rows = timeline.needed_rows
        found = solve_interior(program.part(rows, np.ones(program.cost.size, bool)), timeline.model)
        if found is None:
            return False
        self.duals[rows] = found.duals
        self.x, self.bound = found.x, program.bound_from(self.duals)
        self.relaxed = Guide(self.x.copy(), self.duals.copy())
        return True

    def propose(
        self, store: Store | None, guide: Guide, spread: float, segments: int
    ) -> Floats | None:
        found = self.committer.commit(store, guide, spread, segments)
        if found is None:
            return None
        self.bound = max(self.bound, found.bound)
        return found.x

    def adopt(self, proposal: Floats) -> None:
        """The first schedule: the states of `proposal`, polished from calm step to calm step."""
        ends = self.x.copy()
        ends[self.states] = proposal[self.states]
        for first, last in self._split(0, self.timeline.steps, self._unrest(proposal)):
            stretch = self.timeline.stretch(first, last, self.x, ends)
            outcome = polish(stretch, proposal[stretch.columns], may_miss=True)
            self._keep(stretch, outcome or Outcome.of(stretch, ends[stretch.columns]))
        self.has_schedule = True

    def try_out(self, proposal: Floats) -> None:
        """Takes each change of states that pays once the flows around it are polished."""
        timeline = self.timeline
        differs = self.states[proposal[self.states] != self.x[self.states]]
        changed = np.bincount(timeline.column_steps[differs], minlength=timeline.steps) > 0
        unrest = self._unrest(proposal)
        for span in _spans(changed, _MARGIN):
            for first, last in self._split(*span, unrest):
                stretch = timeline.stretch(first, last, self.x)
                now, program = Outcome.of(stretch, self.x[stretch.columns]), stretch.program
                states = proposal[stretch.columns].clip(program.low, program.high)
                outcome = polish(stretch, states, may_miss=bool(now.penalty))
                if outcome and outcome.beats(now, 1e-8 * timeline.money):
                    self._keep(stretch, outcome)

    def mend(self, margin: int) -> None:
        for span in _spans(self.missed_steps(), margin):
            self.search(*span, nodes=50)

    def search(self, first: int, last: int, nodes: int) -> None:
        stretch = self.timeline.stretch(first, last, self.x)
        now = Outcome.of(stretch, self.x[stretch.columns])
        gap = (1e-9 if last - first < 50 else 1e-5) * self.timeline.money * (last - first)
        if found := branch(stretch, now, gap, nodes, self.deadline):
            if last - first == self.timeline.steps:
                self.bound = max(self.bound, found.bound)
            if Outcome.of(stretch, found.x).beats(now, 0.0):
                self._keep(stretch, Outcome.of(stretch, found.x))

    def _keep(self, stretch: Stretch, outcome: Outcome) -> None:
        self.x[stretch.columns] = outcome.x
        if outcome.duals is not None:
            self.duals[stretch.rows] = outcome.duals

    def _unrest(self, proposal: Floats) -> Floats:
        """For each step, how much might be lost by holding all as it is at that step's end."""
        timeline, x = self.timeline, self.x
        apart = np.abs(proposal - x)[self.states]
        changes = np.bincount(timeline.column_steps[self.states], apart, timeline.steps)
        near = np.convolve(changes, np.bartlett(2 * _MARGIN + 1))[_MARGIN:-_MARGIN]
        for store in timeline.stores:
            levels = timeline.columns_of([store], "level")
            walls = x[levels] / store.size - np.array([[store.min_level], [store.max_level]])
            near += np.abs(proposal - x)[levels] / store.size + 0.2 * (np.abs(walls).min(0) > 1e-3)
        firsts, lasts = timeline.sum_spans
        opened = np.bincount(firsts, minlength=near.size) - np.bincount(lasts, minlength=near.size)
        return np.asarray(near + opened.cumsum(), float)

    def _split(self, first: int, last: int, unrest: Floats) -> list[tuple[int, int]]:
        cuts = [first]
        while last - cuts[-1] > 2.5 * _STRETCH:
            earliest = cuts[-1] + _STRETCH // 2
            cuts.append(earliest + int(unrest[earliest : earliest + _STRETCH].argmin()) + 1)
        return list(pairwise([*cuts, last]))


def _spans(marked: Bools, margin: int) -> list[tuple[int, int]]:
    """The first and one past the last step of each run within `margin` of a marked one."""
    near = np.convolve(marked, np.ones(2 * margin + 1))[margin:-margin] > 0
    edges = np.flatnonzero(np.diff(near, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
