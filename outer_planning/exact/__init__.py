"""Sizes and operation of a linear plant in one linear program, with a proof."""

from typing import Literal

from outer_planning.exact.checks import check
from outer_planning.exact.optimum import Optimum, Progress
from outer_planning.goals import Goals, Settings
from outer_planning.study import Study

__all__ = ["Optimum", "Progress", "check", "co_design"]


def co_design(
    study: Study,
    goals: Goals,
    settings: Settings,
    progress: Progress | None = None,
    *,
    solver: Literal["piqp", "highs"] = "piqp",
) -> list[Optimum]:
    """The best design; with two objectives, the cheapest and then one for each cap on the other.

    Raises SetupError if the plant is not linear, and EngineError if the solvers fail.
    """
    from outer_planning.exact.planner import Planner

    check(study, goals)
    return Planner(study, goals, settings, progress or (lambda _: None), solver).plan()
