"""`dsgec simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dsgec.cli.options import FILE, example, output_options, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


@click.command("simulate", epilog=example("dsgec simulate rbc.mod --shocks shocks.csv"))
@click.option(
    "--shocks", type=FILE, required=True, help="A table with a column per shock and a row per period."
)
@click.option("--order", type=click.IntRange(1, 1), help="The order of the decision rule.")
@click.option("--method", type=click.Choice(["plain", "pruned"]), help="How to simulate.")
@takes_model
@output_options
def command(model: Model, shocks: Path, order: int | None, method: str | None) -> None:
    """Simulate a time path."""
    deliver(model.simulate(shocks=shocks, order=order, method=method))
