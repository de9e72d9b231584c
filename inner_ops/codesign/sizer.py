"""The least of one sum over all sizes and all operation, while other sums keep their limits."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

import numpy as np
from scipy import sparse

from inner_ops.arrays import Floats
from inner_ops.codesign import untangling
from inner_ops.codesign.branching import branch
from inner_ops.codesign.conditioning import condition
from inner_ops.codesign.interior import Progress, StalledError, solve_interior
from inner_ops.codesign.layout import lay_out
from inner_ops.codesign.reference import solve_highs
from inner_ops.codesign.sums import Range, Sum
from inner_ops.errors import EngineError
from inner_ops.milp.reading import read_schedule
from inner_ops.milp.timing import Deadline, OutOfTimeError
from inner_ops.model.program import Point, Program
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule
from inner_ops.terms import Terms

Sizes = dict[str, float]  # by component

NOISE = 1e-7  # of the plant's largest power: a tenth of what the audit allows
BINARY_STEPS = 2300  # the longest window that gets binaries with no time limit given
BINARY_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class Sized:
    sizes: Sizes
    schedule: Schedule
    bound: float  # below which the sum minimised cannot be
    constant: float  # the part of that sum which no choice changes
    prices: list[float]  # for each limit, by how much the value falls as the limit rises by one
    relaxed: set[str]  # components in which the bound's own schedule could not be run

    def gap_at(self, value: float) -> float:
        """Between the bound and the design's audited value, leaving the constant out."""
        return abs(value - self.bound) / max(abs(value - self.constant), 1.0)


class Sizer:
    """Builds the model once, and solves it for any cost and limits."""

    def __init__(
        self,
        build: Callable[[Sizes], Plant],
        ranges: Mapping[str, Range],
        rewarded: Terms,
        *,
        gap: float,
        time_limit: float | None = None,
        progress: Progress = lambda _: None,
        solver: Literal["piqp", "highs"] = "piqp",
    ) -> None:
        """`rewarded` has the sign with which each flow is wanted."""
        self.build, self.ranges, self.gap, self.time_limit = build, ranges, gap, time_limit
        self.progress, self.solver = progress, solver
        self.largest = build({name: each.high for name, each in ranges.items()})
        progress("building the model")
        self.layout = lay_out(self.largest, ranges, rewarded)
        self.stepped = {self.layout.sizes[name]: each for name, each in ranges.items() if each.step}
        self.conditioning = condition(self.layout, self.largest)
        self._deadline, self._solves = Deadline(), 0

    def program(self, cost: Sum, limits: Sequence[Sum]) -> tuple[Program, Floats]:
        """The linear program, and what each limit's row is divided by. A limit is at most zero."""
        rows = np.array([self.layout.vector(limit) for limit in limits])
        rows = rows.reshape(len(limits), self.layout.program.cost.size)
        # As a mean over the steps, a row is of the same order as the others.
        scales = np.abs(rows).sum(axis=1) + ~rows.any(axis=1)
        room = np.array([-self._constant(limit) for limit in limits]) / scales
        program = replace(self.layout.program, cost=self.layout.vector(cost))
        open_ended = np.full(len(limits), -inf)
        return program.with_rows(sparse.csr_array(rows / scales[:, None]), open_ended, room), scales

    def minimise(self, cost: Sum, limits: Sequence[Sum] = ()) -> Sized | None:
        """None if no design is feasible. Raises EngineError if the solvers fail."""
        self._deadline, self._solves = Deadline(self.time_limit), 0
        program, scales = self.program(cost, limits)
        point = self._whole(program)
        relaxed = self._unreal(program, point, len(limits)) if point else set()
        if point and relaxed:
            point = self._untangle(program, point)
        if point is None:
            return None
        x = self._netted(point.x)
        sizes = self._sizes(x)
        values = {name: x[columns] for name, columns in self.layout.named.items()}
        schedule = read_schedule(self.build(sizes), values, self._noise(x) / 100)
        prices = (-point.duals[point.duals.size - len(limits) :] / scales).clip(0.0).tolist()
        constant = self._constant(cost)
        return Sized(sizes, schedule, point.bound + constant, constant, prices, relaxed)

    def _constant(self, total: Sum) -> float:
        in_steps = np.broadcast_to(total.terms.constant, self.largest.clock.steps)
        return total.constant + float(in_steps.sum())

    def _whole(self, program: Program) -> Point | None:
        return branch(program, self.stepped, self._solve, self.gap)

    def _solve(self, program: Program) -> Point | None:
        self._solves += 1
        label = f"solve {self._solves}, " if self._solves > 1 else ""
        if not self._deadline.left:
            raise OutOfTimeError
        if self.solver == "piqp":
            with suppress(StalledError):
                return solve_interior(
                    program, self.conditioning, lambda at: self.progress(label + at), self._deadline
                )
        self.progress(f"{label}solving with HiGHS, which takes longer")
        return solve_highs(program, self._deadline.left)

    def _unreal(self, program: Program, point: Point, limits: int) -> set[str]:
        """The components that do what no plant can, beyond what netting the grid puts right."""
        x, noise = self._netted(point.x), self._noise(point.x)
        dearer = program.cost @ (x - point.x) > 1e-9 * max(abs(point.value), 1.0)
        further = (program.misses(x) - program.misses(point.x))[program.row_low.size - limits :]
        grid = {"grid"} if dearer or (further > noise / 100).any() else set()
        return untangling.tangled(self.layout, x, noise) | grid

    def _untangle(self, program: Program, relaxed: Point) -> Point | None:
        best, bound = self._closed(program, relaxed.x), relaxed.bound
        is_short = self.largest.clock.steps <= BINARY_STEPS
        # Part of the time is kept back, to solve again on the binaries found.
        seconds = 0.8 * self._deadline.left if self.time_limit else BINARY_SECONDS * is_short
        if seconds and (best is None or replace(best, bound=bound).gap > self.gap):
            self.progress("solving with binaries")
            mixed = untangling.with_integers(self.layout, program, self.stepped)
            with suppress(EngineError):
                integers = mixed.cost.size - program.cost.size
                found = solve_highs(mixed, seconds, integers, self.gap / 2)
                if found is None and best is None:
                    return None
                if found and (exact := self._closed(program, found.x)):
                    best = exact if best is None or exact.value < best.value else best
                    bound = max(bound, found.bound)
        if best is None:
            raise EngineError(
                "The linear program wastes power in a way that no plant can, and no design was "
                'found that does without. Set curtail = true, or use plan.method = "pso".'
            )
        return replace(best, bound=bound)

    def _closed(self, program: Program, x: Floats) -> Point | None:
        plant = self.build(self._sizes(x))
        sizes = {"electrolyser": plant.electrolyser.size, "fuel_cell": plant.fuel_cell.size}
        return self._whole(untangling.closed(self.layout, program, self._netted(x), sizes))

    def _netted(self, x: Floats) -> Floats:
        return untangling.netted(self.layout, x, self.largest.grid.efficiency)

    def _noise(self, x: Floats) -> float:
        """In kW. Buying and selling at once says nothing of the plant's scale."""
        powers = ("generated", "power")
        peaks = [
            x[columns].max() for name, columns in self.layout.named.items() if name[-1] in powers
        ]
        return NOISE * float(max(1.0, self.largest.load.power.max(), *peaks))

    def _sizes(self, x: Floats) -> Sizes:
        """An interior point only comes near a bound or a step."""
        sizes, tanks, kw = {}, [tank.name for tank in self.largest.tanks], self._noise(x)
        for name, column in self.layout.sizes.items():
            size, allowed = float(x[column]), self.ranges[name]
            if allowed.step:
                steps = round((size - allowed.low) / allowed.step)
                size = min(float(f"{allowed.low + steps * allowed.step:.14g}"), allowed.high)
            noise = kw / 100 if name in tanks else kw
            ends = (end for end in (allowed.low, allowed.high) if abs(size - end) <= 3 * noise)
            sizes[name] = next(ends, size)
        return sizes
