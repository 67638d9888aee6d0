"""The moments of a simulated path, as Dynare defines them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dsgec.analysis.filters import Filter
from dsgec.arrays import Matrix, Vector


class SampleMoments(NamedTuple):
    mean: Vector
    std: Vector
    skewness: Vector
    kurtosis: Vector  # in excess of a normal's
    correlation: Matrix
    autocorrelation: Matrix  # variables x lags, from 1


def sample_moments(path: Matrix, lags: int, filter: Filter | None) -> SampleMoments:
    """Of periods x variables. The filter applies to all but the mean."""
    mean = path.mean(axis=0)
    cycle = path - mean if filter is None else filter.cycle(path - mean)
    std = np.sqrt(np.mean(cycle**2, axis=0))
    std[std <= 1e-13 * abs(mean) + 1e-14 * std.max()] = 0.0
    scaled = cycle / np.where(std > 0, std, np.nan)
    now, autocorrelation = scaled[lags:], np.empty((len(mean), lags))
    for lag in range(1, lags + 1):
        before = scaled[lags - lag : -lag]
        spread = now.std(axis=0, ddof=1) * before.std(axis=0, ddof=1)
        autocorrelation[:, lag - 1] = np.mean(now * before, axis=0) / spread
    skewness, kurtosis = np.mean(scaled**3, axis=0), np.mean(scaled**4, axis=0) - 3
    return SampleMoments(mean, std, skewness, kurtosis, scaled.T @ scaled / len(scaled), autocorrelation)
