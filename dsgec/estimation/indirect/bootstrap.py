"""Samples from a model, driven by the innovations that the data imply or by normal ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from dsgec.analysis.rules import Rules, cholesky
from dsgec.analysis.smoother import History, Smoother, Start, model_start
from dsgec.arrays import Array, Indices, Matrix
from dsgec.estimation.settings import STATIONARY_BELOW

BootstrapName: TypeAlias = Literal["residual", "shuffle", "parametric"]

_HISTORIES = (
    10  # drawn given the data, which pin the innovations down only if there are no more of them than series
)


@dataclass(frozen=True, eq=False)
class Generator:
    """One rule, for data with gaps where `present` is false. Series are deviations, samples x periods x observables."""

    rules: Rules
    observed: Indices
    present: np.ndarray

    def backed_out(self, data: Matrix, rng: np.random.Generator) -> History:
        """The variables, innovations and measurement errors given the data: first the most likely, then draws."""
        return self._smoother.drawn(np.broadcast_to(data, (1 + _HISTORIES, *data.shape)), rng, expected=1)

    def normal(self, count: int, rng: np.random.Generator) -> Array:
        """From the model's own distribution, with the same random numbers at any parameter values."""
        rules, periods = self.rules, len(self.present)
        past = rng.standard_normal((count, len(rules.states))) @ self._spread.T
        shocks = rng.standard_normal((periods, count, rules.impact.shape[-1])) @ rules.shock_factor[0].T
        series = self._driven(past, shocks)
        if rules.measurement_covariance.any():
            series += rng.standard_normal(series.shape) @ cholesky(rules.measurement_covariance)[0].T
        return series

    def resampled(
        self, histories: History, kind: BootstrapName, count: int, rng: np.random.Generator
    ) -> Array:
        """Each sample starts as the data do, and takes all the innovations of a date together."""
        history = History(*(part[1:] for part in histories))
        noisy = self.rules.measurement_covariance.any()
        innovations = (
            np.concatenate([history.shocks, history.errors], axis=-1) if noisy else history.shocks
        )[:, 1:]
        source, periods = np.arange(count) % _HISTORIES, len(self.present) - 1
        if kind == "shuffle":
            dates = rng.permuted(np.tile(np.arange(periods), (count, 1)), axis=1).T
        else:
            innovations = innovations - innovations.mean(axis=1, keepdims=True)
            dates = rng.integers(periods, size=(periods, count))
        drawn = innovations.reshape(_HISTORIES * periods, -1).take(source * periods + dates, axis=0)
        shocks, errors = np.split(drawn, [history.shocks.shape[-1]], axis=-1)
        first = history.variables[source, 0]
        series = np.empty((count, *self.present.shape))
        series[:, 0] = first[:, self.observed] + history.errors[source, 0]
        series[:, 1:] = self._driven(first[:, self.rules.states], shocks)
        if noisy:
            series[:, 1:] += errors.swapaxes(0, 1)
        return series

    def _driven(self, past: Matrix, shocks: Array) -> Array:
        """From the states before the first period, and shocks that are periods x samples x shocks."""
        rules, size = self.rules, len(self.rules.states)
        rule = np.hstack([rules.transition[0], rules.impact[0]])
        onward, observe = (np.ascontiguousarray(rule[rows].T) for rows in (rules.states, self.observed))
        series = np.empty((len(shocks), len(past), len(self.observed)))
        known = np.hstack([past, shocks[0]])
        for period, now in enumerate(shocks):
            known[:, size:] = now
            np.matmul(known, observe, out=series[period])
            known[:, :size] = known @ onward
        return series.swapaxes(0, 1)

    @cached_property
    def _start(self) -> Start:
        return model_start(self.rules, STATIONARY_BELOW)

    @cached_property
    def _spread(self) -> Matrix:
        """The symmetric root of the states' covariance, which unlike others is continuous in the parameters."""
        rules = self.rules
        factor = np.hstack([self._start.factor[0], rules.impact[0] @ rules.shock_factor[0]])[rules.states]
        vectors, sizes, _ = np.linalg.svd(factor, full_matrices=False)
        return vectors * sizes @ vectors.T

    @cached_property
    def _smoother(self) -> Smoother:
        return Smoother(self.rules, self.observed, self.present, self._start)
