"""`bilevel dispatch`."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bilevel.cli import options
from bilevel.cli.output import print_json, say, warn
from bilevel.errors import CaseError, InfeasibleError

if TYPE_CHECKING:
    from bilevel.case.case import Case
    from bilevel.results import About, ScenarioResults


@click.command()
@options.case_options
@click.option(
    "--engine",
    type=click.Choice(["auto", "dp", "decomposition", "milp"]),
    help="In place of the case's.",
)
@click.option(
    "--write-model",
    "model",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Also write the MILP, as FILE.lp or FILE.mps.",
)
@options.out_option
@options.overwrite_option
@options.json_option
def dispatch(
    source: str,
    settings: tuple[str, ...],
    scenarios: tuple[str, ...],
    engine: str | None,
    model: Path | None,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    """Operate one design, and appraise it.

    \b
    Examples:
      bilevel dispatch skive
      bilevel dispatch plant.toml --set "tank.size=3000 kg" --out runs/a
    """
    from bilevel.dispatching import run_case, write_model
    from bilevel.folder import claim
    from bilevel.planning.progress import ProgressBar
    from bilevel.report.terminal import show
    from bilevel.results import Run

    settings += (f"operation.engine={engine}",) if engine else ()
    opened = options.open_cases(source, settings, scenarios)
    several = isinstance(opened, dict)
    case = options.open_case(source, settings, scenarios) if isinstance(opened, dict) else opened
    if model and several:
        raise CaseError("--write-model writes one model: name one scenario.")
    warn(case.about.warnings)
    if model:
        write_model(case, model)
    varied = ["scenario"] if several else []
    folder = claim(out, "dispatch", case.about, varied, overwrite=overwrite) if out else None
    with folder or nullcontext() as to, ProgressBar(is_asked=True).solving():
        result = _each(case.about, opened) if isinstance(opened, dict) else run_case(case, say)
        if to:
            to.save(result)
    warn(result.warnings)
    if as_json:
        print_json(result.to_json())
    else:
        show(result)
    if not isinstance(result, Run) and result.infeasible:
        raise InfeasibleError(
            "\n".join(f"{name}: {why}" for name, why in result.infeasible.items())
        )


def _each(about: "About", cases: "dict[str, Case]") -> "ScenarioResults":
    from bilevel.dispatching import run_case
    from bilevel.results import ScenarioResults

    results = ScenarioResults(about, {})
    for name, case in cases.items():
        try:
            run = results.scenarios[name] = run_case(case, say)
        except InfeasibleError as error:
            results.infeasible[name] = str(error)
        else:
            own = [warning for warning in case.about.warnings if warning not in about.warnings]
            results.warnings.extend(f"{name}: {warning}" for warning in own + run.warnings)
    return results
