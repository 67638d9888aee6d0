"""`dsgec moments`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import draws_option, numbers, order_option, variables_option
from dsgec.cli.method_options import method_option
from dsgec.cli.options import example, output_options, plot_option, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


@click.command("moments", epilog=example("dsgec moments rbc.mod --hp-filter 1600 --horizons 1,4,40"))
@variables_option
@click.option(
    "--lags", type=click.IntRange(min=0), help="Of the autocorrelations  [default: the file's ar, else 5]"
)
@click.option(
    "--horizons", metavar="1,4,40", callback=numbers, help="Decompose the forecast errors at these."
)
@click.option(
    "--hp-filter", metavar="LAMBDA", type=click.FloatRange(min=0), help="The HP filter; 0 for no filter."
)
@click.option("--band-pass", metavar="6,32", callback=numbers, help="Keep cycles between these lengths.")
@method_option
@order_option
@click.option(
    "--periods", type=click.IntRange(min=1), help="Take the moments from a simulation of this length."
)
@draws_option
@takes_model
@plot_option
@output_options
def command(model: Model, seed: int | None, **choices: Any) -> None:
    """Theoretical means, standard deviations, correlations and variance decompositions.

    With --posterior: medians and credible bands.
    """
    from dsgec.report.screens import moments

    results = model.moments(seed=seed, **choices)
    deliver(results, moments(results))
