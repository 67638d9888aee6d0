"""The options that choose a solution method, its start and its shocks."""

from __future__ import annotations

import re

import click

from dsgec.cli.options import FILE, Command, comma_separated, number
from dsgec.phrases import listed, suggestion
from dsgec.solve.methods import METHODS


def known_method(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    if text is not None and (name := re.sub(r":[0-9]+$", "", text)) not in METHODS:
        raise click.BadParameter(
            f"there is no method {text!r}; {suggestion(name, METHODS) or 'choose from ' + listed(METHODS)}"
        )
    return text


def _named(text: str, form: str) -> dict[str, str]:
    pairs = [[side.strip() for side in part.split("=")] for part in text.split(",")]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise click.BadParameter(f"write {form}, not {text!r}")
    return dict(pairs)


def _start(
    context: click.Context, option: click.Parameter, text: str | None
) -> str | dict[str, float] | None:
    if text is None or text in ("steady", "stochastic", "histval"):
        return text
    return {
        name: number(value)
        for name, value in _named(text, "steady, stochastic, histval or k=9.5,z=0.01").items()
    }


def _bounds(
    context: click.Context, option: click.Parameter, text: str | None
) -> dict[str, tuple[float, float]] | None:
    if text is None:
        return None
    ends = {name: value.split(":") for name, value in _named(text, "k=8:12,z=-0.1:0.1").items()}
    if any(len(pair) != 2 for pair in ends.values()):
        raise click.BadParameter(f"write k=8:12,z=-0.1:0.1, not {text!r}")
    return {name: (number(low), number(high)) for name, (low, high) in ends.items()}


method_option = click.option(
    "--method", metavar="NAME", callback=known_method,
    help=f"{listed(METHODS, conjunction='or')}; NAME:N also gives the order, steps or points.",
)  # fmt: skip
start_option = click.option(
    "--start", metavar="WHERE", callback=_start,
    help="steady, stochastic, histval, or last period's states, as in k=9.5,z=0.01.",
)  # fmt: skip
shocks_option = click.option(
    "--shocks", type=FILE, help="A table with a column per shock and a row per period  [default: drawn]"
)
steps_option = click.option(
    "--steps", type=click.IntRange(min=1), help="Periods that perturbation-plus solves exactly  [default: 1]"
)


def tuning_options(function: Command) -> Command:
    """The settings of perturbation-plus and projection that most runs leave alone."""
    options = (
        click.option("--nodes", type=click.IntRange(1, 100), help="Gauss-Hermite nodes for each normal shock."),
        click.option(
            "--rule-variables", metavar="A,B", callback=comma_separated,
            help="What perturbation-plus takes from the first-order rule  [default: states first]",
        ),
        click.option(
            "--basis", type=click.Choice(["chebyshev", "spline", "smolyak"]),
            help="Of a projection  [default: chebyshev; smolyak from four coordinates]",
        ),
        click.option("--points", type=click.IntRange(min=2), help="Of a projection's grid, along each axis."),
        click.option(
            "--bounds", metavar="K=LOW:HIGH,...", callback=_bounds,
            help="Of a projection's grid  [default: from a trial simulation]",
        ),
    )  # fmt: skip
    for option in reversed(options):
        function = option(function)
    return function
