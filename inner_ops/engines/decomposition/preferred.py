"""The rule for ties, on the few flows that can still move at no cost."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from inner_ops.arrays import Bools, Floats
from inner_ops.engines.decomposition.polish import SIMPLEX, kept_apart
from inner_ops.engines.decomposition.timeline import Timeline, tightened
from inner_ops.model.highs import solve_highs
from inner_ops.model.program import LinearProgram, Point
from inner_ops.model.tie_breaking import preferred_cost

_BATCH = 1500  # columns, about, for one call of HiGHS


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
    start = np.append(x, whole.low[x.size :])
    found = kept_apart(program, pairs, lambda part: _solve_apart(part, start, x.size), start)
    return x if found is None else found.x[: x.size]


def _solve_apart(program: LinearProgram, x: Floats, own: int) -> Point:
    """Each set of columns that share no row with the rest, if it has one of the first `own`."""
    narrow, rows, _ = tightened(program, solve_equations=True)
    is_open, x = narrow.high - narrow.low > 1e-9, x.copy()
    held = np.where(np.arange(x.size) < own, x, narrow.low)
    part = replace(narrow, low=np.where(is_open, narrow.low, held)).part(rows, is_open)
    columns, count = np.flatnonzero(is_open), part.row_low.size
    links = sparse.block_array(
        [[None, part.matrix], [sparse.csr_array(part.matrix.shape[::-1]), None]]
    )
    labels = connected_components(links, directed=False)[1]
    row_sets, column_sets = labels[:count], labels[count:]
    is_wanted: Bools = np.bincount(column_sets, columns < own, labels.size) > 0
    sizes = np.bincount(column_sets, minlength=labels.size) * is_wanted
    batches = np.where(is_wanted, (sizes.cumsum() - sizes) // _BATCH, -1)
    of_rows, of_columns = batches[row_sets], batches[column_sets]
    for batch in np.unique(batches[is_wanted]):
        if found := solve_highs(part.part(of_rows == batch, of_columns == batch), options=SIMPLEX):
            x[columns[of_columns == batch]] = found.x
    return Point(x, 0.0, 0.0, np.zeros(0))
