"""`dsgec estimate`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from dsgec.cli.analysis_options import numbers
from dsgec.cli.options import example, output_options, plot_option, takes_model
from dsgec.cli.output import as_json, deliver, results_path, say
from dsgec.errors import DsgecError, recording
from dsgec.estimation.samplers import SAMPLERS

if TYPE_CHECKING:
    from dsgec import Model, Results
    from dsgec.io.table import Table

_ONLY_IN_THE_FILE = (
    "posterior/",
    "sample_stats/",
    "regime/",
    "data",
    "prior_curves",
    "mode_slices",
    "brooks_gelman",
)
_COUNT = click.IntRange(min=1)


@click.command(
    "estimate",
    epilog=example(
        "dsgec estimate new_keynesian.mod", "dsgec estimate new_keynesian.mod --sampler smc --particles 4000"
    ),
)
@click.option(
    "--sampler",
    type=click.Choice(list(SAMPLERS)),
    help="Metropolis with Crank-Nicolson steps (the default), with random-walk steps, or sequential Monte Carlo.",
)
@click.option(
    "--draws",
    type=click.IntRange(min=0),
    help="Draws kept from each chain, after its warm-up. 0 stops at the mode.",
)
@click.option("--chains", type=_COUNT, help="Independent chains, or independent runs of smc.")
@click.option("--particles", type=_COUNT, help="smc: particles in each run.")
@click.option("--stages", type=_COUNT, help="smc: a fixed schedule of this many stages  [default: adaptive]")
@click.option("--bend", type=float, help="smc: the fixed schedule is (stage / stages)^BEND  [default: 2]")
@click.option("--blocks", type=_COUNT, help="smc: random blocks of parameters that move in turn.")
@click.option("--mutations", type=_COUNT, help="smc: passes over the blocks in each stage.")
@click.option(
    "--dsge-var", metavar="WEIGHTS", callback=lambda c, o, text: text if text == "grid" else numbers(c, o, text),
    help="Estimate a VAR, with the model as its prior: one weight, several (0.5,1,inf), or grid.",
)  # fmt: skip
@click.option("--lags", type=_COUNT, help="Of that VAR  [default: the file's dsge_varlag, else 4]")
@click.option("--workers", type=_COUNT, help="Threads  [default: one for each core]")
@click.option("--scheduler", metavar="URL", help="Work on the dask cluster at this address.")
@click.option("--resume", is_flag=True, help="Go on with an interrupted run, to the same draws.")
@recording()  # from before the model is read, whose warnings belong in the results too
@takes_model(data=True)
@plot_option
@output_options
def command(model: Model, seed: int | None, **options: Any) -> None:
    """Find the mode, draw from the posterior, and compute the evidence.

    A file without priors is estimated by maximum likelihood.
    """
    path = results_path(model._path.stem, "estimate")
    try:
        results = model.estimate(seed=seed, output=path, **options)
    except DsgecError as fault:
        unsaved: Any = fault.results
        if unsaved is not None:
            deliver(unsaved, shown(unsaved), document=document(unsaved), save=False)
        raise
    deliver(results, shown(results), document=document(results), save=False)
    say(f"wrote {path}")


def document(results: Results) -> dict[str, Any]:
    """The JSON: `posterior` is the summary there, and the draws stay in the file."""
    tables = {
        "posterior" if name == "summary" else name: table
        for name, table in results.tables.items()
        if not name.startswith(_ONLY_IN_THE_FILE)
    }
    return as_json(replace(results, tables=tables))


def shown(results: Results) -> list[str | Table]:
    """What goes on the screen: one table of priors and estimates, then the fit."""
    import numpy as np

    from dsgec.io.table import Table
    from dsgec.phrases import counted

    tables, chosen = results.tables, results.attributes
    columns: dict[str, Any] = {}
    if "prior_shapes" in tables:
        columns |= {"prior mean": tables["priors"].values[:, 0], "prior sd": tables["priors"].values[:, 1]}
    if "summary" not in tables:
        title, (estimate, error) = tables["mode"].title, tables["mode"].values.T
        columns |= {"estimate": estimate, "standard error": error}
        if "prior_shapes" not in tables:
            columns["t"] = estimate / error
    else:
        mean, sd, _, low, high, ess, r_hat = tables["summary"].values.T
        columns |= {"mode": tables["mode"].values[:, 0]} if "mode" in tables else {}
        interval = f"{100 * float(chosen['hpd_probability']):g}% HPD"
        columns |= {"mean": mean, "sd": sd, f"{interval} from": low, "to": high}
        columns |= {
            name: part for name, part in (("ESS", ess.round()), ("R-hat", r_hat)) if np.isfinite(part).any()
        }
        count, length = tables["sample_stats/lp"].values.shape
        title = f"Posterior, from {counted(count, 'run')} of {counted(length, 'particle')}"
        if "acceptance" in tables:
            title = (
                f"Posterior, from {counted(count, 'chain')} of {counted(length, 'draw')} after a warm-up of "
                f"{chosen['warmup']:,}; acceptance {tables['acceptance'].values.mean():.0%}"
            )
    if "dsge_var" in chosen:
        title += f"; DSGE-VAR with weight {chosen['dsge_var']}"
    names = tables["priors"].axes["parameter"]
    main = Table.of(title, np.column_stack(list(columns.values())), parameter=names, statistic=list(columns))
    return [
        main,
        *(
            tables[name]
            for name in ("regime_probabilities", "at_mode", "log_marginal_likelihood", "evidence_by_weight")
            if name in tables
        ),
    ]
