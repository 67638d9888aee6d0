"""A shock identified by an external instrument, on plain arrays. Leading axes are a batch.

The instrument is correlated with one structural shock and no other, so its covariance with the residuals is
proportional to that shock's impact.
"""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.var.algebra import LeastSquares, least_squares, responses, simulate


def centred(instrument: Array) -> Array:
    """The nonzero entries less their mean, and zero elsewhere. NaN is a period without a record.

    Where all nonzero entries are equal, as in a dummy for events, the zeros are centred with them.
    """
    recorded = ~np.isnan(instrument)
    values = np.where(recorded, instrument, 0.0)
    highest = np.max(values, axis=-1, keepdims=True, where=values != 0, initial=-np.inf)
    lowest = np.min(values, axis=-1, keepdims=True, where=values != 0, initial=np.inf)
    counted = np.where(highest == lowest, recorded, values != 0)
    mean = values.sum(axis=-1, keepdims=True) / np.maximum(counted.sum(axis=-1, keepdims=True), 1)
    return np.where(counted, values - mean, 0.0)


def relative_impact(residuals: Array, instrument: Array) -> Array:
    """The impact on each variable, that on the first being one. The instrument is centred."""
    covariances = (instrument[..., None, :] @ residuals)[..., 0, :]
    return covariances / covariances[..., :1]


def unit_shock(impact: Array, covariance: Array) -> tuple[Array, Array]:
    """The impact b of one standard deviation, for which b' inv(covariance) b = 1, and the weights inv(covariance) b.

    The shock's history is residuals @ weights.
    """
    weights = np.linalg.solve(covariance, impact[..., None])[..., 0]
    length = np.sqrt(np.sum(impact * weights, axis=-1, keepdims=True))
    return impact / length, weights / length


def proxy_responses(coefficients: Array, lags: int, impact: Array, periods: int) -> Array:
    """Variables x periods."""
    return responses(coefficients, lags, impact[..., None], periods)[..., 0, :, :]


def unexplained(instrument: Vector, inputs: Matrix) -> Vector:
    """What the VAR's regressors leave of the instrument."""
    span = np.linalg.qr(inputs)[0]
    return instrument - span @ (span.T @ instrument)


def first_stage(residuals: Vector, instrument: Vector, inputs: Matrix) -> tuple[float, float]:
    """The instrument's F statistic in the first variable's equation: plain, and robust to heteroskedasticity (HC1)."""
    news = unexplained(instrument, inputs)
    slope = news @ residuals / (news @ news)
    errors, dof = residuals - slope * news, len(inputs) - inputs.shape[1] - 1
    plain = slope**2 * (news @ news) / (errors @ errors / dof)
    robust = (news @ residuals) ** 2 / np.sum((news * errors) ** 2) * dof / len(inputs)
    return float(plain), float(robust)


def default_block(observations: int) -> int:
    """Jentsch and Lunsford's rule, but never more than a fifth of the sample."""
    return max(1, min(round(5.03 * observations**0.25), observations // 5))


def block_bootstrap(
    fit: LeastSquares,
    start: Matrix,
    deterministic: Matrix,
    instrument: Vector,
    block: int,
    periods: int,
    count: int,
    rng: np.random.Generator,
) -> Array:
    """Responses in `count` samples built from blocks of residuals and of the raw instrument (Jentsch and Lunsford).

    A sample whose instrument has no variation gives NaN.
    """
    observations, lags = len(instrument), len(start)
    choices, places = observations - block + 1, np.arange(observations) % block
    rows = rng.integers(choices, size=(count, -(-observations // block))).repeat(block, axis=1)
    rows = rows[:, :observations] + places
    means = np.array([fit.residuals[place : place + choices].mean(axis=0) for place in range(block)])
    samples = simulate(fit.coefficients, start, fit.residuals[rows] - means[places], deterministic)
    refit = least_squares(samples, lags, deterministic)
    with np.errstate(divide="ignore", invalid="ignore"):
        impact = relative_impact(refit.residuals, centred(instrument[rows]))
    return proxy_responses(refit.coefficients, lags, impact, periods)


def robust_bands(
    fit: LeastSquares, inputs: Matrix, lags: int, instrument: Vector, periods: int, band: float
) -> tuple[Matrix, Matrix]:
    """Anderson-Rubin sets, valid however weak the instrument (Montiel Olea, Stock and Watson).

    A response r is kept unless N - r D is significantly off zero, where D is the first variable's covariance with
    the instrument and N the response to the vector of covariances. If D itself is not, the set has no bounds.
    """
    observations, size = fit.residuals.shape
    covariances = instrument @ fit.residuals / observations
    numerators = proxy_responses(fit.coefficients, lags, covariances, periods)
    # Each observation's influence on N: through the covariances, and through the coefficients.
    news = unexplained(instrument, inputs)
    on_covariances = (fit.residuals * news[:, None] - covariances) / observations
    history = np.hstack([np.zeros((size, lags)), numerators])
    lagged = np.vstack([history[:, lags - lag : lags - lag + periods] for lag in range(1, lags + 1)])
    leverage = inputs @ fit.inverse_moments()[:, : lags * size] @ lagged
    pushes = leverage[:, :, None] * fit.residuals[:, None, :]
    pushes[:, 0] = on_covariances
    influence = simulate(fit.coefficients[: lags * size], np.zeros((lags, size)), pushes)[:, lags:].mT
    on_first, critical = on_covariances[:, 0], NormalDist().inv_cdf((1 + band) / 2) ** 2
    a = covariances[0] ** 2 - critical * (on_first @ on_first)
    b = numerators * covariances[0] - critical * np.tensordot(on_first, influence, 1)
    c = numerators**2 - critical * np.sum(influence**2, axis=0)
    if a > 0:
        half = np.sqrt(np.maximum(b * b - a * c, 0.0))
        lower, upper = (b - half) / a, (b + half) / a
    else:
        lower, upper = np.full(b.shape, -np.inf), np.full(b.shape, np.inf)
    lower[0, 0] = upper[0, 0] = 1.0
    return lower, upper


def non_policy_impact(impact: Array, covariance: Array) -> Array:
    """The covariance of the residuals that is left without the instrumented shock and the second variable's own.

    The second variable's shock is identified by no other remaining shock moving that variable on impact.
    """
    first = unit_shock(impact, covariance)[0]
    rest = covariance - first[..., :, None] * first[..., None, :]
    return rest - rest[..., :, 1:2] * rest[..., 1:2, :] / rest[..., 1:2, 1:2]
