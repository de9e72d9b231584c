"""`bilevel report`."""

from pathlib import Path

import click

from bilevel.cli.options import json_option
from bilevel.cli.output import print_json, print_text


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, file_okay=False))
@json_option
def report(folder: Path, as_json: bool) -> None:
    """Write report.html again from a results folder.

    It needs the folder alone, not the case or its data. The page opens offline.

    \b
    Example:
      bilevel plan skive --out runs/skive
      bilevel report runs/skive
    """
    from bilevel.folder import load_results
    from bilevel.report import write_report

    path = write_report(load_results(folder), folder)
    if as_json:
        print_json({"format": 1, "report": str(path)})
    else:
        print_text(f"Wrote {path}")
