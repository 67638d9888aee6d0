"""`dsgec compile`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dsgec.cli.options import FILE, example, message_options, takes_model
from dsgec.cli.output import say
from dsgec.io.atomic import write_text

if TYPE_CHECKING:
    from dsgec import Model


@click.command("compile", epilog=example("dsgec compile rbc.mod -o rbc.py"))
@click.option("-o", "--output", type=FILE, help="The module's file  [default: standard output]")
@takes_model
@message_options
def command(model: Model, output: Path | None) -> None:
    """Write the model as a Python module that needs numpy alone."""
    text = model.compile()
    if output is None:
        click.echo(text, nl=False)
    else:
        write_text(output, text)
        say(f"wrote {output}")
