"""`plus_tree` compiled, with loops in place of its two calls to numpy. The model is a tape; see `arithmetic`."""

from __future__ import annotations

from types import FunctionType
from typing import Any

from dsgec.arrays import Array, Matrix, Vector
from dsgec.kernels import plus_tree
from dsgec.kernels.arithmetic import _run
from dsgec.kernels.jit import inner, jit


@inner
def _evaluate(
    model: Any, stage: int, past: Vector, present: Vector, future: Vector, shocks: Vector, parameters: Vector,
    steady: Vector, out: Vector,
) -> None:  # fmt: skip
    """`model` has the operations of each stage, and `out` is the tape's slots, of which the first are its inputs."""
    count = len(present)
    if stage == 0:
        for i in range(count):
            out[i], out[count + i] = past[i], present[i]
        for e in range(len(shocks)):
            out[3 * count + e] = shocks[e]
    elif stage == 2:
        for i in range(count):
            out[2 * count + i] = future[i]
    _run(model[stage], out)


@inner
def _eliminate(system: Matrix, gains: Matrix) -> None:
    count, width = system.shape
    for k in range(count):
        best = k
        for i in range(k + 1, count):
            if abs(system[i, k]) > abs(system[best, k]):
                best = i
        inverse = 1.0 / system[best, k]
        for j in range(k, width):
            system[best, j], system[k, j] = system[k, j], system[best, j] * inverse
        for i in range(count):
            factor = system[i, k]
            if i != k and factor != 0.0:
                for j in range(k + 1, width):
                    system[i, j] -= factor * system[k, j]
    for i in range(count):
        for j in range(count, width):
            gains[i, j - count] = -system[i, j]


_COMPILED = {**vars(plus_tree), "evaluate": _evaluate, "eliminate": _eliminate}
for _function in plus_tree.LOOPS:
    _COMPILED[_function.__name__] = inner(FunctionType(_function.__code__, _COMPILED))
_follow = _COMPILED["follow"]


@jit
def perturbation_plus(rule: Any, model: Any, work: Any, memory: Matrix, shocks: Array, values: Array) -> None:
    _follow(rule, model, work, memory, shocks, values)
