"""The distribution of the shocks: normal ones, discrete ones, and those that drive a Markov chain."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices, Matrix, Vector
from dsgec.errors import DsgecError, warn
from dsgec.model.setup import DiscreteShock
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder
from dsgec.solve.quadrature import Quadrature, all_picks, normal_rule


class Lottery(NamedTuple):
    """Shocks that together take one of a few values, whatever came before."""

    shocks: Indices
    nodes: Matrix  # outcomes x shocks
    weights: Vector


class Chain(NamedTuple):
    """A variable with the law z = persistence * z(-1) + impact * e, in deviations, that takes a few values."""

    variable: int
    shock: int
    persistence: float
    impact: float
    levels: Vector  # rising, as deviations
    transition: Matrix


class Distribution:
    def __init__(self, economy: Economy, first: FirstOrder) -> None:
        self._economy, self.covariance = economy, economy.setup.shock_covariance
        self._moments: dict[tuple[int, ...], float] = {(): 1.0}
        self.lotteries: list[Lottery] = []
        self.chains: list[Chain] = []
        for given in economy.setup.discrete_shocks:
            if given.names[0] in economy.system.shocks:
                shocks = np.array([economy.system.shocks.index(name) for name in given.names])
                self.lotteries.append(Lottery(shocks, given.nodes, given.probabilities.ravel()))
            else:
                self.chains.append(_chain(economy, first, given))
        discrete = [
            *(e for lottery in self.lotteries for e in lottery.shocks),
            *(c.shock for c in self.chains),
        ]
        normal = np.setdiff1d(np.flatnonzero(np.diag(self.covariance) > 0), np.array(discrete, np.int64))
        factor = _factor(self.covariance[np.ix_(normal, normal)])
        self.factor = np.zeros((len(self.covariance), factor.shape[1]))  # shocks x standard normals
        self.factor[normal] = factor

    def moment(self, shocks: tuple[int, ...]) -> float:
        """The mean of a product of shocks, given in rising order. Those of a chain count as normal."""
        if shocks not in self._moments:
            self._moments[shocks] = self._moment(shocks)
        return self._moments[shocks]

    def _moment(self, shocks: tuple[int, ...]) -> float:
        for lottery in self.lotteries:
            own = lottery.shocks.tolist()
            if inside := [own.index(shock) for shock in shocks if shock in own]:
                mean = float(lottery.weights @ lottery.nodes[:, inside].prod(axis=1)) if inside[1:] else 0.0
                return mean * self.moment(tuple(shock for shock in shocks if shock not in own))
        first, *others = shocks  # Isserlis' theorem
        return math.fsum(
            self.covariance[first, other] * self.moment((*others[:i], *others[i + 1 :]))
            for i, other in enumerate(others)
            if self.covariance[first, other]
        )

    def draw(
        self, rng: np.random.Generator, periods: int, paths: int = 1, start: Vector | None = None
    ) -> Array:
        """Shocks x periods x paths, after the states' deviations `start`. More periods only add to the end."""
        normal, *streams = rng.spawn(1 + len(self.lotteries) + len(self.chains))
        draws = normal.standard_normal((periods * paths, self.factor.shape[1]))
        shocks = (self.factor @ draws.T).reshape(len(self.factor), periods, paths)
        for lottery, stream in zip(self.lotteries, streams, strict=False):
            outcomes = stream.choice(len(lottery.nodes), (periods, paths), p=lottery.weights)
            shocks[lottery.shocks] = lottery.nodes.T[:, outcomes]
        states = self._economy.system.states.tolist()
        for chain, stream in zip(self.chains, streams[len(self.lotteries) :], strict=True):
            known = start is not None and chain.variable in states
            level = start[states.index(chain.variable)] if known else 0.0  # type: ignore[index]
            shocks[chain.shock] = _chain_shocks(chain, level, stream.random((periods, paths)))
        return shocks

    def quadrature(self, points: int | None = None) -> Quadrature:
        """`points` asks for Gauss-Hermite nodes, so many for each normal shock."""
        steady, dimensions = self._economy.steady, self.factor.shape[1]
        sizes = [len(lottery.nodes) for lottery in self.lotteries] + [len(c.levels) for c in self.chains]
        if (count := (points or 1) ** dimensions * math.prod(sizes)) > limits.QUADRATURE_NODES:
            raise DsgecError(
                f"an expectation would take {count:,} nodes, and the limit is {limits.QUADRATURE_NODES:,}",
                help="leave out --nodes, or give the discrete shocks fewer values",
            )
        normal, weights = normal_rule(dimensions, points)
        first, *picks = all_picks([len(weights), *sizes]).T
        nodes, weights = normal[first] @ self.factor.T, weights[first]
        for lottery, pick in zip(self.lotteries, picks, strict=False):
            nodes[:, lottery.shocks] = lottery.nodes[pick]
            weights = weights * lottery.weights[pick]
        longest = max((len(chain.levels) for chain in self.chains), default=0)
        pull = np.zeros((len(self.factor), len(steady)))
        levels, odds = (
            np.zeros((len(self.chains), longest)),
            np.zeros((len(self.chains), longest, len(nodes))),
        )
        for c, (chain, pick) in enumerate(zip(self.chains, picks[len(self.lotteries) :], strict=True)):
            nodes[:, chain.shock] = chain.levels[pick] / chain.impact
            pull[chain.shock, chain.variable] = -chain.persistence / chain.impact
            kept = np.minimum(np.arange(longest), len(chain.levels) - 1)  # a shorter chain's last row goes on
            levels[c] = steady[chain.variable] + chain.levels[kept] + np.arange(longest) - kept
            odds[c] = chain.transition[kept][:, pick]
        return Quadrature(
            nodes, weights, pull, np.array([c.variable for c in self.chains], np.int64), levels, odds
        )


def _factor(covariance: Matrix) -> Matrix:
    sizes = np.sqrt(np.diag(covariance))[:, None]
    roots, vectors = np.linalg.eigh(covariance / sizes / sizes.T)
    kept = roots > 1e-12
    if kept.all():
        return np.linalg.cholesky(covariance).astype(float)
    return sizes * vectors[:, kept] * np.sqrt(roots[kept])


def _chain_shocks(chain: Chain, start: float, uniform: Matrix) -> Matrix:
    bounds = chain.transition.cumsum(axis=1)[:, :-1]
    ahead = np.array([np.interp(start, chain.levels, column) for column in bounds.T])
    levels = np.full((len(uniform) + 1, uniform.shape[1]), start)
    for period, draws in enumerate(uniform, 1):
        state = (draws[:, None] >= ahead).sum(axis=1)
        levels[period], ahead = chain.levels[state], bounds[state]
    return (levels[1:] - chain.persistence * levels[:-1]) / chain.impact


def _chain(economy: Economy, first: FirstOrder, given: DiscreteShock) -> Chain:
    name, system = given.names[0], economy.system
    if given.names[1:] or len(set(given.nodes[:, 0])) < max(len(given.nodes), 2):
        raise DsgecError(
            "a Markov chain must be of one variable, with two or more values that all differ",
            given.position,
            help="give each variable a chain of its own, or write the others as functions of one",
        )
    variable = system.variables.index(name)
    law = np.concatenate([first.transition[variable], first.impact[variable]])
    used = abs(law) > 1e-10 * abs(law).max()
    own, shocks = first.states == variable, np.flatnonzero(used[len(first.states) :])
    order = np.argsort(given.nodes[:, 0])
    levels, transition = (
        given.nodes[order, 0] - economy.steady[variable],
        given.probabilities[order][:, order],
    )
    if len(shocks) == 1 and not used[: len(own)][~own].any() and not system.loglinear:
        persistence, shock = float(first.transition[variable] @ own), int(shocks[0])
        chain = Chain(variable, shock, persistence, float(first.impact[variable, shock]), levels, transition)
        if _law_is_exact(economy, chain) and np.count_nonzero(economy.setup.shock_covariance[shock]) <= 1:
            _compare_with_law(economy, chain, given)
            return chain
    raise DsgecError(
        f"{name} follows a Markov chain, so it needs a linear law of its own in the model block",
        given.position,
        help=f"write one such as `{name} = rho*{name}(-1) + e;`, with a shock that is correlated with no other",
    )


def _law_is_exact(economy: Economy, chain: Chain) -> bool:
    """Whether an equation in the chain's variable and shock alone holds for every move of the chain."""
    module, count = economy.module, len(economy.steady)
    before, after = chain.levels[all_picks([len(chain.levels)] * 2).T]
    past, present = (np.outer(economy.steady, np.ones(len(before))) for _ in range(2))
    shocks = np.outer(economy.shock_means, np.ones(len(before)))
    past[chain.variable] += before
    present[chain.variable] += after
    shocks[chain.shock] += (after - chain.persistence * before) / chain.impact
    with np.errstate(all="ignore"):
        residuals = module.residuals(past, present, present, shocks, economy.parameters, economy.steady)
    rows, columns = np.array(module.JACOBIAN_ROWS), np.array(module.JACOBIAN_COLUMNS)
    own = np.isin(columns, [chain.variable, count + chain.variable, 3 * count + chain.shock])
    return any(abs(residuals[row]).max() < 1e-9 for row in np.setdiff1d(rows[own], rows[~own]))


def _compare_with_law(economy: Economy, chain: Chain, given: DiscreteShock) -> None:
    """Perturbation and the linear commands see the law alone, so it should have the chain's moments."""
    count = len(chain.levels)
    balance = np.vstack([chain.transition.T - np.eye(count), np.ones(count)])
    shares = np.linalg.lstsq(balance, np.eye(count + 1)[-1])[0]
    mean = shares @ chain.levels
    centred = chain.levels - mean
    variance = max(shares @ centred**2, 1e-300)
    persistence = shares @ (centred * (chain.transition @ centred)) / variance
    stderr = math.sqrt(max(variance * (1 - persistence**2), 0.0)) / abs(chain.impact)
    written = math.sqrt(economy.setup.shock_covariance[chain.shock, chain.shock])
    steady, shock = economy.steady[chain.variable], economy.system.shocks[chain.shock]
    comparisons = [
        ("its mean", steady + mean, steady, math.sqrt(variance)),
        ("its autocorrelation", persistence, chain.persistence, 1 - abs(persistence)),
        (f"the standard error of {shock}", stderr, written, stderr),
    ]
    details = [
        f"{what} is {a:.6g} by the chain, {b:.6g} by the law"
        for what, a, b, size in comparisons
        if abs(a - b) > 0.01 * size
    ]
    if details:
        warn(
            f"the Markov chain of {given.names[0]} and its law in the model disagree",
            given.position,
            details=details,
            help="perturbation expects the law, while draws, perturbation-plus and projection follow the chain",
        )
