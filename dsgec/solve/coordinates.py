"""What a projection's grid is in: last period's states and this period's shocks, as few as the equations allow.

Where some of them enter the model in one equation and only through one sum, as z(-1) and e do in
z = rho*z(-1) + e, that sum stands for them all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.solve.period import Period
from dsgec.solve.solution import Problem


class Coordinate(NamedTuple):
    name: str
    weights: Vector  # of the states' deviations and the shocks
    origin: float  # its level in the steady state
    logged: bool

    def level(self, deviation: float) -> float:
        return float(self.origin * np.exp(deviation) if self.logged else self.origin + deviation)

    def deviation(self, level: float) -> float:
        return float(np.log(level / self.origin) if self.logged else level - self.origin)


def coordinates(problem: Problem, period: Period) -> list[Coordinate]:
    """Those of the Markov chains come first. A shock without variance is left out."""
    economy, states, count = problem.economy, period.states, len(period.steady)
    system, stderr = economy.system, np.sqrt(np.diag(problem.distribution.covariance))
    stderr[[chain.shock for chain in problem.distribution.chains]] += 1e-9
    names = [*(system.label(state, -1) for state in states), *system.shocks]
    sizes = np.concatenate([period.sizes[states], stderr])
    pattern = np.zeros((count, 3 * count + len(stderr)), bool)
    pattern[list(economy.module.JACOBIAN_ROWS), list(economy.module.JACOBIAN_COLUMNS)] = True
    appears = np.hstack([pattern[:, states], pattern[:, 3 * count :]]) & (sizes > 0)
    past, present, _, impact = economy.derivatives()
    slopes = np.hstack([(past * period.units)[:, states], impact])
    found, left = [], appears.any(axis=0)
    for row in range(count):
        own = appears[row] & (appears.sum(axis=0) == 1)
        others = np.flatnonzero(pattern[row, count : 3 * count])
        law = (
            len(others) == 1 and others[0] < count and (own == appears[row]).all() and present[row, others[0]]
        )
        weights = slopes[row] * own
        if weights.any() and (law or own.sum() > 1) and _only_through(period, row, weights, sizes * own):
            if law:
                z = others[0]
                weights = -weights / (present[row, z] * period.units[z])
                found.append(Coordinate(system.label(z), weights, period.steady[z], period.logged[z]))
            else:
                name = "+".join(names[i] for i in np.flatnonzero(own))
                found.append(Coordinate(name, weights / abs(weights).max(), 0.0, False))
            left &= ~own
    origins, logged = (
        [*period.steady[states], *[0.0] * len(stderr)],
        [*period.logged[states], *[False] * len(stderr)],
    )
    found += [
        Coordinate(names[i], np.eye(len(names))[i], origins[i], logged[i]) for i in np.flatnonzero(left)
    ]
    chains = [system.variables[chain.variable] for chain in problem.distribution.chains]
    for name in chains:
        if name not in [coordinate.name for coordinate in found]:
            raise DsgecError(
                f"projection needs the lag of {name} and its shock to appear only in the law of its Markov chain",
                help=f"give the other equations a copy, as in `{name}_copy = {name};`, and lag that",
            )
    return sorted(found, key=lambda coordinate: [*chains, coordinate.name].index(coordinate.name))


def inputs_at(mixing: Matrix, places: Matrix) -> Matrix:
    """States' deviations and shocks that have these coordinates. No two coordinates share one."""
    return (mixing / (mixing**2).sum(axis=1, keepdims=True)).T @ places


def _only_through(period: Period, row: int, weights: Vector, sizes: Vector) -> bool:
    """Whether an equation's residual stays the same, over a wide range, as long as weights @ inputs does."""
    inputs = 3 * sizes[:, None] * np.random.default_rng(0).standard_normal((len(sizes), 50))
    present, count = np.outer(period.steady, np.ones(50)), len(period.states)
    residuals = []
    for given in (inputs, inputs_at(weights[None], weights[None] @ inputs)):
        found = np.zeros_like(present)
        found[period.states] = given[:count]
        states = period.levels(found)[period.states]
        residuals.append(
            period.call(period.economy.module.residuals, states, present, present, given[count:])[row]
        )
    one, other = residuals
    finite = abs(one[np.isfinite(one)])
    return len(finite) > 10 and np.allclose(one, other, 1e-9, 1e-11 * np.median(finite), equal_nan=True)
