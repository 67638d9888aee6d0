"""`dsgec report`."""

from __future__ import annotations

from pathlib import Path

import click

from dsgec.cli.options import FILE, example, message_options
from dsgec.cli.output import say


@click.command("report", epilog=example("dsgec report results/new_keynesian.estimate.h5 --export paper"))
@click.argument("files", metavar="RESULTS.h5 ...", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", type=FILE, help="The page  [default: beside the first file]")
@click.option(
    "--export",
    type=FILE,
    metavar="FOLDER",
    help="Also every figure as PDF and PNG, every table as CSV and LaTeX.",
)
@message_options
def command(files: tuple[Path, ...], output: Path | None, export: Path | None) -> None:
    """Write one self-contained page from results files.

    An estimation on its own also gets its responses, decompositions and forecasts.
    """
    from dsgec.api.reporting import write_report

    page = write_report(*files, output=output or files[0].with_suffix(".html"), export=export)
    say(f"wrote {page}" + (f", and its figures and tables in {export}" if export else ""))
