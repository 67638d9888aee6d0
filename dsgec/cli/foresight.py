"""`dsgec foresight`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import variables_option
from dsgec.cli.options import example, output_options, plot_option, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


@click.command("foresight", epilog=example("dsgec foresight lower_bound.mod --periods 60 --plot path.png"))
@click.option("--periods", type=click.IntRange(min=1), help="How long the path is  [default: the file's]")
@variables_option
@takes_model
@plot_option
@output_options
def command(model: Model, **choices: Any) -> None:
    """The nonlinear path when every shock is known from period 1, in levels."""
    from dsgec.report.screens import foresight

    results = model.foresight(**choices)
    deliver(results, foresight(results))
