"""`dsgec prior`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import variables_option
from dsgec.cli.options import example, output_options, plot_option, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


@click.command("prior", epilog=example("dsgec prior new_keynesian.mod --plot prior.pdf"))
@click.option(
    "--draws", type=click.IntRange(min=2), default=20_000, show_default=True, help="From the prior."
)
@click.option(
    "--periods", type=click.IntRange(min=1), help="Of the responses  [default: the file's irf, else 40]"
)
@variables_option
@takes_model(data=True)
@plot_option
@output_options
def command(model: Model, seed: int | None, **choices: Any) -> None:
    """What the prior implies: its share with a unique solution and in each regime, and predictive bands."""
    results = model.prior(seed=seed, **choices)
    deliver(
        results, [name for name in ("solution_shares", "regime_shares", "prior_moments") if name in results]
    )
