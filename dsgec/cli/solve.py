"""`dsgec solve`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dsgec.cli.analysis_options import order_option
from dsgec.cli.options import example, output_options, takes_model
from dsgec.cli.output import deliver, print_json

if TYPE_CHECKING:
    from dsgec import Model


@click.command(
    "solve", epilog=example("dsgec solve rbc.mod --set beta=0.98", "dsgec solve rbc.mod --order 3")
)
@order_option
@click.option(
    "--steady-block", is_flag=True, help="Print only a steady_state_model block to paste into the file."
)
@takes_model
@output_options
def command(model: Model, order: int | None, steady_block: bool) -> None:
    """Find the steady state, the roots and the decision rule."""
    from dsgec.report.solution_screens import solution

    if steady_block:
        text = model.steady_block()
        wants_json = click.get_current_context().meta.get("json")
        return print_json({"steady_block": text}) if wants_json else click.echo(text, nl=False)
    results = model.solve(order=order)
    deliver(results, solution(results))
