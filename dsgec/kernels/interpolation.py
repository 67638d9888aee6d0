"""A rule in Chebyshev polynomials or cubic splines. It needs numpy alone, and goes into written modules."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices, Mask, Matrix, Vector


class GridRule(NamedTuple):
    """The variables' deviations, in logs where `logged`, as functions of mixing @ (the states' deviations, the shocks).

    The first of those coordinates are Markov chains, with one function for each row of `regimes` (places among
    `levels`). The others run from `low` to `high`. `terms` has each polynomial's degrees, or none for splines.
    """

    steady: Vector
    states: Indices
    logged: Mask
    mixing: Matrix
    levels: Matrix
    regimes: Indices
    low: Vector
    high: Vector
    terms: Indices
    coefficients: Array  # regimes and variables x (terms, or the splines of each coordinate)


def deviations(levels: Matrix, steady: Vector, logged: Mask) -> Matrix:
    found = levels - steady[:, None]
    found[logged] = np.log(levels[logged] / steady[logged, None])
    return found


def in_levels(found: Matrix, steady: Vector, logged: Mask) -> Matrix:
    levels = steady[:, None] + found
    levels[logged] = steady[logged, None] * np.exp(found[logged])
    return levels


def chebyshev(terms: Indices, points: Matrix) -> Matrix:
    """Terms x points, for points in the cube from -1 to 1."""
    basis = np.ones((len(terms), points.shape[1]))
    for degrees, angles in zip(terms.T, np.arccos(points), strict=True):
        basis *= np.cos(np.arange(degrees.max() + 1)[:, None] * angles)[degrees]
    return basis


def splines(coefficients: Array, points: Matrix) -> Matrix:
    """The sum of cubic B-splines on evenly spaced knots, of which four in each coordinate reach a point."""
    intervals = np.array(coefficients.shape[1:])[:, None] - 3
    places = (points + 1) / 2 * intervals
    first = np.minimum(np.nan_to_num(places).astype(int), intervals - 1)
    t, u = places - first, first + 1 - places
    weights = np.array([u**3, 4 - 6 * t**2 + 3 * t**3, 4 - 6 * u**2 + 3 * u**3, t**3]) / 6
    total = np.zeros((len(coefficients), points.shape[1]))
    for corner in np.ndindex(*[4] * len(points)):
        index = first + np.array(corner)[:, None]
        total += coefficients[:, *index] * weights[corner, range(len(points))].prod(axis=0)
    return total


def in_cube(rule: GridRule, points: Matrix) -> Matrix:
    return (
        rule.coefficients @ chebyshev(rule.terms, points)
        if len(rule.terms)
        else splines(rule.coefficients, points)
    )


def coordinates(rule: GridRule, states: Matrix, shocks: Matrix) -> Matrix:
    return rule.mixing @ np.vstack(
        [deviations(states, rule.steady[rule.states], rule.logged[rule.states]), shocks]
    )


def on_grid(rule: GridRule, places: Matrix) -> Matrix:
    """The deviations at some coordinates. Outside the grid they go on in a straight line."""
    chains = len(rule.levels)
    points = 2 * (places[chains:] - rule.low[:, None]) / (rule.high - rule.low)[:, None] - 1
    nearest = np.clip(points, -1, 1)
    found = in_cube(rule, nearest)
    if (outside := (points != nearest).any(axis=0)).any():
        beyond = (points - nearest)[:, outside]
        share = 0.1 / np.maximum(abs(beyond).max(axis=0), 1)
        found[:, outside] += (found[:, outside] - in_cube(rule, nearest[:, outside] - share * beyond)) / share
    found = found.reshape(len(rule.regimes), len(rule.steady), -1)
    for place, levels, picks in zip(places, rule.levels, rule.regimes.T, strict=False):
        found *= np.array([np.interp(place, levels, hat) for hat in np.eye(len(levels))])[picks, None]
    return found.sum(axis=0)


def projection(rule: GridRule, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
    """The memory is the states. A shock that is no part of any coordinate must be zero, or the path is NaN."""
    values = np.empty((len(rule.steady), *shocks.shape[1:]))
    for period in range(shocks.shape[1]):
        found = on_grid(rule, coordinates(rule, memory, shocks[:, period]))
        values[:, period] = in_levels(found, rule.steady, rule.logged)
        memory = values[rule.states, period]
    values[:, shocks[~rule.mixing[:, len(memory) :].any(axis=0)].any(axis=0)] = np.nan
    return values, values[rule.states]
