"""A model's own arithmetic, as a list of operations on numbered slots, and Newton's method on such a list.

One small loop runs any model's list, so nothing is compiled for a model.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.kernels.dense import clear, multiply, set_row, solve, transpose
from dsgec.kernels.jit import inner, stage
from dsgec.kernels.lanes import largest
from dsgec.kernels.reasons import Reason
from dsgec.kernels.records import Record

# By numpy's names. An operation is four integers: its place here, and the slots of its result and its operands.
OPERATIONS = (
    *("multiply", "add", "subtract", "divide", "negative", "power", "log", "exp", "sqrt", "absolute"),
    *("maximum", "minimum", "less", "less_equal", "equal", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh"),
)
_NO_STEADY_STATE = int(Reason.NO_STEADY_STATE)


@inner
def _rare(code: int, x: float, y: float) -> float:
    if code == 8:
        return math.sqrt(x)
    if code == 9:
        return abs(x)
    if code == 10:
        return y if x < y or y != y else x
    if code == 11:
        return y if x > y or y != y else x
    if code == 12:
        return 1.0 * (x < y)
    if code == 13:
        return 1.0 * (x <= y)
    if code == 14:
        return 1.0 * (x == y)
    if code < 18:
        return math.sin(x) if code == 15 else math.cos(x) if code == 16 else math.tan(x)
    if code < 21:
        return math.sinh(x) if code == 18 else math.cosh(x) if code == 19 else math.tanh(x)
    if code < 24:
        return math.asin(x) if code == 21 else math.acos(x) if code == 22 else math.atan(x)
    return math.asinh(x) if code == 24 else math.acosh(x) if code == 25 else math.atanh(x)


@inner
def _run(operations: Indices, slots: Vector) -> None:
    for i in range(0, len(operations), 4):
        code, x, y = operations[i], slots[operations[i + 2]], slots[operations[i + 3]]
        if code == 0:
            result = x * y
        elif code == 1:
            result = x + y
        elif code == 2:
            result = x - y
        elif code == 3:
            result = x / y
        elif code == 4:
            result = -x
        elif code == 5:
            result = x**y
        elif code == 6:
            result = math.log(x)
        elif code == 7:
            result = math.exp(x)
        else:
            result = _rare(code, x, y)
        slots[operations[i + 1]] = result


@dataclass(frozen=True, eq=False)
class Calculation(Record):
    """Output i is slot `sources[i]`. If it is not within its limits, the evaluation ends with `reasons[i]`."""

    operations: Indices
    slots: Vector
    sources: Indices
    lower: Vector
    upper: Vector
    reasons: Indices
    outputs: Vector


@stage
def equations(work: Calculation) -> int:
    _run(work.operations, work.slots)
    for i in range(len(work.sources)):
        value = work.slots[work.sources[i]]
        if work.reasons[i] != 0 and not work.lower[i] <= value <= work.upper[i]:
            return work.reasons[i]
        work.outputs[i] = value
    return 0


@dataclass(frozen=True, eq=False)
class Search(Record):
    """Find the `unknowns` at which the gaps are zero. They are `known_root` when `theta` is `known_theta`."""

    slots: Vector
    theta: Vector  # these two are parts of the slots
    unknowns: Vector
    known_theta: Vector
    known_root: Vector
    gap_operations: Indices
    gaps: Indices  # slots
    slope_operations: Indices
    slopes: Indices  # slots of the derivatives at `rows` and `columns`
    rows: Indices
    columns: Indices
    system: Matrix  # gaps x (unknowns + 1)
    transposed: Matrix  # unknowns x gaps
    normal: Matrix  # unknowns x (unknowns + 1)
    weights: Vector  # one for each gap
    wanted: Vector  # like theta
    reached: Vector  # these two are like the unknowns
    before: Vector


@inner
def _distance(work: Search) -> float:
    _run(work.gap_operations, work.slots)
    total = 0.0
    for i in range(len(work.gaps)):
        gap = work.weights[i] * work.slots[work.gaps[i]]
        total += gap * gap
    return total


@inner
def _direction(work: Search) -> Matrix:
    """A system whose last column is Newton's step, or the shortest step where that is not unique."""
    system, normal, count = work.system, work.normal, len(work.unknowns)
    _run(work.slope_operations, work.slots)
    for attempt in range(2):
        clear(system)
        for k in range(len(work.slopes)):
            system[work.rows[k], work.columns[k]] = work.slots[work.slopes[k]]
        for i in range(len(system)):
            size = largest(system[i : i + 1])
            work.weights[i] = 1.0 / size if size > 0.0 else 1.0
            system[i, count] = -work.slots[work.gaps[i]]
            set_row(system[i], work.weights[i], system[i], 0)
        if attempt == 0 and len(system) == count and solve(system) > 1e-14:
            return system
    transpose(work.transposed, system[:, :count])
    multiply(normal, work.transposed, system)
    for i in range(count):
        normal[i, i] += 1e-11
    solve(normal)
    return normal


@inner
def _newton(work: Search) -> bool:
    unknowns, count = work.unknowns, len(work.unknowns)
    for i in range(count):
        unknowns[i] = work.reached[i]
    for i in range(len(work.weights)):
        work.weights[i] = 1.0
    if _distance(work) == 0.0:
        return True
    for _ in range(30):
        step = _direction(work)
        distance, length, short = _distance(work), 1.0, 0.0
        for i in range(count):
            work.before[i] = unknowns[i]
            change = abs(step[i, count]) / (1.0 + abs(unknowns[i]))
            short = short if change <= short else change
        while True:
            for i in range(count):
                unknowns[i] = work.before[i] + length * step[i, count]
            if short < 1e-11 and distance < np.inf:
                return True
            if _distance(work) < distance:
                break
            if short < 1e-7 and distance < 1e-12:  # rounding error hides any further gain
                return True
            length *= 0.5
            if length < 1e-3:
                return False
    return False


@stage
def steady_search(work: Search) -> int:
    """Newton's method from the known root; where that fails, in steps along the line from the known theta."""
    for i in range(len(work.theta)):
        work.wanted[i] = work.theta[i]
    for i in range(len(work.unknowns)):
        work.reached[i] = work.known_root[i]
    left, stride = 1.0, 1.0
    for _ in range(40):
        ahead = left - stride if stride < left else 0.0
        for i in range(len(work.theta)):
            work.theta[i] = work.wanted[i] + ahead * (work.known_theta[i] - work.wanted[i])
        if not _newton(work):
            stride = 0.5 * (left - ahead)
            if stride < 1e-3:
                break
        elif ahead == 0.0:
            return 0
        else:
            left, stride = ahead, 2.0 * stride
            for i in range(len(work.unknowns)):
                work.reached[i] = work.unknowns[i]
    return _NO_STEADY_STATE
