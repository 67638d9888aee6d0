"""Second moments of first-order rules, and each shock's part in them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsgec.analysis.filters import Filter
from dsgec.analysis.rules import Rules
from dsgec.arrays import Array, Indices

_LOADING = 1e-9  # on a unit root, beside a variable's largest coefficient, that is more than rounding


class SecondMoments(NamedTuple):
    """Each has a leading axis of draws, and NaN for a variable that is not stationary."""

    covariance: Array  # variables x variables
    autocovariance: Array  # variables x lags, from 1
    by_shock: Array  # variables x orthogonal shocks: parts that add up to the variance


@dataclass(frozen=True)
class Process:
    """s_t = motion @ s_{t-1} + push @ u_t and y_t = loading @ s_{t-1} + direct @ u_t, with u_t standard normal."""

    motion: Array
    push: Array
    loading: Array
    direct: Array


def second_moments(
    rules: Rules, rows: Indices, lags: int, *, unit_from: float, filter: Filter | None = None, grid: int = 512
) -> SecondMoments:
    """A root of modulus `unit_from` or more is a unit root. Filtered moments are sums over `grid` frequencies."""

    def is_unit(roots: NDArray[Any]) -> NDArray[np.bool_]:
        lasting = abs(roots) >= unit_from
        return lasting if filter is None else lasting & (filter.gain(abs(np.angle(roots))) > 1e-12)

    if signed := _signed_parts(rules):
        more, less = (
            second_moments(part, rows, lags, unit_from=unit_from, filter=filter, grid=grid) for part in signed
        )
        return SecondMoments(more[0] - less[0], more[1] - less[1], np.full_like(more.by_shock, np.nan))
    parts = []
    for piece in rules.pieces(rules.transition[0].size * rules.impact.shape[-1]):
        process, wanders, _ = stationary_part(piece, rows, is_unit)
        moments = _unfiltered(process, lags) if filter is None else _filtered(process, lags, filter, grid)
        variance = np.where(wanders, 0.0, moments.by_shock.sum(axis=-1))
        constant = variance <= 1e-26 * variance.max(axis=-1, keepdims=True, initial=0.0)
        factor = np.where(wanders, np.nan, ~constant)[..., None]
        parts.append([moments[0] * factor * factor.mT, moments[1] * factor, moments[2] * factor])
    return SecondMoments(*map(np.concatenate, zip(*parts, strict=True)))


def forecast_error_variances(rules: Rules, rows: Indices, horizons: Sequence[int]) -> Array:
    """Draws x horizons x variables x orthogonal shocks. Horizon 1 is the period of the shock."""
    found, total = dict.fromkeys(horizons, np.empty(0)), np.zeros(1)
    responses = rules.propagate(rows, rules.impact @ rules.shock_factor)
    for horizon, response in zip(range(1, max(horizons) + 1), responses, strict=False):
        total = total + response**2
        if horizon in found:
            variance = total.sum(axis=-1, keepdims=True)
            found[horizon] = total * (variance > 1e-26 * variance.max(axis=1, keepdims=True))
    return np.stack([found[horizon] for horizon in horizons], axis=1)


def lyapunov(motion: Array, noise: Array) -> Array:
    """The X = motion @ X @ motion' + noise of each stable matrix in a stack, by doubling."""
    total = noise
    for _ in range(60):
        total = total + motion @ total @ motion.mT
        motion = motion @ motion
        if abs(motion).max(initial=0.0) < 1e-13:
            break
    return total


def stationary_part(
    rules: Rules, rows: Indices, is_unit: Callable[[NDArray[Any]], NDArray[np.bool_]]
) -> tuple[Process, NDArray[np.bool_], dict[int, Array]]:
    """The process without unit roots; the variables that have one, for which it is wrong; by draw, the roots' space.

    In a Schur basis with the unit roots first, the other coordinates of the states move on their own.
    """
    impact = rules.impact @ rules.shock_factor
    motion, push, loading = rules.motion.copy(), impact[:, rules.states], rules.transition[:, rows]
    wanders = np.zeros(loading.shape[:2], bool)
    spaces = {}
    for draw in np.flatnonzero(is_unit(np.linalg.eigvals(motion)).any(axis=-1)):
        from scipy.linalg import schur

        _, basis, count = schur(motion[draw], sort=lambda re, im: bool(is_unit(np.array(complex(re, im)))))
        size = abs(loading[draw]).max(axis=1)
        rounding = _LOADING * size + 1e-14 * abs(rules.transition[draw]).max()
        wanders[draw] = abs(loading[draw] @ basis[:, :count]).max(axis=1, initial=0.0) > rounding
        spaces[int(draw)], stable = basis[:, :count], basis[:, count:] @ basis[:, count:].T
        motion[draw], push[draw] = stable @ motion[draw] @ stable, stable @ push[draw]
    return Process(motion, push, loading, impact[:, rows]), wanders, spaces


def _signed_parts(rules: Rules) -> list[Rules]:
    """Dynare takes a covariance with a shock that has no variance as it stands. Such a matrix is the difference of
    two true ones, and so are its moments, but no shock has a share in them. A true matrix gives nothing."""
    covariance = rules.shock_covariance
    if not covariance[np.einsum("dss->ds", covariance) == 0].any():
        return []
    values, vectors = np.linalg.eigh(covariance)
    factors = (vectors * np.sqrt((sign * values).clip(min=0))[:, None] for sign in (1, -1))
    return [replace(rules, shock_covariance=factor @ factor.mT) for factor in factors]


def _unfiltered(process: Process, lags: int) -> SecondMoments:
    motion, push, loading, direct = process.motion, process.push, process.loading, process.direct
    states, by_shock = np.zeros_like(motion), direct**2
    for shock in np.flatnonzero(push.any(axis=(0, 1))):
        own = lyapunov(motion, push[:, :, shock, None] * push[:, None, :, shock])
        part = np.einsum("dvs,dvs->dv", loading @ own, loading)
        # Where large terms cancel, what is left below their rounding error is nothing.
        gross = (abs(loading) @ np.sqrt(abs(np.einsum("dss->ds", own)))[..., None])[..., 0] ** 2
        by_shock[:, :, shock] += part * (part > 1e-15 * gross)
        states += own
    covariance = loading @ states @ loading.mT + direct @ direct.mT
    np.einsum("dvv->dv", covariance)[:] = by_shock.sum(axis=-1)
    with_states = motion @ states @ loading.mT + push @ direct.mT  # of s_t with y_t
    autocovariance = np.empty((*loading.shape[:2], lags))
    for lag in range(lags):
        autocovariance[..., lag] = np.einsum("dvs,dsv->dv", loading, with_states)
        with_states = motion @ with_states
    return SecondMoments(covariance, autocovariance, by_shock)


def _filtered(process: Process, lags: int, filter: Filter, grid: int) -> SecondMoments:
    """The spectrum of y is H H*, where H(w) = direct + loading (e^iw - motion)^-1 push."""
    steps = np.arange(grid // 2 + 1)
    frequencies = 2 * np.pi * steps / grid
    weights = filter.gain(frequencies) ** 2 * np.where(2 * steps % grid == 0, 1, 2) / grid
    draws, count, _ = process.direct.shape
    covariance, autocovariance = np.zeros((draws, count, count)), np.zeros((draws, count, lags))
    by_shock, identity = np.zeros_like(process.direct), np.eye(process.motion.shape[-1])
    for frequency, weight in zip(frequencies[weights > 0], weights[weights > 0], strict=True):
        states = np.linalg.solve(np.exp(1j * frequency) * identity - process.motion, process.push)
        real, imaginary = process.direct + process.loading @ states.real, process.loading @ states.imag
        power = weight * (real**2 + imaginary**2)
        covariance += weight * (real @ real.mT + imaginary @ imaginary.mT)
        autocovariance += power.sum(axis=-1, keepdims=True) * np.cos(frequency * np.arange(1, lags + 1))
        by_shock += power
    return SecondMoments(covariance, autocovariance, by_shock)
