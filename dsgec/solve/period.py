"""One period's equations at many points, when some rule says what happens in the next."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dsgec.arrays import Array, Mask, Matrix
from dsgec.kernels.interpolation import deviations, in_levels
from dsgec.solve.solution import Problem

# From the states and the shocks, at many points, to the variables.
Future: TypeAlias = Callable[[Matrix, Matrix], Matrix]


class Root(NamedTuple):
    """Each has a last axis of points, but for `inverse`, which has a first."""

    values: Matrix
    solved: Mask
    residuals: Matrix  # over the equations' sizes
    inverse: Array  # of the derivatives of those by the deviations


class Period:
    """Variables that the equations keep positive are `logged`: their deviations are in logs."""

    def __init__(self, problem: Problem, nodes: int | None = None) -> None:
        problem.first.require_determinacy("this method")
        self.economy, self.states, self.steady = problem.economy, problem.first.states, problem.economy.steady
        # Here a node costs little, so take more than perturbation-plus does.
        nodes = nodes or {1: 9, 2: 4}.get(problem.distribution.factor.shape[1])
        self.quadrature = problem.distribution.quadrature(nodes)
        self.logged = problem.positive
        self.units = np.where(self.logged, self.steady, 1.0)  # of a small deviation
        self.sizes = problem.sizes / self.units
        self._scales = problem.equation_sizes[:, None]

    def deviations(self, levels: Matrix) -> Matrix:
        return deviations(levels, self.steady, self.logged)

    def levels(self, found: Matrix) -> Matrix:
        return in_levels(found, self.steady, self.logged)

    def call(self, function: Any, states: Array, present: Array, future: Array, shocks: Array) -> Array:
        """A function of the model's module. The trailing axes of the arguments broadcast to those of `future`."""
        past = np.zeros((len(self.steady), *states.shape[1:]))
        past[self.states] = states
        economy, levels = self.economy, (shocks.T + self.economy.shock_means).T
        with np.errstate(all="ignore"):
            return function(
                past, np.broadcast_to(present, future.shape), future, levels, economy.parameters, self.steady
            )

    def ahead(self, present: Matrix, future: Future) -> tuple[Array, Matrix]:
        """Next period's variables x nodes x points, and the probabilities of the nodes."""
        shocks, weights = self.quadrature.at(present, self.steady)
        values = future(
            np.tile(present[self.states], len(weights)), shocks.reshape(len(shocks), weights.size)
        )
        return values.reshape(-1, *weights.shape), weights

    def expected(
        self, function: Any, states: Matrix, present: Matrix, shocks: Matrix, ahead: tuple[Array, Matrix]
    ) -> Matrix:
        values = self.call(function, states[:, None], present[:, None], ahead[0], shocks[:, None])
        return np.where(ahead[1] > 0, values * ahead[1], 0.0).sum(axis=1)

    def residuals(self, states: Matrix, present: Matrix, shocks: Matrix, future: Future) -> Matrix:
        ahead = self.ahead(present, future)
        return self.expected(self.economy.module.residuals, states, present, shocks, ahead) / self._scales

    def _linearised(
        self, states: Matrix, found: Matrix, shocks: Matrix, future: Future
    ) -> tuple[Matrix, Array]:
        """By finite differences. Next period is found anew only where a state has moved."""
        count, points = found.shape
        steps = 1e-7 * self.sizes
        moved = self.levels(
            (found[:, None] + np.c_[np.zeros(count), np.diag(steps)][:, :, None]).reshape(count, -1)
        )
        source = np.zeros(count + 1, np.int64)
        source[self.states + 1] = 1 + np.arange(len(self.states))
        values, weights = self.ahead(
            moved.reshape(count, -1, points)[:, [0, *self.states + 1]].reshape(count, -1), future
        )
        columns = (source[:, None] * points + np.arange(points)).ravel()
        residuals = self.expected(
            self.economy.module.residuals, np.tile(states, count + 1), moved, np.tile(shocks, count + 1),
            (values[..., columns], weights[:, columns]),
        )  # fmt: skip
        residuals = (residuals / self._scales).reshape(count, -1, points)
        return residuals[:, 0], (residuals[:, 1:] - residuals[:, :1]).transpose(2, 0, 1) / steps

    def solve(self, states: Matrix, guess: Matrix, shocks: Matrix, future: Future) -> Root:
        """Newton's method at each point. A step is halved until the next one would be shorter."""
        with np.errstate(all="ignore"):
            found, sizes = self.deviations(guess), self.sizes[:, None]
            for _ in range(60):
                residuals, slopes = self._linearised(states, found, shocks, future)
                usable = np.isfinite(slopes).all(axis=(1, 2)) & (np.linalg.slogdet(slopes)[0] != 0)
                inverse = np.linalg.inv(np.where(usable[:, None, None], slopes, np.eye(len(found))))
                step = np.where(usable, -np.einsum("pij,jp->ip", inverse, residuals), 0.0)
                length = np.linalg.norm(step / sizes, axis=0)
                share = np.where(length < 1e-6, 1.0, np.minimum(1.0, 2 / length))
                for _ in range(20 * (length.max() >= 1e-6)):
                    trial = self.residuals(states, self.levels(found + share * step), shocks, future)
                    left = np.linalg.norm(np.einsum("pij,jp->ip", inverse, trial) / sizes, axis=0)
                    if not (worse := ~(left < length) & (length >= 1e-6)).any():
                        break
                    share[worse] /= 2
                found = found + share * step
                if not ((length >= 1e-6) & (share * length > 1e-6 * np.minimum(length, 2))).any():
                    break
            return Root(self.levels(found), usable & (length < 1e-6), residuals, inverse)

    def slopes_by_states(self, states: Matrix, root: Root, shocks: Matrix, future: Future) -> Array:
        """Points x variables x states: how the levels of a root move with last period's."""
        ahead, steps = self.ahead(root.values, future), 1e-7 * (self.sizes * self.units)[self.states]
        base, *moved = (
            self.expected(self.economy.module.residuals, states + step[:, None], root.values, shocks, ahead)
            for step in (0 * steps, *np.diag(steps))
        )
        slopes = -root.inverse @ (((np.array(moved) - base) / self._scales).T / steps)
        return slopes * np.where(self.logged, root.values.T, 1.0)[:, :, None]
