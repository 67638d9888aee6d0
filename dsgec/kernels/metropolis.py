"""A block of Metropolis steps, with the random numbers given. `sampling.metropolis` states the proposals."""

import math

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.kernels.jit import inner, jit
from dsgec.kernels.stages import evaluate


@inner
def _bounded(z: Vector, lower: Vector, upper: Vector, scale: Vector, theta: Vector) -> float:
    """`Coordinates.bounded` into `theta`. Returns the sum of the log slopes."""
    total = 0.0
    for i in range(z.size):
        if lower[i] > -math.inf and upper[i] < math.inf:
            width, tail = upper[i] - lower[i], math.exp(-abs(z[i]))
            near = width * tail / (1.0 + tail)
            theta[i] = lower[i] + near if z[i] < 0.0 else upper[i] - near
            slope = near / (1.0 + tail)
        elif lower[i] > -math.inf:
            slope = scale[i] * math.exp(z[i])
            theta[i] = lower[i] + slope
        elif upper[i] < math.inf:
            slope = scale[i] * math.exp(-z[i])
            theta[i] = upper[i] - slope
        else:
            slope = scale[i]
            theta[i] = slope * z[i]
        total += math.log(slope)
    return total


@jit
def metropolis_steps(
    address: int,
    lower: Vector,
    upper: Vector,
    scale: Vector,
    centre: Vector,
    root: Matrix,
    degrees: float,
    pulls: Vector,
    steps: Matrix,
    chi_squares: Vector,
    log_uniforms: Vector,
    points: Matrix,
    rows: Matrix,
    chances: Vector,
) -> None:
    """Fill `points` (z) and `rows` (theta, log likelihood, log prior) on from their first rows.

    With z = centre + root @ u, step t proposes u + steps[t] if pulls[t] is 1, and else
    pulls[t] * u + steps[t] * sqrt((degrees + u'u) / chi_squares[t]). `chances` gets each acceptance probability.
    """
    size = centre.size
    u, trial, z, theta = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    radius = 0.0
    for i in range(size):
        z[i] = points[0, i]
        total = z[i] - centre[i]
        for j in range(i):
            total -= root[i, j] * u[j]
        u[i] = total / root[i, i]
        radius += u[i] * u[i]
    density = rows[0, size] + rows[0, size + 1] + _bounded(z, lower, upper, scale, theta)

    for t in range(pulls.size):
        walking = pulls[t] == 1.0
        spread = 1.0 if walking else math.sqrt((degrees + radius) / chi_squares[t])
        trial_radius = 0.0
        for i in range(size):
            trial[i] = pulls[t] * u[i] + spread * steps[t, i]
            trial_radius += trial[i] * trial[i]
            total = centre[i]
            for j in range(i + 1):
                total += root[i, j] * trial[j]
            z[i] = total
        log_slope = _bounded(z, lower, upper, scale, theta)
        log_likelihood, log_prior, _ = evaluate(address, theta)
        trial_density = log_likelihood + log_prior + log_slope
        ratio = trial_density - density
        if not walking:
            ratio += 0.5 * (degrees + size) * math.log((degrees + trial_radius) / (degrees + radius))
        if not math.isfinite(ratio):
            ratio = -math.inf
        chances[t] = math.exp(min(ratio, 0.0))

        if log_uniforms[t] < ratio:
            density, radius = trial_density, trial_radius
            rows[t + 1, size], rows[t + 1, size + 1] = log_likelihood, log_prior
            for i in range(size):
                u[i], points[t + 1, i], rows[t + 1, i] = trial[i], z[i], theta[i]
        else:
            for i in range(size):
                points[t + 1, i] = points[t, i]
            for i in range(size + 2):
                rows[t + 1, i] = rows[t, i]
