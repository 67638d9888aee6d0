"""A model's static equations at given parameters: polishing a root, and judging one.

A small residual proves nothing, since 1/c - beta*R/c is small for any R when c is large. So an equation holds
only if its residual is also small beside its own terms.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import ModuleType

import numpy as np

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.language.expressions import Apply, Expression, names
from dsgec.model.functions import evaluate
from dsgec.model.setup import Setup
from dsgec.model.structure import Structure
from dsgec.solve.newton import Slope, newton, shortest_step

TOLERANCE = float(np.finfo(float).eps ** (1 / 3))  # Dynare's bound on a residual, which `tolf` replaces
EXACT = 1e-8  # a residual beside the terms of its equation, at a root that dsgec found
_ROUNDING = 1e-13
_NEAR_ZERO = 1e-8
_DENSE = 150  # variables
_MOST_FOR_SVD = 1200


@dataclass(frozen=True, eq=False)
class Statics:
    setup: Setup
    module: ModuleType
    parameters: Vector

    @cached_property
    def shocks(self) -> Vector:
        return np.array([self.setup.values[name] for name in self.setup.structure.shock_names], float)

    @cached_property
    def tolerance(self) -> float:
        command = self.setup.command
        own = command.options.get("tolf") if command and command.name == "steady" else None
        chosen = own.value if own else self.setup.option("solve_tolf")
        return float(chosen) if isinstance(chosen, int | float) else TOLERANCE

    def residuals(self, point: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return self.module.static_residuals(point, self.shocks, self.parameters)

    def derivatives(self, point: Vector) -> tuple[Indices, Indices, Vector]:
        """The row, the column and the value of each derivative that is not always zero."""
        with np.errstate(all="ignore"):
            return *_pattern(self.module), self.module.static_jacobian(point, self.shocks, self.parameters)

    def jacobian(self, point: Vector) -> Slope:
        count = len(self.setup.structure.variables)
        return assembled(*self.derivatives(point), (count, count))

    def values(self, point: Vector) -> dict[str, float]:
        """The value of every name."""
        structure = self.setup.structure
        given = dict(zip(structure.parameter_names, self.parameters.tolist(), strict=True))
        levels = dict(zip(structure.variable_names, point.tolist(), strict=False))
        return with_constants(structure, {**self.setup.values, **given, **levels})

    def misfits(self, point: Vector, share: float = EXACT) -> list[int]:
        """The equations whose residual is more than that share of their terms, or above the tolerance."""
        gaps = abs(self.residuals(point))
        if not gaps.any():
            return []
        rows, columns, slopes = self.derivatives(point)
        with np.errstate(all="ignore"):  # the slopes give a quick lower bound on the size of the terms
            sizes = np.bincount(rows, np.nan_to_num(abs(slopes * point[columns]), posinf=0.0), len(gaps))
            doubtful = np.flatnonzero(~(gaps <= np.fmin(share * sizes, self.tolerance))).tolist()
        values = self.values(point) if doubtful else {}
        equations = self.setup.structure.static_equations
        return [row for row in doubtful if not holds(equations[row].residual, values, share, self.tolerance)]

    def verified(self, point: Vector, share: float = EXACT) -> Vector | None:
        """The point if it solves the equations, with zero for each value that is only rounding error."""
        structure = self.setup.structure
        point = point[: len(structure.variables)].copy()
        if not np.isfinite(point).all():
            return None
        while failing := self.misfits(point, share):
            used = {node.name for row in failing for node in names(structure.static_equations[row].residual)}
            tiny = np.array([name in used for name in structure.variable_names]) & (abs(point) < _NEAR_ZERO)
            if not point[tiny].any():
                return None
            point[tiny] = 0.0
        return point

    def polished(self, start: Vector, steps: int = 60) -> Vector | None:
        """The root near a point, verified and exact to rounding error."""
        point: Vector | None = start[: len(self.setup.structure.variables)]
        for rescale in (False, True):
            if point is not None:
                point = newton(self.residuals, self.jacobian, point, steps, rescale)
            if point is not None and (root := self.verified(point)) is not None:
                return root
        return None

    def null_spaces(self, point: Vector) -> tuple[Matrix, Matrix]:
        """Weights on the equations under which every variable drops out, and directions that change no residual.

        Each has a column for each dimension, so none if the Jacobian is regular, not finite or very large.
        """
        rows, columns, slopes = self.derivatives(point)
        count, none = len(point), np.empty((len(point), 0))
        if count > _MOST_FOR_SVD or not np.isfinite(slopes).all():
            return none, none
        matrix = np.zeros((count, count))
        matrix[rows, columns] = slopes * np.where(abs(point) > _NEAR_ZERO, abs(point), 1.0)[columns]
        sizes = abs(matrix).max(axis=1, keepdims=True)
        weights = 1 / np.where(sizes > _ROUNDING, sizes, 1.0)
        if shortest_step(weights * matrix, np.zeros(count))[1]:
            return none, none
        left, strengths, right = np.linalg.svd(weights * matrix)
        return weights * left[:, strengths < 1e-12], right[strengths < 1e-12].T


def assembled(rows: Indices, columns: Indices, values: Vector, shape: tuple[int, int]) -> Slope:
    """A matrix from its entries, sparse if it is large."""
    if max(shape) > _DENSE:
        from scipy.sparse import csr_array

        return csr_array((values, (rows, columns)), shape=shape)
    dense = np.zeros(shape)
    dense[rows, columns] = values
    return dense


def with_constants(structure: Structure, values: Mapping[str, float]) -> dict[str, float]:
    """The values, and those of the `#` locals that follow from them."""
    known = dict(values)
    for constant in structure.constants:
        known[constant.name] = value_of(constant.value, known)
    return known


def value_of(expression: Expression, values: Mapping[str, float]) -> float:
    return evaluate(expression, lambda node: values.get(node.name, math.nan))


def holds(
    residual: Expression, values: Mapping[str, float], share: float = EXACT, tolerance: float = TOLERANCE
) -> bool:
    """Whether a residual is within the tolerance and that share of its terms, or else just rounding error."""
    parts: dict[Expression, float] = {}
    gap = abs(evaluate(residual, lambda node: values[node.name], parts))
    sizes: dict[Expression, float] = {}

    def size(node: Expression) -> float:
        """What the value would be if no terms cancelled."""
        if not isinstance(node, Apply):
            return abs(value_of(node, values))
        if node not in sizes:
            sizes[node] = _size(node, abs(parts[node]), [size(operand) for operand in node.operands], values)
        return sizes[node]

    with np.errstate(all="ignore"):
        terms = size(residual) if 0 < gap < math.inf else 0.0
    return gap == 0 or gap <= min(share * terms, tolerance) or gap <= _ROUNDING * terms < math.inf


def _size(node: Apply, value: float, operands: list[float], values: Mapping[str, float]) -> float:
    match node.operator:
        case "*":
            return math.prod(operands)
        case "/":
            return float(np.divide(operands[0], abs(value_of(node.operands[1], values))))
        case "^" if value_of(node.operands[1], values) in (1, 2):
            return float(np.power(operands[0], value_of(node.operands[1], values)))
        case "log" | "log10":
            return value + 1
        case "+" | "neg" | "abs" | "max" | "min" | "STEADY_STATE":
            return sum(operands)
        case "EXPECTATION":
            return operands[1]
        case "sin" | "cos" | "tan":
            return value + min(operands[0], 1.0)
    return value


@lru_cache(maxsize=8)
def _pattern(module: ModuleType) -> tuple[Indices, Indices]:
    return np.array(module.STATIC_ROWS, np.int64), np.array(module.STATIC_COLUMNS, np.int64)
