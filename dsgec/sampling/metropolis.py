"""Metropolis chains in unbounded coordinates, with proposals that tune themselves during the warm-up only.

Each chain keeps a normal approximation of the posterior, z = centre + root @ u with u standard, and has two moves:

- a random walk, u' = u + walk * e;
- a preconditioned Crank-Nicolson step, u' = sqrt(1 - leap^2) u + leap * sqrt(s) e. With s drawn given u, it leaves
  a Student t unchanged, so only the posterior's departure from that t causes rejections. A small leap is a
  random walk, and a leap of 1 is nearly an independent draw.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.sampling.checkpoint import Record
from dsgec.sampling.coordinates import Coordinates

_WIDEST = 1.5  # the largest first standard deviation of a coordinate that has a bound
_START_TRIALS = 200
_local = threading.local()


class Target(Protocol):
    def evaluate(self, theta: Vector) -> tuple[float, float, Any]:
        """The log likelihood, the log prior, and why there is none."""

    def workspace(self) -> Any:
        """The same for one thread's compiled code, which calls it at `.address`."""


@dataclass(frozen=True)
class Metropolis:
    """A `chains.Transition`. It gives `rows`: the parameters, then the log likelihood and the log prior."""

    coordinates: Coordinates
    mode: Vector
    covariance: Matrix  # of the parameters, near the mode
    warmup: int
    walk_share: float  # of the steps; 1 is the plain random walk
    walk: float  # the first scale of the random walk
    acceptance: float  # the rate that the warm-up aims for
    dispersion: float  # of the starting points, in standard deviations

    def start(self, target: Target, rng: np.random.Generator) -> Record:
        centre, covariance = self._approximation()
        root, mode = np.linalg.cholesky(covariance), self.coordinates.unbounded(self.mode)
        for trial in range(_START_TRIALS):
            point = centre + self.dispersion * root @ rng.standard_normal(len(centre))
            point = mode + 0.9**trial * (point - mode)
            theta = self.coordinates.bounded(point)
            log_likelihood, log_prior, _ = target.evaluate(theta)
            if np.isfinite(log_likelihood + log_prior):
                state = {
                    "point": point,
                    "row": np.r_[theta, log_likelihood, log_prior],
                    "centre": centre,
                    "covariance": covariance,
                    "walk": self.walk,
                    "leap": 0.7,
                    "acceptance": 0.0,
                }
                return {name: np.asarray(value, float) for name, value in state.items()}
        raise DsgecError(
            "no chain can start: the model has no likelihood at any point tried near the mode",
            help="give other starting values, or use --sampler smc, which needs no mode",
        )

    def advance(
        self, target: Target, state: Record, rng: np.random.Generator, done: int, steps: int
    ) -> Record:
        from dsgec.kernels.metropolis import metropolis_steps

        size, bounds = len(self.mode), self.coordinates
        degrees = max(10.0, float(size))
        walking = rng.random(steps) < self.walk_share
        moves = rng.standard_normal((steps, size)) * np.where(walking, state["walk"], state["leap"])[:, None]
        points, rows, chances = np.empty((steps + 1, size)), np.empty((steps + 1, size + 2)), np.empty(steps)
        points[0], rows[0] = state["point"], state["row"]
        metropolis_steps(
            _workspace(target).address,
            bounds.lower,
            bounds.upper,
            bounds.scale,
            state["centre"],
            np.linalg.cholesky(state["covariance"]),
            degrees,
            np.where(walking, 1.0, np.sqrt(1 - state["leap"] ** 2)),
            moves,
            rng.chisquare(degrees + size, steps),
            -rng.standard_exponential(steps),
            points,
            rows,
            chances,
        )
        state["point"], state["row"] = points[-1], rows[-1]
        counted = min(done, 1000) if done < self.warmup else done - self.warmup
        moved = np.any(points[1:] != points[:-1], axis=1).sum()
        state["acceptance"] = (state["acceptance"] * counted + moved) / (counted + steps)
        if done < self.warmup:
            self._tune_steps(state, done, walking, chances)
            self._refit(state, done, points[1:])
        return {"rows": rows[1:]}

    def _approximation(self) -> tuple[Vector, Matrix]:
        """The normal at the mode, carried to the unbounded coordinates from a point clear of the bounds."""
        bounds, sds = self.coordinates, np.sqrt(np.diag(self.covariance))
        margin = np.minimum(0.7 * sds, 0.3 * (bounds.upper - bounds.lower))
        centre = bounds.unbounded(np.clip(self.mode, bounds.lower + margin, bounds.upper - margin))
        factors = np.exp(-bounds.log_slopes(centre))
        limited = np.isfinite(bounds.lower) | np.isfinite(bounds.upper)
        factors = np.where(limited, np.minimum(factors, _WIDEST / sds), factors)
        return centre, self.covariance * np.outer(factors, factors)

    def _tune_steps(self, state: Record, done: int, walking: Any, chances: Vector) -> None:
        """Robbins-Monro on the log of each move's size."""
        gain = 2 / np.sqrt(1 + done / 100)
        for name, used, largest in (("walk", walking, 100.0), ("leap", ~walking, 1.0)):
            if used.any():
                change = np.exp(gain * (chances[used].mean() - self.acceptance))
                state[name] = np.clip(state[name] * change, 1e-6, largest)

    def _refit(self, state: Record, done: int, points: Matrix) -> None:
        """Running moments, with weights that rise over time so that the start is forgotten."""
        # The approximation at the mode counts for some dozens of independent draws.
        inertia = len(self.mode) * (60 + 240 * self.walk_share) + 200
        weight = 2 * len(points) / (inertia + done + len(points))
        gaps = points - state["centre"]
        shift = weight * gaps.mean(axis=0)
        moments = (1 - weight) * state["covariance"] + weight * (gaps.T @ gaps) / len(points)
        state["centre"], state["covariance"] = state["centre"] + shift, moments - np.outer(shift, shift)


def _workspace(target: Target) -> Any:
    if getattr(_local, "target", None) is not target:
        _local.target, _local.workspace = target, target.workspace()
    return _local.workspace
