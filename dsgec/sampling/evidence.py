"""Geweke's (1999) modified harmonic mean.

1 / evidence is the posterior mean of f / (prior * likelihood), for any density f within the posterior's support.
Here f is a normal in unbounded coordinates, cut to an ellipsoid and to where the likelihood exists.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.sampling.coordinates import Coordinates
from dsgec.sampling.smc import log_sum_exp
from dsgec.sampling.streams import stream
from dsgec.sampling.workers import Workers

_COVERAGES = np.arange(1, 10) / 10  # of the ellipsoids; the estimates are averaged, as in Dynare
_MOST_DRAWS = 50_000  # of each half
_PROBES, _GROUP = 1000, 125  # draws from each f, to find its share that has a likelihood


def harmonic_mean(workers: Workers, coordinates: Coordinates, rows: Array, seed: int) -> float:
    """The log evidence from chains x draws x (parameters, log likelihood, log prior); NaN from too few draws.

    f is fitted to one half of every chain and averaged over the other, both ways round. Fitted to the draws
    that it is averaged over, it would bias the result by about parameters^2 / effective draws.
    """
    chains, draws, width = rows.shape
    if chains * draws < 8 * width or draws < 2:
        return math.nan
    thinned = rows[:, :: math.ceil(chains * draws / (2 * _MOST_DRAWS))]
    halves = [half.reshape(-1, width) for half in np.array_split(thinned, 2, axis=1)]
    try:
        inverses = [
            _log_inverse(workers, coordinates, halves[side], halves[1 - side], stream(seed, "probe", side))
            for side in (0, 1)
        ]
    except np.linalg.LinAlgError:  # a chain that hardly moved
        return math.nan
    estimates = math.log(2) - np.logaddexp(*inverses)
    usable = np.isfinite(estimates)
    return float(estimates[usable].mean()) if usable.any() else math.nan


def _log_inverse(
    workers: Workers, coordinates: Coordinates, fitted: Matrix, averaged: Matrix, rng: np.random.Generator
) -> Vector:
    """-log evidence, for each coverage."""
    from scipy.special import chdtri

    size = fitted.shape[1] - 2
    points = coordinates.unbounded(fitted[:, :-2])
    mean, root = points.mean(axis=0), np.linalg.cholesky(np.atleast_2d(np.cov(points.T)))
    limits = chdtri(size, 1 - _COVERAGES)

    noise = rng.standard_normal((_PROBES, size))
    groups = np.split(coordinates.bounded(mean + noise @ root.T), _PROBES // _GROUP)
    supported = np.concatenate(list(workers.map(_has_likelihood, groups)))
    shares = np.array([supported[(noise**2).sum(axis=1) <= limit].mean() for limit in limits])

    points = coordinates.unbounded(averaged[:, :-2])
    distances = (np.linalg.solve(root, (points - mean).T) ** 2).sum(axis=0)
    log_normal = -0.5 * (distances + size * math.log(2 * math.pi)) - np.log(np.diag(root)).sum()
    ratios = log_normal - averaged[:, -2:].sum(axis=1) - coordinates.log_slopes(points).sum(axis=1)
    sums = np.array([log_sum_exp(np.where(distances <= limit, ratios, -np.inf)) for limit in limits])
    with np.errstate(divide="ignore", invalid="ignore"):
        return sums - np.log(len(averaged) * _COVERAGES * shares)


def _has_likelihood(target: Any, thetas: Matrix) -> Any:
    log_likelihoods, log_priors, _ = target.evaluate_many(thetas)
    return np.isfinite(log_likelihoods + log_priors)
