"""`dsgec simulate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import order_option, variables_option
from dsgec.cli.method_options import method_option, shocks_option, start_option, steps_option, tuning_options
from dsgec.cli.options import example, output_options, plot_option, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


@click.command(
    "simulate",
    epilog=example(
        "dsgec simulate rbc.mod --periods 1000 --order 3 --method pruned --plot paths.png",
        "dsgec simulate brock_mirman.mod --method plus --steps 2 --start k=0.1",
    ),
)
@click.option(
    "--periods",
    type=click.IntRange(min=1),
    help="How long  [default: the rows of --shocks, the file's periods, or 200]",
)
@shocks_option
@start_option
@click.option(
    "--burn-in", type=click.IntRange(min=0), default=0, help="Random periods to run first and leave out."
)
@variables_option
@method_option
@order_option
@steps_option
@tuning_options
@takes_model
@plot_option
@output_options
def command(model: Model, seed: int | None, **choices: Any) -> None:
    """A time path in levels, from the deterministic steady state unless --start says otherwise.

    The order and the pruning are those of the file's stoch_simul, as in Dynare.
    """
    from dsgec.report.screens import listed_part

    results = model.simulate(seed=seed, **choices)
    deliver(results, [listed_part(results, "paths")])
