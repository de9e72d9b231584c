"""The backward pass: the value of the future and the best move, from the last step to the first."""

from math import inf

from inner_ops.engines.dp import bus
from inner_ops.engines.dp.concave import concave_step
from inner_ops.engines.dp.convolution import convolve
from inner_ops.engines.dp.envelope import envelope, raise_to
from inner_ops.engines.dp.payoff import running_payoff
from inner_ops.engines.dp.piecewise import end_of_concave_run, is_concave, shifted, value_at
from inner_ops.engines.dp.policy import adopt
from inner_ops.engines.dp.records import OFF, STANDBY, Problem, Record, Records, routine, subroutine
from inner_ops.engines.dp.workspace import (
    COLD,
    IDLE,
    PAYOFF,
    POLICIES,
    RUNNING,
    SHORT,
    SPARE,
    STOPPED,
    TRIAL,
    TWIN,
    WARM,
    Workspace,
)
from inner_ops.kernels import kernel


@kernel(_nrt=False)
def step_back(
    problem: Problem, work: Workspace, first: int, last: int, level: float, warm: bool
) -> tuple[int, float]:
    """Takes the value functions from the start of step `last` to that of `first`.

    The plant is at `level` before step `first`. Stops early when the policies fill their buffer.
    Returns the step reached, and the constant taken out of the functions to keep their precision.
    """
    setup, functions = problem.setup, work.functions
    may_be_concave = not has_cold(setup) and not setup.may_run_short
    t, noted, constant = last, 0, 0.0
    future, twin, concave = functions[WARM, : work.counts[WARM]], TWIN, False
    while t > first and noted + POLICIES * functions.shape[1] <= work.rules.size:
        t -= 1
        step, sources = problem.steps[t], problem.sources[t]
        scratch = work.bends, functions[PAYOFF], functions[TRIAL], functions[SPARE]
        payoff = functions[PAYOFF, : running_payoff(step, sources, setup, problem.knots, *scratch)]
        if_off = _resting(OFF, step, sources, setup, problem.knots)
        if_idle = _resting(STANDBY, step, sources, setup, problem.knots)
        # Concave steps keep the function concave, and pass it to and fro between two rows.
        concave = may_be_concave and (concave or is_concave(future, setup))
        if concave and t > first and _only_runs(payoff, max(if_off, if_idle), step, setup):
            base, out = future[0].value + payoff[0].value, functions[twin]
            begin, end = concave_step(future, payoff, base, setup, out, work.rules[noted:])
            if begin < end:
                future, twin, constant = out[begin:end], WARM + TWIN - twin, constant + base
                noted = _note_span(work, t, WARM, noted, 2 * payoff.size + 1)
                continue
        _store(future, work)
        # Before the first step only one level matters, and the electrolyser may be cold.
        bounds = (level, level) if t == first else (setup.lowest, setup.highest)
        arrivals = 1 + (has_cold(setup) or (t == first and not warm))
        noted, base = _any_step(
            step, payoff, if_off, if_idle, bounds, arrivals, setup, work, t, noted
        )
        future, twin, concave = functions[WARM, : work.counts[WARM]], TWIN, False
        constant += base
    _store(future, work)
    return t, constant


@routine
def has_cold(setup: Record) -> bool:
    """Whether a step after the first can find the electrolyser cold, with other choices for it."""
    differs: bool = setup.cold_differs and setup.can_stop
    return differs


@routine
def _resting(state: int, step: Record, sources: Records, setup: Record, knots: Records) -> float:
    """What being off, or in standby, earns in this step."""
    allowed = setup.can_stop if state == OFF else setup.can_idle
    draw = 0.0 if state == OFF else setup.standby_power
    if not allowed or step.direct > setup.near or not bus.can_draw(step, setup, draw):
        return -inf
    _, gain = bus.best_supply(step, sources, setup, knots, 0.0, 0.0, step.load + draw)
    return gain if state == OFF else gain + step.if_standby


@routine
def _only_runs(payoff: Records, resting: float, step: Record, setup: Record) -> bool:
    """Whether the payoff is concave, and resting is no better than running at zero power."""
    if not is_concave(payoff, setup):
        return False
    last = payoff[-1]
    at_zero = value_at(last, last.right) if last.right == step.demand else -inf
    only: bool = resting <= at_zero + setup.tie
    return only


@routine
def _store(future: Records, work: Workspace) -> None:
    """Concave steps leave the function in one of two rows, and not at the row's start."""
    warm = work.functions[WARM]
    if future.ctypes.data != warm.ctypes.data:
        for i in range(future.size):
            warm[i] = future[i]
    work.counts[WARM] = future.size


@subroutine
def _any_step(
    step: Record,
    payoff: Records,
    if_off: float,
    if_idle: float,
    bounds: tuple[float, float],
    arrivals: int,
    setup: Record,
    work: Workspace,
    t: int,
    noted: int,
) -> tuple[int, float]:
    """warm = max(run, idle, stop) and cold = max(run with a start, stop)."""
    functions, row = work.functions, WARM
    if setup.may_run_short:
        row, noted = WARM + SHORT, _allow_shortfall(step, setup, work, t, noted)
    warm = functions[row, : work.counts[row]]
    cold = functions[row + 1, : work.counts[row + 1]] if has_cold(setup) else warm
    running = _run(warm, payoff, setup, functions)
    stopped = shifted(cold, step.demand, if_off, OFF, functions[STOPPED])
    idle = shifted(warm, step.demand, if_idle, STANDBY, functions[IDLE])
    base = _typical(functions[RUNNING, :running], functions[STOPPED, :stopped])
    for arrival in range(arrivals):
        if arrival == COLD:
            idle = 0
            for i in range(running):
                functions[RUNNING, i].value += step.per_start
        row, count = _best(functions, running, stopped, idle, setup)
        noted = _keep(functions[row, :count], bounds, base, setup, work, t, arrival, noted)
    return noted, base


@routine
def _run(future: Records, payoff: Records, setup: Record, functions: Records) -> int:
    """The value of running, start aside: the best over the payoff's concave pieces."""
    out, trial = functions[RUNNING], functions[TRIAL]
    count = start = 0
    while start < payoff.size:
        stop = end_of_concave_run(payoff, start, setup)
        made = convolve(future, payoff[start:stop], setup, trial if start else out)
        count = raise_to(out, count, trial[:made], setup.tie, functions[SPARE]) if start else made
        start = stop
    return count


@routine
def _best(
    functions: Records, running: int, stopped: int, idle: int, setup: Record
) -> tuple[int, int]:
    """The row and length of the envelope over the states. Ties go to the lowest state."""
    row, count = STOPPED, stopped
    for other, length, target in (IDLE, idle, SPARE), (RUNNING, running, TRIAL):
        if not count:
            row, count = other, length
        elif length:
            one, two = functions[row, :count], functions[other, :length]
            row, count = target, envelope(one, two, setup.tie, functions[target])
    return row, count


@routine
def _typical(running: Records, stopped: Records) -> float:
    function = running if running.size else stopped
    return function[function.size // 2].value if function.size else 0.0


@routine
def _allow_shortfall(step: Record, setup: Record, work: Workspace, t: int, noted: int) -> int:
    """Hydrogen that is not delivered stays in the tank: a second move, made after the first."""
    functions = work.functions
    short = functions[IDLE, 0]
    short.left, short.right = -step.demand, 0.0
    short.value, short.slope = step.per_short * step.demand, -step.per_short
    for row in range(1 + has_cold(setup)):
        future = functions[row, : work.counts[row]]
        best = functions[TRIAL, : convolve(future, functions[IDLE, :1], setup, functions[TRIAL])]
        noted = _keep(best, (-inf, inf), 0.0, setup, work, t, row + SHORT, noted)
    return noted


@routine
def _keep(
    best: Records,
    bounds: tuple[float, float],
    base: float,
    setup: Record,
    work: Workspace,
    t: int,
    row: int,
    noted: int,
) -> int:
    count, rules = adopt(
        best, bounds[0], bounds[1], base, setup, work.functions[row], work.rules[noted:]
    )
    work.counts[row] = count
    return _note_span(work, t, row, noted, rules)


@routine
def _note_span(work: Workspace, t: int, row: int, noted: int, rules: int) -> int:
    work.spans[t, row, 0], work.spans[t, row, 1] = noted, noted + rules
    return noted + rules
