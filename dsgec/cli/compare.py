"""`dsgec compare`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from dsgec.cli.analysis_options import numbers
from dsgec.cli.options import FILE, example, output_options, plot_option
from dsgec.cli.output import deliver


@click.command(
    "compare", epilog=example("dsgec compare results/sticky.estimate.h5 results/flexible.estimate.h5")
)
@click.argument("estimations", metavar="A.h5 B.h5 ...", nargs=-1, required=True, type=FILE)
@click.option(
    "--training", type=FILE, multiple=True,
    help="A model's estimation on the first part of the sample, to condition on. Once for each model, in order.",
)  # fmt: skip
@click.option(
    "--evidence", type=click.Choice(["smc", "harmonic_mean", "laplace"]),
    help="The method  [default: the first of these that all runs have]",
)  # fmt: skip
@click.option("--odds", metavar="A,B", callback=numbers, help="The models' prior odds  [default: equal]")
@plot_option
@output_options
def command(estimations: tuple[Path, ...], **choices: Any) -> None:
    """Evidence, Bayes factors and probabilities of models that were estimated on the same data."""
    from dsgec.api.comparing import compare

    deliver(compare(*estimations, **choices), ["estimates", "estimates_sd", "evidence_methods", "comparison"])
