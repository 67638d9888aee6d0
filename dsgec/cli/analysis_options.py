"""The options and output that `irf`, `moments`, `foresight`, `smooth` and `forecast` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.options import comma_separated, number
from dsgec.cli.output import as_json

if TYPE_CHECKING:
    from dsgec import Results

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


def dated_json(results: Results, name: str) -> dict[str, Any] | None:
    """Under `--json`, the tables with `periods`: the labels of one table's lists."""
    if not click.get_current_context().meta.get("json"):
        return None
    return {**as_json(results), "periods": results.tables[name].axes["period"].tolist()}
