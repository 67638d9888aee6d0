"""The normal-inverse-Wishart distribution of a VAR's coefficients and covariance, and the Minnesota prior."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.var.algebra import cholesky, triangular

_DIFFUSE = 1e3  # a deterministic term's prior standard deviation, in residual standard deviations


@dataclass(frozen=True)
class Conjugate:
    """covariance ~ IW(scale, dof) and vec(coefficients) ~ N(vec(mean), covariance (x) inv(precision)).

    It is held as the triangular factor of dummy observations (regressors, outcomes):
    factor = [[R, R mean], [0, S]], with precision = R'R and scale = S'S.
    """

    factor: Matrix
    regressors: int
    dof: float

    @classmethod
    def of_moments(cls, moments: Matrix, regressors: int, observations: float) -> Conjugate:
        """What dummy observations with moments [X Y]'[X Y] make of the flat prior det(covariance)^(-(n+1)/2).

        Their number need not be whole. Raises LinAlgError if the moments are singular.
        """
        return cls(cholesky(moments).T, regressors, observations - regressors)

    @property
    def mean(self) -> Matrix:
        count = self.regressors
        return np.asarray(np.linalg.solve(self.factor[:count, :count], self.factor[:count, count:]), float)

    @property
    def scale(self) -> Matrix:
        rest = self.factor[self.regressors :, self.regressors :]
        return rest.T @ rest

    @property
    def mean_covariance(self) -> Matrix:
        return self.scale / (self.dof - len(self.scale) - 1)

    def inverse_precision(self) -> Matrix:
        inverse = np.linalg.inv(self.factor[: self.regressors, : self.regressors])
        return inverse @ inverse.T

    def updated(self, rows: Matrix, observations: int | None = None) -> Conjugate:
        """The posterior after `rows` = [X Y], or after any matrix with the moments of `observations` such rows."""
        factor = triangular(np.vstack([self.factor, rows]))
        return Conjugate(factor, self.regressors, self.dof + (observations or len(rows)))

    def log_evidence(self, rows: Matrix, observations: int | None = None) -> float:
        """The log density of Y given X under this prior. The arguments are those of `updated`."""
        numbers = (observations or len(rows)) * (len(self.factor) - self.regressors)
        gain = self.updated(rows, observations)._log_integral() - self._log_integral()
        return gain - numbers / 2 * math.log(math.pi)

    def _log_integral(self) -> float:
        logs = np.log(np.abs(np.diag(self.factor)))
        size = len(logs) - self.regressors
        gammas = sum(math.lgamma((self.dof - i) / 2) for i in range(size))
        return float(gammas - size * logs[: self.regressors].sum() - self.dof * logs[self.regressors :].sum())

    def draw(self, rng: np.random.Generator, draws: int) -> tuple[Array, Array]:
        """Coefficients and covariances."""
        count = self.regressors
        roots = inverse_wishart_roots(rng, self.factor[count:, count:].T, self.dof, draws)
        noise = rng.standard_normal((draws, count, roots.shape[-1]))
        return self.mean + np.linalg.inv(self.factor[:count, :count]) @ noise @ roots.mT, roots @ roots.mT


def inverse_wishart_roots(rng: np.random.Generator, root: Matrix, dof: float, draws: int) -> Array:
    """Matrices F with F F' ~ IW(root root', dof), by Bartlett's decomposition."""
    size = root.shape[1]
    bartlett = np.tril(rng.standard_normal((draws, size, size)), -1)
    diagonal = np.arange(size)
    bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(dof - diagonal, (draws, size)))
    return root @ np.linalg.inv(bartlett).mT


def minnesota(sds: Vector, lags: int, deterministic: Matrix, tightness: float, own_lag: float) -> Conjugate:
    """The conjugate Minnesota prior, for series whose innovations have standard deviations near `sds`.

    Each series is centred on an AR(1) with coefficient `own_lag`. Lag l of series j has, in equation i,
    the standard deviation tightness / l * sigma_i / sds[j]. The covariance has mean diag(sds^2) and n + 2
    degrees of freedom.
    """
    size = len(sds)
    on_lags = np.outer(np.arange(1, lags + 1), sds).ravel() / tightness
    on_terms = np.abs(deterministic).max(axis=0) / _DIFFUSE
    factor = np.diag(np.concatenate([on_lags, on_terms, sds]))
    factor[:size, -size:] = np.diag(own_lag * on_lags[:size])
    return Conjugate(factor, len(factor) - size, size + 2.0)
