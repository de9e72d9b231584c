"""What to do about time that has no value: the cure to offer, and when a cure deserves doubt."""

import numpy as np

from bilevel import units
from bilevel.series.timeline import DAY, HOUR, Timeline, duration, moment
from bilevel.units import Kind

LONGEST_LINE = 3 * HOUR  # over a longer gap, a straight line misses the course of the day
_DEMANDS = (units.POWER, units.MASS_FLOW, None)


def is_sunlight(rows: Timeline, kind: Kind | None) -> bool:
    """A generator's output is the sun's if some hour of the day never has any."""
    if kind != units.SHARE:
        return kind == units.IRRADIANCE
    return np.unique(rows.starts[rows.values > 0] // HOUR % 24).size < 24


def cure(rows: Timeline, kind: Kind | None, length: int | None) -> str:
    """For a gap of `length` seconds, or at an end. What it offers is right, or warned of."""
    opens, closes = rows.ends[:-1], rows.starts[1:]
    long = np.flatnonzero(closes - opens > LONGEST_LINE)
    recur = long.size > 1 and (closes - opens)[long].sum() > 0.1 * (rows.end - rows.start)
    middles = (opens[long] + closes[long]) // 2
    is_weekend = long.size and all(moment(time).day_of_week >= 5 for time in middles[:9])
    if kind in _DEMANDS and (recur or is_weekend):
        return 'If absent rows mean none, as in a log of working days, set missing = "zero".'
    if is_sunlight(rows, kind) and recur and (closes - opens)[long].min() < DAY:
        return 'If its nights are left out, set missing = "zero".'
    if length is None:
        return "Change `time.start` and `time.end`."
    fill = f'fill = "{duration(length)}"'
    if length <= LONGEST_LINE and not recur:
        return f"To interpolate it, set {fill}."
    if is_sunlight(rows, kind):
        return f"Mend the file, or set {fill} to repeat the day before."
    mend = "Mend the file, or shorten the window"
    return f"{mend}. A straight line from `fill` would miss what happened then."


def doubts(rows: Timeline, kind: Kind | None, fill: float, first: int, last: int) -> list[str]:
    """About what `fill` and `missing` made up from `first` to `last`."""
    opens, closes = rows.gaps()
    lengths = (closes - opens)[(closes > first) & (opens < last)]
    bridged, zeroed, found = lengths[lengths <= fill], lengths[lengths > fill], []
    is_much = bridged.sum() > max(0.05 * (last - first), DAY)
    if (is_long := bridged.max(initial=0) > LONGEST_LINE) or is_much:
        how = "the day before" if is_sunlight(rows, kind) and is_long else "straight lines"
        found.append(
            f"`fill` makes up {duration(bridged.sum())} of values from {how}, in gaps of up to "
            f"{duration(bridged.max())}. What happened then is not known."
        )
    if rows.absent != 0:
        return found
    if kind not in _DEMANDS and zeroed.max(initial=0) > (DAY if is_sunlight(rows, kind) else 0):
        found.append(f'missing = "zero" sets gaps of up to {duration(zeroed.max())} to zero.')
    if (outside := max(rows.start - first, last - rows.end)) > (closes - opens).max(
        initial=14 * DAY
    ):
        found.append(f"{outside / DAY:.0f} days of the window lie outside it, and count as zero.")
    return found
