"""The first-order rule: by doubling, and by QZ whenever doubling leaves a doubt.

The model is B y_t = A s_{t-1} + C f_{t+1} + D e_t, where the states s and the forward variables f are parts of y.
All rests on the matrix H in f_t = H s_{t-1}. For any guess at it, the surprise g_t = f_t - H s_{t-1} obeys

    s_t = E s_{t-1} + G g_{t+1},    g_t = K s_{t-1} + F g_{t+1}.

Two such periods joined are one of the same form, so k doublings span 2^k periods (Chiang, Fan and Lin's
structure-preserving doubling). E and F both vanish only if there is exactly one stable solution, and K is then what
the guess lacks.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.kernels.dense import add_product, clear, copy, eliminate, multiply, solve, transpose
from dsgec.kernels.jit import inner, stage
from dsgec.kernels.lanes import largest
from dsgec.kernels.lapack import NO, VECTORS, fortran, leading, routine
from dsgec.kernels.reasons import Reason
from dsgec.kernels.records import Flags, Record
from dsgec.kernels.views import held, zeros

_DOUBLINGS = 26  # enough to tell a unit root from the bound at 1 + 1e-6
_NEGLIGIBLE, _RANK = 1e-11, 1e-9  # as in solve.pencil
_INDETERMINATE, _EXPLOSIVE = int(Reason.INDETERMINATE), int(Reason.EXPLOSIVE)
_RANK_FAILURE, _SINGULAR = int(Reason.RANK_FAILURE), int(Reason.SINGULAR_MODEL)


@dataclass(frozen=True, eq=False)
class Linearised(Record):
    """Inside, the variables are in the order: static, lagged only, lagged and led, led only."""

    derivatives: Vector  # the input: entry k, times `weights[k]`, is at `rows[k]` and `columns[k]` of `model`
    rule: Matrix  # the output: variables x (states, shocks), in the caller's order and units
    by_qz: Indices  # one entry: whether the last verdict was QZ's
    weights: Vector
    rows: Indices
    columns: Indices
    variables: Indices  # the caller's number of each variable
    units: Vector
    sources: Indices  # for each column of the rule, that of the solved model
    factors: Vector
    static: int
    guess: Matrix  # forward x states
    expected: Matrix  # H
    model: Matrix  # [B A C D]
    solved: Matrix
    backward: Matrix  # [E G]
    forward: Matrix  # [K F]
    joint: Matrix
    spare: Matrix  # these three are (states + forward) square
    other: Matrix
    basis: Matrix
    roots: Matrix
    scratch: Vector
    flags: Flags
    dgges: int
    dtgsen: int


def linearised(
    derivatives: Vector,
    pattern: tuple[Indices, Indices],
    dated: tuple[Indices, Indices],
    shocks: int,
    scales: tuple[Vector, Vector],
    bound: float,
    guess: Matrix,
) -> Linearised:
    """The record for derivatives at the rows and columns `pattern` of [past, present, future, shocks].

    `dated` has the states and the forward variables, and `scales` the factor of each equation and the unit of each
    variable. A root is stable below `bound`. `guess` is a rule's transition, variables x states, or zeros.
    """
    (rows, columns), (states, forward), (row_factors, units) = pattern, dated, scales
    n, ns, nf = len(units), len(states), len(forward)
    lagged, led = np.isin(np.arange(n), states), np.isin(np.arange(n), forward)
    order = np.argsort(np.where(led, 3 - lagged, lagged), kind="stable")
    place, static = np.argsort(order), int(np.sum(~lagged & ~led))
    targets = np.concatenate([n + place - static, place, ns + nf + place, n + ns + nf + np.arange(shocks)])
    # In y_t / bound^t, the roots are to be told apart at one.
    column_factors = np.concatenate([-units / bound, units, -units * bound, -np.ones(shocks)])
    scaled_guess = guess * units[states] / units[:, None] / bound
    width, both = n + ns + nf + shocks, ns + nf
    return Linearised(
        derivatives=derivatives,
        rule=zeros(n, ns + shocks),
        by_qz=np.zeros(1, np.int64),
        weights=held(row_factors[rows] * column_factors[columns]),
        rows=np.array(rows, np.int64),
        columns=targets[columns].astype(np.int64),
        variables=order.astype(np.int64),
        units=held(units[order]),
        sources=np.concatenate([targets[states], targets[3 * n :]]).astype(np.int64),
        factors=held(np.concatenate([bound / units[states], np.ones(shocks)])),
        static=static,
        guess=held(scaled_guess[order[n - nf :]][:, np.argsort(place[states])]),
        expected=zeros(nf, ns),
        model=zeros(n, width),
        solved=zeros(n, width),
        backward=zeros(ns, both),
        forward=zeros(nf, both),
        joint=zeros(nf, nf + both),
        spare=zeros(both, both),
        other=zeros(both, both),
        basis=zeros(both, both),
        roots=zeros(3, both),
        scratch=zeros(8 * both + 32),
        flags=np.zeros(both + 3, np.int32),
        dgges=routine("dgges"),
        dtgsen=routine("dtgsen"),
    )


@inner
def _reduce(work: Linearised) -> float:
    """Solve for y_t in s_{t-1}, g_{t+1} and e_t, and form [E G] and [K F]. Returns the smallest pivot."""
    solved, expected, forward = work.solved, work.expected, work.forward
    (nf, ns), n, static = expected.shape, len(solved), work.static
    copy(solved, work.model, 1.0)
    add_product(solved[:, static : static + ns], -1.0, work.model[:, n + ns : n + ns + nf], expected)
    smallest = solve(solved)
    copy(work.backward, solved[static:, n:], 1.0)
    copy(forward, solved[n - nf :, n:], 1.0)
    for i in range(nf):
        for j in range(ns):
            forward[i, j] -= expected[i, j]
    return smallest


@inner
def _double(work: Linearised) -> bool:
    """Add to H what it lacks. Returns whether the solution is beyond doubt the only stable one."""
    backward, forward, joint = work.backward, work.forward, work.joint
    nf, ns = work.expected.shape
    e, g, k, f = backward[:, :ns], backward[:, ns:], forward[:, :ns], forward[:, ns:]
    between, old_e, old_f = work.spare[:ns], work.other[:ns, :ns], work.other[ns:, :nf]
    for _ in range(_DOUBLINGS):
        # The surprise and the states between the two periods, in the states before and the surprise after.
        clear(joint[:, :nf])
        for i in range(nf):
            joint[i, i] = 1.0
        add_product(joint[:, :nf], -1.0, k, g)
        multiply(joint[:, nf : nf + ns], k, e)
        copy(joint[:, nf + ns :], f, 1.0)
        if not solve(joint) > _RANK:
            return False
        copy(old_e, e, 1.0)
        copy(old_f, f, 1.0)
        clear(between)
        copy(between[:, :ns], e, 1.0)
        add_product(between, 1.0, g, joint[:, nf:])
        clear(e)
        clear(f)
        add_product(backward, 1.0, old_e, between)
        add_product(forward, 1.0, old_f, joint[:, nf:])
        size_e, size_f = largest(e), largest(f)
        if not size_e + size_f < 1e12:
            return False
        if size_e + size_f < 1e-4 and size_e * size_f < 1e-16:
            for i in range(nf):
                for j in range(ns):
                    work.expected[i, j] += k[i, j]
            return True
    return False


@inner
def _pencil(work: Linearised) -> bool:
    """The transposes of `now` and `ahead` of solve.pencil, if the static variables can be eliminated."""
    solved, now, ahead = work.solved, work.spare, work.other
    (nf, ns), n, static = work.expected.shape, len(solved), work.static
    copy(solved, work.model, 1.0)
    if not eliminate(solved, static) > _NEGLIGIBLE:
        return False
    dynamic = n - static
    mixed = ns + nf - dynamic
    clear(now)
    clear(ahead)
    for i in range(dynamic):
        row = solved[static + i]
        for j in range(ns):
            now[j, i], ahead[j, i] = row[n + j], row[static + j]
        for j in range(nf):
            now[ns + j, i] = -row[n - nf + j] if j >= mixed else 0.0
            ahead[ns + j, i] = -row[n + ns + j]
    for j in range(mixed):
        now[ns + j, dynamic + j] = ahead[ns - mixed + j, dynamic + j] = 1.0
    return True


@inner
def _qz(work: Linearised) -> int:
    """Find H from the stable invariant subspace, or the reason that there is no unique solution."""
    if not _pencil(work):
        return _SINGULAR
    now, ahead, basis, scratch, flags = work.spare, work.other, work.basis, work.scratch, work.flags
    size, step, ns = len(now), leading(now), work.expected.shape[1]
    if size == 0:
        return 0
    real, imaginary, beta, chosen = work.roots[0], work.roots[1], work.roots[2], flags[3:]
    # fmt: off
    fortran(work.dgges, (NO, VECTORS, NO, 0, size, now, step, ahead, step, 0, real, imaginary, beta,
                         scratch, 1, basis, step, scratch, len(scratch), chosen, flags))
    # fmt: on
    if flags[0] != 0:
        return _SINGULAR
    stable = 0
    for i in range(size):
        above, below = real[i] * real[i] + imaginary[i] * imaginary[i], beta[i] * beta[i]
        if not above + below > _NEGLIGIBLE * _NEGLIGIBLE:
            return _SINGULAR
        chosen[i] = above < below
        stable += above < below
    if stable != ns:
        return _INDETERMINATE if stable > ns else _EXPLOSIVE
    if stable_roots_first(work) < 0:
        return _SINGULAR
    if not solve(basis[:ns]) > _RANK:
        return _RANK_FAILURE
    transpose(work.expected, basis[:ns, ns:])
    return 0


@inner
def stable_roots_first(work: Linearised) -> int:
    """After QZ, make the first rows of `basis` span the stable subspace. Returns their number, or -1."""
    size, step, roots, scratch, flags = (
        len(work.spare),
        leading(work.spare),
        work.roots,
        work.scratch,
        work.flags,
    )
    # fmt: off
    fortran(work.dtgsen, (0, 0, 1, flags[3:], size, work.spare, step, work.other, step, roots[0], roots[1], roots[2],
                          scratch, 1, work.basis, step, flags[2:], scratch, scratch, scratch, scratch, len(scratch),
                          flags[1:], 1, flags))
    # fmt: on
    return flags[2] if flags[0] == 0 else -1


@stage
def first_order(work: Linearised) -> int:
    return find_rule(work)


@inner
def find_rule(work: Linearised) -> int:
    model, expected, rule = work.model, work.expected, work.rule
    clear(model)
    for k in range(len(work.rows)):
        model[work.rows[k], work.columns[k]] = work.weights[k] * work.derivatives[k]
    copy(expected, work.guess, 1.0)
    certain = _reduce(work) > _RANK and _double(work) and _reduce(work) > _RANK
    certain = certain and largest(work.forward[:, : expected.shape[1]]) <= 1e-13 * largest(expected) < 1e-7
    work.by_qz[0] = not certain
    if not certain:
        reason = _qz(work)
        if reason != 0:
            return reason
        if not _reduce(work) > 0.0:
            return _SINGULAR
    for i in range(len(rule)):
        row, source, unit = rule[work.variables[i]], work.solved[i], work.units[i]
        for j in range(len(row)):
            row[j] = unit * work.factors[j] * source[work.sources[j]]
    return 0
