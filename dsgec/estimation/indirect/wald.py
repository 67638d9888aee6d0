"""The Wald statistic of the data among the model's samples."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Matrix, Vector

_COLLINEAR = 1e-12  # the share of a statistic's variance that the earlier ones leave unexplained


@dataclass(frozen=True, eq=False)
class Wald:
    """(a - mean)' inv(covariance) (a - mean), with the mean and covariance of the samples' statistics."""

    statistic: float
    samples: Vector  # each against all the others, so that it is as much an outsider as the data are
    count: int  # of the statistics compared

    @classmethod
    def of(cls, actual: Vector, simulated: Matrix) -> Wald | None:
        """None if the statistics do not vary independently."""
        size, count = simulated.shape
        mean, scale = simulated.mean(axis=0), simulated.std(axis=0, ddof=1)
        if not (np.isfinite(scale).all() and (scale > 1e-13 * abs(mean)).all()):
            return None
        scores = (np.vstack([actual, simulated]) - mean) / scale
        try:
            root = np.linalg.cholesky(scores[1:].T @ scores[1:] / (size - 1))
        except np.linalg.LinAlgError:
            return None
        if np.diag(root).min() ** 2 < _COLLINEAR:
            return None
        distances = ((scores @ np.linalg.inv(root).T) ** 2).sum(axis=1)
        inside = distances[1:]
        left_out = (
            size**2 * (size - 2) * inside / (size - 1) / np.maximum((size - 1) ** 2 - size * inside, 1e-300)
        )
        return cls(float(distances[0]), left_out, count)

    @property
    def percentile(self) -> float:
        return float(100 * np.mean(self.samples < self.statistic))

    @property
    def critical(self) -> float:
        return float(np.quantile(self.samples, 0.95))

    @property
    def distance(self) -> float:
        """The normalised Mahalanobis distance: near standard normal, and 1.645 at the 95th percentile."""
        centre = math.sqrt(2 * self.count - 1)
        return 1.645 * (math.sqrt(2 * self.statistic) - centre) / (math.sqrt(2 * self.critical) - centre)

    @property
    def rejects(self) -> bool:
        """At 5%."""
        return self.statistic > self.critical
