"""`dsgec.var.fit`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from dsgec.analysis.sizes import check_size
from dsgec.arrays import Array
from dsgec.checks import one_of, only_with, whole
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.sampling.streams import checked_seed, stream
from dsgec.var.algebra import cholesky, least_squares, regress, responses, simulate, variance_shares
from dsgec.var.bands import banded, batches, quantiles
from dsgec.var.conjugate import Conjugate
from dsgec.var.estimators import CRITERIA, Estimate, Minnesota, choose_lags, criteria
from dsgec.var.sample import Sample, read_sample


def fit(
    data: Any,
    *,
    lags: int | str,
    variables: Sequence[str] | None = None,
    trend: str = "constant",
    dummies: Sequence[str | int] | None = None,
    first: str | int | None = None,
    last: str | int | None = None,
    max_lags: int | None = None,
    prior: str = "none",
    tightness: float | None = None,
    own_lag: float | None = None,
    periods: int = 20,
    draws: int = 1000,
    seed: int | None = None,
) -> Results:
    """A VAR by least squares, or with `prior="minnesota"` its posterior.

    `lags` is a number, or the criterion that chooses among 1 to `max_lags` (8): aic, bic, hq or evidence. Responses,
    variance decompositions and forecasts run for `periods`; shocks are made orthogonal by a Cholesky factor, in the
    order of `variables`. Bands rest on `draws` bootstrap samples or posterior draws.
    """
    sample = read_sample(data, variables, trend, dummies, first, last)
    minnesota = Minnesota.chosen(prior, tightness, own_lag)
    periods, draws, seed = whole("--periods", periods), whole("--draws", draws, 0), checked_seed(seed)
    check_size("the responses", draws + 1, sample.size**2, periods, help="ask for fewer --periods or --draws")
    tables: dict[str, Table] = {}
    if isinstance(lags, str):
        criterion = one_of("--lags, unless it is a number,", lags, (*CRITERIA, "evidence"))
        most = whole("--max-lags", 8 if max_lags is None else max_lags)
        lags, tables["lag_choice"] = choose_lags(sample, criterion, most, minnesota)
    else:
        only_with("--lags aic, bic, hq or evidence", max_lags=max_lags)
    lags = whole("--lags", lags)
    if minnesota is None:
        posterior, estimate = None, _least_squares(sample, lags, tables)
    else:
        posterior, estimate = _posterior(sample, lags, minnesota, tables)
    tables |= estimate.tables(sample, lags)
    drawn = (
        _draws(sample, lags, estimate, posterior, periods, draws, stream(seed, "bands")) if draws else None
    )
    tables |= _dynamics(sample, lags, estimate, periods, drawn)
    settings = asdict(minnesota) if minnesota else {}
    return sample.results("fit", tables, lags=lags, prior=prior, **settings, draws=draws, seed=seed)


def _least_squares(sample: Sample, lags: int, tables: dict[str, Table]) -> Estimate:
    sample.require_estimable(lags)
    found = regress(*sample.regression(lags))
    figures = criteria(found)
    tables["log_likelihood"] = Table.of("Log likelihood", figures.pop("log_likelihood"))
    tables["criteria"] = Table.of("Information criteria", list(figures.values()), criterion=list(figures))
    return Estimate.of_least_squares(found)


def _posterior(
    sample: Sample, lags: int, minnesota: Minnesota, tables: dict[str, Table]
) -> tuple[Conjugate, Estimate]:
    sample.require_length(lags, proper_prior=True)
    outcomes, inputs = sample.regression(lags)
    prior, rows = minnesota.prior(sample, lags), np.hstack([inputs, outcomes])
    evidence = [prior.log_evidence(rows)]
    tables["log_marginal_likelihood"] = Table.of("Log marginal likelihood", evidence, method=["exact"])
    posterior = prior.updated(rows)
    return posterior, Estimate.of_posterior(posterior, outcomes, inputs)


def _draws(
    sample: Sample,
    lags: int,
    estimate: Estimate,
    posterior: Conjugate | None,
    periods: int,
    draws: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Responses and future paths, for parameters from the posterior or from a bootstrap of the residuals."""
    observations, count, terms = len(estimate.residuals), len(estimate.coefficients), sample.terms(lags)
    pool = estimate.residuals - estimate.residuals.mean(axis=0)
    irfs, futures = [], []
    for batch in batches("Bands", draws, (observations + periods) * (count + sample.size)):
        if posterior is None:
            # Residuals are smaller than the errors that they estimate.
            errors = pool[rng.integers(observations, size=(len(batch), observations + periods))]
            errors *= np.sqrt(observations / (observations - count))
            samples = simulate(estimate.coefficients, sample.series[:lags], errors[:, periods:], terms)
            coefficients, _, covariances, _ = least_squares(samples, lags, terms)
            shocks = errors[:, :periods]
        else:
            coefficients, covariances = posterior.draw(rng, len(batch))
            shocks = rng.standard_normal((len(batch), periods, sample.size)) @ _roots(covariances).mT
        irfs.append(responses(coefficients, lags, _roots(covariances), periods))
        futures.append(_future(sample, lags, coefficients, shocks))
    return np.concatenate(irfs), np.concatenate(futures)


def _roots(covariances: Array) -> Array:
    """Cholesky factors. In a very short sample the bootstrap can draw so few residuals that one is singular."""
    return cholesky(covariances * (1 + 1e-14 * np.eye(covariances.shape[-1])))


def _future(sample: Sample, lags: int, coefficients: Array, shocks: Array) -> Array:
    terms = sample.terms(len(sample.series), shocks.shape[-2])
    return simulate(coefficients, sample.series[-lags:], shocks, terms)[..., lags:, :].mT


def _dynamics(
    sample: Sample, lags: int, estimate: Estimate, periods: int, drawn: tuple[Array, Array] | None
) -> dict[str, Table]:
    irf = responses(estimate.coefficients, lags, cholesky(estimate.covariance), periods)
    forecast = _future(sample, lags, estimate.coefficients, np.zeros((periods, sample.size)))
    irf_bands = share_bands = forecast_bands = None
    if drawn is not None:
        irfs, futures = drawn
        irf_bands, share_bands, forecast_bands = map(quantiles, (irfs, _decomposition(irfs), futures))
    names, ahead = sample.names, range(1, periods + 1)
    return {
        **banded("irf", "Impulse responses", irf, irf_bands, shock=names, variable=names, period=ahead),
        **banded(
            "conditional_variance_decomposition",
            "Shares of the forecast error variance, in percent",
            _decomposition(irf),
            share_bands,
            horizon=ahead,
            variable=names,
            shock=names,
        ),
        **banded(
            "forecast", "Forecast", forecast, forecast_bands, variable=names, period=sample.following(periods)
        ),
        "observed": Table.of("Data", sample.series.T, variable=names, period=sample.dates),
    }


def _decomposition(irf: Array) -> Array:
    """Horizons x variables x shocks, in percent."""
    return 100 * variance_shares(irf).swapaxes(-1, -3)
