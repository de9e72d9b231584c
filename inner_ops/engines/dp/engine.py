"""Which plants the dynamic program takes, and the way from one of those to its best schedule."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from types import MappingProxyType

from inner_ops.components.base import Component
from inner_ops.components.buyer import Buyer
from inner_ops.components.compressor import Compressor
from inner_ops.components.dump_load import DumpLoad
from inner_ops.components.electrolyser import Electrolyser
from inner_ops.components.green import Green
from inner_ops.components.grid import Grid
from inner_ops.components.load import Load
from inner_ops.components.renewable import Renewable
from inner_ops.components.tank import Tank
from inner_ops.engines.dp.diagnosis import shortfall_of
from inner_ops.engines.dp.forward import Path
from inner_ops.engines.dp.problem import Levels, fixed_value, problem_of, schedule_of, storing_tank
from inner_ops.engines.dp.program import optimise
from inner_ops.engines.protocol import DispatchProblem, Engine, Receding, Solution
from inner_ops.errors import InfeasiblePlantError
from inner_ops.plant import Plant
from inner_ops.terms import Terms

# By kind, the fields that it handles, and the flows on which it takes a weight.
_HANDLED: dict[type[Component], tuple[str, str]] = {
    Renewable: ("output curtail inverter co2 ppa", "generated resold available"),
    Grid: (
        "buy_price sell_price co2 import_limit export_limit efficiency import_fee serves_load",
        "imported exported peak",
    ),
    Load: ("power price", "power unmet"),
    DumpLoad: ("", "power"),
    Electrolyser: (
        "curve states on_before standby_before held_on held_off power_before standby_load reserve",
        "power produced on standby starts reserve heat oxygen",
    ),
    Compressor: ("kwh_per_kg", ""),
    Tank: ("min_level max_level start end wears implicit", ""),
    Buyer: ("demand price", "short"),
    Green: ("from_surplus premium", "produced"),
}


class DynamicProgram(Engine):
    name, title = "dp", "the dynamic program"
    accepts = MappingProxyType(
        {kind: frozenset(fields.split()) for kind, (fields, _) in _HANDLED.items()}
    )

    def obstacle(self, problem: DispatchProblem) -> str | None:
        return super().obstacle(problem) or next(_obstacles(problem.plant, problem.terms), None)

    def solve(self, problem: DispatchProblem) -> Solution:
        plant, terms = problem.plant, problem.terms
        records, path = problem_of(plant, terms), Path.empty(plant.clock.steps)
        warm = plant.one(Electrolyser).warm_before > 0
        value = optimise(records, Levels.of(plant).end, warm, path)
        if value is None:
            raise InfeasiblePlantError(shortfall_of(plant, records))
        value = value * plant.clock.step_hours + fixed_value(plant, terms)
        return Solution(schedule_of(plant, terms, records, path), value, bound=value)

    def receding(
        self, truth: DispatchProblem, forecasts: Sequence[DispatchProblem], window: int, keep: int
    ) -> Receding | None:
        from inner_ops.engines.dp.receding import RecedingProgram

        return RecedingProgram(truth, forecasts, window, keep)


def _obstacles(plant: Plant, terms: Terms) -> Iterator[str]:
    unit, tank = plant.one(Electrolyser), storing_tank(plant)
    for other in plant.all(Electrolyser):
        if other.is_built and other is not unit:
            yield f"the plant has more than one electrolyser ({other.name}.size)"
    if unit.is_built and any(later <= earlier for earlier, later in pairwise(unit.curve.flows)):
        yield f"more power does not always make more hydrogen ({unit.name}.curve)"
    for store in plant.all(Tank):
        if store.size and store is not tank:
            yield f"the plant has more than one tank ({store.name}.size)"
    if tank.start is None and tank.size and tank.min_level < tank.max_level:
        yield f'the first level of the tank is not fixed ({tank.name}.start = "free")'
    if plant.may_run_short and len(buyers := plant.all(Buyer)) > 1:
        yield f"a shortfall may fall on more than one buyer ({buyers[1].name}.demand)"
    for name, flow in terms.weights:
        owner = plant.named.get(name)
        if owner and owner.is_built and flow not in _HANDLED[type(owner)][1].split():
            yield f"the objective weighs the {flow} of {name} (operation.objective)"
