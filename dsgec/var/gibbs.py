"""One Markov chain of the time-varying VAR, on plain arrays.

The coefficients theta_t are stacked equation by equation, each in the order of the regressors.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.var.algebra import cholesky, triangular
from dsgec.var.conjugate import inverse_wishart_roots


@dataclass(frozen=True)
class WalkPrior:
    """The prior of a random walk, in the coordinates of `kernels.drifting_var.Walk`."""

    mean: Vector
    basis: Matrix
    scale: Matrix
    dof: float

    @classmethod
    def of(
        cls, mean: Vector, spread: Matrix, scale: Matrix, dof: float, rank: int | None = None
    ) -> WalkPrior:
        """A start N(mean, spread), and steps of covariance IW(scale, dof) if their rank is full.

        A lower rank keeps the leading eigenvectors of `scale`, restores its trace and lowers `dof` by the
        dimensions lost. The expected trace of the covariance is then the same at every rank.
        """
        size = len(mean)
        fixed = 0 if rank is None else size - rank
        rotation, kept = np.eye(size), scale
        if fixed:
            eigenvalues, rotation = np.linalg.eigh(scale)
            kept = np.diag(eigenvalues[fixed:]) * (np.trace(scale) / eigenvalues[fixed:].sum() if rank else 0)
        # A lower triangular root leaves the last columns of the basis within the span of the steps.
        root = triangular(cholesky(spread).T @ rotation).T
        half = np.linalg.solve(root[fixed:, fixed:], cholesky(kept))
        return cls(np.array(mean, float), rotation @ root, half @ half.T, float(dof - fixed))

    @property
    def rank(self) -> int:
        return len(self.scale)

    @property
    def drifting(self) -> Matrix:
        """The columns of the basis along which the values move."""
        return self.basis[:, len(self.mean) - self.rank :]

    def draw_covariances(self, rng: np.random.Generator, draws: int) -> Array:
        roots = inverse_wishart_roots(rng, cholesky(self.scale), self.dof, draws)
        return roots @ roots.mT

    def values(self, path: Array) -> Array:
        return self.mean + path @ self.basis.T

    def step_covariance(self, covariance: Array) -> Array:
        """The covariance of the values' steps, in their own units."""
        return self.drifting @ covariance @ self.drifting.T


@dataclass(frozen=True)
class ConstantCovariance:
    """The residuals' covariance is IW(scale, dof)."""

    scale: Matrix
    dof: float


@dataclass(frozen=True)
class StochasticVolatility:
    relations: WalkPrior
    volatilities: WalkPrior  # of the log standard deviations


@dataclass(frozen=True)
class Prior:
    coefficients: WalkPrior
    residuals: ConstantCovariance | StochasticVolatility

    @property
    def walks(self) -> dict[str, WalkPrior]:
        walks = {"coefficients": self.coefficients}
        if isinstance(self.residuals, StochasticVolatility):
            walks |= {"relations": self.residuals.relations, "volatilities": self.residuals.volatilities}
        return walks


class Gibbs:
    """The sampler for one sample. A state maps `<walk>_path`, `<walk>_drift` and `covariance` to arrays."""

    def __init__(self, prior: Prior, outcomes: Matrix, inputs: Matrix) -> None:
        walk, size = prior.coefficients, outcomes.shape[1]
        self.prior = prior
        self.observed = np.ascontiguousarray(outcomes - inputs @ walk.mean.reshape(size, -1).T)
        by_equation = inputs @ walk.basis.reshape(size, inputs.shape[1], -1)
        self.loadings = np.ascontiguousarray(by_equation.transpose(1, 0, 2))

    def start(self, rng: np.random.Generator) -> dict[str, Array]:
        """Flat paths, with each drift a random multiple of its prior's mode so that chains start apart."""
        state = {}
        for name, walk in self.prior.walks.items():
            state[f"{name}_path"] = np.zeros((len(self.observed) + 1, len(walk.mean)))
            state[f"{name}_drift"] = walk.scale / (walk.dof + walk.rank + 1) * np.exp(rng.uniform(-1, 3))
        if isinstance(self.prior.residuals, ConstantCovariance):
            state["covariance"] = self.prior.residuals.scale / self.prior.residuals.dof
        return state

    def sweep(self, rng: np.random.Generator, state: dict[str, Array], sweeps: int) -> int:
        """Move `state` on, in place. Returns the number of sweeps in which every block moved."""
        from dsgec.kernels.drifting_var import Walk, sweep

        walks = [
            Walk(walk.mean, walk.basis, walk.scale, walk.dof, state[f"{name}_path"], state[f"{name}_drift"])
            for name, walk in self.prior.walks.items()
        ]
        residuals, nothing = self.prior.residuals, np.empty((0, 0))
        constant = nothing, 0.0, nothing
        if isinstance(residuals, ConstantCovariance):
            walks += [Walk(np.empty(0), nothing, nothing, 0.0, np.empty((1, 0)), nothing)] * 2
            constant = residuals.scale, float(residuals.dof), state["covariance"]
        theta, alpha, sigma = walks
        return sweep(rng, sweeps, self.observed, self.loadings, theta, alpha, sigma, *constant)


def cholesky_factors(relations: Array, log_sds: Array) -> Array:
    """inv(A_t) diag(sigma_t): the Cholesky factor of the residuals' covariance under stochastic volatility."""
    size = log_sds.shape[-1]
    matrix = np.broadcast_to(np.eye(size), (*log_sds.shape, size)).copy()
    matrix[..., *np.tril_indices(size, -1)] = relations
    return np.linalg.inv(matrix) * np.exp(log_sds)[..., None, :]
