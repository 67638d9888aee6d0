"""`dsgec indirect test` and `dsgec indirect estimate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import numbers
from dsgec.cli.options import Command, comma_separated, example, output_options, plot_option, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model, Results


@click.group("indirect", epilog=example("dsgec indirect test new_keynesian.mod"))
def command() -> None:
    """Indirect inference: compare the model's samples with the data, as a VAR sees them."""


def _auxiliary_options(bootstrap: str, samples: int) -> Command:
    options = [
        click.option("--variables", metavar="A,B", callback=comma_separated, help="These observables only."),
        click.option("--lags", type=click.IntRange(min=0), default=1, show_default=True, help="Of the VAR."),
        click.option("--ma-lags", type=click.IntRange(min=0), default=0, help="Moving-average terms, for one series."),
        click.option(
            "--statistics", type=click.Choice(["all", "coefficients", "variances"]), default="all",
            help="What is compared  [default: all]",
        ),
        click.option("--impulses", metavar="A,B", callback=comma_separated, help="Compare responses to these."),
        click.option(
            "--filter", type=click.Choice(["none", "trend", "difference", "hp"]), default="none",
            help="For the data and the samples alike  [default: none]",
        ),
        click.option(
            "--bootstrap", type=click.Choice(["shuffle", "residual", "parametric"]), default=bootstrap,
            show_default=True,
            help="The data's innovations in a new order, the same drawn with replacement, or normal ones.",
        ),
        click.option("--samples", type=click.IntRange(1, 10**6), default=samples, show_default=True, help="How many."),
    ]  # fmt: skip

    def decorate(function: Command) -> Command:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


@command.command("test", epilog=example("dsgec indirect test new_keynesian.mod --filter hp --power 0,5,20"))
@_auxiliary_options("shuffle", 1000)
@click.option("--reestimate", is_flag=True, help="First fit the errors' processes to the data.")
@click.option(
    "--power", metavar="X,Y", callback=numbers, help="How often a model that is X% off is rejected."
)
@click.option(
    "--replications", type=click.IntRange(1, 10**5), default=200, show_default=True, help="For --power."
)
@takes_model(data=True)
@plot_option
@output_options
def test(model: Model, seed: int | None, **choices: Any) -> None:
    """Test the model at its calibration, or at the estimates of --posterior."""
    _show(model.indirect_test(seed=seed, **choices))


@command.command("estimate", epilog=example("dsgec indirect estimate new_keynesian.mod --lags 2"))
@_auxiliary_options("parametric", 500)
@click.option("--evaluations", type=click.IntRange(min=1), help="At most  [default: 600 for each parameter]")
@takes_model(data=True)
@plot_option
@output_options
def estimate(model: Model, seed: int | None, **choices: Any) -> None:
    """Minimise the Wald statistic over the file's estimated_params, within their bounds."""
    _show(model.indirect_estimate(seed=seed, **choices))


def _show(results: Results) -> None:
    from dsgec.report.indirect_screen import verdict

    tables = [name for name in ("mode", "processes", "auxiliary", "power") if name in results.tables]
    deliver(results, [*tables, verdict(results)])
