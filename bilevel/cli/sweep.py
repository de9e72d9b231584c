"""`bilevel sweep`."""

from typing import Any

import click

from bilevel.cli import options
from bilevel.cli.output import warn
from bilevel.cli.planning import conclude, new_session, running_options


@click.command()
@options.case_options
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=A,B,C",
    help="A key, or `scenario`, and its values. Repeatable.",
)
@click.option("--plan", "planned", is_flag=True, help="Search the sizes for each combination.")
@running_options
def sweep(
    source: str,
    settings: tuple[str, ...],
    scenarios: tuple[str, ...],
    vary: tuple[str, ...],
    planned: bool,
    as_json: bool,
    **running: Any,
) -> None:
    """Try every combination of some keys' values.

    \b
    Examples:
      bilevel sweep skive --vary "hydrogen.price=4 EUR/kg,6 EUR/kg"
      bilevel sweep plant.toml --vary scenario=all \\
          --vary finance.discount_rate=0.04,0.08 --plan --out runs/rates
    """
    with new_session(**running) as session:
        with session.stop.at_once():
            from bilevel.planning.combinations import Combinations, parse_varied
            from bilevel.planning.sweeping import sweep_cases

            varied = parse_varied(("scenario=all", *vary) if "all" in scenarios else vary)
            case = options.open_case(source, settings, scenarios)
            combinations = Combinations.of(case, varied)
        warn(case.about.warnings)
        result = sweep_cases(session, combinations, planned)
    conclude(session, result, as_json)
