"""What `plan`, `sweep` and `compare` share."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from bilevel.cli import options
from bilevel.cli.output import print_json, warn
from bilevel.errors import CaseError

if TYPE_CHECKING:
    from bilevel.planning.api import Planned
    from bilevel.planning.session import Session

_OPTIONS = (
    click.option(
        "--workers", type=int, metavar="N", help="Processes on this machine. Default: one a core."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use this dask scheduler's workers."),
    click.option(
        "--scheduler-file",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="Likewise, by the file that the scheduler wrote.",
    ),
    click.option(
        "--max-time", metavar="TIME", help='Stop with the results so far after, say, "2 h".'
    ),
    options.out_option,
    options.overwrite_option,
    options.json_option,
)


def running_options(command: options.Command) -> options.Command:
    """Adds `as_json`, and the parameters of `new_session`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def new_session(
    workers: int | None,
    scheduler: str | None,
    scheduler_file: Path | None,
    max_time: str | None,
    out: Path | None,
    overwrite: bool,
) -> "Session":
    from bilevel.planning.session import Session

    if scheduler is not None and scheduler_file is not None:
        raise CaseError("Give --scheduler or --scheduler-file, not both.")
    if scheduler == "":  # as from a variable that a job script never set
        raise CaseError("--scheduler is empty. Give an address, such as tcp://127.0.0.1:8786.")
    return Session(workers, scheduler or scheduler_file, out, overwrite, max_time, progress=True)


def conclude(session: "Session", result: "Planned", as_json: bool) -> None:
    """Shows the result, and then ends as it deserves."""
    from bilevel.planning.api import raise_for

    warn(result.warnings)
    if as_json:
        print_json(result.to_json())
    else:
        from bilevel.report.terminal import show

        show(result)
    raise_for(result, session.was_interrupted)
