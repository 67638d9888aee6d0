"""`dsgec compile`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import order_option
from dsgec.cli.method_options import method_option, steps_option, tuning_options
from dsgec.cli.options import FILE, example, message_options, takes_model
from dsgec.cli.output import say
from dsgec.io.atomic import write_text

if TYPE_CHECKING:
    from dsgec import Model


@click.command(
    "compile",
    epilog=example(
        "dsgec compile rbc.mod -o rbc.py", "dsgec compile rbc.mod --method pruned --order 3 -o rbc_solved.py"
    ),
)
@click.option("-o", "--output", type=FILE, help="The module's file  [default: standard output]")
@method_option
@order_option
@steps_option
@tuning_options
@takes_model
@message_options
def command(model: Model, output: Path | None, **choices: Any) -> None:
    """Write the model as a Python module that needs numpy alone.

    With --method or --order it is a solution instead, which has VARIABLES, SHOCKS and simulate(shocks).
    """
    text = model.compile(**choices)
    if output is None:
        click.echo(text, nl=False)
    else:
        write_text(output, text)
        say(f"wrote {output}")
