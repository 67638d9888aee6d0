"""The Kalman filter in plain numpy: for a single evaluation, and the reference for the compiled one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsgec.analysis.moments import lyapunov
from dsgec.arrays import Indices, Matrix, Vector
from dsgec.estimation.settings import FilterSettings
from dsgec.solve.first_order import FirstOrder


@dataclass(frozen=True, eq=False)
class StateSpace:
    """z_t = (observables, states) = motion @ s_{t-1} + u_t, where u_t has the covariance `noise`.

    The covariance of z_1 is `start` + infinity * `diffuse`.
    """

    motion: Matrix
    noise: Matrix
    start: Matrix
    diffuse: Matrix

    @classmethod
    def of(
        cls, rule: FirstOrder, observed: Indices, shocks: Matrix, errors: Matrix, settings: FilterSettings
    ) -> StateSpace:
        """`shocks` and `errors` are the covariances of the shocks and of the measurement errors."""
        members, p = np.concatenate([observed, rule.states]), len(observed)
        motion, loading = rule.transition[members], rule.impact[members]
        errors = np.pad(errors, (0, len(rule.states)))
        noise = loading @ shocks @ loading.T + errors
        if settings.start == "wide":
            return cls(
                motion, noise, settings.wide_variance * (members[:, None] == members) + errors, 0 * noise
            )
        along = np.zeros((len(rule.states), 0))
        if settings.start == "diffuse":
            along = _unit_root_basis(motion, 2 - settings.stable_below)
        across = np.eye(len(along)) - along @ along.T
        states = lyapunov(across @ motion[p:] @ across, across @ noise[p:, p:] @ across)
        infinite = motion @ along @ np.linalg.inv(along.T @ motion[p:] @ along)
        return cls(motion, noise, motion @ states @ motion.T + noise, infinite @ infinite.T)


def _unit_root_basis(motion: Matrix, unit_from: float) -> Matrix:
    """Orthonormal among the states that move anything. The likelihood's constant depends on it; this is Dynare's."""
    from scipy.linalg import schur

    count = motion.shape[1]
    if not count:
        return np.zeros((0, 0))
    moving = abs(motion).max(axis=0) >= 1e-10
    _, basis, roots = schur(motion[-count:] * moving[:, None], sort=lambda x, y: math.hypot(x, y) > unit_from)
    return basis[:, :roots]


class Filtered(NamedTuple):
    densities: Vector  # each period's log density, given those before
    errors: Matrix  # periods x observables: of the forecast, given also the period's earlier observables
    singular: NDArray[np.bool_]  # the observations that the model knew beforehand, which were passed over
    diffuse_periods: int


def kalman_filter(space: StateSpace, deviations: Matrix, settings: FilterSettings) -> Filtered:
    """For data less their means, one observation at a time (Durbin and Koopman 2012, sections 5.2 and 6.4)."""
    p, motion = deviations.shape[1], space.motion
    mean, covariance, diffuse = np.zeros(len(motion)), space.start, space.diffuse
    densities, errors, diffuse_periods = np.zeros(len(deviations)), deviations.copy(), 0
    singular = np.zeros(deviations.shape, bool)
    for t, row in enumerate(deviations):
        present = np.flatnonzero(~np.isnan(row))
        limit = min(settings.tolerance, settings.relative * np.diag(covariance)[present].max(initial=0.0))
        diffuse_periods += diffuse_periods == t and abs(diffuse[:p, :p]).max() > settings.diffuse_tolerance
        for j in present:
            error = errors[t, j] = row[j] - mean[j]
            variance = covariance[j, j]
            if t < diffuse_periods and diffuse[j, j] > settings.diffuse_tolerance:
                densities[t] -= 0.5 * math.log(2 * math.pi * diffuse[j, j])
                gain = diffuse[j] / diffuse[j, j]
                shared = np.outer(gain, covariance[j])
                covariance = covariance + variance * np.outer(gain, gain) - shared - shared.T
                diffuse = diffuse - np.outer(gain, diffuse[j])
            elif variance <= limit:
                singular[t, j] = True
                continue
            else:
                densities[t] -= 0.5 * (math.log(2 * math.pi * variance) + error * error / variance)
                gain = covariance[j] / variance
                covariance = covariance - np.outer(gain, covariance[j])
            mean = mean + gain * error
        mean, covariance = motion @ mean[p:], motion @ covariance[p:, p:] @ motion.T + space.noise
        covariance = (covariance + covariance.T) / 2
        if t < diffuse_periods:
            diffuse = motion @ diffuse[p:, p:] @ motion.T
    return Filtered(densities, errors, singular, int(diffuse_periods))
