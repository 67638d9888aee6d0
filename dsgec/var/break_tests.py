"""`dsgec.var.breaks`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.checks import whole, within
from dsgec.errors import DsgecError, note, warn
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.phrases import counted, listed
from dsgec.sampling.streams import checked_seed, stream
from dsgec.var.regimes import BreakSearch, Partitions, Regime
from dsgec.var.sample import Sample, read_sample

_MOST_BREAKS = 5


def breaks(
    data: Any,
    *,
    lags: int,
    variables: Sequence[str] | None = None,
    trend: str = "constant",
    dummies: Sequence[str | int] | None = None,
    first: str | int | None = None,
    last: str | int | None = None,
    breaks: int | None = None,
    max_breaks: int | None = None,
    trim: float = 0.15,
    level: float = 0.05,
    draws: int = 1000,
    seed: int | None = None,
) -> Results:
    """The number and the dates of breaks in a VAR's coefficients and covariance, by maximum likelihood.

    A regime has at least the share `trim` of the sample. Tests at `level`, each on `draws` bootstrap samples, choose
    a number up to `max_breaks` (5), unless `breaks` gives it. The dates' intervals cover 1 - `level`.
    """
    sample = read_sample(data, variables, trend, dummies, first, last)
    lags, draws, seed = whole("--lags", lags), whole("--draws", draws), checked_seed(seed)
    trim, level = within("--trim", trim, 0, 0.5), within("--level", level, 0, 0.5)
    if level * (draws + 1) < 1:
        raise DsgecError(
            f"with {counted(draws, 'bootstrap sample')} no test can reject at the level {level:g}",
            help=f"ask for at least {math.ceil(1 / level)} --draws",
        )
    sample.require_estimable(lags)
    search = BreakSearch(lags, sample.terms(lags), _shortest_regime(sample, lags, trim))
    given = None if breaks is None else whole("--breaks", breaks, 0)
    most = _most_breaks(search, given, max_breaks)
    best = search.partitions(sample.series, most)
    for count in range(1, most + 1):
        _require_random(sample, search, best.breaks(count))
    tables, chosen = _tests(sample, search, best, level, draws, seed)
    if given is None and chosen == most:
        warn(f"the tests find {counted(most, 'break')}, the most that were tried; there may be more")
    rows = best.breaks(chosen if given is None else given)
    tables["breaks"] = Table.of("Number of breaks", len(rows))
    if rows:
        tables |= _dates(sample, search, rows, level, draws, seed)
    regimes = search.regimes(sample.series, rows)
    _warn_if_trimmed(sample, search, regimes)
    tables |= _regime_tables(sample, lags, regimes)
    settings = {"shortest_regime": search.shortest, "level": level, "draws": draws, "seed": seed}
    return sample.results("breaks", tables, lags=lags, **settings)


def _shortest_regime(sample: Sample, lags: int, trim: float) -> int:
    periods, needed = len(sample.series) - lags, len(sample.regressor_names(lags)) + 2 * sample.size
    if periods > limits.BREAK_PERIODS:
        raise DsgecError(
            f"the sample has {periods:,} periods, and the limit for a search of breaks is {limits.BREAK_PERIODS:,}",
            help="take a part of it with --first and --last",
        )
    shortest = max(math.ceil(round(trim * periods, 6)), needed)
    if 2 * shortest > periods:
        raise DsgecError(
            f"the sample is too short for a break: each regime needs {shortest} periods, and {sample.span(lags)}"
            f" is {periods}",
            help="use fewer --lags or --variables, or a longer sample",
        )
    if needed > math.ceil(trim * periods):
        note(
            f"each regime has at least {needed} periods, more than --trim asks, so that its VAR can be estimated"
        )
    return shortest


def _most_breaks(search: BreakSearch, given: int | None, max_breaks: int | None) -> int:
    room = len(search.deterministic) // search.shortest - 1
    most = (
        max(min(_MOST_BREAKS, room), given or 0) if max_breaks is None else whole("--max-breaks", max_breaks)
    )
    if (given or 0) > most:
        raise DsgecError(f"--breaks is {given}, more than --max-breaks")
    if most > room:
        raise DsgecError(
            f"with regimes of at least {search.shortest} periods the sample has room for {counted(room, 'break')},"
            f" not {most}",
            help="ask for fewer, or lower --trim",
        )
    return most


def _covariances(regimes: list[Regime]) -> Array:
    return np.array([r.residuals.T @ r.residuals / (len(r.residuals) - r.rank) for r in regimes])


def _require_random(sample: Sample, search: BreakSearch, rows: list[int]) -> None:
    """A regime with an exact fit, such as a pegged rate, has an infinite likelihood."""
    regimes = search.regimes(sample.series, rows)
    sds = np.sqrt(np.diag(_covariances(search.regimes(sample.series, []))[0]))
    for regime, covariance in zip(regimes, _covariances(regimes), strict=True):
        variances, directions = np.linalg.eigh(covariance / np.outer(sds, sds))
        if variances[0] < 1e-13:
            names = listed(sample.names[i] for i in np.flatnonzero(np.abs(directions[:, 0]) > 1e-3))
            span = _span(sample, search.lags, regime)
            raise DsgecError(
                f"the VAR fits {names} exactly from {span}, so the likelihood has no maximum",
                help="raise --trim, or leave out that series or those periods",
            )


def _tests(
    sample: Sample, search: BreakSearch, best: Partitions, level: float, draws: int, seed: int
) -> tuple[dict[str, Table], int]:
    """No break against any number, and then each number against one more until a test does not reject."""
    counts, dates = range(1, len(best.ratios)), sample.dates[search.lags :]
    any_break, against_none = search.test_any(sample.series, len(counts), draws, stream(seed, "breaks", 0))
    against_fewer = [against_none[0]] + [
        search.test_one_more(sample.series, best.breaks(count), draws, stream(seed, "breaks", count))
        for count in counts[:-1]
    ]
    rejections = [p <= level for p in [any_break, *against_fewer[1:]]]
    columns = {
        "lr_against_none": best.ratios[1:],
        "p_against_none": against_none,
        "lr_against_one_fewer": np.diff(best.ratios),
        "p_against_one_fewer": against_fewer,
    }
    partitions = [", ".join(str(dates[row]) for row in best.breaks(count)) for count in counts]
    tables = {
        "p_value": Table.of(f"P-value of no break, against up to {len(counts)}", any_break),
        "tests": Table.of(
            "Likelihood-ratio tests, by the number of breaks",
            np.transpose(list(columns.values())),
            breaks=counts,
            statistic=list(columns),
        ),
        "partitions": Table.of("The best dates, by the number of breaks", partitions, breaks=counts),
    }
    return tables, [*rejections, False].index(False)


def _dates(
    sample: Sample, search: BreakSearch, rows: list[int], level: float, draws: int, seed: int
) -> dict[str, Table]:
    dates, numbers = sample.dates[search.lags :], range(1, len(rows) + 1)
    intervals = search.intervals(sample.series, rows, 1 - level, draws, stream(seed, "dates"))
    found = [[dates[at] for at in (row, *ends)] for row, ends in zip(rows, intervals, strict=True)]
    profiles = search.profiles(sample.series, len(rows))
    return {
        "break_dates": Table.of(
            f"The first period of each new regime, with a {100 * (1 - level):g}% interval",
            found,
            number=numbers,
            estimate=["date", "lower", "upper"],
        ),
        "break_profiles": Table.of(
            "Likelihood ratio against each date",
            np.where(np.isfinite(profiles), profiles, np.nan),
            number=numbers,
            period=dates,
        ),
    }


def _span(sample: Sample, lags: int, regime: Regime) -> str:
    return sample.span(lags + regime.rows.start, lags + regime.rows.stop - 1)


def _warn_if_trimmed(sample: Sample, search: BreakSearch, regimes: list[Regime]) -> None:
    if spans := [_span(sample, search.lags, r) for r in regimes if len(r.residuals) == search.shortest]:
        warn(
            f"a regime is as short as one may be, {search.shortest} periods: {listed(spans)}",
            details=["that limit, as much as the data, sets its dates and their intervals"],
            help="see whether they stay with a lower --trim",
        )


def _regime_tables(sample: Sample, lags: int, regimes: list[Regime]) -> dict[str, Table]:
    spans = [_span(sample, lags, regime) for regime in regimes]
    names, covariances = sample.names, _covariances(regimes)
    sds, coefficients = (
        np.sqrt(np.diagonal(covariances, 0, 1, 2)),
        [regime.coefficients for regime in regimes],
    )
    return {
        "coefficients": Table.of(
            "Coefficients", coefficients, regime=spans, regressor=sample.regressor_names(lags), equation=names
        ),
        "covariance": Table.of(
            "Covariance of the residuals", covariances, regime=spans, variable=names, other=names
        ),
        "residual_sds": Table.of("Standard deviations of the residuals", sds, regime=spans, variable=names),
    }
