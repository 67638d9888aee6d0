"""`dsgec accuracy`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import variables_option
from dsgec.cli.method_options import known_method, shocks_option, start_option, tuning_options
from dsgec.cli.options import comma_separated, default_plot_options, example, output_options, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model


def _methods(context: click.Context, option: click.Parameter, text: str | None) -> list[str | None] | None:
    return [
        known_method(context, option, name) for name in comma_separated(context, option, text) or ()
    ] or None


def _yardstick(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    return text if text in ("closed_form", "none") else known_method(context, option, text)


@click.command(
    "accuracy",
    epilog=example(
        "dsgec accuracy brock_mirman.mod", "dsgec accuracy rbc.mod --methods plain:1,pruned:3,plus:2"
    ),
)
@click.option(
    "--methods", metavar="A:N,B:N", callback=_methods,
    help="Each with its order, steps or points  [default: plain:1,plain:2,pruned:2,centred:2,plus:1,plus:2]",
)  # fmt: skip
@click.option(
    "--against", metavar="NAME", callback=_yardstick,
    help="A method, closed_form or none  [default: the file's closed form, else projection]",
)  # fmt: skip
@click.option(
    "--periods", type=click.IntRange(min=20), help="How long  [default: the rows of --shocks, else 10000]"
)
@shocks_option
@start_option
@variables_option
@tuning_options
@takes_model
@default_plot_options
@output_options
def command(model: Model, seed: int | None, **choices: Any) -> None:
    """Solution methods side by side, on the same shocks: path errors, moments, Euler tests, time and explosions.

    Figures of the policy functions and the paths go to a PDF beside the results file.
    """
    from dsgec.report.solution_screens import accuracy

    results = model.accuracy(seed=seed, **choices)
    deliver(results, accuracy(results), plot=True)
