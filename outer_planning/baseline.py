"""The return on the hydrogen plant alone, against the same site without it."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from inner_ops.arrays import Floats
from inner_ops.errors import EngineError, SetupError
from outer_planning.design import Design
from outer_planning.finance.returns import Rate, internal_rate
from outer_planning.shortfalls import InfeasibleDesignError

if TYPE_CHECKING:
    from outer_planning.study import Study

_KEPT = 256


class Baseline:
    """Keeps the site's net cash for the sizes met so far."""

    def __init__(self, study: "Study") -> None:
        self._site = _without_hydrogen(study)
        self._net: dict[tuple[float, ...], Floats | None] = {}

    def rate(self, design: Design, net: Floats) -> Rate:
        key = tuple(design[size.key] for size in self._site.sizes)
        if key not in self._net:
            if len(self._net) >= _KEPT:
                self._net.clear()
            self._net[key] = None
            with suppress(InfeasibleDesignError, EngineError, SetupError):
                flows = self._site.appraise(design).flows
                self._net[key] = flows.net if flows else None
        if (alone := self._net[key]) is None:
            return Rate(None, "the site cannot be run without the hydrogen plant")
        return internal_rate(net - alone)


def _without_hydrogen(study: "Study") -> "Study":
    template, finance = study.template.without_hydrogen, study.finance
    keys = {asset.size_key for asset in template.assets}
    objective = study.operation.objective and replace(study.operation.objective, report=None)
    return type(study)(
        tuple(size for size in study.sizes if size.key in keys),
        template,
        replace(study.operation, objective=objective, engine="auto"),
        study.calendar,
        # A grant in one sum is taken to be for the hydrogen plant.
        finance and replace(finance, grant=replace(finance.grant, lump=0.0)),
        count_wear=study.count_wear,
        phases=tuple(replace(one, study=_without_hydrogen(one.study)) for one in study.phases),
    )
