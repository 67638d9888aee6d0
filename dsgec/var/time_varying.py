"""`dsgec.var.tvp`."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from dsgec import limits
from dsgec.analysis.sizes import check_size
from dsgec.checks import only_with, several, whole
from dsgec.errors import DsgecError, recording
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.sampling.chains import Schedule
from dsgec.sampling.keeping import check_writable, keep
from dsgec.sampling.streams import checked_seed, stream
from dsgec.var.algebra import regress
from dsgec.var.drift_responses import Instrumented, cholesky_tables, chosen_periods
from dsgec.var.drift_runs import SUMMARY_DRAWS, Run
from dsgec.var.drift_tables import Drifting, path_tables
from dsgec.var.estimators import Minnesota
from dsgec.var.proxy_shock import Multiplier, recorded_instrument, strength
from dsgec.var.sample import Sample, read_sample, require_independent
from dsgec.var.training import Drift, Training

_BLOCK = 25  # draws; a chain holds that many whole paths at a time


def tvp(
    data: Any,
    *,
    lags: int,
    variables: Sequence[str] | None = None,
    trend: str = "constant",
    first: str | int | None = None,
    last: str | int | None = None,
    rank: int | str | Sequence[int | str] | None = None,
    scale: float | Sequence[float] | None = None,
    dof: float | Sequence[float] | None = None,
    volatility: bool = False,
    training: int = 40,
    prior: str = "none",
    tightness: float | None = None,
    own_lag: float | None = None,
    instrument: str | None = None,
    multiplier: str | None = None,
    share: float | None = None,
    cut: bool = False,
    dates: Sequence[str | int] | None = None,
    periods: int | None = None,
    draws: int = 1000,
    thin: int = 10,
    chains: int = 4,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | PathLike[str] | None = None,
    resume: bool = False,
) -> Results:
    """A VAR whose coefficients follow random walks, with steps whose covariance has `rank` (by default "full").

    The first `training` periods give the prior, by least squares or under `prior="minnesota"`; `scale` (1e-4) and
    `dof` set that of the steps. Several values of `rank`, `scale` or `dof` run every combination, and compare only
    their time variation. A linear or quadratic `trend` is taken out beforehand. Responses are given at `dates`, to
    Cholesky shocks or as in `proxy`. Each chain keeps `draws` draws, `thin` sweeps apart, after half as many of
    warm-up. With `output` the results are saved there, and a checkpoint beside it lets an interrupted run go on.
    """
    with recording() as warned, ExitStack() as stack:
        observed = read_sample(data, variables, trend, None, first, last, instrument)
        lags, training = whole("--lags", lags), whole("--training", training)
        observed.require_length(lags)
        sample, start = observed.detrended(), lags + training
        minnesota = Minnesota.chosen(prior, tightness, own_lag)
        trained = Training.of(sample, lags, training, minnesota)
        drifts = _drifts(trained, scale, dof, rank)
        if len(drifts) > 1:
            only_with(
                "a single --rank, --scale and --dof", instrument=instrument, dates=dates, periods=periods
            )
        if instrument is None:
            only_with("--instrument", multiplier=multiplier)
        scaling = Multiplier.chosen(observed, multiplier, share, cut)
        chosen, periods = (
            chosen_periods(sample, start, dates),
            whole("--periods", 20 if periods is None else periods),
        )
        _check_sizes(sample, lags, len(chosen), periods)
        tables = {} if instrument is None else {"first_stage": _first_stage(sample, lags, start)}

        draws, thin, seed = whole("--draws", draws), whole("--thin", thin), checked_seed(seed)
        schedule = Schedule(
            whole("--chains", chains, most=limits.CHAINS), -(-draws // 2), draws, seed, _BLOCK
        )
        workers = None if workers is None else whole("--workers", workers, most=4096)
        settings = {
            "lags": lags, "training": training, "prior": prior, **(asdict(minnesota) if minnesota else {}),
            "volatility": int(bool(volatility)), "chains": schedule.chains, "warmup": schedule.warmup, "draws": draws,
            "thin": thin, "seed": seed,
        }  # fmt: skip
        path = Path(output) if output else Path("results", f"{sample.source}.var_tvp.h5") if resume else None
        if path:
            check_writable(path)
        identity = {**settings, "trend": trend}
        run = Run(
            sample,
            lags,
            start,
            trained,
            bool(volatility),
            schedule,
            thin,
            identity,
            workers,
            scheduler,
            path,
            stack,
        )
        if len(drifts) > 1:
            tables |= run.grid(drifts, resume)
        else:
            var, sampled = run.one(drifts[0], resume)
            tables |= _outputs(var, chosen, periods, scaling, seed, workers) | sampled
            settings |= drifts[0]._asdict()
        results = observed.results("tvp", tables, **settings)
        if warned:
            results = replace(results, attributes={**results.attributes, "warnings": "\n\n".join(warned)})
        if path:
            keep(results, path)
    return results


def _drifts(training: Training, scale: Any, dof: Any, rank: Any) -> list[Drift]:
    choices = [several(values) or [None] for values in (scale, dof, rank)]
    if (count := len(choices[0]) * len(choices[1]) * len(choices[2])) > limits.PRIOR_GRID:
        raise DsgecError(f"the grid has {count:,} priors, and the limit is {limits.PRIOR_GRID}")
    drifts = list(dict.fromkeys(training.drift(*values) for values in itertools.product(*choices)))
    if any(drift.rank == 0 for drift in drifts):
        if len(drifts) > 1:
            raise DsgecError("rank 0 has no time variation to compare", help="leave it out of the grid")
        only_with("a --rank above 0", scale=scale, dof=dof)
    return drifts


def _check_sizes(sample: Sample, lags: int, dates: int, periods: int) -> None:
    count = len(sample.regressor_names(lags)) * sample.size
    check_size(
        "the paths", SUMMARY_DRAWS // 2, len(sample.series), count, help="use fewer periods or coefficients"
    )
    check_size(
        "the responses", SUMMARY_DRAWS, sample.size, max(sample.size, 2 * dates), periods,
        help="ask for fewer --periods or --dates",
    )  # fmt: skip


def _first_stage(sample: Sample, lags: int, start: int) -> Table:
    """In the constant VAR of the same periods, so that a useless instrument is known before the chains run."""
    outcomes, inputs = sample.regression(lags, start)
    require_independent(inputs, sample.regressor_names(lags), f"from {sample.span(start)}")
    raw = recorded_instrument(sample, start)
    return strength(sample, raw, regress(outcomes, inputs).residuals[:, 0], inputs, "")


def _outputs(
    var: Drifting, chosen: list[int], periods: int, scaling: Multiplier | None, seed: int, workers: int | None
) -> dict[str, Table]:
    if var.sample.instrument is None:
        return path_tables(var, None, workers) | cholesky_tables(var, chosen, periods)
    shock = Instrumented.of(var, stream(seed, "instrument"))
    # The first two variables are the policy's, so there are non-policy shocks only if there is a third.
    impacts = shock.impacts if var.sample.size > 2 else None
    return path_tables(var, impacts, workers) | shock.tables(chosen, periods, scaling)
