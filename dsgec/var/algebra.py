"""A VAR on plain arrays:  y_t' = x_t' coefficients + u_t',  x_t = (y_{t-1}, ..., y_{t-p}, deterministic_t).

Series are periods x variables and coefficients are regressors x equations. Any leading axes are a batch.
"""

from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Matrix, Vector

_DOUBLINGS = 36  # a root within 1e-9 of one counts as unstable


class LeastSquares(NamedTuple):
    coefficients: Array
    residuals: Array
    covariance: Array  # of the residuals, divided by observations less regressors
    root: Array  # upper triangular, with root' root = X'X

    def inverse_moments(self) -> Array:
        """inv(X'X). Times an equation's residual variance, it is the covariance of that equation's coefficients."""
        inverse = np.linalg.inv(self.root)
        return inverse @ inverse.mT


def triangular(rows: Array) -> Array:
    """The upper triangular R with R'R = rows' rows, found without forming that product."""
    return np.asarray(np.linalg.qr(rows, mode="r"), float)


def cholesky(covariance: Array) -> Array:
    return np.asarray(np.linalg.cholesky(covariance), float)


def regressors(series: Array, lags: int, deterministic: Matrix | None = None) -> Array:
    """x_t for each period after the first `lags`. `deterministic` has a row for each of those periods."""
    periods = series.shape[-2]
    columns = [series[..., lags - lag : periods - lag, :] for lag in range(1, lags + 1)]
    if deterministic is not None:
        columns.append(np.broadcast_to(deterministic, series.shape[:-2] + deterministic.shape))
    return np.concatenate(columns, axis=-1)


def regress(outcomes: Array, inputs: Array) -> LeastSquares:
    """Least squares by QR. Collinear inputs are the caller's to rule out."""
    observations, count = inputs.shape[-2:]
    factor = triangular(np.concatenate([inputs, outcomes], axis=-1))
    root, rest = factor[..., :count, :count], factor[..., count:, count:]
    coefficients = np.asarray(np.linalg.solve(root, factor[..., :count, count:]), float)
    covariance = rest.mT @ rest / (observations - count)
    return LeastSquares(coefficients, outcomes - inputs @ coefficients, covariance, root)


def least_squares(series: Array, lags: int, deterministic: Matrix | None = None) -> LeastSquares:
    """The VAR of each sample, given its first `lags` periods."""
    return regress(series[..., lags:, :], regressors(series, lags, deterministic))


def slopes(series: Array, lags: int) -> Array:
    """The lags' coefficients of `least_squares` with a constant, from sums of products.

    For a large batch that is much faster. It squares the condition number, so centre the series first.
    """
    inputs, outcomes = series[..., :-1, :] if lags == 1 else regressors(series, lags), series[..., lags:, :]
    count = outcomes.shape[-2]
    of_inputs, of_outcomes = (np.ones((1, count)) @ part for part in (inputs, outcomes))
    squares = inputs.mT @ inputs - of_inputs.mT @ of_inputs / count
    return np.linalg.solve(squares, inputs.mT @ outcomes - of_inputs.mT @ of_outcomes / count)


def simulate(coefficients: Array, start: Array, shocks: Array, deterministic: Matrix | None = None) -> Array:
    """`start`, which has a row for each lag, and then one period for each row of `shocks`."""
    lags, size = start.shape[-2:]
    if deterministic is not None:
        shocks = shocks + deterministic @ coefficients[..., lags * size :, :]
    batch = np.broadcast_shapes(coefficients.shape[:-2], start.shape[:-2], shocks.shape[:-2])
    series = np.empty((*batch, lags + shocks.shape[-2], size))
    series[..., :lags, :], series[..., lags:, :] = start, shocks
    oldest_first = np.arange(lags * size).reshape(lags, size)[::-1].ravel()
    slopes = coefficients[..., oldest_first, :]
    for t in range(shocks.shape[-2]):
        window = series[..., t : t + lags, :].reshape(*batch, lags * size)
        step = window @ slopes if slopes.ndim == 2 else (window[..., None, :] @ slopes)[..., 0, :]
        series[..., t + lags, :] += step
    return series


def responses(coefficients: Array, lags: int, impact: Array, periods: int) -> Array:
    """Shocks x variables x periods, for an `impact` of variables x shocks. The first period is the impact."""
    size = coefficients.shape[-1]
    batch = np.broadcast_shapes(coefficients.shape[:-2], impact.shape[:-2])
    # Time runs from right to left, so that the lags of a period lie next to it in the regressors' order.
    paths = np.zeros((*batch, impact.shape[-1], (periods + lags - 1) * size))
    paths[..., (periods - 1) * size : periods * size] = impact.mT
    for at in range((periods - 1) * size, 0, -size):
        paths[..., at - size : at] = paths[..., at : at + lags * size] @ coefficients[..., : lags * size, :]
    return paths[..., : periods * size].reshape(*paths.shape[:-1], periods, size)[..., ::-1, :].mT


def variance_shares(irf: Array) -> Array:
    """Each shock's share of the forecast error variance, from responses to orthogonal shocks of unit variance."""
    variances = np.cumsum(irf**2, axis=-1)
    return variances / variances.sum(axis=-3, keepdims=True)


def companion(coefficients: Array, lags: int) -> Array:
    """The matrix that takes (y_{t-1}, ..., y_{t-p}) to (y_t, ..., y_{t-p+1})."""
    size = coefficients.shape[-1]
    matrix = np.zeros((*coefficients.shape[:-2], lags * size, lags * size))
    matrix[..., :size, :] = coefficients[..., : lags * size, :].mT
    matrix[..., size:, :-size] = np.eye((lags - 1) * size)
    return matrix


def largest_root(coefficients: Array, lags: int) -> Array:
    """The largest modulus of an eigenvalue. The VAR is stable if it is below one."""
    return np.abs(np.linalg.eigvals(companion(coefficients, lags))).max(axis=-1)


def stationary_covariances(coefficients: Array, lags: int, innovations: Array) -> Array:
    """The covariance of y_t in each of a batch of VARs, or NaN in an unstable one. Found by doubling.

    `innovations` is batch x cases x variables x variables, for several covariances of the residuals at once.
    """
    size = coefficients.shape[-1]
    powers, active = companion(coefficients, lags)[:, None], np.arange(len(coefficients))
    sums = np.zeros(innovations.shape[:2] + powers.shape[2:])
    sums[..., :size, :size] = innovations
    found = np.full(innovations.shape, np.nan)
    for _ in range(_DOUBLINGS):
        sums += powers @ sums @ powers.mT
        powers = powers @ powers
        sizes = np.einsum("dcij,dcij->d", powers, powers)
        settled = sizes < 1e-20
        found[active[settled]] = sums[settled, :, :size, :size]
        going = ~settled & (sizes < 1e60)
        if not going.all():
            powers, sums, active = powers[going], sums[going], active[going]
        if not len(active):
            break
    return found


def spectra(coefficients: Array, lags: int, covariance: Array, frequencies: Vector) -> Array:
    """Frequencies x variables: each variable's spectral density, whose integral over (-pi, pi) is its variance."""
    size = coefficients.shape[-1]
    slopes = coefficients[..., : lags * size, :].reshape(*coefficients.shape[:-2], lags, size, size)
    waves = np.exp(-1j * np.outer(frequencies, np.arange(1, lags + 1)))
    transfer = np.linalg.inv(np.eye(size) - np.einsum("fl,...lji->...fij", waves, slopes))
    return np.sum(transfer @ covariance[..., None, :, :] * transfer.conj(), axis=-1).real / (2 * np.pi)
