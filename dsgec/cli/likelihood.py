"""`dsgec likelihood`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import click

from dsgec.cli.options import example, output_options, takes_model
from dsgec.cli.output import deliver
from dsgec.phrases import counted

if TYPE_CHECKING:
    from dsgec import Model


@click.command(
    "likelihood",
    epilog=example("dsgec likelihood new_keynesian.mod", "dsgec likelihood new_keynesian.mod --first 1966Q1"),
)
@click.option(
    "--dsge-var", type=float, metavar="WEIGHT", help="Of a VAR, with this weight on the model as its prior."
)
@click.option(
    "--lags", type=click.IntRange(min=1), help="Of that VAR  [default: the file's dsge_varlag, else 4]"
)
@takes_model(data=True)
@output_options
def command(model: Model, dsge_var: float | None, lags: int | None) -> None:
    """Evaluate the likelihood and the prior once, where an estimation would start."""
    results = model.likelihood(dsge_var=dsge_var, lags=lags)
    data = results.tables["data"]
    periods, presample = data.axes["period"], int(results.attributes["presample"])
    sample = (
        f"Sample: {counted(len(data.axes['variable']), 'series', 'series')}, {periods[0]} to {periods[-1]}"
    )
    if presample:
        sample += f", with a presample of {counted(presample, 'period')}"
    densities = [results.tables[name] for name in ("log_likelihood", "log_prior", "log_posterior")]
    lines = [f"{table.title:<15}{table.values:14.4f}" for table in densities if not math.isnan(table.values)]
    deliver(results, ["start", sample, "\n".join(lines)])
