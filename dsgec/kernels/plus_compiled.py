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
    model: Any, leads: bool, past: Vector, present: Vector, future: Vector, shocks: Vector, parameters: Vector,
    steady: Vector, out: Vector,
) -> None:  # fmt: skip
    """The tape's first slots are its inputs, and it has the parameters and the steady state as constants."""
    slots, count = model[0], len(present)
    operations, entries, sources = model[1][1 if leads else 0]
    for i in range(count):
        slots[i], slots[count + i], slots[2 * count + i] = past[i], present[i], future[i]
    for e in range(len(shocks)):
        slots[3 * count + e] = shocks[e]
    _run(operations, slots)
    for k in range(len(entries)):
        out[entries[k]] = slots[sources[k]]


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
