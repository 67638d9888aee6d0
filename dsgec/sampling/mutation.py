"""Metropolis moves for a group of particles, one block of parameters at a time, in unbounded coordinates.

The proposal is Herbst and Schorfheide's mixture of three normals. With S the block's covariance given the others,
they are a random walk with covariance scale^2 S, one with the diagonal of that, and an independent draw with S.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.sampling.coordinates import Coordinates
from dsgec.sampling.workers import stop_if_abandoned

_DIAGONAL_SHARE = 0.05


class Block(NamedTuple):
    members: Indices
    pull: Matrix  # (z - mean) @ pull is the block's distance from its mean given the others
    root: Matrix  # of S
    whiten: Matrix  # the inverse of the root


@dataclass(frozen=True)
class Proposal:
    mean: Vector
    blocks: tuple[Block, ...]
    scale: float
    independent: float  # the weight of the third normal

    @classmethod
    def fit(
        cls, points: Matrix, log_weights: Vector, blocks: Sequence[Indices], scale: float, independent: float
    ) -> Proposal:
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        mean = weights @ points
        covariance = (points - mean).T * weights @ (points - mean)
        sds = np.sqrt(np.maximum(np.diag(covariance), 1e-12))  # a swarm can collapse to a few points
        correlation = covariance / np.outer(sds, sds)
        np.fill_diagonal(correlation, 1 + 1e-8)
        precision = np.linalg.inv(correlation) / np.outer(sds, sds)
        made = []
        for members in blocks:
            conditional = np.linalg.inv(precision[np.ix_(members, members)])
            root = np.linalg.cholesky((conditional + conditional.T) / 2)
            made.append(Block(members, precision[:, members] @ conditional, root, np.linalg.inv(root)))
        return cls(mean, tuple(made), scale, independent)

    def draw(self, block: Block, points: Matrix, rng: np.random.Generator) -> tuple[Matrix, Vector, Any]:
        """Steps for the block, log q(back) - log q(forth), and which of them are independent draws."""
        size = len(block.members)
        choices, noise = rng.random(len(points)), rng.standard_normal((len(points), size))
        leaping, diagonal = choices < self.independent, choices > 1 - _DIAGONAL_SHARE
        gaps, sds = (points - self.mean) @ block.pull, np.linalg.norm(block.root, axis=1)
        correlated = noise @ block.root.T
        walks = self.scale * np.where(diagonal[:, None], noise * sds, correlated)
        steps = np.where(leaping[:, None], correlated - gaps, walks)

        def log_normal(weight: float, whitened: Matrix, diagonal_of_root: Vector) -> Vector:
            return np.log(weight) - np.log(diagonal_of_root).sum() - 0.5 * (whitened**2).sum(axis=1)

        pivots, walk_share = np.diag(block.root), 1 - self.independent - _DIAGONAL_SHARE
        symmetric = np.logaddexp(
            log_normal(walk_share, steps @ block.whiten.T / self.scale, self.scale * pivots),
            log_normal(_DIAGONAL_SHARE, steps / (self.scale * sds), self.scale * sds),
        )
        back, forth = (
            np.logaddexp(symmetric, log_normal(self.independent, distance @ block.whiten.T, pivots))
            for distance in (gaps, gaps + steps)
        )
        return steps, back - forth, leaping


class Group(NamedTuple):
    rows: Matrix  # the parameters, the log likelihood and the log prior
    phi: float
    coordinates: Coordinates
    proposal: Proposal
    passes: int
    rng: np.random.Generator
    region: tuple[str, ...] = ()  # further arguments of the target


def mutate(target: Any, group: Group) -> tuple[Matrix, Matrix]:
    """The moved rows, and counts: (tried, accepted) x (random walks, independent draws)."""
    rows, coordinates, rng = group.rows.copy(), group.coordinates, group.rng
    points = coordinates.unbounded(rows[:, :-2])
    counts = np.zeros((2, 2))
    for block in group.proposal.blocks * group.passes:
        stop_if_abandoned()
        members = block.members
        own = Coordinates(coordinates.lower[members], coordinates.upper[members], coordinates.scale[members])
        steps, ratios, leaping = group.proposal.draw(block, points, rng)
        moved, thetas = points[:, members] + steps, rows[:, :-2].copy()
        thetas[:, members] = own.bounded(moved)
        log_likelihoods, log_priors, _ = target.evaluate_many(thetas, *group.region)
        with np.errstate(invalid="ignore"):
            ratios += (own.log_slopes(moved) - own.log_slopes(points[:, members])).sum(axis=1)
            ratios += group.phi * (log_likelihoods - rows[:, -2]) + log_priors - rows[:, -1]
        accepted = np.isfinite(ratios) & (ratios > -rng.standard_exponential(len(rows)))
        rows[accepted] = np.column_stack([thetas, log_likelihoods, log_priors])[accepted]
        points[:, members] += steps * accepted[:, None]
        counts += np.bincount(leaping, minlength=2), np.bincount(leaping, accepted, 2)
    return rows, counts
