"""The time-varying VAR as a Markov chain for `sampling.chains`, and what is kept of each draw.

The coefficients of a draw are  start + loadings @ factors_t.  The loadings are orthonormal and the same in every
draw, so the covariance of the factors' steps, `drift`, has the eigenvalues of that of the coefficients'.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgec.arrays import Array, Matrix
from dsgec.errors import DsgecError
from dsgec.sampling.checkpoint import Record
from dsgec.sampling.workers import stop_if_abandoned
from dsgec.var.gibbs import Gibbs, Prior, cholesky_factors

_SWEEPS_AT_ONCE = 200  # Ctrl-C waits for them


def loadings_of(prior: Prior) -> tuple[Matrix, Matrix]:
    """The loadings, and the matrix that takes the sampler's drifting coordinates to the factors."""
    loadings, scaling = np.linalg.qr(prior.coefficients.drifting)
    return loadings, scaling


@dataclass(frozen=True)
class Sweeps:
    """One step is `thin` sweeps. Without `paths`, only the `monitored` numbers are kept."""

    thin: int
    paths: bool = True

    def start(self, gibbs: Gibbs, rng: np.random.Generator) -> Record:
        return gibbs.start(rng) | ({"acceptance": np.array(0.0)} if "relations" in gibbs.prior.walks else {})

    def advance(self, gibbs: Gibbs, state: Record, rng: np.random.Generator, done: int, steps: int) -> Record:
        states, moved = {name: np.empty((steps, *array.shape)) for name, array in state.items()}, 0
        for step in range(steps):
            for first in range(0, self.thin, _SWEEPS_AT_ONCE):
                stop_if_abandoned()
                moved += gibbs.sweep(rng, state, min(_SWEEPS_AT_ONCE, self.thin - first))
            for name, array in state.items():
                states[name][step] = array
        if not all(np.isfinite(array).all() for array in state.values()):
            raise DsgecError(
                "the sampler broke down: a covariance became singular to working precision",
                help="lower --scale or raise --dof, or remove the series' --trend",
            )
        if "acceptance" in state:
            state["acceptance"] = np.array((state["acceptance"] * done + moved / self.thin) / (done + steps))
        rows = _kept(gibbs.prior, states)
        return rows if self.paths else {"monitored": rows["monitored"]}


def monitored_names(
    prior: Prior, coefficients: list[str], variables: list[str]
) -> tuple[list[str], list[str]]:
    """The columns of `monitored`: the sizes of the drifts, and then the values in the last period."""
    drifts = ["trace", "largest_eigenvalue"] if prior.coefficients.rank else []
    drifts += [f"{name}_trace" for name, walk in list(prior.walks.items())[1:] if walk.rank]
    return drifts, [*coefficients, *(f"sd of {name}" for name in variables)]


def _kept(prior: Prior, states: Record) -> Record:
    walk, path, scaling = prior.coefficients, states["coefficients_path"], loadings_of(prior)[1]
    drift = scaling @ states["coefficients_drift"] @ scaling.T
    # Single precision halves the bulk of the file, and these are small distances from the start.
    factors = ((path[:, 1:] - path[:, :1])[..., len(walk.mean) - walk.rank :] @ scaling.T).astype(np.float32)
    rows: Record = {"start": walk.values(path[:, 0]), "factors": factors, "drift": drift}
    drifts = [np.trace(drift, 0, 1, 2), np.linalg.eigvalsh(drift)[:, -1]] if walk.rank else []
    for name, other in list(prior.walks.items())[1:]:
        rows[name] = other.values(states[f"{name}_path"][:, 1:]).astype(np.float32)
        drifts += [np.trace(other.step_covariance(states[f"{name}_drift"]), 0, 1, 2)] if other.rank else []
    if "covariance" in states:
        rows["covariance"] = states["covariance"]
    sds = np.linalg.norm(_residual_roots(rows, -1), axis=-1)
    return rows | {"monitored": np.column_stack([*drifts, walk.values(path[:, -1]), sds])}


def _residual_roots(rows: Record, period: int) -> Array:
    if "covariance" in rows:
        return np.linalg.cholesky(rows["covariance"])
    return cholesky_factors(rows["relations"][:, period], rows["volatilities"][:, period].astype(float))


@dataclass(frozen=True)
class Draws:
    """Some draws, from which the VAR of any period can be had."""

    rows: dict[str, Any]
    loadings: Matrix
    size: int

    @property
    def periods(self) -> int:
        return int(self.rows["factors"].shape[1])

    def coefficients(self, period: int) -> Array:
        """Draws x regressors x equations."""
        stacked = self.rows["start"] + self.rows["factors"][:, period] @ self.loadings.T
        return stacked.reshape(len(stacked), self.size, -1).mT

    def roots(self, period: int) -> Array:
        """The Cholesky factors of the residuals' covariance."""
        return _residual_roots(self.rows, period)
