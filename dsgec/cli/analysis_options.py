"""The options that `irf`, `moments`, `foresight`, `smooth` and `forecast` share."""

from __future__ import annotations

import click

from dsgec.cli.options import comma_separated, number

variables_option = click.option(
    "--variables", metavar="A,B", callback=comma_separated, help="These variables only."
)
order_option = click.option(
    "--order", type=click.IntRange(min=1), help="The order of the decision rule  [default: the file's]"
)
draws_option = click.option(
    "--draws",
    type=click.IntRange(min=0),
    help="How many draws the bands rest on; 0 for none  [default: 1000 with --posterior]",
)


def numbers(context: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    """A callback for options such as `--horizons 1,4,40`."""
    parts = comma_separated(context, option, text)
    return None if parts is None else [number(part) for part in parts]
