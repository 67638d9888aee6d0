"""Moments of a pruned perturbation in closed form (Andreasen, Fernandez-Villaverde and Rubio-Ramirez 2018).

Give each state of layer j the weight j. The products z of states whose weights add up to the order, or less,
follow a linear law: z_t = motion @ z_{t-1} + noise. The noise is products of shocks with lighter parts of z, so
the variances come one weight at a time.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.analysis.filters import Filter
from dsgec.analysis.moments import lyapunov
from dsgec.arrays import Indices, Mask, Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.phrases import counted
from dsgec.solve.distribution import Distribution
from dsgec.solve.perturbation import Perturbation
from dsgec.solve.polynomials import Monomial, compose_dense, gathering, monomial_count, monomials


def stationary_part(expansion: Perturbation, wanders: Mask, sizes: Vector) -> tuple[Perturbation, Indices]:
    """The rule of the variables that depend, at any order, on none that `wanders` at the first; and their rows."""
    states, count = expansion.states, expansion.arguments
    units = np.concatenate([sizes[states], np.full(count - len(states), sizes.max())])
    while True:
        lost = np.isin(np.arange(count), np.flatnonzero(wanders[states]))
        touched = {d: lost[monomials(count, d)].any(axis=1) for d in expansion.parts}
        grown = wanders.copy()
        for d, part in expansion.parts.items():
            effects = abs(part[touched[d]]) * units[monomials(count, d)[touched[d], 0], None]
            grown |= effects.max(axis=0, initial=0.0) > 1e-10 * (sizes + abs(part).max(axis=0))
        if (grown == wanders).all():
            rows = np.flatnonzero(~wanders)
            parts = {d: part[~touched[d]][:, rows] for d, part in expansion.parts.items()}
            return Perturbation(parts, np.searchsorted(rows, states[~wanders[states]])), rows
        wanders = grown


def second_order_mean(expansion: Perturbation, covariance: Matrix) -> Vector:
    """The variables' mean deviations under the pruned rule of order 2, which need only first-order variances."""
    states, count = expansion.states, len(expansion.states)
    transition, impact = expansion.parts[1][:count].T, expansion.parts[1][count:-1].T
    second = np.eye(expansion.arguments)
    second[:count, :count] = lyapunov(transition[states], impact[states] @ covariance @ impact[states].T)
    second[count:-1, count:-1] = covariance
    forcing = second[*monomials(expansion.arguments, 2).T] @ expansion.parts[2]
    return forcing + transition @ np.linalg.solve(np.eye(count) - transition[states], forcing[states])


@dataclass(frozen=True)
class PrunedProcess:
    """y_t = loading @ z_{t-1} + noise, where the noise is uncorrelated with all that came before."""

    mean: Vector  # of y, as deviations
    covariance: Matrix
    motion: Matrix
    loading: Matrix
    with_states: Matrix  # the covariance of z_t and y_t

    def autocovariances(self, rows: Indices) -> Iterator[Matrix]:
        """Of y_{t+j} with y_t, from j = 0."""
        yield self.covariance[np.ix_(rows, rows)]
        loading, with_states = self.loading[rows], self.with_states[:, rows]
        while True:
            yield loading @ with_states
            with_states = self.motion @ with_states

    def second_moments(
        self, rows: Indices, lags: int, filter: Filter | None, grid: int
    ) -> tuple[Matrix, Matrix]:
        """The covariances, and the autocovariances as variables x lags."""
        sequence = self.autocovariances(rows)
        covariance = next(sequence)
        if filter is None:
            return covariance, np.array([np.diag(next(sequence)) for _ in range(lags)]).reshape(
                lags, len(rows)
            ).T
        # A sum of the spectrum over `grid` frequencies is a sum of the autocovariances with these weights.
        weights = np.fft.irfft(filter.gain(2 * np.pi * np.fft.rfftfreq(grid)) ** 2, grid)
        shifts, sizes = np.arange(1, lags + 1), np.sqrt(abs(np.diag(covariance)))
        covariance, own = weights[0] * covariance, np.outer(np.diag(covariance), weights[shifts])
        quiet = 0
        for lag, matrix in zip(range(1, limits.LIST_LENGTH), sequence, strict=False):
            covariance += weights[lag % grid] * (matrix + matrix.T)
            own += np.outer(np.diag(matrix), weights[(lag - shifts) % grid] + weights[(lag + shifts) % grid])
            quiet = quiet + 1 if (abs(matrix) <= 1e-13 * np.outer(sizes, sizes) + 1e-300).all() else 0
            if quiet > len(self.motion):
                break
        return covariance, own


def pruned_process(expansion: Perturbation, distribution: Distribution) -> PrunedProcess:
    """The rule must have no unit root."""
    products, ends, noises, law = _law(expansion)
    kinds = {shocks: place for place, shocks in enumerate(dict.fromkeys(shocks for _, shocks in noises))}
    parts, kind = np.array([[part, kinds[shocks]] for part, shocks in noises]).T
    means = np.array([distribution.moment(shocks) for shocks in kinds])
    joint = np.array([[distribution.moment(tuple(sorted(a + b))) for a in kinds] for b in kinds])
    joint -= np.outer(means, means)
    expected = (gathering(parts, products, means[kind]) @ law.T).T
    motion, loading = expected[1:products, 1:], expected[products:, 1:]
    mean = np.r_[1.0, np.linalg.solve(np.eye(products - 1) - motion, expected[1:products, 0])]
    variance = np.zeros((products, products))
    for lighter, end in pairwise(ends):
        used = np.flatnonzero((parts < lighter) & joint[kind].any(axis=1))
        second = variance[:lighter, :lighter] + np.outer(mean[:lighter], mean[:lighter])
        noise = joint[np.ix_(kind[used], kind[used])] * second[np.ix_(parts[used], parts[used])]
        push = law[1:end, used]
        variance[1:end, 1:end] = lyapunov(motion[: end - 1, : end - 1], push @ noise @ push.T)
    carried, direct = variance[1:, 1:] @ loading.T, law[products:, used]
    return PrunedProcess(
        expected[products:] @ mean,
        loading @ carried + direct @ noise @ direct.T,
        motion,
        loading,
        motion @ carried + push @ noise @ direct.T,
    )


def _law(expansion: Perturbation) -> tuple[int, list[int], list[tuple[int, Monomial]], Matrix]:
    """Each product of states z_t, and then each variable, as a sum of terms (one of z_{t-1}) x (some shocks).

    Gives the number of products, of which the first is one; where those of each weight end; the terms; and the
    coefficients.
    """
    order, count = expansion.order, len(expansion.states)
    size = (
        sum(monomial_count(count, d) for d in range(1, order + 1))
        + count * (order - 1)
        + count**2 * (order > 2)
    )
    if size > limits.PRUNED_STATES:
        raise DsgecError(
            f"the moments of order {order} in closed form take {counted(size, 'product')} of states, "
            f"and the limit is {limits.PRUNED_STATES:,}",
            help="ask for simulated moments, as in --periods 100000",
        )
    # The variables are the states layer by layer, the shocks, and the scale of risk, which fills up a weight.
    weights = [*np.repeat(np.arange(1, order + 1), count).tolist(), *[1] * (expansion.arguments - count)]
    first_shock, risk = order * count, len(weights) - 1
    spaces: list[list[Monomial]] = [[()]]
    for total in range(1, order + 1):
        fitting = [(i, rest) for i, w in enumerate(weights) if w <= total for rest in spaces[total - w]]
        spaces.append([(*rest, i) for i, rest in fitting if not rest or rest[-1] <= i])
    places = [{term: place for place, term in enumerate(space)} for space in spaces]

    @cache
    def multiplied(first: int, second: int) -> Any:
        targets = [
            places[first + second][tuple(sorted(a + b))] for a in spaces[first] for b in spaces[second]
        ]
        return gathering(np.array(targets), len(spaces[first + second]))

    inner = {weight: np.zeros((len(spaces[weight]), expansion.arguments)) for weight in range(1, order + 1)}
    for i, weight in enumerate(weights):
        inner[weight][places[weight][i,], i % count if i < first_shock else i - first_shock + count] = 1.0
    found = compose_dense(expansion.parts, inner, multiplied, order)
    layers = {w: found.get(w, np.zeros((len(spaces[w]), expansion.parts[1].shape[1]))) for w in inner}

    by_weight = [[term for term in space if max(term, default=-1) < first_shock] for space in spaces]
    products = {term: place for place, term in enumerate(term for lot in by_weight for term in lot)}
    terms: dict[tuple[int, Monomial], int] = {}
    columns = []
    for space in spaces:
        split = [
            (
                products[tuple(i for i in term if i < first_shock)],
                tuple(i - first_shock for i in term if first_shock <= i < risk),
            )
            for term in space
        ]
        columns.append([terms.setdefault(term, len(terms)) for term in split])
    law = np.zeros((len(products) + layers[1].shape[1], len(terms)))
    law[0, 0] = 1.0
    for total in range(1, order + 1):
        law[len(products) :, columns[total]] += layers[total].T
        for *rest, last in by_weight[total]:
            own, lighter = weights[last], total - weights[last]
            pairs = np.outer(
                law[products[tuple(rest)], columns[lighter]], layers[own][:, expansion.states[last % count]]
            )
            law[products[*rest, last], columns[total]] = multiplied(lighter, own) @ pairs.ravel()
    return len(products), np.cumsum([len(lot) for lot in by_weight]).tolist(), list(terms), law
