"""Nodes and weights that stand for next period's shocks."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices, Matrix, Vector


class Quadrature(NamedTuple):
    """Given this period's variables y, node q has the shocks nodes[q] + pull @ (y - steady).

    Its probability is weights[q] times a factor for each Markov chain c: odds[c, i, q] when the variable
    chains[c] is at levels[c, i], and in proportion between two levels.
    """

    nodes: Matrix
    weights: Vector
    pull: Matrix
    chains: Indices
    levels: Matrix
    odds: Array

    def at(self, values: Matrix, steady: Vector) -> tuple[Array, Matrix]:
        """Shocks x nodes x points and nodes x points, for values that are variables x points."""
        shocks = self.nodes.T[:, :, None] + (self.pull @ (values - steady[:, None]))[:, None]
        weights = np.outer(self.weights, np.ones(values.shape[1]))
        for variable, levels, odds in zip(self.chains, self.levels, self.odds, strict=True):
            weights *= [np.interp(values[variable], levels, column) for column in odds.T]
        return shocks, weights


def normal_rule(dimensions: int, points: int | None = None) -> tuple[Matrix, Vector]:
    """Nodes x dimensions and weights for standard normal shocks.

    Gauss-Hermite with `points` for each shock, or 5 for up to two shocks. Otherwise a monomial rule: of degree 5
    up to four shocks, beyond which its weights turn negative, and then of degree 3.
    """
    if points is not None or dimensions <= 2:
        nodes, weights = np.polynomial.hermite_e.hermegauss(points or 5)
        picks = all_picks([len(nodes)] * dimensions)
        return nodes[picks], (weights / weights.sum())[picks].prod(axis=1)
    axes = np.vstack([np.eye(dimensions), -np.eye(dimensions)])
    if dimensions > 4:
        return np.sqrt(dimensions) * axes, np.full(len(axes), 1 / len(axes))
    size = dimensions + 2
    diagonals = np.array([one + other for one, other in itertools.combinations(axes, 2) if one @ other == 0])
    nodes = np.vstack([np.zeros(dimensions), np.sqrt(size) * axes, np.sqrt(size / 2) * diagonals])
    weights = np.repeat(
        [2 / size, (4 - dimensions) / (2 * size**2), size**-2.0], [1, len(axes), len(diagonals)]
    )
    return nodes[weights > 0], weights[weights > 0]


def all_picks(sizes: list[int]) -> Indices:
    """Every way to pick one of each lot, picks x lots, the last lot changing fastest."""
    return np.indices(sizes, np.int64).reshape(len(sizes), int(np.prod(sizes))).T
