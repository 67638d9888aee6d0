"""The Kalman smoother for a stack of rules, one observation at a time, with an exact diffuse start.

Period t's unknowns are x = (w, u). u holds that period's shocks and measurement errors in standard-normal form.
w is last period's states, and in the first period all that the past adds to the variables. The data are then exact
functions of x, and one recursion serves gaps, correlated errors and singular steps (Durbin and Koopman 2012,
sections 5.3 and 6.4).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsgec.analysis.moments import lyapunov, stationary_part
from dsgec.analysis.rules import Rules, cholesky
from dsgec.arrays import Array, Indices

_KNOWN = (
    1e-11  # a forecast error's variance, beside the largest that observable has had, that is only rounding
)
_RESOLVED = 1e-9  # the same for the diffuse part, which starts at one


class Start(NamedTuple):
    """Of the first w, draws x variables x variables: its covariance is `covariance` + infinity * `diffuse`."""

    covariance: Array
    diffuse: Array | None
    factor: Array  # times standard normals, a draw of w


class History(NamedTuple):
    """Deviations, each samples x periods x its own kind."""

    variables: Array
    shocks: Array
    errors: Array


class _Stage(NamedTuple):
    variables: Array  # draws x variables x unknowns
    observed: Array  # draws x observables x unknowns
    states: Array  # draws x states x unknowns
    onward: Array  # its transpose
    noise: Array  # the covariance that the period's shocks give the states


class _Step(NamedTuple):
    """What one period's observations teach. Each array is draws x those observations x ..."""

    columns: Indices
    gain: Array
    precision: Array  # of the forecast error; zero where it is known, or diffuse
    diffuse_gain: Array | None
    diffuse_precision: Array | None


def model_start(rules: Rules, unit_from: float) -> Start:
    """The model's own distribution, and a flat one along its unit roots."""
    everything = np.arange(rules.steady.shape[1])
    process, _, unit_spaces = stationary_part(rules, everything, lambda roots: abs(roots) >= unit_from)
    states = lyapunov(process.motion, process.push @ process.push.mT)
    covariance, factor = (
        process.loading @ states @ process.loading.mT,
        process.loading @ symmetric_root(states),
    )
    if not unit_spaces:
        return Start(covariance, None, factor)
    diffuse, now = np.zeros_like(covariance), process.direct @ process.direct.mT
    for draw, space in unit_spaces.items():
        moved = process.loading[draw] @ space
        along = moved @ np.linalg.inv(space.T @ moved[rules.states])
        diffuse[draw] = along @ along.T
        # As in Dynare, a level that the data do not determine starts at the steady state in the first period.
        rest = np.eye(len(everything))
        rest[:, rules.states] -= along @ space.T
        covariance[draw] = rest @ (covariance[draw] + now[draw]) @ rest.T - now[draw]
    return Start(covariance, diffuse, factor)


def wide_start(rules: Rules, variance: float) -> Start:
    """Dynare's `lik_init=2`: in the first period the variables are independent, with one variance."""
    covariance = (
        variance * np.eye(rules.steady.shape[1]) - rules.impact @ rules.shock_covariance @ rules.impact.mT
    )
    return Start(covariance, None, symmetric_root(covariance))


def symmetric_root(covariance: Array) -> Array:
    """A factor of each matrix in a stack, which may be singular, or a little negative by rounding."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(min=0))[:, None]


@dataclass(eq=False)
class Smoother:
    """Holds the gains, which depend on where the data have gaps and not on their values.

    Data are deviations, samples x periods x observables, with a sample for each rule or any number for one rule.
    """

    rules: Rules
    observed: Indices  # among the variables
    present: NDArray[np.bool_]  # periods x observables
    start: Start

    def __post_init__(self) -> None:
        rules, count = self.rules, self.rules.steady.shape[1]
        self._error_factor = cholesky(rules.measurement_covariance)
        self._error_factor = self._error_factor[:, :, self._error_factor.any(axis=(0, 1))]
        self._direct = rules.impact @ rules.shock_factor
        self._normals = self._direct.shape[-1] + self._error_factor.shape[-1]
        identity = np.broadcast_to(np.eye(count), (len(rules), count, count))
        self._first, self._later = self._stage(identity), self._stage(rules.transition)
        self._steps: list[_Step] = []
        covariance, diffuse = self.start.covariance, self.start.diffuse
        largest = np.zeros((len(rules), len(self.observed)))
        for period, present in enumerate(self.present):
            stage = self._later if period else self._first
            step, covariance, diffuse = _advance(stage, np.flatnonzero(present), covariance, diffuse, largest)
            self._steps.append(step)
        self.last_covariance = covariance  # of the last period's states, given all the data
        self.undetermined = np.zeros(count, bool)  # variables whose level the data say nothing about
        if diffuse is not None:
            left = np.einsum("dvs,dvs->dv", rules.transition @ diffuse, rules.transition)
            self.undetermined = (left > _RESOLVED * (rules.transition**2).sum(axis=-1) + 1e-20).any(axis=0)

    def filtered(self, data: Array) -> tuple[Array, Array]:
        """The variables given the data before each period, and given that period's too."""
        unknowns, _ = self._forward(data)
        count = len(self.rules.states)
        first, later = unknowns[0][:, None], np.zeros((len(data), 0, count + self._normals))
        later = np.stack(unknowns[1:], axis=1) if len(unknowns) > 1 else later
        updated = np.concatenate([first @ self._first.variables.mT, later @ self._later.variables.mT], axis=1)
        predicted = np.zeros_like(updated)
        predicted[:, 1:] = updated[:, :-1, self.rules.states] @ self.rules.transition.mT
        return predicted, updated

    def smoothed(self, data: Array) -> History:
        """The expected history, given all the data."""
        return self._history(*self._backward(self._forward(data)[1]))

    def drawn(self, data: Array, rng: np.random.Generator, expected: int = 0) -> History:
        """A history from its distribution given all the data, by Durbin and Koopman's (2002) mean correction.

        The first `expected` samples get no noise, and so are smoothed.
        """
        samples, periods, _ = data.shape
        past = _times(self.start.factor, rng.standard_normal((samples, self.start.factor.shape[-1])))
        normals = rng.standard_normal((samples, periods, self._normals))
        past[:expected], normals[:expected] = 0.0, 0.0
        made = self._history(past, normals)
        more, others = self._backward(
            self._forward(data - made.variables[..., self.observed] - made.errors)[1]
        )
        return self._history(past + more, normals + others)

    def _stage(self, loading: Array) -> _Stage:
        errors = self._error_factor.shape[-1]
        variables = np.concatenate([loading, self._direct, np.zeros((*loading.shape[:2], errors))], axis=-1)
        observed = variables[:, self.observed]
        observed[..., variables.shape[-1] - errors :] = self._error_factor
        states, push = variables.take(self.rules.states, axis=1), self._direct[:, self.rules.states]
        return _Stage(variables, observed.copy(), states, states.mT.copy(), push @ push.mT)

    def _forward(self, data: Array) -> tuple[list[Array], list[Array]]:
        """For each period: its unknowns given the data so far, and its forecast errors."""
        unknowns, surprises = [], []
        past, nothing = (
            np.zeros((len(data), self.rules.steady.shape[1])),
            np.zeros((len(data), self._normals)),
        )
        for period, step in enumerate(self._steps):
            stage = self._later if period else self._first
            x, errors = np.hstack([past, nothing]), data[:, period, step.columns]
            for i, column in enumerate(step.columns):
                errors[:, i] -= _dot(stage.observed[:, column], x)
                x += step.gain[:, i] * errors[:, i, None]
            unknowns.append(x)
            surprises.append(errors)
            past = _times(stage.states, x)
        return unknowns, surprises

    def _backward(self, surprises: list[Array]) -> tuple[Array, Array]:
        """The expected first w, and each period's u. `score` is the slope of the log density of the data to come."""
        samples = len(surprises[0])
        normals = np.empty((samples, len(self._steps), self._normals))
        score, diffuse = np.zeros((2, samples, len(self.rules.states)))
        for period in reversed(range(len(self._steps))):
            stage, step, errors = (
                self._later if period else self._first,
                self._steps[period],
                surprises[period],
            )
            score = _times(stage.states.mT, score)
            diffuse = diffuse if step.diffuse_gain is None else _times(stage.states.mT, diffuse)
            for i in reversed(range(len(step.columns))):
                row, gain = stage.observed[:, step.columns[i]], step.gain[:, i]
                if step.diffuse_gain is not None and step.diffuse_precision is not None:
                    weight = errors[:, i] * step.diffuse_precision[:, i] - _dot(
                        step.diffuse_gain[:, i], score
                    )
                    diffuse += (
                        row * (weight - _dot(gain, diffuse) * (step.diffuse_precision[:, i] > 0))[:, None]
                    )
                score += row * (errors[:, i] * step.precision[:, i] - _dot(gain, score))[:, None]
            size = score.shape[1] - self._normals
            normals[:, period], score, diffuse = score[:, size:], score[:, :size], diffuse[:, :size]
        past = _times(self.start.covariance, score)
        return past if self.start.diffuse is None else past + _times(self.start.diffuse, diffuse), normals

    def _history(self, past: Array, normals: Array) -> History:
        rules = self.rules
        shocks, errors = np.split(normals, [self._direct.shape[-1]], axis=-1)
        variables = shocks @ self._direct.mT
        variables[:, 0] += past
        states = np.ascontiguousarray(variables[:, :-1, rules.states].swapaxes(0, 1))
        for period in range(1, len(states)):
            states[period] += _times(rules.motion, states[period - 1])
        variables[:, 1:] += states.swapaxes(0, 1) @ rules.transition.mT
        return History(variables, shocks @ rules.shock_factor.mT, errors @ self._error_factor.mT)


def _advance(
    stage: _Stage, columns: Indices, covariance: Array, diffuse: Array | None, largest: Array
) -> tuple[_Step, Array, Array | None]:
    """From the covariance of w to that of the next period's. `largest` keeps each observable's largest variance."""
    size, count = covariance.shape[-1], len(columns)
    rows = stage.observed if count == stage.observed.shape[1] else stage.observed.take(columns, axis=1)
    crossed = rows.copy()  # the covariance of each observation with x
    np.matmul(rows[..., :size], covariance, out=crossed[..., :size])
    variances = crossed @ rows.mT
    largest[:, columns] = np.maximum(largest[:, columns], np.einsum("dii->di", variances))
    floor = _KNOWN * largest[:, columns]
    if diffuse is not None:
        return _advance_diffuse(stage, columns, covariance, diffuse, floor)
    # Elimination on (variances | identity) makes the forecast errors independent. The draws come last, for speed.
    table, precision = np.zeros((count, 2 * count, len(rows))), np.empty((count, len(rows)))
    table[:, :count], table[range(count), range(count, 2 * count)] = variances.transpose(1, 2, 0), 1.0
    for i in range(count):
        precision[i] = _reciprocal(table[i, i], floor[:, i])
        table[i + 1 :, i + 1 : count + i + 1] -= (table[i + 1 :, i] * precision[i])[:, None] * table[
            i, i + 1 : count + i + 1
        ]
    scale = np.sqrt(precision)
    crossed = np.ascontiguousarray((table[:, count:] * scale[:, None]).transpose(2, 0, 1)) @ crossed
    learnt, motion = crossed @ stage.onward, stage.onward[:, :size]
    covariance = motion.mT @ (covariance @ motion)
    covariance += stage.noise
    covariance -= learnt.mT @ learnt.copy()
    crossed *= scale.T[..., None]
    return _Step(columns, crossed, precision.T, None, None), (covariance + covariance.mT) / 2, None


def _advance_diffuse(
    stage: _Stage, columns: Indices, covariance: Array, diffuse: Array, floor: Array
) -> tuple[_Step, Array, Array | None]:
    size, rows = covariance.shape[-1], stage.observed[:, columns]
    finite, infinite = np.zeros((2, len(rows), rows.shape[-1], rows.shape[-1]))
    finite[:] = np.eye(rows.shape[-1])
    finite[:, :size, :size], infinite[:, :size, :size] = covariance, diffuse
    (gain, second), (precision, flat) = np.empty((2, *rows.shape)), np.empty((2, *rows.shape[:2]))
    for i in range(len(columns)):
        row = rows[:, i]
        near, far = _times(finite, row), _times(infinite, row)
        variance = _dot(near, row)
        flat[:, i] = _reciprocal(_dot(far, row), _RESOLVED * _dot(row[:, :size], row[:, :size]) + 1e-20)
        precision[:, i] = _reciprocal(variance, floor[:, i]) * (flat[:, i] == 0)
        gain[:, i] = far * flat[:, i, None] + near * precision[:, i, None]
        second[:, i] = (near - gain[:, i] * variance[:, None]) * flat[:, i, None]
        finite -= gain[:, i, :, None] * near[:, None] + second[:, i, :, None] * far[:, None]
        infinite -= far[:, :, None] * (far * flat[:, i, None])[:, None]
    covariance, diffuse = (stage.states @ matrix @ stage.states.mT for matrix in (finite, infinite))
    left = abs(diffuse).max(axis=(1, 2), initial=0.0) > 1e-3 * _RESOLVED
    step = _Step(columns, gain, precision, second, flat)
    return step, (covariance + covariance.mT) / 2, diffuse * left[:, None, None] if left.any() else None


def _reciprocal(variance: Array, floor: Array) -> Array:
    return 1 / np.where(variance > floor, variance, np.inf)


def _dot(left: Array, right: Array) -> Array:
    return np.einsum("...i,...i->...", left, right)


def _times(matrices: Array, vectors: Array) -> Array:
    return vectors @ matrices[0].T if len(matrices) == 1 else (matrices @ vectors[..., None])[..., 0]
