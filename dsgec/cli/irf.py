"""`dsgec irf`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import draws_option, order_option, variables_option
from dsgec.cli.method_options import method_option, start_option
from dsgec.cli.options import comma_separated, default_plot_options, example, output_options, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


@click.command("irf", epilog=example("dsgec irf rbc.mod --periods 20 --plot irf.png"))
@click.option("--periods", type=click.IntRange(min=1), help="How long  [default: the file's irf, else 40]")
@variables_option
@click.option("--impulses", metavar="A,B", callback=comma_separated, help="Respond to these shocks only.")
@click.option(
    "--relative/--no-relative",
    default=None,
    help="Shocks of 100 units (0.01 above order 1), as relative_irf.",
)
@click.option("--size", type=float, default=1.0, help="Of the shocks, in standard deviations  [default: 1]")
@method_option
@order_option
@start_option
@click.option(
    "--replications", type=click.IntRange(min=0),
    help="Simulations behind nonlinear responses; 0 for no other shocks  [default: the file's replic, else 50]",
)  # fmt: skip
@draws_option
@takes_model
@default_plot_options
@output_options
def command(model: Model, seed: int | None, **choices: Any) -> None:
    """Responses to shocks of one standard deviation, as deviations from the steady state.

    The figures go to a PDF beside the results file. With --posterior: medians and credible bands.
    """
    from dsgec.report.screens import responses

    results = model.irf(seed=seed, **choices)
    deliver(results, responses(results), plot=True)
