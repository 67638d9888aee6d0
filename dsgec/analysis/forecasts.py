"""The mean and standard deviation of a first-order forecast, free or held to a path.

Each quantity is a row of coefficients: on one, then on the standard normals behind the uncertain state and
behind each period's shocks.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dsgec.analysis.rules import Rules
from dsgec.arrays import Array, Indices, Matrix
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder

_HELD = 500_000  # coefficients at one time


class Origin(NamedTuple):
    """The states' deviations before the first period."""

    mean: Array  # draws x states
    factor: Array  # draws x states x anything: times its transpose, their covariance


class Conditions(NamedTuple):
    rows: Indices
    values: Array  # draws x periods x rows, as deviations; NaN where a variable is free
    instruments: Indices | None  # the shock that holds each row to its path; None for all shocks together


class Outlook(NamedTuple):
    """Each is draws x (variables asked for, then shocks) x periods."""

    mean: Array
    std: Array


class Unreachable(Exception):
    """The shocks cannot bring about the conditions of a period, counted from zero."""

    def __init__(self, period: int) -> None:
        self.period = period


@dataclass(frozen=True, eq=False)
class Forecaster:
    rules: Rules
    origin: Origin
    periods: int
    random: bool = True  # whether the shocks to come add to the uncertainty
    news: Matrix | None = None  # periods x variables, from `foreseen`

    def outlook(self, rows: Indices, conditions: Conditions | None = None) -> Outlook:
        width = self.origin.factor.shape[-1] + self.periods * self.rules.impact.shape[-1]
        held = 0 if conditions is None else np.isfinite(conditions.values[0]).sum()
        size, parts = max(1, _HELD // ((self.rules.steady.shape[1] + held) * (1 + width))), []
        for first in range(0, len(self.rules), size):
            some = slice(first, first + size)
            piece = replace(
                self, rules=self.rules[some], origin=Origin(*(part[some] for part in self.origin))
            )
            parts.append(
                piece._outlook(rows, conditions and conditions._replace(values=conditions.values[some]))
            )
        return Outlook(*map(np.concatenate, zip(*parts, strict=True)))

    def _outlook(self, rows: Indices, conditions: Conditions | None) -> Outlook:
        steered = conditions if conditions and conditions.instruments is not None else None
        shift, learnt = self._most_likely(conditions) if conditions and not steered else (None, None)
        means, variances = [], []
        for variables, shocks in self._unfolding(steered):
            now = np.concatenate([variables[:, rows], shocks], axis=1)
            mean, factor = now[..., 0], now[..., 1:]
            if shift is not None and learnt is not None:
                mean, factor = mean + (factor @ shift)[..., 0], factor - factor @ learnt.mT @ learnt
            factor = factor if self.random else factor[..., : self.origin.factor.shape[-1]]
            means.append(mean)
            variances.append(np.einsum("dvn,dvn->dv", factor, factor))
        return Outlook(np.stack(means, axis=-1), np.sqrt(np.stack(variances, axis=-1)))

    def _unfolding(self, steered: Conditions | None) -> Iterator[tuple[Array, Array]]:
        """The coefficients of each period's variables and shocks."""
        rules, factor = self.rules, self.rules.shock_factor.copy()
        if steered:
            factor[:, steered.instruments] = 0.0  # as in Dynare, an instrument is never random
        count, used = factor.shape[-1], 1 + self.origin.factor.shape[-1]
        states = np.zeros((len(rules), len(rules.states), used + self.periods * count))
        states[..., 0], states[..., 1:used] = self.origin
        for period in range(self.periods):
            own = slice(used + period * count, used + (period + 1) * count)
            variables, shocks = rules.transition @ states, np.zeros((len(rules), count, states.shape[-1]))
            variables[..., own], shocks[..., own] = rules.impact @ factor, factor
            variables[..., 0] += 0.0 if self.news is None else self.news[period]
            if steered and np.isfinite(steered.values[0, period]).any():
                self._steer(variables, shocks, steered, period)
            yield variables, shocks
            states = variables[:, rules.states]

    def _steer(self, variables: Array, shocks: Array, conditions: Conditions, period: int) -> None:
        """Set the instruments, as surprises, so that this period's conditions hold."""
        assert conditions.instruments is not None
        held = np.isfinite(conditions.values[0, period])
        rows, instruments = conditions.rows[held], conditions.instruments[held]
        impact, wanting = self.rules.impact[:, :, instruments], -variables[:, rows]
        wanting[..., 0] += conditions.values[:, period, held]
        reach = abs(impact).max(axis=1, keepdims=True) + 1e-300
        if np.linalg.svd(impact[:, rows] / reach, compute_uv=False).min() < 1e-11:
            raise Unreachable(period)
        shocks[:, instruments] = np.linalg.solve(impact[:, rows], wanting)
        variables += impact @ shocks[:, instruments]

    def _most_likely(self, conditions: Conditions) -> tuple[Array, Array]:
        """The smallest normals that meet the conditions, and orthonormal rows for the directions that those fix."""
        held = np.isfinite(conditions.values[0])
        found = [(now[:, conditions.rows[kept]], abs(now[..., 1:]).max()) for (now, _), kept in
                 zip(self._unfolding(None), held, strict=True)]  # fmt: skip
        rows = np.concatenate([coefficients for coefficients, _ in found], axis=1)
        wanting, factor = (conditions.values[:, held] - rows[..., 0])[..., None], rows[..., 1:]
        left, sizes, right = np.linalg.svd(factor, full_matrices=False)
        kept = sizes > 1e-11 * max(largest for _, largest in found)
        shift = right.mT @ (left.mT @ wanting / np.where(kept, sizes, np.inf)[..., None])
        missed = (abs(factor @ shift - wanting) > 1e-7 * (1 + abs(wanting))).any(axis=(0, 2))
        if missed.any():
            raise Unreachable(int(np.nonzero(held)[0][missed.argmax()]))
        return shift, right * kept[..., None]


def foreseen(economy: Economy, rule: FirstOrder, shocks: Matrix) -> Matrix:
    """Periods x variables: what shocks (periods x shocks) that are known from the start add to each period's rule."""
    derivatives = economy.derivatives()
    present = derivatives.present.copy()
    present[:, rule.states] += derivatives.future @ rule.transition
    ahead, news = -np.linalg.solve(present, derivatives.future), shocks @ rule.impact.T
    for period in reversed(range(len(shocks) - 1)):
        news[period] += ahead @ news[period + 1]
    return news
