"""What the draws of a time-varying VAR say: paths, the drift's components, stability, persistence and spectra."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsgec import progress
from dsgec.arrays import Array, Matrix
from dsgec.errors import warn
from dsgec.io.table import Labels, Table
from dsgec.sampling.workers import open_workers
from dsgec.var.algebra import largest_root, spectra, stationary_covariances
from dsgec.var.bands import median_and_bands, medians
from dsgec.var.drift_chains import Draws, loadings_of
from dsgec.var.gibbs import Prior
from dsgec.var.instruments import non_policy_impact
from dsgec.var.sample import Sample

_FREQUENCIES = np.linspace(0, np.pi, 41)
_PRIOR_DRAWS = 2000
_AT_ONCE = 200  # draws whose companion matrices fit in the processor's cache


@dataclass(frozen=True)
class Drifting:
    """A time-varying VAR with some of its draws. Period 0 of the draws is row `first` of the sample."""

    sample: Sample
    lags: int
    first: int
    draws: Draws

    @property
    def dates(self) -> list[str] | list[int]:
        return self.sample.dates[self.first :]


def coefficient_names(sample: Sample, lags: int) -> list[str]:
    return [f"{equation}: {name}" for equation in sample.names for name in sample.regressor_names(lags)]


class _Period(NamedTuple):
    """Medians and bands, but for `unstable`, which is by draw."""

    coefficients: Array
    covariance: Array
    sds: Array
    persistence: Array
    non_policy: Array
    unstable: Array


def _period(shared: tuple[Drifting, Matrix | None], period: int) -> _Period:
    var, impacts = shared
    coefficients, roots = var.draws.coefficients(period), var.draws.roots(period)
    covariance = roots @ roots.mT
    cases = [covariance] if impacts is None else [covariance, non_policy_impact(impacts, covariance)]
    parts = (
        np.array_split(draws, 1 + len(draws) // _AT_ONCE) for draws in (coefficients, np.stack(cases, axis=1))
    )
    stationary = np.concatenate([stationary_covariances(a, var.lags, b) for a, b in zip(*parts, strict=True)])
    variances = np.diagonal(stationary[:, 0], 0, 1, 2)
    # An AR(1) with coefficient rho has a long-run variance of (1 + rho) / (1 - rho) times its variance.
    ratio = 2 * np.pi * spectra(coefficients, var.lags, covariance, np.zeros(1))[:, 0] / variances
    return _Period(
        coefficients=median_and_bands(coefficients.mT),
        covariance=median_and_bands(covariance),
        sds=median_and_bands(np.linalg.norm(roots, axis=-1)),
        persistence=median_and_bands((ratio - 1) / (ratio + 1)),
        non_policy=median_and_bands(stationary[:, -1]),
        unstable=np.isnan(variances[:, 0]),
    )


def path_tables(var: Drifting, impacts: Matrix | None, workers: int | None) -> dict[str, Table]:
    """`impacts` has each draw's impact of the instrumented shock, for the covariances under non-policy shocks."""
    found = []
    with (
        progress.task("Summing up", var.draws.periods) as update,
        open_workers((var, impacts), workers) as team,
    ):
        for summary in team.map(_period, range(var.draws.periods)):
            found.append(summary)
            update(len(found), "")
    paths = _Period(*(np.stack(part, axis=-1) for part in zip(*found, strict=True)))
    names, dates = var.sample.names, var.dates
    by_variable: dict[str, Labels] = {"variable": names, "period": dates}
    by_pair: dict[str, Labels] = {"variable": names, "other": names, "period": dates}
    by_coefficient = {"equation": names, "regressor": var.sample.regressor_names(var.lags)}
    tables = {
        **medians("coefficient_paths", "Coefficients", paths.coefficients, **by_coefficient, period=dates),
        **medians("volatility", "Standard deviations of the residuals", paths.sds, **by_variable),
        **medians("covariance_paths", "Covariance of the residuals", paths.covariance, **by_pair),
        **medians("persistence", "Persistence", paths.persistence, **by_variable),
        "spectrum": _spectrum(var, paths.coefficients[0].T, paths.covariance[0].T),
    }
    if impacts is not None:
        title = "Covariance under non-policy shocks"
        tables |= medians("non_policy_covariance", title, paths.non_policy, **by_pair)
    return tables | _stability(paths.unstable, dates)


def _stability(unstable: Array, dates: Labels) -> dict[str, Table]:
    shares, ever = unstable.mean(axis=0), unstable.any(axis=1).mean()
    if shares.max() > 0.5:
        warn(
            f"the VAR is unstable in {shares.max():.0%} of the draws in {dates[int(shares.argmax())]}",
            details=["persistence and unconditional covariances rest on the stable draws alone"],
            help="remove the series' --trend, use differences, or lower --scale",
        )
    return {
        "unstable": Table.of("Share of unstable draws", shares, period=dates),
        "ever_unstable": Table.of("Share of draws that are unstable in some period", ever),
    }


def _spectrum(var: Drifting, coefficients: Array, covariance: Array) -> Table:
    """Of the VAR with each period's median parameters, where that is stable."""
    values = spectra(coefficients, var.lags, covariance, _FREQUENCIES)
    values[largest_root(coefficients, var.lags) >= 1] = np.nan
    return Table.of("Spectrum", values.T, variable=var.sample.names, frequency=_FREQUENCIES, period=var.dates)


def prior_eigenvalues(prior: Prior, rng: np.random.Generator) -> Matrix:
    """Draws x rank, largest first, of the covariance of the coefficients' steps."""
    scaling, found = loadings_of(prior)[1], []
    for _ in range(_PRIOR_DRAWS // 50):
        drifts = scaling @ prior.coefficients.draw_covariances(rng, 50) @ scaling.T
        found.append(np.linalg.eigvalsh(drifts)[:, ::-1])
    return np.concatenate(found)


def drift_tables(var: Drifting, before: Matrix) -> dict[str, Table]:
    """The covariance of the coefficients' steps, against the prior's draws of its eigenvalues."""
    drifts = var.draws.rows["drift"]
    after, numbers = np.linalg.eigvalsh(drifts)[:, ::-1], range(1, drifts.shape[-1] + 1)
    variances, vectors = np.linalg.eigh(drifts.mean(axis=0))
    variances, vectors = variances[::-1], var.draws.loadings @ vectors[:, ::-1]
    vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(variances))])
    both = {"distribution": ["prior", "posterior"]}
    eigenvalues = np.stack([median_and_bands(before), median_and_bands(after)], axis=-1)
    traces = np.stack([median_and_bands(values.sum(axis=1)) for values in (before, after)], axis=-1)
    return {
        **medians("trace", "Trace of the drift's covariance", traces, **both),
        **medians(
            "eigenvalues", "Eigenvalues of the drift's covariance", eigenvalues, component=numbers, **both
        ),
        "components": Table.of(
            "Principal components of the drift's posterior mean covariance",
            np.column_stack([variances, 100 * variances.cumsum() / variances.sum()]),
            component=numbers,
            statistic=["variance", "cumulative_percent"],
        ),
        "component_loadings": Table.of(
            "Loadings of the principal components",
            vectors,
            coefficient=coefficient_names(var.sample, var.lags),
            component=numbers,
        ),
    }
