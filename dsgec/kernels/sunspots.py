"""The first-order rule of a model with sunspots. `solve.sunspots` has the method, and is its plain twin."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.kernels.dense import add_outer, add_product, clear, copy, eliminate, multiply, solve, transpose
from dsgec.kernels.first_order import Linearised, find_rule, stable_roots_first
from dsgec.kernels.jit import inner, stage
from dsgec.kernels.lanes import largest
from dsgec.kernels.reasons import Reason
from dsgec.kernels.records import Record
from dsgec.kernels.views import held, zeros

_RANK, _UNMOVED = 1e-9, 1e-14  # as in solve.sunspots
_INDETERMINATE, _RANK_FAILURE = int(Reason.INDETERMINATE), int(Reason.RANK_FAILURE)
_OUT_OF_BOUNDS = int(Reason.OUT_OF_BOUNDS)


@dataclass(frozen=True, eq=False)
class Indeterminate(Record):
    """Variables are in the caller's order and units. The beliefs are the last variables, and the last states."""

    linearised: Linearised
    loadings: Matrix  # the input: M, sunspots x shocks
    sides: Indices  # the input: whether a determinate model counts, and whether an indeterminate one does
    degree: Indices  # one entry of output: that of the indeterminacy, or zero
    weights: Vector  # derivative k, times `weights[k]`, is at `rows[k]` and `columns[k]` of `model`
    rows: Indices
    columns: Indices
    states: Indices
    forward: Indices
    places: (
        Indices  # for each column of the pencil's basis: its place among the states, or the forward variables
    )
    units: Vector  # and its unit
    model: Matrix  # [present, -past, -shocks, future]
    expected: Matrix  # X, with P in the columns of the beliefs
    free: Matrix
    projector: Matrix
    ahead: Matrix
    motion: Matrix  # the states' rows of the rule
    surprise: Matrix
    square: Matrix  # these four are states x states
    turned: Matrix
    gram: Matrix
    spare: Matrix
    normal: Matrix


def indeterminate(
    work: Linearised, loadings: Matrix, pattern: tuple[Indices, Indices], dated: tuple[Indices, Indices],
    scales: tuple[Vector, Vector], bound: float,
) -> Indeterminate:  # fmt: skip
    """The record that adds sunspots to `work`, which `first_order.linearised` made from the same arguments."""
    (rows, columns), (states, forward), (row_factors, units) = pattern, dated, scales
    n, ns, nf, (sunspots, shocks) = len(units), len(states), len(forward), loadings.shape
    targets = np.zeros(3 * n + shocks, np.int64)
    targets[states], targets[n : 2 * n] = n + np.arange(ns), np.arange(n)
    targets[2 * n + forward], targets[3 * n :] = n + ns + shocks + np.arange(nf), n + ns + np.arange(shocks)
    lagged, led = work.variables[work.static : work.static + ns], work.variables[n - nf :]
    return Indeterminate(
        linearised=work,
        loadings=loadings,
        sides=np.ones(2, np.int64),
        degree=np.zeros(1, np.int64),
        weights=held(row_factors[rows] * np.where((n <= columns) & (columns < 3 * n), 1.0, -1.0)),
        rows=np.array(rows, np.int64),
        columns=targets[columns],
        states=np.array(states, np.int64),
        forward=np.array(forward, np.int64),
        places=np.concatenate([np.searchsorted(states, lagged), np.searchsorted(forward, led)]).astype(
            np.int64
        ),
        units=held(np.concatenate([units[lagged] / bound, units[led]])),
        model=zeros(n, n + ns + shocks + nf),
        expected=zeros(nf, ns),
        free=zeros(sunspots, nf),
        projector=zeros(nf, nf),
        ahead=zeros(max(n, nf), ns),
        motion=zeros(ns, ns + shocks),
        surprise=zeros(sunspots, ns),
        square=zeros(ns, ns),
        turned=zeros(ns, max(ns, nf)),
        gram=zeros(ns, ns),
        spare=zeros(ns, ns),
        normal=zeros(sunspots, sunspots + shocks),
    )


@inner
def _expectations(work: Indeterminate, degree: int) -> bool:
    """Some X, and the projector on P, from the stable rows of the basis."""
    expected, free, projector, places, units = (
        work.expected,
        work.free,
        work.projector,
        work.places,
        work.units,
    )
    nf, ns = expected.shape
    basis = work.linearised.basis[: ns + degree]
    if not eliminate(basis, ns) > _RANK:
        return False
    for i in range(ns - 2, -1, -1):
        add_product(basis[i : i + 1, ns:], -1.0, basis[i : i + 1, i + 1 : ns], basis[i + 1 : ns, ns:])
    for j in range(nf):
        for i in range(ns):
            expected[places[ns + j], places[i]] = basis[i, ns + j] * units[ns + j] / units[i]
        for k in range(degree):
            free[k, places[ns + j]] = basis[ns + k, ns + j] * units[ns + j]
    clear(projector)
    for k in range(degree):
        multiply(work.turned[:1, :nf], free[k : k + 1], projector)
        size = 0.0
        for j in range(nf):
            free[k, j] -= work.turned[0, j]
            size += free[k, j] * free[k, j]
        add_outer(projector, 1.0 / size, free[k], free[k])
    return True


@inner
def _orient(work: Indeterminate, degree: int) -> None:
    """Make X orthogonal to P, and leave P in the rows of `free` and the beliefs' columns of `expected`."""
    expected, free, projector = work.expected, work.free, work.projector
    (nf, ns), found = expected.shape, 0
    multiply(work.ahead[:nf], projector, expected)
    for j in range(nf):
        for i in range(ns):
            expected[j, i] -= work.ahead[j, i]
    for anchor in range(nf):
        if found < degree and projector[anchor, anchor] > _UNMOVED:
            size = math.sqrt(projector[anchor, anchor])
            for j in range(nf):
                free[found, j] = expected[j, ns - len(free) + found] = projector[anchor, j] / size
            add_outer(projector, -1.0, free[found], free[found])
            found += 1


@inner
def _uncentred_rule(work: Indeterminate, degree: int) -> bool:
    model, rule, free, ahead = work.model, work.linearised.rule, work.free, work.ahead
    (n, width), (nf, ns) = rule.shape, work.expected.shape
    clear(model)
    for k in range(len(work.rows)):
        model[work.rows[k], work.columns[k]] = work.weights[k] * work.linearised.derivatives[k]
    multiply(ahead[:n], model[:, n + width :], work.expected)
    for i in range(n):
        for j in range(ns):
            model[i, work.states[j]] += ahead[i, j]
    for k in range(degree):
        row = n - len(free) + k
        model[row, row], model[row, n + ns - len(free) + k] = 0.0, 1.0
        for j in range(nf):
            model[row, work.forward[j]] = free[k, j]
    if not solve(model) > 0.0:
        return False
    copy(rule, model[:, n : n + width], 1.0)
    return True


@inner
def _centre(work: Indeterminate, degree: int) -> None:
    rule, motion, square, gram, spare = work.linearised.rule, work.motion, work.square, work.gram, work.spare
    (nf, ns), surprise, normal = work.expected.shape, work.surprise[:degree], work.normal[:degree]
    first, turned, shocks = ns - len(work.free), work.turned[:, :ns], rule.shape[1] - ns
    for i in range(ns):
        copy(motion[i : i + 1], rule[work.states[i] : work.states[i] + 1], 1.0)
    transpose(surprise, motion[:, first : first + degree])
    transpose(work.turned[:, :nf], work.expected)
    multiply(gram, work.turned[:, :nf], work.expected)
    copy(square, motion[:, :ns], 1.0)
    for _ in range(24):
        transpose(turned, square)
        multiply(spare, gram, square)
        add_product(gram, 1.0, turned, spare)
        multiply(spare, square, square)
        copy(square, spare, 1.0)
        multiply(spare[:, :degree], square, motion[:, first : first + degree])
        if largest(spare[:, :degree]) < 1e-12:
            break
    multiply(spare[:degree], surprise, gram)
    multiply(normal[:, :degree], spare[:degree], motion[:, first : first + degree])
    multiply(normal[:, degree : degree + shocks], spare[:degree], motion[:, ns:])
    for k in range(degree):
        normal[k, k] += _UNMOVED
    solve(normal)
    for k in range(degree):
        for j in range(shocks):
            normal[k, degree + j] = work.loadings[k, j] - normal[k, degree + j]
    add_product(rule[:, ns:], 1.0, rule[:, first : first + degree], normal[:, degree : degree + shocks])


@stage
def sunspot_rule(work: Indeterminate) -> int:
    work.degree[0] = 0
    reason = find_rule(work.linearised)
    if reason == 0 and not work.sides[0]:
        return _OUT_OF_BOUNDS
    if reason != _INDETERMINATE or not work.sides[1]:
        return reason
    degree = stable_roots_first(work.linearised) - len(work.states)
    if not 0 < degree <= len(work.free):
        return reason
    if not _expectations(work, degree):
        return _RANK_FAILURE
    _orient(work, degree)
    if not _uncentred_rule(work, degree):
        return _RANK_FAILURE
    _centre(work, degree)
    work.degree[0] = degree
    return 0
