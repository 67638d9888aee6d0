"""`dsgec var fit`, `proxy`, `tvp` and `breaks`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from dsgec.cli.options import (
    FILE,
    comma_separated,
    default_plot_options,
    example,
    number,
    output_options,
    sample_options,
    seed_option,
    stacked,
)
from dsgec.cli.output import as_json, deliver, results_path, say

_COUNT = click.IntRange(min=1)
_MACRO = "data/us_macro.csv --variables output_growth,inflation,interest_rate"
_FISCAL = (
    "data/us_fiscal.csv --variables tax,spending,output --lags 4 --trend quadratic --instrument tax_news"
)


def _lags(context: click.Context, option: click.Parameter, text: str) -> int | str:
    if text.lower() in ("aic", "bic", "hq", "evidence"):
        return text.lower()
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text)):
        raise click.BadParameter(f"write a number of 1 or more, or aic, bic, hq or evidence, not {text!r}")
    return int(text)


def _grid(context: click.Context, option: click.Parameter, text: str | None) -> list[float | str] | None:
    parts = comma_separated(context, option, text)
    return parts and [part if (option.name, part) == ("rank", "full") else number(part) for part in parts]  # type: ignore[return-value]


_data = stacked(
    click.argument("data", type=FILE),
    click.option(
        "--variables", metavar="A,B", callback=comma_separated, help="Columns, in order  [default: all]"
    ),
    click.option(
        "--trend",
        type=click.Choice(["none", "constant", "linear", "quadratic"]),
        help="Deterministic terms; each has those before it  [default: constant]",
    ),
    sample_options,
)
_fixed_lags = click.option("--lags", type=_COUNT, required=True, help="The number of lags.")
_dummies = click.option(
    "--dummies",
    metavar="DATES",
    callback=comma_separated,
    help="Dummies, such as 1975Q2,1979Q4..1982Q3,1984Q1..",
)
_periods = click.option("--periods", type=_COUNT, help="How far ahead  [default: 20]")
_minnesota = stacked(
    click.option(
        "--prior", type=click.Choice(["none", "minnesota"]), help="none is least squares  [default: none]"
    ),
    click.option(
        "--tightness", type=float, help="minnesota: the prior sd of a first own lag  [default: 0.2]"
    ),
    click.option("--own-lag", type=float, help="minnesota: its mean; 0 suits growth rates  [default: 1]"),
)
_multiplier = stacked(
    click.option(
        "--multiplier", metavar="VARIABLE", help="Also scale this variable's response to a multiplier."
    ),
    click.option(
        "--share", type=float, help="The first variable's share in that one  [default: from their logs]"
    ),
    click.option("--cut", is_flag=True, help="The multiplier of a cut in the first variable."),
)
_results = stacked(seed_option, default_plot_options, output_options)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    """The library holds the defaults."""
    return {name: value for name, value in options.items() if value is not None}


@click.group("var", epilog=example("dsgec examples us_macro", f"dsgec var fit {_MACRO} --lags 4"))
def command() -> None:
    """VARs on data alone."""


@command.command(epilog=example(f"dsgec var fit {_MACRO} --lags bic"))
@_data
@click.option(
    "--lags", metavar="P", required=True, callback=_lags, help="A number, or aic, bic, hq or evidence."
)
@click.option("--max-lags", type=_COUNT, help="The most lags that a criterion tries  [default: 8]")
@_dummies
@_minnesota
@_periods
@click.option(
    "--draws", type=click.IntRange(min=0), help="Draws behind the bands; 0 for none  [default: 1000]"
)
@_results
def fit(**options: Any) -> None:
    """A VAR by least squares or under a Minnesota prior.

    Gives Cholesky responses, variance decompositions and forecasts, with bands.
    """
    from dsgec import var
    from dsgec.report import var_screens

    results = var.fit(**_given(options))
    deliver(results, var_screens.fit(results), plot=True)


@command.command(epilog=example(f"dsgec var proxy {_FISCAL} --multiplier output --cut"))
@_data
@_fixed_lags
@click.option("--instrument", metavar="COLUMN", required=True, help="May be zero or missing in most periods.")
@_dummies
@_multiplier
@_periods
@click.option(
    "--bands",
    type=click.Choice(["bootstrap", "robust"]),
    help="By moving blocks, or robust to a weak instrument  [default: bootstrap]",
)
@click.option("--block", type=_COUNT, help="bootstrap: periods in a block  [default: 5.03 T^(1/4)]")
@click.option(
    "--draws", type=click.IntRange(min=0), help="bootstrap: samples; 0 for no bands  [default: 1000]"
)
@_results
def proxy(**options: Any) -> None:
    """A shock identified by an external instrument.

    It is scaled to raise the first variable by one on impact.
    """
    from dsgec import var
    from dsgec.report import var_screens

    results = var.proxy(**_given(options))
    deliver(results, var_screens.proxy(results), plot=True)


@command.command(
    epilog=example(
        f"dsgec var tvp {_MACRO} --lags 2 --rank 3 --volatility",
        f"dsgec var tvp {_MACRO} --lags 2 --scale 1e-4,3.5e-4 --dof 22,34",
    )
)
@_data
@_fixed_lags
@click.option("--rank", metavar="Q", callback=_grid, help="The rank of the drift: 0 to full  [default: full]")
@click.option("--scale", metavar="X", callback=_grid, help="The prior's size of the drift  [default: 1e-4]")
@click.option(
    "--dof", metavar="N", callback=_grid, help="Its degrees of freedom  [default: the training periods]"
)
@click.option("--volatility", is_flag=True, help="Stochastic volatility and drifting relations.")
@click.option("--training", type=_COUNT, help="Periods that go into the prior, after the lags  [default: 40]")
@_minnesota
@click.option("--instrument", metavar="COLUMN", help="Identify one shock as `var proxy` does.")
@_multiplier
@click.option(
    "--dates",
    metavar="A,B",
    callback=comma_separated,
    help="Of the responses  [default: first, middle, last]",
)
@_periods
@click.option("--draws", type=_COUNT, help="Draws kept from each chain, after its warm-up  [default: 1000]")
@click.option("--thin", type=_COUNT, help="Sweeps from one draw to the next  [default: 10]")
@click.option("--chains", type=_COUNT, help="Independent chains  [default: 4]")
@click.option("--workers", type=_COUNT, help="Threads  [default: one for each core]")
@click.option("--scheduler", metavar="URL", help="Work on the dask cluster at this address.")
@click.option("--resume", is_flag=True, help="Go on with an interrupted run, to the same draws.")
@_results
def tvp(data: Path, **options: Any) -> None:
    """A VAR whose coefficients drift.

    With several values of --rank, --scale or --dof, compares the time variation under every combination.
    """
    from dsgec import var
    from dsgec.report import var_screens

    path = results_path(data.stem, "var tvp")
    results = var.tvp(data, output=path, **_given(options))
    summaries = {name: t for name, t in results.tables.items() if "draw" not in t.axes}
    document = (
        as_json(replace(results, tables=summaries)) if click.get_current_context().meta.get("json") else None
    )
    deliver(results, var_screens.tvp(results), document=document, save=False, plot=True)
    say(f"wrote {path}")


@command.command(epilog=example(f"dsgec var breaks {_MACRO} --lags 1"))
@_data
@_fixed_lags
@_dummies
@click.option("--breaks", type=click.IntRange(min=0), help="This many, whatever the tests say.")
@click.option("--max-breaks", type=_COUNT, help="The most that are tried  [default: 5]")
@click.option("--trim", type=float, help="The shortest regime, as a share of the sample  [default: 0.15]")
@click.option("--level", type=float, help="The size of the tests; intervals cover the rest  [default: 0.05]")
@click.option("--draws", type=_COUNT, help="Bootstrap samples for each test  [default: 1000]")
@_results
def breaks(**options: Any) -> None:
    """Breaks in a VAR's coefficients and covariance.

    Gives their number, their dates with intervals, and the VAR of each regime.
    """
    from dsgec import var
    from dsgec.report import var_screens

    results = var.breaks(**_given(options))
    deliver(results, var_screens.breaks(results), plot=True)
