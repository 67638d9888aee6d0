"""`dsgec solve`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dsgec.cli.options import example, output_options, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


@click.command("solve", epilog=example("dsgec solve rbc.mod --set beta=0.98"))
@click.option("--order", type=click.IntRange(min=1), help="The order of the decision rule.")
@takes_model
@output_options
def command(model: Model, order: int | None) -> None:
    """Find the steady state, the roots and the decision rule."""
    deliver(model.solve(order=order), ["steady_state", "roots", "decision_rule"])
