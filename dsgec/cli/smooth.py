"""`dsgec smooth`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import dated_json, draws_option, variables_option
from dsgec.cli.options import comma_separated, default_plot_options, example, output_options, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


def _groups(
    context: click.Context, option: click.Parameter, text: str | None
) -> str | dict[str, list[str]] | None:
    if text is None or "=" not in text:
        return text
    groups: dict[str, list[str]] = {}
    for part in comma_separated(context, option, text) or ():
        label, _, shocks = (piece.strip() for piece in part.partition("="))
        if not (label and shocks):
            raise click.BadParameter(f"write supply=e_a+e_b,demand=e_c, not {part!r}")
        groups.setdefault(label, []).extend(shock.strip() for shock in shocks.split("+"))
    return groups


@click.command(
    "smooth",
    epilog=example(
        "dsgec smooth new_keynesian.mod --posterior results/new_keynesian.estimate.h5",
        "dsgec smooth new_keynesian.mod --without e_policy --cumulate output_growth",
    ),
)
@variables_option
@click.option(
    "--groups", metavar="GROUPS", callback=_groups,
    help="A shock_groups block by name (default, if it has none), or supply=e_a+e_b,demand=e_c.",
)  # fmt: skip
@click.option(
    "--without",
    metavar="A,B",
    callback=comma_separated,
    help="Also a history without these shocks or groups.",
)
@click.option(
    "--cumulate",
    metavar="A,B",
    callback=comma_separated,
    help="Sum these growth rates to levels, with trend and cycle.",
)
@draws_option
@takes_model(data=True)
@default_plot_options
@output_options
def command(model: Model, seed: int | None, **choices: Any) -> None:
    """The variables and shocks given the data, and each shock's contribution to history.

    The figures go to a PDF beside the results file. With --posterior or --draws: bands.
    """
    from dsgec.report.screens import smoothing

    results = model.smooth(seed=seed, **choices)
    deliver(results, smoothing(results), document=dated_json(results, "smoothed"), plot=True)
