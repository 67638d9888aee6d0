"""`dsgec sweep`."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

import click

from dsgec import limits
from dsgec.cli.options import default_plot_options, example, number, output_options, takes_model
from dsgec.cli.output import deliver

if TYPE_CHECKING:
    from dsgec import Model

_STEPS = 20  # of FROM:TO


def _grid(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for text in texts:
        name, sign, values = (part.strip() for part in text.partition("="))
        if not (name and sign and values):
            raise click.BadParameter(f"write NAME=FROM:TO, NAME=FROM:STEP:TO or NAME=A,B,C, not {text!r}")
        if name in grid or len(grid) == 2:
            raise click.BadParameter("give one or two parameters, each once")
        grid[name] = [value for part in values.split(",") for value in _range(part)]
    return grid


def _range(text: str) -> list[Any]:
    if text.strip() == "estimated":
        return ["estimated"]
    first, *rest = map(number, text.split(":"))
    if not rest:
        return [first]
    step = rest[0] if rest[1:] else (rest[0] - first) / _STEPS
    count = (rest[-1] - first) / step if step else math.nan
    if rest[2:] or not 1 - 1e-9 <= count <= limits.SWEEP_POINTS:
        raise click.BadParameter(
            f"{text!r} is not FROM:TO or FROM:STEP:TO, with 2 to {limits.SWEEP_POINTS:,} points"
        )
    return [
        round(first + place * step, 12 - math.floor(math.log10(abs(step))))
        for place in range(int(count + 1e-9) + 1)
    ]


def _expressions(context: click.Context, option: click.Parameter, text: str | None) -> list[str] | None:
    """Split at the commas that are outside brackets."""
    if text is None:
        return None
    found, depth = [""], 0
    for piece in re.split(r"([(),])", text):
        depth += (piece == "(") - (piece == ")")
        found[-1:] = [found[-1], ""] if piece == "," and not depth else [found[-1] + piece]
    return [item.strip() for item in found if item.strip()]


@click.command(
    "sweep",
    epilog=example(
        "dsgec sweep rbc.mod --grid alpha=0.2:0.05:0.4 --variables k/y,l",
        "dsgec sweep firing_costs.mod --grid sigma=0.5,0.75 --grid k=1:7 --variables u",
        "dsgec sweep new_keynesian.mod --mode --grid kappa=estimated,0.1 --grid prior_width=1,1.5",
    ),
)
@click.option(
    "--grid", metavar="NAME=VALUES", multiple=True, required=True, callback=_grid,
    help="A parameter and its values: FROM:TO (21 points), FROM:STEP:TO or A,B,C. Give one or two.",
)  # fmt: skip
@click.option(
    "--variables",
    metavar="A,B",
    callback=_expressions,
    help="Variables, or expressions such as c/y  [default: all]",
)
@click.option(
    "--mode", is_flag=True,
    help="Estimate the mode at each point. A value may then be `estimated`, and NAME may be prior_mean_X, "
    "prior_sd_X, prior_scale (a factor on all means and sds) or prior_width (on all sds).",
)  # fmt: skip
@click.option("--workers", type=click.IntRange(min=1), help="--mode: threads  [default: one for each core]")
@click.option("--scheduler", metavar="URL", help="--mode: work on the dask cluster at this address.")
@takes_model(data=True)
@default_plot_options
@output_options
def command(model: Model, grid: dict[str, list[Any]], seed: int | None, **choices: Any) -> None:
    """Map determinacy and the steady state, or the mode, over a grid of one or two parameters."""
    from dsgec.report.sweep_screen import screen

    if not choices["mode"] and any(
        "estimated" in values
        or (name.startswith("prior_") and name not in model._file.structure.parameter_names)
        for name, values in grid.items()
    ):
        raise click.UsageError("a grid with priors, or with `estimated`, needs --mode")
    results = model.sweep(grid, seed=seed, **choices)
    deliver(results, screen(results), plot=True)
