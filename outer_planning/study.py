"""Sizes in, metrics out: the one function that every search method sees."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite
from typing import Literal, Protocol, Self

from inner_ops.arrays import Floats
from inner_ops.errors import EngineError, InfeasiblePlantError, SetupError
from inner_ops.kernels import is_compiled
from inner_ops.operate import Operated, Operation
from inner_ops.plant import Plant
from inner_ops.schedule import Schedule, Solution
from inner_ops.site import Site
from outer_planning.ageing import Ageing
from outer_planning.appraisal import Appraisal, over_futures
from outer_planning.design import Design, Evaluation, Metrics, Size
from outer_planning.finance.costs import Asset
from outer_planning.finance.project import Finance
from outer_planning.finance.returns import Rate, internal_rate
from outer_planning.metrics.catalogue import unknown_metric
from outer_planning.metrics.statistics import split_name
from outer_planning.metrics.totals import AnnualTotals, Calendar
from outer_planning.shortfalls import InfeasibleDesignError, explain
from outer_planning.template import PlantTemplate
from outer_planning.valuation import value

_KEPT_BASELINES = 256


class Measure(Protocol):
    def totals(self, schedule: Schedule) -> dict[str, float]:
        """More sums for the annual totals, over the whole window."""


@dataclass(frozen=True)
class Future:
    name: str
    weight: float  # those of a study add up to one
    study: "Study"


@dataclass(frozen=True, eq=False)
class Study:
    sizes: tuple[Size, ...]
    template: PlantTemplate
    operation: Operation
    calendar: Calendar
    finance: Finance | None = None
    ageing: Ageing | None = None
    measures: tuple[Measure, ...] = ()
    futures: tuple[Future, ...] = ()  # if any, a design is run in these alone
    statistics: tuple[str, ...] = ()  # over the futures, beyond the usual ones

    @property
    def assets(self) -> tuple[Asset, ...]:
        return self.template.assets

    @property
    def operated(self) -> list["Study"]:
        """The studies in which a design is run: each future's, or else this one."""
        return [future.study for future in self.futures] or [self]

    def plant(self, design: Design) -> Plant:
        return self.template.plant(design)

    def on_engine(self, engine: Literal["auto", "dp", "milp"], **settings: float) -> Self:
        """`settings` are those of the operation, such as `gap`."""
        futures = (
            replace(one, study=one.study.on_engine(engine, **settings)) for one in self.futures
        )
        operation = replace(self.operation, engine=engine, **settings)  # type: ignore[arg-type]
        return replace(self, operation=operation, futures=tuple(futures))

    def evaluate(self, design: Design) -> Evaluation:
        try:
            appraisal = self.appraise(design)
        except InfeasibleDesignError as error:
            return Evaluation({}, "infeasible", error.severity, str(error))
        except EngineError as error:
            return Evaluation({}, "failed", reason=str(error))
        return Evaluation(appraisal.metrics, "time_limit" if appraisal.timed_out else "ok")

    def appraise(self, design: Design, solution: Solution | None = None) -> Appraisal:
        """Operates the design, or audits the given solution of an exact plan.

        Raises InfeasibleDesignError, EngineError or SetupError.
        """
        if self.futures:
            each = ((one.name, one.weight, _in_future(one, design)) for one in self.futures)
            return over_futures(each, self.statistics)
        if solution:
            operated = self.operation.adopt(solution, "exact")
            return self._value(design, operated, self._totals(operated), with_baseline=False)
        runs: list[Operated] = []

        def totals_at(wear: float) -> AnnualTotals:
            operated, annual = self._operate(design, wear)
            runs.append(operated)
            return annual

        annual = totals_at(0.0)
        if self.ageing and self.finance:
            stack = next(asset for asset in self.assets if asset.name == "electrolyser")
            annual = self.ageing.over_life(annual, totals_at, stack, self.finance.years)
        appraisal = self._value(design, runs[0], annual, with_baseline=True)
        timed_out = any(run.status == "time_limit" for run in runs)
        return replace(appraisal, timed_out=True) if timed_out else appraisal

    def prepare(self, notify: Callable[[str], object] | None = None) -> None:
        """Checks the objective and the engine, and compiles the kernels that workers will load."""
        for study in self.operated:
            study.select_engine(notify)
            for bound in ("high", "low"):
                design = {size.key: getattr(size, bound) for size in study.sizes}
                if study.operation.engine_for(study.plant(design)) != "milp":
                    study.evaluate(design)

    def select_engine(self, notify: Callable[[str], object] | None = None) -> str:
        """The engine for the largest design. Raises SetupError as any design would."""
        engine = self.operation.engine_for(self.plant(self._largest))
        if notify and engine != "milp" and not is_compiled(f"inner_ops.{engine}"):
            notify("Compiling the engine. This happens once, and takes up to half a minute.")
        return engine

    def check_metrics(self, names: Iterable[str]) -> None:
        """Raises SetupError for a name that is neither a metric of this study nor a size."""
        known = [*self.metric_names, *self._largest]
        for name in names:
            plain, statistic = split_name(name)
            if name in known or (self.futures and plain in self.metric_names):
                continue
            if statistic and plain in known:
                raise SetupError(f"{name} is a statistic over futures, and the case has none.")
            raise SetupError(unknown_metric(name, known))

    @cached_property
    def metric_names(self) -> tuple[str, ...]:
        """Without the statistics over futures."""
        if self.futures:
            first, *others = (future.study.metric_names for future in self.futures)
            return tuple(name for name in first if all(name in names for names in others))
        idle = Operated(Schedule.of(self.plant(self._largest)), "", "", None, 0.0)
        names = [*self._value(self._largest, idle, self._totals(idle), with_baseline=False).metrics]
        names += ["irr_hydrogen"] if self.finance and self._sells_hydrogen else []
        names += ["foresight_cost"] if self.operation.horizon else []
        return (*names, "stack_wear", "ageing_error") if self.ageing else tuple(names)

    @property
    def _largest(self) -> Design:
        return {size.key: size.high for size in self.sizes}

    def _operate(self, design: Design, wear: float) -> tuple[Operated, AnnualTotals]:
        plant = self.template.plant(design, wear)
        try:
            ideal = self.operation.horizon and replace(self.operation, horizon=None).run(plant)
            operated = self.operation.run(plant)
        except InfeasiblePlantError as error:
            reason = explain(error.shortfall, plant, self.calendar.timezone)
            worn = f"With the stack worn by {wear * 100:.3g} %: " if wear else ""
            raise InfeasibleDesignError(worn + reason, error.shortfall.severity) from None
        annual = self._totals(operated)
        if ideal:
            best = ideal.schedule.value(Site(plant).profit) / self.calendar.years
            annual.totals["foresight_cost"] = best - annual.totals["operating_profit"]
        return operated, annual

    def _totals(self, operated: Operated) -> AnnualTotals:
        annual = AnnualTotals.of(operated.schedule, self.template.kinds, self.calendar)
        for measure in self.measures:
            totals = measure.totals(operated.schedule)
            annual.totals.update(
                {name: each / self.calendar.years for name, each in totals.items()}
            )
        if self.operation.objective and operated.value is not None:
            annual.totals["objective"] = operated.value
        return annual

    def _value(
        self, design: Design, operated: Operated, annual: AnnualTotals, *, with_baseline: bool
    ) -> Appraisal:
        worth = value(self.template, self.finance, design, annual)
        if with_baseline and worth.flows and self._sells_hydrogen:
            worth.add_rates({"irr_hydrogen": self._hydrogen_rate(design, worth.flows.net)})
        self._report_objective(worth.metrics)
        if not isfinite(sum(filter(None, worth.metrics.values()))):
            raise EngineError("A metric is not a finite number. Check the case for extreme values.")
        return Appraisal(operated, worth.flows, worth.metrics, tuple(worth.notes))

    def _report_objective(self, metrics: Metrics) -> None:
        objective = self.operation.objective
        if objective and objective.report:
            if objective.report not in metrics and objective.report != "green_share":
                problem = unknown_metric(objective.report, list(metrics))
                raise SetupError(f"The objective {objective.name} cannot report it: {problem}")
            metrics["objective"] = metrics.get(objective.report)

    @cached_property
    def _sells_hydrogen(self) -> bool:
        plant = self.template.base
        return bool(plant.green_premium) or any(each.price.any() for each in plant.demands)

    def _hydrogen_rate(self, design: Design, net: Floats) -> Rate:
        site, baselines = self._site_alone
        key = tuple(design[size.key] for size in site.sizes)
        if key not in baselines:
            if len(baselines) >= _KEPT_BASELINES:
                baselines.clear()
            baselines[key] = None
            with suppress(InfeasibleDesignError, EngineError, SetupError):
                flows = site.appraise(design).flows
                baselines[key] = flows.net if flows else None
        if (baseline := baselines[key]) is None:
            return Rate(None, "the site cannot be run without the hydrogen plant")
        return internal_rate(net - baseline)

    @cached_property
    def _site_alone(self) -> tuple["Study", dict[tuple[float, ...], Floats | None]]:
        """The study without hydrogen, and its net cash for the sizes met so far."""
        template = self.template.without_hydrogen
        keys = {asset.size_key for asset in template.assets}
        objective = self.operation.objective and replace(self.operation.objective, report=None)
        site = Study(
            tuple(size for size in self.sizes if size.key in keys),
            template,
            replace(self.operation, objective=objective, engine="auto"),
            self.calendar,
            # A grant in one sum is taken to be for the hydrogen plant.
            self.finance and replace(self.finance, grant=replace(self.finance.grant, lump=0.0)),
        )
        return site, {}


def _in_future(future: Future, design: Design) -> Appraisal:
    try:
        return future.study.appraise(design)
    except InfeasibleDesignError as error:
        raise InfeasibleDesignError(
            f"In the future {future.name}: {error}", error.severity
        ) from None
