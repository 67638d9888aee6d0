"""The Gibbs sampler of a VAR with drifting coefficients and, optionally, stochastic volatility.

    y_t = X_t' theta_t + u_t,   A_t u_t = diag(sigma_t) N(0, I)

A_t has ones on its diagonal and the relations alpha_t below it, row by row. Each of theta, alpha and log sigma is
a `Walk`. Without stochastic volatility the covariance of u_t is constant, and the last two walks are empty.

Given the rest, each walk is the coefficients of a regression with standard normal errors. Only `sweep` draws
them, because numba optimises `draw_path` anew for every function that calls it.
"""

import math
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.kernels.jit import jit
from dsgec.kernels.random_walk import (
    draw_covariance,
    draw_path,
    interweave,
    lower_root,
    solve_lower,
    steps_of,
)

# Omori, Chib, Shephard and Nakajima's normal mixture for the log of a squared standard normal
WEIGHTS = np.array([0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115])
MEANS = np.array(
    [1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65]
)
SDS = np.sqrt([0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342])
OFFSET = 1e-12  # added to a squared shock before its logarithm is taken, as a share of the usual variance


class Walk(NamedTuple):
    """Values mean + basis @ path[t], where path[0] ~ N(0, I) and only the last q entries of the path drift.

    Their steps have covariance ~ IW(scale, dof). The sampler overwrites `path` and `covariance`.
    """

    mean: Vector
    basis: Matrix
    scale: Matrix  # q x q
    dof: float
    path: Matrix  # dates 0 to T
    covariance: Matrix  # q x q


@jit
def sweep(
    rng: np.random.Generator,
    sweeps: int,
    observed: Matrix,
    loadings: Array,
    theta: Walk,
    alpha: Walk,
    sigma: Walk,
    scale: Matrix,
    dof: float,
    covariance: Matrix,
) -> int:
    """Sweep `sweeps` times, and return in how many of them every block moved.

    The residuals are observed_t - loadings_t @ theta.path_t. Their `covariance`, if constant, is IW(scale, dof).
    """
    volatile, moved = len(sigma.mean) > 0, 0
    for _ in range(sweeps):
        relations, log_sds = values_of(alpha, alpha.path), values_of(sigma, sigma.path)
        values, slopes = coefficient_regression(observed, loadings, relations, log_sds, covariance)
        draw_path(rng, values, slopes, theta.covariance, theta.path)
        draw_covariance(rng, theta.scale, theta.dof, steps_of(theta.path, len(theta.scale)), theta.covariance)
        interweave(rng, values, slopes, theta.scale, theta.dof, theta.covariance, theta.path)
        residuals = residuals_of(observed, loadings, theta.path)
        if not volatile:
            draw_covariance(rng, scale, dof, residuals, covariance)
            moved += 1
            continue
        values, slopes = relation_regression(residuals, log_sds, alpha)
        draw_path(rng, values, slopes, alpha.covariance, alpha.path)
        draw_covariance(rng, alpha.scale, alpha.dof, steps_of(alpha.path, len(alpha.scale)), alpha.covariance)
        interweave(rng, values, slopes, alpha.scale, alpha.dof, alpha.covariance, alpha.path)
        # Del Negro and Primiceri's order: the mixture's components come after theta and alpha, just before sigma.
        # The mixture only proposes. The Metropolis step removes its error and that of the offset.
        shocks = shocks_of(residuals, values_of(alpha, alpha.path))
        before, odds = mixture_odds(shocks, log_sds, sigma.mean)
        values, slopes = volatility_regression(rng, shocks, odds, sigma)
        proposal = np.empty(sigma.path.shape)
        draw_path(rng, values, slopes, sigma.covariance, proposal)
        after, odds = mixture_odds(shocks, values_of(sigma, proposal), sigma.mean)
        if math.log(rng.random()) < after - before:
            moved += 1
            for t in range(len(proposal)):
                for i in range(len(sigma.mean)):
                    sigma.path[t, i] = proposal[t, i]
        draw_covariance(rng, sigma.scale, sigma.dof, steps_of(sigma.path, len(sigma.scale)), sigma.covariance)
    return moved


@jit
def values_of(walk: Walk, path: Matrix) -> Matrix:
    """The values at dates 1 to T."""
    values = np.empty((len(path) - 1, len(walk.mean)))
    for t in range(len(values)):
        for i in range(len(walk.mean)):
            total = walk.mean[i]
            for j in range(len(walk.mean)):
                total += walk.basis[i, j] * path[t + 1, j]
            values[t, i] = total
    return values


@jit
def coefficient_regression(
    observed: Matrix, loadings: Array, relations: Matrix, log_sds: Matrix, covariance: Matrix
) -> tuple[Matrix, Array]:
    """Both sides times the inverse Cholesky factor of the residuals' covariance."""
    periods, series, size = loadings.shape
    values, slopes = np.zeros((periods, series)), np.zeros((periods, series, size))
    root, inverse = lower_root(covariance), np.zeros((series, series))  # the inverse is held transposed
    for j in range(len(root)):
        inverse[j, j] = 1.0
        solve_lower(root, inverse[j])
    for t in range(periods):
        for i in range(series):
            if log_sds.shape[1]:
                inverse[i, i] = math.exp(-log_sds[t, i])
                for j in range(i):
                    inverse[j, i] = relations[t, i * (i - 1) // 2 + j] * inverse[i, i]
            for j in range(i + 1):
                weight = inverse[j, i]
                values[t, i] += weight * observed[t, j]
                for k in range(size):
                    slopes[t, i, k] += weight * loadings[t, j, k]
    return values, slopes


@jit
def residuals_of(observed: Matrix, loadings: Array, path: Matrix) -> Matrix:
    periods, series, size = loadings.shape
    residuals = np.empty((periods, series))
    for t in range(periods):
        for i in range(series):
            total = observed[t, i]
            for k in range(size):
                total -= loadings[t, i, k] * path[t + 1, k]
            residuals[t, i] = total
    return residuals


@jit
def relation_regression(residuals: Matrix, log_sds: Matrix, alpha: Walk) -> tuple[Matrix, Array]:
    """u_it = -(the sum over j < i of alpha_ijt u_jt) + sigma_it N(0, 1), divided by sigma_it."""
    periods, series = residuals.shape
    size = len(alpha.mean)
    values, slopes = np.empty((periods, series - 1)), np.zeros((periods, series - 1, size))
    for t in range(periods):
        for i in range(1, series):
            weight = math.exp(-log_sds[t, i])
            values[t, i - 1] = weight * residuals[t, i]
            for j in range(i):
                entry = i * (i - 1) // 2 + j
                values[t, i - 1] += weight * residuals[t, j] * alpha.mean[entry]
                for k in range(size):
                    slopes[t, i - 1, k] -= weight * residuals[t, j] * alpha.basis[entry, k]
    return values, slopes


@jit
def shocks_of(residuals: Matrix, relations: Matrix) -> Matrix:
    """A_t u_t."""
    periods, series = residuals.shape
    shocks = np.empty((periods, series))
    for t in range(periods):
        for i in range(series):
            shocks[t, i] = residuals[t, i]
            for j in range(i):
                shocks[t, i] += relations[t, i * (i - 1) // 2 + j] * residuals[t, j]
    return shocks


@jit
def mixture_odds(shocks: Matrix, log_sds: Matrix, usual: Vector) -> tuple[float, Array]:
    """The log of the exact likelihood over the mixture's, and each shock's cumulated odds of the components."""
    periods, series = shocks.shape
    log_ratio, odds = 0.0, np.empty((periods, series, len(WEIGHTS)))
    for i in range(series):
        offset = OFFSET * math.exp(2.0 * usual[i])
        for t in range(periods):
            square, total = shocks[t, i] * shocks[t, i], 0.0
            noise = math.log(square + offset) - 2.0 * log_sds[t, i]
            for j in range(len(WEIGHTS)):
                gap = (noise - MEANS[j]) / SDS[j]
                total += WEIGHTS[j] / SDS[j] * math.exp(-0.5 * gap * gap)
                odds[t, i, j] = total
            log_ratio -= log_sds[t, i] + 0.5 * square * math.exp(-2.0 * log_sds[t, i]) + math.log(total)
    return log_ratio, odds


@jit
def volatility_regression(
    rng: np.random.Generator, shocks: Matrix, odds: Array, sigma: Walk
) -> tuple[Matrix, Array]:
    """log(shock^2) = 2 log sigma + a normal error, whose component of the mixture is drawn here."""
    periods, series = shocks.shape
    values, slopes = np.empty((periods, series)), np.empty((periods, series, series))
    for i in range(series):
        offset = OFFSET * math.exp(2.0 * sigma.mean[i])
        for t in range(periods):
            level, j = rng.random() * odds[t, i, -1], 0
            while odds[t, i, j] < level:
                j += 1
            log_square = math.log(shocks[t, i] * shocks[t, i] + offset)
            values[t, i] = (log_square - MEANS[j] - 2.0 * sigma.mean[i]) / SDS[j]
            for k in range(series):
                slopes[t, i, k] = 2.0 * sigma.basis[i, k] / SDS[j]
    return values, slopes
