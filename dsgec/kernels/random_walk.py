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


@jit
def _solve_transposed(root: Matrix, vector: Vector) -> None:
    """Overwrite `vector` with inv(root') @ vector."""
    for j in range(len(vector) - 1, -1, -1):
        for k in range(j + 1, len(vector)):
            vector[j] -= root[k, j] * vector[k]
        vector[j] /= root[j, j]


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
    _solve_transposed(root, mean)
    for j in range(fixed):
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
def interweave(
    rng: np.random.Generator,
    observed: Matrix,
    loadings: Array,
    scale: Matrix,
    dof: float,
    covariance: Matrix,
    path: Matrix,
) -> None:
    """Move the path and the covariance of its steps together (Yu and Meng's interweaving).

    Each pins the other down, so drawn in turn they cross a loose prior very slowly. Write the drifting entries as
    slopes * (the swings of a chosen one around its mean) + a remainder. Holding the remainder and the shape of the
    swings, this draws the slopes and then the size of the swings.
    """
    periods, series, size = loadings.shape
    rank, count = len(covariance), periods * series
    if rank == 0:
        return
    fixed, chosen = size - rank, int(rng.random() * rank)
    variance, centre = covariance[chosen, chosen], 0.0
    old, swings = np.empty(rank), np.empty(periods + 1)
    for t in range(periods + 1):
        centre += path[t, fixed + chosen] / (periods + 1)
    for t in range(periods + 1):
        swings[t] = path[t, fixed + chosen] - centre
    # The regression  errors = (change in the slopes) @ effects + N(0, I)  ends with the prior of the start.
    errors, effects = np.empty(count + rank), np.zeros((rank, count + rank))
    for t in range(periods):
        for i in range(series):
            errors[t * series + i] = observed[t, i] - _dot(loadings[t, i], path[t + 1])
            for j in range(rank):
                effects[j, t * series + i] = swings[t + 1] * loadings[t, i, fixed + j]
    for j in range(rank):
        old[j] = covariance[chosen, j] / variance
        errors[count + j], effects[j, count + j] = -path[0, fixed + j], swings[0]
    new, pull, curvature = _turn(rng, errors, effects, scale, covariance, old, chosen)
    factor = _stretch(rng, pull, curvature, scale[chosen, chosen] / variance, dof - rank + 1.0)
    for j in range(rank):
        for t in range(periods + 1):
            path[t, fixed + j] += (factor * new[j] - old[j]) * swings[t]
        for k in range(rank):
            covariance[j, k] += variance * (factor * factor * (new[j] * new[k]) - old[j] * old[k])


@jit
def _turn(
    rng: np.random.Generator,
    errors: Vector,
    effects: Matrix,
    scale: Matrix,
    covariance: Matrix,
    old: Vector,
    chosen: int,
) -> tuple[Vector, float, float]:
    """New slopes, whose prior is N(scale[chosen] / s, the remainder's covariance / s) with s = scale[chosen, chosen].

    Multiplying the swings by c then adds  pull (c - 1) - curvature (c - 1)^2 / 2  to the log likelihood.
    """
    rank, weight = len(old), scale[chosen, chosen]
    root, halves = lower_root(covariance), np.zeros((rank, rank))
    moments, precision = np.empty((rank, rank)), np.zeros((rank, rank))
    scores, change = np.empty(rank), np.zeros(rank)
    for j in range(rank):
        halves[j, j] = 1.0
        solve_lower(root, halves[j])
        scores[j] = _dot(effects[j], errors)
        for k in range(j + 1):
            moments[j, k] = moments[k, j] = _dot(effects[j], effects[k])
    for j in range(rank):
        change[j] = scores[j]
        for k in range(rank):
            if j != chosen and k != chosen:
                prior = weight * _dot(halves[j], halves[k])
                precision[j, k] = moments[j, k] + prior
                change[j] += prior * (scale[chosen, k] / weight - old[k])
    precision[chosen, chosen] = 1.0
    root = lower_root(precision)
    solve_lower(root, change)
    for j in range(rank):
        change[j] += rng.standard_normal()
    _solve_transposed(root, change)
    change[chosen] = 0.0
    new, pull, curvature = np.empty(rank), 0.0, 0.0
    for j in range(rank):
        new[j] = old[j] + change[j]
    for j in range(rank):
        pull += new[j] * (scores[j] - _dot(moments[j], change))
        curvature += new[j] * _dot(moments[j], new)
    return new, pull, curvature


@jit
def _stretch(rng: np.random.Generator, pull: float, curvature: float, tightness: float, dof: float) -> float:
    """The factor c, by Metropolis steps in log c. Its prior is that tightness / c^2 is a chi-square with `dof`."""
    factor, density = 1.0, -0.5 * tightness
    for _ in range(_STRETCHES):
        trial = factor * math.exp(rng.standard_normal() * math.exp(-3.0 * rng.random()))
        prior = -dof * math.log(trial) - 0.5 * tightness / (trial * trial)
        trial_density = prior + (trial - 1.0) * (pull - 0.5 * curvature * (trial - 1.0))
        if math.log(rng.random()) < trial_density - density:
            factor, density = trial, trial_density
    return factor
