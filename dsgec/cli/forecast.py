"""`dsgec forecast`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import dated_json, draws_option, variables_option
from dsgec.cli.options import (
    comma_separated,
    default_plot_options,
    example,
    number,
    output_options,
    takes_model,
)
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


def _paths(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, list[float | None]]:
    paths: dict[str, list[float | None]] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not (name and values) or name in paths:
            raise click.BadParameter(f"write NAME=1,1,0.5 once for each variable, not {text!r}")
        paths[name] = [number(value) if value.strip() else None for value in values.split(",")]
    return paths


@click.command(
    "forecast",
    epilog=example(
        "dsgec forecast new_keynesian.mod --posterior results/new_keynesian.estimate.h5",
        "dsgec forecast new_keynesian.mod --given interest_rate=0.5,0.5,0.5 --controlled e_policy",
    ),
)
@click.option(
    "--periods", type=click.IntRange(min=1), help="How far ahead  [default: the file's forecast, else 12]"
)
@variables_option
@click.option(
    "--given", metavar="NAME=1,1,,2", multiple=True, callback=_paths,
    help="Hold a variable to a path from the first period; an empty place is free.",
)  # fmt: skip
@click.option(
    "--controlled", metavar="A,B", callback=comma_separated,
    help="The shock that holds each given variable  [default: the most likely mix of all]",
)  # fmt: skip
@click.option(
    "--uncertainty", metavar="A,B", callback=comma_separated,
    help="What the bands cover  [default: parameters,state,shocks]",
)  # fmt: skip
@draws_option
@takes_model(data=True)
@default_plot_options
@output_options
def command(model: Model, seed: int | None, **choices: Any) -> None:
    """Forecasts with bands, from the end of the data.

    The fan charts go to a PDF beside the results file. A model without data starts from histval or its steady state.
    """
    from dsgec.report.screens import forecasts

    results = model.forecast(seed=seed, **choices)
    deliver(results, forecasts(results), document=dated_json(results, "forecast"), plot=True)
