"""The options that commands share, so that each means the same everywhere."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

Command: TypeAlias = Callable[..., Any]

FILE = click.Path(
    path_type=Path, readable=False
)  # the library says what is wrong with it, with exit status 1


def example(*lines: str) -> str:
    """The end of a command's help."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def _remember(context: click.Context, option: click.Parameter, value: object) -> None:
    context.meta[str(option.name)] = value


def _pairs(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for text in values:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not name or (sign and not value) or (not sign and option.name != "defines"):
            raise click.BadParameter(f"write NAME=VALUE, not {text!r}")
        pairs[name] = value or "true"
    return pairs


def _settings(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, float]:
    return {name: number(value) for name, value in _pairs(context, option, values).items()}


def number(text: str) -> float:
    """A number such as 0.99, or a fraction such as 1/3."""
    above, slash, below = text.partition("/")
    try:
        value = float(above) / (float(below) if slash else 1.0)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if math.isnan(value):
        raise click.BadParameter(f"{text!r} is not a number such as 0.99 or 1/3")
    return value


def comma_separated(context: click.Context, option: click.Parameter, text: str | None) -> list[str] | None:
    """A callback for options such as `--variables y,c`."""
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def _date_or_row(context: click.Context, option: click.Parameter, text: str | None) -> str | int | None:
    return int(text) if text and text.isascii() and text.isdigit() else text


def stacked(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda function: functools.reduce(
        lambda inner, outer: outer(inner), reversed(decorators), function
    )


def _global(*names: str, **settings: Any) -> Callable[[Command], Command]:
    return click.option(*names, expose_value=False, callback=_remember, **settings)


message_options = stacked(
    _global(
        "--quiet", "-q", "quiet", is_flag=True, help="No tables, notes or progress; warnings still show."
    ),
    _global("--debug", "debug", is_flag=True, help="Show a traceback with an error."),
)
json_option = _global("--json", "json", is_flag=True, help="Print one JSON document instead of tables.")
# For commands whose results go to `output.deliver`.
output_options = stacked(
    _global(
        "-o", "--output", "output", type=FILE, help="The results file  [default: results/MODEL.COMMAND.h5]"
    ),
    json_option,
    message_options,
)


def _figure_file(context: click.Context, option: click.Parameter, path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in (".pdf", ".png", ".svg"):
        raise click.BadParameter("end its name with .pdf, .png or .svg")
    context.meta["plot"] = path


# For commands whose results have figures; `output.deliver` writes them.
plot_option = click.option(
    "--plot", type=FILE, expose_value=False, callback=_figure_file,
    help="Write the figures: FILE.pdf, or FILE.png or FILE.svg for a file each.",
)  # fmt: skip
# For those that say `deliver(..., plot=True)`.
default_plot_options = stacked(
    plot_option,
    _global("--no-plot", "no_plot", is_flag=True, help="Do not write the figures beside the results file."),
)
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), help="The seed of the random numbers."
)
sample_options = stacked(
    click.option(
        "--first", metavar="DATE", callback=_date_or_row, help="The first date or row of the sample."
    ),
    click.option("--last", metavar="DATE", callback=_date_or_row, help="The last date or row of the sample."),
)


def takes_model(function: Command | None = None, *, data: bool = False) -> Any:
    """The MODEL argument and the options of `dsgec.load`; the function gets the loaded `model`.

    A function with a `seed` argument gets `--seed`. Commands that read data say `@takes_model(data=True)`. The
    others accept `--seed` and `--data` unlisted, since neither can change their numbers.
    """
    if function is None:
        return functools.partial(takes_model, data=data)
    seeded = "seed" in inspect.signature(function).parameters

    @functools.wraps(function)
    def loading(path: Path, **options: Any) -> Any:
        from dsgec.api.model import load

        names = ("settings", "defines", "posterior", "regime", "data", "first", "last")
        return function(
            load(path, **{name: options.pop(name) for name in names if name in options}), **options
        )

    return stacked(
        click.argument("path", metavar="MODEL", type=FILE),
        click.option("--data", type=FILE, hidden=not data, help="The data, in place of the file's datafile."),
        *([sample_options] if data else []),
        seed_option if seeded else click.option("--seed", type=int, hidden=True, expose_value=False),
        click.option(
            "--set", "settings", metavar="NAME=VALUE", multiple=True, callback=_settings,
            help="Give a parameter this value, whatever the file says.",
        ),
        click.option("-D", "defines", metavar="NAME=VALUE", multiple=True, callback=_pairs, help="Define a macro."),
        click.option("--posterior", type=FILE, help="Use the estimates in this results file."),
        click.option("--regime", metavar="NAME", help="With --posterior: the draws of this regime only."),
    )(loading)  # fmt: skip
