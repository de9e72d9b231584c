"""The `[plan]` table: what to search for, and how."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, Strict, model_validator

from bilevel import units
from bilevel.validation import POSITIVE, Doubts, Duration, Location, Share, Table, invalid
from outer_planning.goals import MAX_DESIGNS, Goal, Goals, Limit, MethodName, Settings
from outer_planning.metrics.catalogue import describe

MAX_OBJECTIVES = 4
SECONDS_PER_HOUR = 3600
_USUAL = {
    "pso": Settings("pso", population=60, generations=100),
    "bounded": Settings("bounded", gap=1e-4),
}


def _as_list(given: object) -> object:
    return [given] if isinstance(given, str) else given


def _in_seconds(hours: float) -> float:
    return float(f"{hours * SECONDS_PER_HOUR:.9g}")


def _as_number(given: object) -> object:
    if not isinstance(given, str):
        return given
    if given.rstrip().endswith("%"):
        return units.parse(given, units.SHARE, "")
    raise ValueError(
        f'"{given}" should be a plain number in the metric\'s own unit, such as 20 for co2_t, '
        'or a share such as "5 %".'
    )


def _as_bounds(given: object) -> object:
    if isinstance(given, int | float | str):
        raise ValueError(
            f"say which side it limits: {{ max = {given!r} }} or {{ min = {given!r} }}."
        )
    return given


Names = Annotated[tuple[str, ...], BeforeValidator(_as_list, str | list[str])]
Level = Annotated[float, Strict(), BeforeValidator(_as_number, str | float)]
Seconds = Annotated[Duration, AfterValidator(_in_seconds)]
Whole = Annotated[int, Strict()]


class Bounds(Table):
    """A limit on one metric or size, in its own unit."""

    min: Level | None = None
    """The lowest value of the metric or size that a feasible design may have."""
    max: Level | None = None
    """The highest value of the metric or size that a feasible design may have."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give `min`, `max` or both, such as { max = 20 }.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise invalid({("min",): "is above `max`. Swap them."})
        return self


class Plan(Table):
    """What `plan` searches for, and how."""

    method: MethodName | None = None
    """The search method. By default `nsga2` for several goals, and `pso` for one.

    For a cost or the NPV of a plant that the dynamic program does not take, it is `bounded`.
    """
    maximise: Names = ()
    """The metrics or sizes to maximise. With no goal: `npv`, or the least `npc` for `exact`."""
    minimise: Names = ()
    """The metrics or sizes to minimise. In the order of goals they follow `maximise`."""
    limits: dict[str, Annotated[Bounds, BeforeValidator(_as_bounds)]] = Field(default_factory=dict)
    """Bounds on metrics or sizes, such as `{ unmet_share = { max = 0 } }`."""
    population: Annotated[Whole, Field(ge=2, le=10_000)] | None = None
    """Designs in a generation of `nsga2` (40 by default), or particles in a `pso` swarm (60)."""
    generations: Annotated[Whole, Field(ge=1, le=100_000)] | None = None
    """The search's generations, the first included: by default 25, or 100 for `pso`.

    For `bounded` it is the most rounds of the local search, 25 by default.
    """
    seed: Annotated[Whole, Field(ge=0)] = Settings.seed
    """The seed of the search. The same seed gives the same search."""
    points: Annotated[Whole, Field(ge=2, le=MAX_DESIGNS)] = Settings.points
    """For `grid`: the number of values of each size that has no `step`."""
    caps: Annotated[Whole, Field(ge=0, le=200)] = Settings.caps
    """For `pso` and `exact` with two goals: the number of caps on the second goal."""
    gap: Annotated[Share, POSITIVE] | None = None
    """How far from its bound a plan may stop: by default 1e-6 for `exact`, 1e-4 for `bounded`."""
    design_timeout: Seconds | None = None
    """A design whose evaluation takes longer, such as "10 min", is recorded as failed."""

    @property
    def goals(self) -> Goals:
        objectives = [Goal(name, maximise=True) for name in self.maximise]
        objectives += [Goal(name) for name in self.minimise]
        default = Goal("npc") if self.method == "exact" else Goal("npv", maximise=True)
        limits = [Limit(name, bounds.min, bounds.max) for name, bounds in self.limits.items()]
        return Goals(tuple(objectives or [default]), tuple(limits))

    @property
    def settings(self) -> Settings:
        method = self.method or ("pso" if len(self.goals.objectives) == 1 else "nsga2")
        usual = _USUAL.get(method) or Settings(method)
        given = {field.name: getattr(self, field.name) for field in fields(Settings)}
        return replace(usual, **{key: value for key, value in given.items() if value is not None})

    def doubts(self, currency: str) -> Doubts:
        for name, bounds in self.limits.items():
            for side, level in bounds:
                with suppress(KeyError):  # a size, or a name that is refused later
                    if level and abs(level) > 1 and describe(name).unit == "%":
                        cure = f'For {level:g} per cent, write {level / 100:g} or "{level:g} %".'
                        yield f"limits.{name}.{side}", f"is {100 * level:g} %. {cure}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := dict(self._problems()):
            raise invalid(problems)
        return self

    def _problems(self) -> Iterator[tuple[Location, str]]:
        names = self.maximise + self.minimise
        if len(names) > MAX_OBJECTIVES:
            yield (
                ("minimise" if self.minimise else "maximise",),
                f"makes {len(names)} objectives, and the limit is {MAX_OBJECTIVES}. "
                "Turn the others into `limits`.",
            )
            return
        for place, name in enumerate(names):
            if name in names[:place]:
                key = "maximise" if place < len(self.maximise) else "minimise"
                yield (key,), f"{name} is an objective already: name it once."
        if self.method in ("pso", "exact") and len(names) > 2:
            yield (
                ("method",),
                f'"{self.method}" takes one or two objectives, and there are {len(names)}. '
                'Use "nsga2", or turn the others into `limits`.',
            )
