"""`dsgec solve`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dsgec.cli.analysis_options import order_option
from dsgec.cli.options import example, output_options, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


@click.command(
    "solve", epilog=example("dsgec solve rbc.mod --set beta=0.98", "dsgec solve rbc.mod --order 3")
)
@order_option
@takes_model
@output_options
def command(model: Model, order: int | None) -> None:
    """Find the steady state, the roots and the decision rule."""
    from dsgec.report.solution_screens import solution

    results = model.solve(order=order)
    deliver(results, solution(results))
