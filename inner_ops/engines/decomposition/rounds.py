"""The order of the work on one plant, and when to stop. Every limit is on work, and not on time."""

from collections.abc import Iterator
from itertools import islice
from math import inf

import numpy as np

from inner_ops import progress
from inner_ops.components.storage import Store
from inner_ops.engines.decomposition.commitment import Committer, Guide
from inner_ops.engines.decomposition.incumbent import Incumbent, spans_around
from inner_ops.engines.decomposition.preferred import preferred
from inner_ops.engines.decomposition.relaxation import relax
from inner_ops.engines.decomposition.timeline import Timeline
from inner_ops.engines.milp.engine import Formulation
from inner_ops.engines.protocol import DEFAULT_GAP, DispatchProblem, Solution, Status
from inner_ops.errors import HandOverError, InfeasiblePlantError
from inner_ops.model.diagnosis import diagnose
from inner_ops.progress import Deadline
from inner_ops.sums import dot

_ROUGH = 4e-4  # of the money at stake: how near a long window's relaxation is solved
_SHORT = 1000  # steps, up to which more work is cheap
_TINY = 48  # steps, which a MILP takes in one
# How far a proposed path may stray from its guide: see `Committer.propose`.
_FIRST_SPREAD, _RESTART_SPREADS, _SPREADS = 0.05, (1.0, 0.3), (0.3, 0.05, 0.0)
# The gaps above which a long window gets each kind of work. A short one needs a twentieth.
_WORTH_PASSES, _WORTH_PERIODS, _WORTH_MILPS, _WORTH_RESTARTS = 1.5e-3, 5e-3, 1e-2, 2e-2
_MILPS, _NODES = 6, 20
_MARGINS = 8, 24, 96  # steps on either side of a missed row, for the MILPs that mend it
_MENDED_STEPS = 4000  # in all


class Rounds:
    def __init__(self, problem: DispatchProblem) -> None:
        self.problem, self.deadline = problem, Deadline(problem.time_limit)
        self.formulation = Formulation.of(problem)
        self.timeline = Timeline(self.formulation.model, self.formulation.cost)
        self.committer, self.bound = Committer(self.timeline), -inf
        # A battery first: its walls, more than a tank's, decide whether a machine can stay on.
        stores = sorted(self.timeline.stores, key=lambda each: each.stage != "power")
        self.stores: list[Store | None] = [*stores] or [None]
        self._first = self.stores[0]
        self._is_rough = bool(self.timeline.machines) and self.timeline.steps > _SHORT

    def solve(self) -> Solution:
        guide, best = self._begin()
        try:
            for _ in self._improve(guide, best):
                gap = f"improving the schedule, gap {self._gap(best):.3%}"
                progress.report("repairing the schedule" if best.misses else gap)
                if not self.deadline.left and not best.misses:
                    break
            if best.misses:
                raise HandOverError("the decomposition finds no feasible schedule")
            best.x = preferred(self.timeline, best.x, best.duals)
        except KeyboardInterrupt:
            if not progress.is_watched() or best.misses:
                raise
            return self._solution(best, interrupted=True)
        return self._solution(best, interrupted=False)

    def _begin(self) -> tuple[Guide, Incumbent]:
        timeline, committer, store = self.timeline, self.committer, self.stores[0]
        if len(self.stores) == 1 and timeline.may_be_feasible and not committer.needs_prices(store):
            unpriced = Guide(timeline.program.low, np.zeros(timeline.row_steps.size))
            self.bound, path = committer.bound(store, unpriced)
            if path is not None:
                guide = Guide(path, unpriced.duals)
                return guide, Incumbent(timeline, guide, path, trust=False)
        guide = self.relaxed()
        if not timeline.machines:
            return guide, Incumbent(timeline, guide, guide.x, trust=False)
        progress.report("committing the machines")
        # Against prices alone, a path would spend a period's whole sum or peak at any one time.
        is_usable = committer.is_complete and not timeline.has_periods
        has_battery = store is not None and store.stage == "power"
        self._first = store if is_usable or has_battery else None
        bound, path = committer.bound(self._first, guide)
        self.bound = max(self.bound, bound)
        if path is None or not is_usable:
            store = store if committer.is_complete or has_battery else None
            path = committer.propose(store, guide, _FIRST_SPREAD)
        progress.report("polishing the flows")
        return guide, Incumbent(timeline, guide, path, trust=self._is_rough)

    def relaxed(self) -> Guide:
        timeline = self.timeline
        progress.report("solving the relaxation")
        gap = _ROUGH * timeline.money * timeline.steps * self._is_rough
        if found := relax(timeline, gap) if timeline.may_be_feasible else None:
            self.bound = found.bound
            return Guide(found.x, found.duals)
        progress.report("looking for the first step that cannot be met")
        if shortfall := diagnose(self.problem.plant, relaxed=True):
            raise InfeasiblePlantError(shortfall)
        raise HandOverError("the decomposition finds no feasible schedule")

    def _improve(self, guide: Guide, best: Incumbent) -> Iterator[None]:
        """Yields before each piece of work."""
        timeline = self.timeline
        yield from self._repair(best)
        if timeline.machines:
            yield from self._restart(guide, best)
            if not best.misses and self._is_wide(best, _WORTH_PERIODS):
                yield  # where a tank is small, the schedule's own prices are the better ones
                self.bound = max(self.bound, self.committer.bound(self._first, best.guide)[0])
            if timeline.has_periods and self.committer.is_complete:
                yield from self._recommit_periods(guide, best)
            yield from self._recommit(best)
            yield from self._hold_the_rest(best, _WORTH_MILPS)
        yield from self._mend(best, _MARGINS)
        if not best.misses:
            yield from self._branch(guide, best)

    def _repair(self, schedule: Incumbent) -> Iterator[None]:
        """The cheapest remedies for missed rows come first."""
        if schedule.misses:
            yield
            schedule.polish_misses()
        places = len(spans_around(schedule.missed_steps(), _MARGINS[0]))
        if places <= _MILPS * (1 + self.timeline.steps // 8760):
            yield from self._mend(schedule, _MARGINS[:2])
        yield from self._hold_the_rest(schedule, inf)

    def _hold_the_rest(self, schedule: Incumbent, limit: float) -> Iterator[None]:
        """Each store's best path with the others as they are, however far it strays."""
        for store in reversed(self.stores) if self.timeline.machines else ():
            if self._is_wide(schedule, limit):
                yield
                other = schedule.along(self.committer.propose(store, schedule.guide, inf))
                other.polish_misses()
                schedule.take_if_better(other)

    def _restart(self, guide: Guide, best: Incumbent) -> Iterator[None]:
        """A priced tank has no walls. Where those matter, a path must stay nearer the guide."""
        for store, spread in zip(self.stores[1:] and self.stores, _RESTART_SPREADS, strict=False):
            if self._is_wide(best, _WORTH_RESTARTS):
                yield
                other = best.along(self.committer.propose(store, guide, spread))
                yield from self._repair(other)
                best.take_if_better(other)

    def _recommit_periods(self, guide: Guide, best: Incumbent) -> Iterator[None]:
        """A machine that is partly on needs less of a peak or a sum than a whole one can."""
        for kept in [*self.timeline.binding_sums(guide.duals), self.stores[0]]:
            for is_first in True, False:
                if not self._is_wide(best, _WORTH_PERIODS):
                    return
                yield
                if is_first:
                    bound, path = self.committer.bound(kept, guide)
                    self.bound = max(self.bound, bound)
                else:
                    path = self.committer.propose(kept, best.guide, 0.0)
                if path is not None:
                    best.try_periods(path)

    def _recommit(self, best: Incumbent) -> Iterator[None]:
        """Each store takes its turn, for as long as that closes enough of the gap."""
        is_short = self.timeline.steps <= _SHORT
        for number, spread in enumerate(_SPREADS * (3 if is_short else 1)):
            before = self._gap(best)
            for store in reversed(self.stores):
                may_be_needless = not number and self.timeline.has_free_starts(best.x)
                if may_be_needless or self._is_wide(best, _WORTH_PASSES):
                    yield
                    best.try_states(self.committer.propose(store, best.guide, spread))
            if not (is_short or best.misses or self._gap(best) < 0.9 * before):
                return

    def _branch(self, guide: Guide, best: Incumbent) -> Iterator[None]:
        """Small MILPs where the gap sits."""
        steps = self.timeline.steps
        if steps <= _TINY and self._is_wide(best, 0.0):
            yield
            self.bound = max(self.bound, best.search((0, steps), 1e-9, 50 * _NODES, self.deadline))
        for span in islice(best.widest_gaps(guide, _TINY), _MILPS * (steps > _TINY)):
            if not self._is_wide(best, _WORTH_MILPS):
                break
            yield
            best.search(span, 1e-5, _NODES, self.deadline)

    def _mend(self, best: Incumbent, margins: tuple[int, ...]) -> Iterator[None]:
        budget = _MENDED_STEPS
        for margin in margins:
            for span in spans_around(best.missed_steps(), margin):
                if (budget := budget - (span[1] - span[0])) < 0:
                    return
                yield
                best.search(span, 1e-4, _NODES, self.deadline)

    def _is_wide(self, best: Incumbent, limit: float) -> bool:
        limit *= 0.05 if self.timeline.steps <= _SHORT else 1.0
        return best.misses or self._gap(best) > max(limit, self.problem.gap or 0.0, 1e-9)

    def _gap(self, best: Incumbent) -> float:
        cost = dot(self.timeline.cost, best.x)
        return self.formulation.gap(cost, self._least(cost))

    def _least(self, cost: float) -> float:
        """A cost that no schedule is under, given that of one."""
        return min(self.bound - self.timeline.nudge, cost)

    def _solution(self, best: Incumbent, *, interrupted: bool) -> Solution:
        schedule, constant = self.timeline.model.schedule(best.x), self.formulation.constant
        # A peak or a shortfall that was held over several stretches may be more than they needed.
        cost = min(dot(self.timeline.cost, best.x), constant - schedule.value(self.problem.terms))
        gap = self.formulation.gap(cost, least := self._least(cost))
        status: Status = "optimal" if gap <= DEFAULT_GAP else "near_optimal"
        status = "interrupted" if interrupted else status
        return Solution(schedule, constant - cost, constant - least, gap, status)
