"""The rule for ties, on the few flows that can still move at no cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from inner_ops.arrays import Floats, Ints
from inner_ops.engines.decomposition.polish import SIMPLEX, kept_apart
from inner_ops.engines.decomposition.timeline import Timeline, tightened
from inner_ops.model.highs import solve_highs
from inner_ops.model.program import LinearProgram, Matrix, Point
from inner_ops.model.tie_breaking import preferred_cost

_BATCH = 600  # steps, about, for one call of HiGHS


def preferred(timeline: Timeline, x: Floats, duals: Floats) -> Floats:
    """The point that the rule prefers among those with the states and the cost of `x`.

    Whatever has a price at `duals` stays as it is. That keeps the cost even where they are not the
    best duals.
    """
    model, own, pairs = timeline.model, timeline.program, timeline.pairs
    face = own.with_integers_at(x).optimal_face(Point(x, 0.0, 0.0, duals))
    wishes = preferred_cost(model) * model.plant.power_scale
    whole, activity = model.program(wishes).relaxed(), own.matrix @ x
    program = replace(
        whole.within(np.arange(x.size), np.minimum(face.low, x), np.maximum(face.high, x)),
        row_low=np.append(np.minimum(face.row_low, activity), whole.row_low[activity.size :]),
        row_high=np.append(np.maximum(face.row_high, activity), whole.row_high[activity.size :]),
    )
    is_equation = np.flatnonzero(own.row_low == own.row_high)
    program.row_low[is_equation] = program.row_high[is_equation] = activity[is_equation]
    solver = _Solver(timeline, x, np.append(x, whole.high[x.size :]))
    found = kept_apart(program, pairs, solver.solve, solver.start, True)
    return x if found is None else found.x[: x.size]


class _Solver:
    """Solves the sets of columns that share no row, a few at a time, and none of them twice."""

    def __init__(self, timeline: Timeline, x: Floats, start: Floats) -> None:
        self.own, self.start = x.size, start
        self.steps = np.append(timeline.column_steps, np.full(start.size - x.size, timeline.steps))
        self.never, self.known = timeline.steps, dict[bytes, Floats]()

    def solve(self, program: LinearProgram) -> Point:
        narrow, rows, _ = tightened(program, solve_equations=True)
        is_open, x = narrow.high - narrow.low > 1e-9, self.start.copy()
        x[self.own :] = narrow.low[self.own :]
        part = replace(narrow, low=np.where(is_open, narrow.low, x)).part(rows, is_open)
        columns, (row_sets, column_sets) = np.flatnonzero(is_open), _linked_sets(part.matrix)
        firsts = np.full(row_sets.size + column_sets.size, self.never)
        np.minimum.at(firsts, column_sets, self.steps[columns])
        # A set of nothing but measures, such as green hydrogen, changes no flow.
        batches = np.where(firsts < self.never, firsts // _BATCH, -1)
        for places, small in _in_batches(part, batches[row_sets], batches[column_sets]):
            own = columns[places]
            key = b"".join(each.tobytes() for each in (own, small.low, small.high, small.row_high))
            if key not in self.known:
                start = self.start[own].clip(small.low, small.high)
                found = solve_highs(small, start=start, options=SIMPLEX)
                self.known[key] = found.x if found else x[own]
            x[own] = self.known[key]
        return Point(x, 0.0, 0.0, np.zeros(0))


def _in_batches(
    program: LinearProgram, of_rows: Ints, of_columns: Ints
) -> Iterator[tuple[Ints, LinearProgram]]:
    """The columns and the program of each batch from zero up, in time that grows as their sum."""
    rows, columns = (np.argsort(each, kind="stable") for each in (of_rows, of_columns))
    matrix, batches = program.matrix[rows][:, columns], np.unique(of_columns[of_columns >= 0])
    row_spans, column_spans = (
        map(slice, np.searchsorted(each, batches), np.searchsorted(each, batches, "right"))
        for each in (of_rows[rows], of_columns[columns])
    )
    for down, across in zip(row_spans, column_spans, strict=True):
        at, own = rows[down], columns[across]
        sides = program.row_low[at], program.row_high[at], program.low[own], program.high[own]
        yield (
            own,
            LinearProgram(program.cost[own], matrix[down, across], *sides, program.integer[own]),
        )


def _linked_sets(matrix: Matrix) -> tuple[Ints, Ints]:
    """For each row and each column, the number of the set that entries join it to."""
    (rows, columns), size = matrix.shape, sum(matrix.shape)
    starts = np.append(matrix.indptr, np.full(columns, matrix.nnz))
    links = sparse.csr_array((matrix.data, matrix.indices + rows, starts), (size, size))
    sets = connected_components(links, directed=False)[1]
    return sets[:rows], sets[rows:]
