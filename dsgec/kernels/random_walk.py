"""Draws for a regression whose coefficients drift as a random walk of any rank.

    observed_t = loadings_t @ path_t + N(0, I),   path_0 ~ N(0, I)

The last q entries of the path take steps N(0, covariance). The others stay where they start.
"""

import math

import numpy as np
from numba import njit

from dsgec.arrays import Array, Matrix, Vector
from dsgec.kernels.jit import jit

_STRETCHES = 10  # Metropolis steps in log c, each of a few operations


@jit
def lower_root(matrix: Matrix) -> Matrix:
    """The Cholesky factor, from the lower triangle. It holds NaN if there is none."""
    size = len(matrix)
    root = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= root[i, k] * root[j, k]
            root[i, j] = np.sqrt(total) if i == j else total / root[j, j]
    return root


@jit
def solve_lower(root: Matrix, vector: Vector) -> None:
    """Overwrite `vector` with inv(root) @ vector."""
    for i in range(len(vector)):
        total = vector[i]
        for j in range(i):
            total -= root[i, j] * vector[j]
        vector[i] = total / root[i, i]


@njit(fastmath={"reassoc", "contract"}, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _dot(left: Vector, right: Vector) -> float:
    """Summed in any order, so several terms at a time."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@jit
def draw_covariance(rng: np.random.Generator, scale: Matrix, dof: float, rows: Matrix, out: Matrix) -> None:
    """Draw from the inverse Wishart with scale + rows' rows and dof + len(rows), by Bartlett's decomposition."""
    size = len(scale)
    bartlett = np.zeros((size, size))
    for i in range(size):
        bartlett[i, i] = math.sqrt(2.0 * rng.standard_gamma((dof + len(rows) - i) / 2.0))
        for j in range(size):
            out[i, j] = scale[i, j]
        for j in range(i):
            bartlett[i, j] = rng.standard_normal()
    for t in range(len(rows)):
        for i in range(size):
            entry = rows[t, i]
            for j in range(size):
                out[i, j] += entry * rows[t, j]
    factor = lower_root(out)
    for i in range(size):
        solve_lower(bartlett, factor[i])
    for i in range(size):
        for j in range(size):
            out[i, j] = _dot(factor[i], factor[j])


@jit
def steps_of(path: Matrix, rank: int) -> Matrix:
    """The steps of the drifting entries, the one from date 0 included."""
    periods, fixed = len(path) - 1, path.shape[1] - rank
    steps = np.empty((periods, rank))
    for t in range(periods):
        for i in range(rank):
            steps[t, i] = path[t + 1, fixed + i] - path[t, fixed + i]
    return steps


@jit
def draw_path(
    rng: np.random.Generator, observed: Matrix, loadings: Array, covariance: Matrix, path: Matrix
) -> None:
    """Draw the whole path, dates 0 to T, with its fixed and drifting entries jointly.

    Durbin and Koopman's simulation smoother: a path from the prior, plus the expected path given what that
    one leaves unexplained.
    """
    periods, series, size = loadings.shape
    rank = len(covariance)
    fixed = size - rank
    root = lower_root(covariance)
    noise = np.empty(rank)
    gaps = np.empty(periods * series)
    for j in range(size):
        path[0, j] = rng.standard_normal()
    for t in range(periods):
        for j in range(fixed):
            path[t + 1, j] = path[0, j]
        for j in range(rank):
            noise[j] = rng.standard_normal()
        for j in range(rank):
            total = path[t, fixed + j]
            for k in range(rank):
                total += root[j, k] * noise[k]
            path[t + 1, fixed + j] = total
        for i in range(series):
            total = observed[t, i] - rng.standard_normal()
            for j in range(size):
                total -= loadings[t, i, j] * path[t + 1, j]
            gaps[t * series + i] = total
    gains, weights, effects = _filter(gaps, loadings, covariance)
    shift = _regress(effects, weights, gaps)
    _smooth(gaps, loadings, covariance, gains, weights, path)
    for t in range(periods + 1):
        for j in range(fixed):
            path[t, j] += shift[j]


@jit
def _filter(gaps: Vector, loadings: Array, covariance: Matrix) -> tuple[Matrix, Vector, Matrix]:
    """The Kalman filter on the drifting entries alone, one observation at a time (de Jong's augmented filter).

    The forecast error of observation s is gaps[s] - effects[:, s] @ (the fixed entries), with variance
    1 / weights[s]. `gaps` is overwritten.
    """
    periods, series, size = loadings.shape
    rank = len(covariance)
    fixed = size - rank
    gains, weights = np.empty((len(gaps), rank)), np.empty(len(gaps))
    effects = np.empty((fixed, len(gaps)))
    mean, spread, slopes = np.zeros(rank), np.zeros((rank, rank)), np.zeros((rank, fixed))
    reach, effect = np.empty(rank), np.empty(fixed)
    for j in range(rank):
        spread[j, j] = 1.0
    for t in range(periods):
        for j in range(rank):
            for k in range(rank):
                spread[j, k] += covariance[j, k]
        for i in range(series):
            s = t * series + i
            for k in range(fixed):
                effect[k] = loadings[t, i, k]
            for k in range(rank):
                reach[k] = 0.0
            variance = 1.0
            for j in range(rank):
                loading = loadings[t, i, fixed + j]
                gaps[s] -= loading * mean[j]
                for k in range(rank):
                    reach[k] += loading * spread[j, k]
                for k in range(fixed):
                    effect[k] += loading * slopes[j, k]
            for j in range(rank):
                variance += loadings[t, i, fixed + j] * reach[j]
            weights[s] = 1.0 / variance
            for j in range(rank):
                gain = gains[s, j] = reach[j] * weights[s]
                mean[j] += gain * gaps[s]
                for k in range(rank):
                    spread[j, k] -= gain * reach[k]
                for k in range(fixed):
                    slopes[j, k] -= gain * effect[k]
            for k in range(fixed):
                effects[k, s] = effect[k]
    return gains, weights, effects


@jit
def _regress(effects: Matrix, weights: Vector, gaps: Vector) -> Vector:
    """The expected fixed entries. Their effect is taken out of `gaps`."""
    fixed = len(effects)
    precision, mean, weighted = np.empty((fixed, fixed)), np.empty(fixed), np.empty(len(gaps))
    for j in range(fixed):
        for s in range(len(gaps)):
            weighted[s] = effects[j, s] * weights[s]
        mean[j] = _dot(weighted, gaps)
        for k in range(j + 1):
            precision[j, k] = _dot(weighted, effects[k])
        precision[j, j] += 1.0
    root = lower_root(precision)
    solve_lower(root, mean)
    for j in range(fixed - 1, -1, -1):
        for k in range(j + 1, fixed):
            mean[j] -= root[k, j] * mean[k]
        mean[j] /= root[j, j]
        entry = mean[j]
        for s in range(len(gaps)):
            gaps[s] -= effects[j, s] * entry
    return mean


@jit
def _smooth(
    gaps: Vector, loadings: Array, covariance: Matrix, gains: Matrix, weights: Vector, path: Matrix
) -> None:
    """Add the expected drifting entries to `path`: scores backward, then steps forward."""
    periods, series, size = loadings.shape
    rank = len(covariance)
    fixed = size - rank
    scores, score = np.empty((periods, rank)), np.zeros(rank)
    for t in range(periods - 1, -1, -1):
        for i in range(series - 1, -1, -1):
            s = t * series + i
            surprise = gaps[s] * weights[s]
            for j in range(rank):
                surprise -= gains[s, j] * score[j]
            for j in range(rank):
                score[j] += loadings[t, i, fixed + j] * surprise
        for j in range(rank):
            scores[t, j] = score[j]
    for j in range(rank):
        level = score[j]
        path[0, fixed + j] += level
        for t in range(periods):
            for k in range(rank):
                level += covariance[j, k] * scores[t, k]
            path[t + 1, fixed + j] += level


@jit
def stretch(
    rng: np.random.Generator,
    observed: Matrix,
    loadings: Array,
    scale: Matrix,
    dof: float,
    covariance: Matrix,
    path: Matrix,
) -> None:
    """Stretch the path and the covariance of its steps together, by a factor c drawn from their posterior.

    Each pins the other down, so drawn in turn they cross a loose prior slowly. Under IW(scale, dof) the variance of
    one entry's steps is independent of the other entries' regression on them. It is multiplied by c^2, and what
    that entry explains of the path, around its mean, by c (the interweaving of Yu and Meng).
    """
    periods, series, size = loadings.shape
    rank = len(covariance)
    if rank == 0:
        return
    fixed, chosen = size - rank, int(rng.random() * rank)
    variance, centre = covariance[chosen, chosen], 0.0
    slopes, swings = np.empty(rank), np.empty(periods + 1)
    for t in range(periods + 1):
        centre += path[t, fixed + chosen] / (periods + 1)
    for t in range(periods + 1):
        swings[t] = path[t, fixed + chosen] - centre
    # The data and the prior of the start add  pull * (c - 1) - curvature * (c - 1)^2 / 2  to the log posterior.
    pull = curvature = 0.0
    for j in range(rank):
        slopes[j] = covariance[chosen, j] / variance
        pull -= path[0, fixed + j] * slopes[j] * swings[0]
        curvature += (slopes[j] * swings[0]) ** 2
    for t in range(periods):
        for i in range(series):
            effect = swings[t + 1] * _dot(loadings[t, i, fixed:], slopes)
            pull += effect * (observed[t, i] - _dot(loadings[t, i], path[t + 1]))
            curvature += effect * effect
    tightness = 0.5 * scale[chosen, chosen] / variance
    factor, density = 1.0, -tightness
    for _ in range(_STRETCHES):
        trial = factor * math.exp(rng.standard_normal() * math.exp(-3.0 * rng.random()))
        prior = -(dof - rank + 1.0) * math.log(trial) - tightness / (trial * trial)
        trial_density = prior + (trial - 1.0) * (pull - 0.5 * curvature * (trial - 1.0))
        if math.log(rng.random()) < trial_density - density:
            factor, density = trial, trial_density
    for j in range(rank):
        for t in range(periods + 1):
            path[t, fixed + j] += (factor - 1.0) * slopes[j] * swings[t]
        for k in range(rank):
            covariance[j, k] += (factor * factor - 1.0) * variance * (slopes[j] * slopes[k])
