"""A compiled evaluation is a list of stages, each a kernel and its record, run until one gives a reason to stop.

The stages meet only in the arrays that their records share, and are called by address. So each is compiled on its
own and only when a model needs it, and another solution method or likelihood is another stage in the list.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import types
from numpy.typing import ArrayLike

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.kernels.jit import address_of, inner, jit
from dsgec.kernels.records import Record, record_type
from dsgec.kernels.views import INTEGER, instruction

_StageFunction = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)


class Stage(NamedTuple):
    code: int
    data: int
    owner: object  # whatever must stay alive for the addresses to hold

    @classmethod
    def of(cls, kernel: Callable[[Any], int], record: Record) -> Stage:
        return cls(address_of(kernel, record_type(type(record))), record.address, record)

    @classmethod
    def in_python(cls, function: Callable[[], int]) -> Stage:
        """A stage that takes the GIL. It must not raise."""
        callback = _StageFunction(lambda _: function())
        return cls(ctypes.cast(callback, ctypes.c_void_p).value or 0, 0, callback)


@dataclass(frozen=True, eq=False)
class _Program(Record):
    codes: Indices
    records: Indices
    theta: Vector
    log_likelihood: Vector
    log_prior: Vector


class Workspace:
    """Stages with all their arrays, for one thread at a time. Kernels pass `address` to `evaluate`.

    The stages read `theta`, and write the one entry of `log_likelihood` and of `log_prior`.
    """

    def __init__(
        self, stages: Sequence[Stage], theta: Vector, log_likelihood: Vector, log_prior: Vector
    ) -> None:
        codes, records = (np.array([stage[i] for stage in stages], np.int64) for i in range(2))
        self._stages = stages
        self._program = _Program(codes, records, theta, log_likelihood, log_prior)
        self.address = self._program.address

    def evaluate(self, theta: ArrayLike) -> tuple[float, float, int]:
        log_likelihood, log_prior, reasons = self.evaluate_many(np.reshape(theta, (1, -1)))
        return float(log_likelihood[0]), float(log_prior[0]), int(reasons[0])

    def evaluate_many(self, points: ArrayLike) -> tuple[Vector, Vector, Indices]:
        thetas = np.array(points, float, order="C")
        if thetas.shape[1:] != self._program.theta.shape:
            raise ValueError(f"rows of {len(self._program.theta)} parameters are needed, not {thetas.shape}")
        densities, reasons = np.empty((2, len(thetas))), np.empty(len(thetas), np.int64)
        _evaluation(self.address, thetas, densities, reasons)
        return densities[0], densities[1], reasons


@instruction(record_type(_Program), types.int64)
def _program_at(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, INTEGER.as_pointer())


@instruction(types.int64, types.int64, types.int64)
def _call(builder: Any, code: Any, record: Any) -> Any:
    function = ir.FunctionType(INTEGER, [INTEGER.as_pointer()])
    return builder.call(
        builder.inttoptr(code, function.as_pointer()), [builder.inttoptr(record, INTEGER.as_pointer())]
    )


@inner
def evaluate(address: int, theta: Vector) -> tuple[float, float, int]:
    """For kernels: the log likelihood, the log prior and a `Reason`, from a `Workspace`'s address."""
    program = _program_at(address)
    for i in range(len(program.theta)):
        program.theta[i] = theta[i]
    program.log_prior[0] = -np.inf
    for i in range(len(program.codes)):
        reason = _call(program.codes[i], program.records[i])
        if reason != 0:
            return -np.inf, program.log_prior[0], reason
    return program.log_likelihood[0], program.log_prior[0], 0


@jit
def _evaluation(address: int, thetas: Matrix, densities: Matrix, reasons: Indices) -> None:
    for i in range(len(thetas)):
        densities[0, i], densities[1, i], reasons[i] = evaluate(address, thetas[i])
