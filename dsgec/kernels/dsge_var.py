"""The likelihood of a DSGE-VAR. `estimation.dsge_var` has the method, and is its plain twin."""

from __future__ import annotations

import math
from dataclasses import dataclass

from dsgec.arrays import Matrix, Vector
from dsgec.kernels.dense import add_row, copy, multiply, solve
from dsgec.kernels.jit import inner, stage
from dsgec.kernels.reasons import Reason
from dsgec.kernels.records import Record
from dsgec.kernels.state_space import StateSpace
from dsgec.kernels.views import held, zeros

_OUT_OF_BOUNDS, _SINGULAR = int(Reason.OUT_OF_BOUNDS), int(Reason.SINGULAR_FORECAST)


@dataclass(frozen=True, eq=False)
class VarMoments(Record):
    """Moments are of (y_{t-1}, ..., y_{t-p}, the constant if there is one, y_t)."""

    space: StateSpace  # the inputs, with its stationary start
    means: Vector
    weight: Vector  # one entry
    log_likelihood: Vector  # one entry of output
    data: Matrix  # sums over the observations
    observations: int
    lags: int
    covariances: Matrix  # rows for each lag h, from 0: that of (observables, states) with y_{t-h}
    model: Matrix
    spare: Matrix


def var_moments(
    space: StateSpace, means: Vector, weight: Vector, data: Matrix, observations: int, lags: int
) -> VarMoments:
    size = len(data)
    covariances = zeros((lags + 1) * len(space.members), len(means))
    return VarMoments(
        space,
        means,
        weight,
        zeros(1),
        held(data),
        observations,
        lags,
        covariances,
        zeros(size, size),
        zeros(size, 2 * size),
    )


@inner
def _model_moments(work: VarMoments) -> None:
    space, model, means, covariances, lags = work.space, work.model, work.means, work.covariances, work.lags
    n, size, last = len(means), len(space.members), len(model) - len(means)
    copy(covariances[:size], space.start, 1.0)
    for lag in range(1, lags + 1):
        multiply(
            covariances[lag * size : (lag + 1) * size],
            space.motion,
            covariances[(lag - 1) * size + n : lag * size],
        )
    for later in range(lags + 1):
        rows = (later - 1) * n if later else last
        for earlier in range(later, lags + 1):
            columns, block = (earlier - 1) * n if earlier else last, covariances[(earlier - later) * size :]
            for i in range(n):
                for j in range(n):
                    model[rows + i, columns + j] = model[columns + j, rows + i] = (
                        block[i, j] + means[i] * means[j]
                    )
        if last > lags * n:
            model[last - 1, last - 1] = 1.0
            for i in range(n):
                model[rows + i, last - 1] = model[last - 1, rows + i] = means[i]


@inner
def _log_determinants(work: VarMoments, of_model: float, of_data: float) -> tuple[float, float]:
    """For a mixture of the moments: of the regressors' block, and of the residuals' that it leaves. NaN if singular."""
    size, regressors, residuals = len(work.model), 0.0, 0.0
    mixed = work.spare[:, :size]
    copy(mixed, work.model, of_model)
    for i in range(size):
        add_row(mixed[i], of_data, work.data[i], 0)
    for k in range(size):
        pivot = mixed[k, k]
        if not pivot > 1e-13 * of_model * work.model[k, k]:
            return math.nan, math.nan
        if k < size - len(work.means):
            regressors += math.log(pivot)
        else:
            residuals += math.log(pivot)
        for i in range(k + 1, size):
            add_row(mixed[i], -mixed[i, k] / pivot, mixed[k], k + 1)
    return regressors, residuals


@inner
def _trace(work: VarMoments, size: int) -> float:
    """Of inv(model) @ data, in their first rows and columns."""
    system, total = work.spare[:size], 0.0
    copy(system[:, :size], work.model, 1.0)
    copy(system[:, size : 2 * size], work.data, 1.0)
    solve(system)
    for i in range(size):
        total += system[i, size + i]
    return total


@stage
def dsge_var_likelihood(work: VarMoments) -> int:
    n, count, weight = len(work.means), work.observations, work.weight[0]
    k, dummies = len(work.model) - n, weight * count
    if not dummies >= k + n - 1e-9:
        return _OUT_OF_BOUNDS
    _model_moments(work)
    regressors, residuals = _log_determinants(work, 1.0, 0.0)
    if weight == math.inf:
        total = -0.5 * (
            count * (residuals + n * math.log(2 * math.pi)) + _trace(work, k + n) - _trace(work, k)
        )
    else:
        both = dummies + count
        mixed_regressors, mixed_residuals = _log_determinants(work, dummies / both, 1 / both)
        total = 0.5 * n * (regressors - mixed_regressors - count * math.log(math.pi))
        total += 0.5 * ((dummies - k) * residuals - (both - k) * mixed_residuals)
        total += 0.5 * n * (dummies * math.log(dummies) - both * math.log(both))
        for i in range(n):
            total += math.lgamma((both - k - i) / 2) - math.lgamma((dummies - k - i) / 2)
    work.log_likelihood[0] = total
    return 0 if abs(total) < math.inf else _SINGULAR
