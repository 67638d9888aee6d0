"""Paths of a polynomial rule: plain, pruned and centred. They need numpy alone, and go into written modules.

Each takes a memory (entries x paths) and shocks (shocks x periods x paths), and gives the variables and the
memory after each period. A pruned or centred path is a stack of linear ones, each driven by those before it, so
all its periods go through a few matrix products at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices, Matrix, Vector


class TaylorRule(NamedTuple):
    """y = centre + the sum over the degrees d of coefficients[d] @ monomials[d].

    The arguments are the states' deviations, the shocks and, in a pruned rule, the scale of risk, which is one.
    They are monomials[1], but for the higher degrees of a pruned rule, where that is mixing @ arguments.
    monomials[d] = monomials[d - 1][parents[d]] * monomials[1][lasts[d]].
    """

    centre: Vector
    states: Indices
    coefficients: tuple[Matrix, ...]
    parents: tuple[Indices, ...]
    lasts: tuple[Indices, ...]
    mixing: Matrix


def polynomial(rule: TaylorRule, arguments: Matrix) -> Matrix:
    """The rule's deviations from its centre at some points."""
    values, monomials = rule.coefficients[0] + rule.coefficients[1] @ arguments, arguments
    for degree in range(2, len(rule.coefficients)):
        monomials = monomials[rule.parents[degree]] * arguments[rule.lasts[degree]]
        values += rule.coefficients[degree] @ monomials
    return values


def plain(rule: TaylorRule, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
    """The rule applied to its own result. The memory is the states' deviations."""
    values = np.empty((len(rule.centre), *shocks.shape[1:]))
    for period in range(shocks.shape[1]):
        values[:, period] = now = polynomial(rule, np.concatenate([memory, shocks[:, period]]))
        memory = now[rule.states]
    return rule.centre[:, None, None] + values, values[rule.states]


def linear_layer(rule: TaylorRule, start: Matrix, forcing: Matrix) -> tuple[Matrix, Matrix]:
    """y_t = transition @ s_{t-1} + forcing_t, and the s_{t-1}; the columns run over periods, then paths.

    Each round doubles the number of past periods that the states have summed. Squaring a matrix with large
    entries loses their square in precision, so from there on the sum goes on step by step.
    """
    transition, shift = rule.coefficients[1][:, : len(start)], start.shape[1]
    lagged, motion = np.hstack([start, forcing[rule.states, :-shift]]), transition[rule.states]
    while shift < lagged.shape[1] and np.abs(motion).max(initial=0) < 1e3:
        lagged[:, shift:] += motion @ lagged[:, :-shift]
        shift, motion = 2 * shift, motion @ motion
    for first in range(shift, lagged.shape[1], shift):
        block = lagged[:, first : first + shift]
        block += motion @ lagged[:, first - shift : first - shift + block.shape[1]]
    return forcing + transition @ lagged, lagged


def pruned(rule: TaylorRule, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
    """Each layer holds the terms of one order in the size of the shocks (Kim et al. 2008; Andreasen et al. 2018).

    The memory is the states of each layer, and the variables are the sum of the layers.
    """
    order, (count, periods, paths) = len(rule.coefficients) - 1, shocks.shape
    inputs = np.vstack([shocks.reshape(count, periods * paths), np.ones(periods * paths)])
    monomials: dict[tuple[int, int], Matrix] = {}  # by degree and order
    layers = []
    for layer, start in enumerate(np.split(memory, order), 1):
        forcing = rule.coefficients[1][:, len(start) :] @ inputs
        for degree in range(2, layer + 1):
            for own in range(1, layer - degree + 2):
                term = monomials[degree - 1, layer - own][rule.parents[degree]]
                term *= monomials[1, own][rule.lasts[degree]]
                monomials[degree, layer] = term if own == 1 else term + monomials[degree, layer]
            forcing += rule.coefficients[degree] @ monomials[degree, layer]
        values, lagged = linear_layer(rule, start, forcing)
        monomials[1, layer], inputs = rule.mixing @ np.vstack([lagged, inputs]), np.zeros_like(inputs)
        layers.append(values.reshape(-1, periods, paths))
    return rule.centre[:, None, None] + sum(layers), np.vstack([values[rule.states] for values in layers])


def centred(rule: TaylorRule, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
    """Layer j takes its terms of degree d from layer j - d + 1 (Den Haan and De Wind 2012).

    The rule is centred on its own fixed point. The memory is the states of each layer, and the variables are the
    last layer.
    """
    order, (count, periods, paths) = len(rule.coefficients) - 1, shocks.shape
    inputs = shocks.reshape(count, periods * paths)
    monomials: dict[tuple[int, int], Matrix] = {}  # by degree and layer
    layers = []
    for layer, start in enumerate(np.split(memory, order), 1):
        forcing = rule.coefficients[1][:, len(start) :] @ inputs
        for degree in range(2, layer + 1):
            source = layer - degree + 1
            monomials[degree, source] = monomials[degree - 1, source][rule.parents[degree]]
            monomials[degree, source] *= monomials[1, source][rule.lasts[degree]]
            forcing += rule.coefficients[degree] @ monomials[degree, source]
        values, lagged = linear_layer(rule, start, forcing)
        monomials[1, layer] = np.vstack([lagged, inputs])
        layers.append(values.reshape(-1, periods, paths))
    return rule.centre[:, None, None] + layers[-1], np.vstack([values[rule.states] for values in layers])
