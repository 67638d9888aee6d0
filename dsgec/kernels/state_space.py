"""From a decision rule to the state space that the filter runs on, and the covariance that it starts from.

With z_t = (observables, states), the rule gives z_t = M s_{t-1} + u_t, where u_t has the covariance `noise`.
Only true states are carried from period to period.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.kernels.dense import add_product, clear, copy, multiply, solve, transpose
from dsgec.kernels.jit import inner, stage
from dsgec.kernels.lanes import largest
from dsgec.kernels.lapack import NO, VECTORS, fortran, leading, routine
from dsgec.kernels.reasons import Reason
from dsgec.kernels.records import Flags, Record
from dsgec.kernels.views import held, zeros

_EXPLOSIVE, _NOT_FINITE = int(Reason.EXPLOSIVE), int(Reason.NOT_FINITE)


@dataclass(frozen=True, eq=False)
class StateSpace(Record):
    rule: Matrix  # the inputs: variables x (states, shocks)
    shock_covariance: Matrix
    measurement_covariance: Matrix
    members: Indices  # the variable behind each entry of z
    motion: Matrix  # M
    motion_transposed: Matrix
    noise: Matrix
    start: Matrix  # the covariance of z_1
    diffuse: Matrix  # the part of it that is infinite
    states: Matrix  # the covariance of s_0, where a start has one
    loading: Matrix
    spare: Matrix  # these three are as large as any other
    power: Matrix
    power_transposed: Matrix


def state_space(
    rule: Matrix, shocks: Matrix, errors: Matrix, observed: Indices, states: Indices
) -> StateSpace:
    """The record for a rule and the covariances of the shocks and of the measurement errors."""
    m, size = len(states), len(observed) + len(states)
    return StateSpace(
        rule=rule,
        shock_covariance=shocks,
        measurement_covariance=errors,
        members=np.concatenate([observed, states]).astype(np.int64),
        motion=zeros(size, m),
        motion_transposed=zeros(m, size),
        noise=zeros(size, size),
        start=zeros(size, size),
        diffuse=zeros(size, size),
        states=zeros(m, m),
        loading=zeros(size, len(shocks)),
        spare=zeros(max(size, len(shocks)), size),
        power=zeros(size, max(size, len(shocks))),
        power_transposed=zeros(size, size),
    )


@inner
def _assemble(space: StateSpace) -> None:
    motion, loading, errors = space.motion, space.loading, space.measurement_covariance
    (size, m), shocks = motion.shape, loading.shape[1]
    for i in range(size):
        row = space.rule[space.members[i] : space.members[i] + 1]
        copy(motion[i : i + 1], row, 1.0)
        copy(loading[i : i + 1], row[:, m:], 1.0)
    transpose(space.motion_transposed, motion)
    transpose(space.spare[:shocks], loading)
    multiply(space.power[:, :shocks], loading, space.shock_covariance)
    clear(space.noise)
    copy(space.noise[: size - m, : size - m], errors, 1.0)
    add_product(space.noise, 1.0, space.power[:, :shocks], space.spare[:shocks])


@inner
def predict(out: Matrix, states: Matrix, space: StateSpace, with_noise: bool) -> None:
    """The covariance of z_t from that of s_{t-1}, which may be a part of `out`."""
    spare = space.spare[: len(states)]
    multiply(spare, states, space.motion_transposed)
    copy(out, space.noise, 1.0 * with_noise)
    add_product(out, 1.0, space.motion, spare)


@inner
def _settle(space: StateSpace) -> int:
    """Turn `states` from N into the sum of A^k N A'^k, by doubling; `power_transposed` holds A'."""
    states, m = space.states, len(space.states)
    power, transposed, spare = space.power[:m, :m], space.power_transposed[:m, :m], space.spare[:m, :m]
    for _ in range(64):
        transpose(power, transposed)
        multiply(spare, states, transposed)
        add_product(states, 1.0, power, spare)
        multiply(spare, transposed, transposed)
        if largest(spare) < 1e-9:
            predict(space.start, states, space, True)
            return 0
        copy(transposed, spare, 1.0)
    return _EXPLOSIVE


@stage
def stationary_start(space: StateSpace) -> int:
    """Dynare's lik_init=1: the unconditional covariance."""
    _assemble(space)
    size, m = space.motion.shape
    copy(space.states, space.noise[size - m :, size - m :], 1.0)
    copy(space.power_transposed[:m, :m], space.motion_transposed[:, size - m :], 1.0)
    return _settle(space)


@dataclass(frozen=True, eq=False)
class WideStart(Record):
    space: StateSpace
    covariance: Matrix


def wide(space: StateSpace, variance: float) -> WideStart:
    return WideStart(space, held(variance * (space.members[:, None] == space.members)))


@stage
def wide_start(work: WideStart) -> int:
    """Dynare's lik_init=2: a fixed covariance, and the measurement errors."""
    space = work.space
    _assemble(space)
    copy(space.start, work.covariance, 1.0)
    for i in range(len(space.measurement_covariance)):
        for j in range(len(space.measurement_covariance)):
            space.start[i, j] += space.measurement_covariance[i, j]
    return 0


@dataclass(frozen=True, eq=False)
class DiffuseStart(Record):
    space: StateSpace
    unit_from: float  # the modulus from which a root counts as a unit root
    triangle: Matrix
    basis: Matrix
    system: Matrix
    roots: Matrix
    scratch: Vector
    flags: Flags
    dgees: int
    dtrsen: int


def diffuse(space: StateSpace, unit_from: float) -> DiffuseStart:
    size, m = space.motion.shape
    arrays = zeros(m, m), zeros(m, m), zeros(m, m + size), zeros(2, m), zeros(4 * m + 8)
    return DiffuseStart(
        space, unit_from, *arrays, np.zeros(m + 2, np.int32), routine("dgees"), routine("dtrsen")
    )


@inner
def _unit_roots(work: DiffuseStart) -> int:
    """Their number, with an orthonormal basis of their subspace in the first rows of `basis`; -1 on failure."""
    transposed, triangle, basis, flags = work.space.motion_transposed, work.triangle, work.basis, work.flags
    (m, size), step, scratch = transposed.shape, leading(triangle), work.scratch
    if m == 0:
        return 0
    copy(triangle, transposed[:, size - m :], 1.0)
    for i in range(m):
        if largest(transposed[i : i + 1]) < 1e-10:  # a state that moves nothing takes no part in the basis
            clear(triangle[:, i : i + 1])
    real, imaginary, chosen, count = work.roots[0], work.roots[1], flags[2:], 0
    # fmt: off
    fortran(work.dgees, (VECTORS, NO, 0, m, triangle, step, 0, real, imaginary, basis, step,
                         scratch, len(scratch), chosen, flags))
    if flags[0] != 0:
        return -1
    for i in range(m):
        chosen[i] = math.sqrt(real[i] * real[i] + imaginary[i] * imaginary[i]) > work.unit_from
        count += chosen[i]
    fortran(work.dtrsen, (NO, VECTORS, chosen, m, triangle, step, basis, step, real, imaginary, 0,
                          scratch, scratch, scratch, len(scratch), flags[1:], 1, flags))
    # fmt: on
    return count if flags[0] == 0 else -1


@stage
def diffuse_start(work: DiffuseStart) -> int:
    """Dynare's lik_init=3: infinite variance along the unit roots, and the unconditional one across them."""
    space = work.space
    _assemble(space)
    (size, m), count = space.motion.shape, _unit_roots(work)
    if count < 0:
        return _NOT_FINITE
    # The infinite part of s_1 is a standard normal in the basis U; that of z_1 is then M U inv(U' A U) times it.
    along, system = work.basis[:count], work.system[:count, : count + size]
    copy(system[:, :count], work.triangle, 1.0)
    multiply(system[:, count:], along, space.motion_transposed)
    solve(system)
    transpose(space.power[:, :count], system[:, count:])
    multiply(space.diffuse, space.power[:, :count], system[:, count:])
    across, spare = work.triangle, space.spare[:m, :m]
    transpose(space.power[:m, : m - count], work.basis[count:])
    multiply(across, space.power[:m, : m - count], work.basis[count:])
    multiply(spare, space.noise[size - m :, size - m :], across)
    multiply(space.states, across, spare)
    multiply(spare, space.motion_transposed[:, size - m :], across)
    multiply(space.power_transposed[:m, :m], across, spare)
    return _settle(space)
