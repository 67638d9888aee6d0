"""Perturbation of any order, by one recursion.

The rule y = g(s, e, r) is a polynomial in last period's states, this period's shocks and the scale of risk r,
all as deviations. Next period's shocks are r times draws from their distribution, and r = 1 is the model. Given
the terms of g below degree k, those of degree k solve a linear equation that sets the expected residuals of
that degree to zero (Jin and Judd 2002; Kamenik 2005).
"""

from __future__ import annotations

import math
import os
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgec import limits, progress
from dsgec.arrays import Indices, Matrix
from dsgec.compiler.derivatives import compiled_derivatives
from dsgec.errors import DsgecError
from dsgec.model.one_period import System
from dsgec.phrases import counted, listed
from dsgec.solve.distribution import Distribution
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder
from dsgec.solve.polynomials import (
    Monomial,
    Parts,
    by_power_of_last,
    compose,
    compose_dense,
    gathering,
    monomial_count,
    monomials,
    products_in,
    rank,
)
from dsgec.solve.sylvester import solve_sylvester


@dataclass(frozen=True, eq=False)
class Perturbation:
    """y_t - steady is the sum over the degrees d of parts[d].T @ (the monomials of degree d in s, e and r)."""

    parts: Parts
    states: Indices

    @property
    def order(self) -> int:
        return max(self.parts)

    @property
    def arguments(self) -> int:
        return len(self.parts[1])


def perturbation(economy: Economy, first: FirstOrder, distribution: Distribution, order: int) -> Perturbation:
    parts = {1: np.vstack([first.transition.T, first.impact.T, np.zeros(len(economy.steady))])}
    if order > 1:
        first.require_determinacy(f"perturbation of order {order}")
        check_order(economy.system, order)
        recursion = _Recursion(economy, first, distribution, order)
        with progress.task(f"Solving to order {order}", order) as update, np.errstate(all="ignore"):
            for degree in range(2, order + 1):
                parts[degree] = recursion.next_part(parts, degree)
                if not np.isfinite(parts[degree]).all():
                    raise DsgecError(
                        f"the terms of order {degree} have no solution that can be computed reliably",
                        economy.system.structure.position,
                        help="look for roots very near one, a large qz_criterium, or variables of very different sizes",
                    )
                update(degree, "")
    return Perturbation(parts, first.states)


def check_order(system: System, order: int) -> None:
    if order > limits.ORDER:
        raise DsgecError(
            f"the order is {order}, and the highest is {limits.ORDER}", help="choose a lower --order"
        )
    room = _memory()
    if (needed := bytes_needed(system, order)) > room:
        fitting = max(k for k in range(1, order) if k == 1 or bytes_needed(system, k) <= room)
        sizes = f"{counted(len(system.states), 'state')} and {counted(len(system.shocks), 'shock')}"
        raise DsgecError(
            f"order {order} with {sizes} would need about {needed / 1e9:,.0f} GB of memory, "
            f"and this machine has {room / 1e9:.0f} GB",
            help=f"the highest order that fits is {fitting}",
        )


def bytes_needed(system: System, order: int) -> int:
    """At the peak: the polynomials of all variables, and the larger of a product and the Sylvester tensors."""
    count, states, forward = len(system.variables), len(system.states), len(system.forward)
    variables = states + 2 * len(system.shocks) + 1
    pairs = monomial_count(variables, order // 2) * monomial_count(variables, order - order // 2)
    held = monomial_count(variables, order) * 8 * (5 * count + 3 * order) + pairs * 12 * order
    return held + max(pairs * (8 * forward + 30), states**order * (48 * forward + 4 * order + 16))


def _memory() -> int:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):  # Windows does not say
        return 16 * 10**9


class _Recursion:
    """Polynomials here are in s, e, r and, last, next period's shocks u."""

    def __init__(self, economy: Economy, first: FirstOrder, distribution: Distribution, order: int) -> None:
        system = economy.system
        self.states, self.forward, self.distribution = system.states, system.forward, distribution
        self.count, self.shocks = len(system.variables), len(system.shocks)
        self.risk = len(self.states) + self.shocks
        self.variables = self.risk + 1 + self.shocks
        self.products, self.rule_products = products_in(self.variables), products_in(self.risk)
        self.equations = _taylor_series(economy, order)
        self.motion = np.hstack([first.transition, first.impact])[self.states]
        _, present, future, _ = economy.derivatives()
        present[:, self.states] += future @ first.transition
        self.sizes = abs(present).max(axis=1, keepdims=True)
        self.present = present / self.sizes
        self.feedback = np.linalg.solve(self.present, future[:, self.forward] / self.sizes)

    def next_part(self, parts: Parts, degree: int) -> Matrix:
        """Solve g(s, e, r) + feedback @ E g(motion @ (s, e), u, r) = known, from the lowest power of r up."""
        averaging = self._averaging(self.variables, degree, self.risk + 1)
        residuals = self._residuals(parts, degree, averaging)
        part = -np.linalg.solve(self.present, residuals / self.sizes).T
        averaging = self._averaging(self.risk + 1, degree, len(self.states))
        solved = np.zeros((len(part), len(self.forward)))
        for power, block in enumerate(by_power_of_last(self.risk + 1, degree)):
            own, left = part[block], degree - power
            count = monomial_count(len(self.states), left)
            # Terms in e with a lower power of r have their expectation here.
            target = (averaging @ solved)[block][:count] + own[:count, self.forward]
            if target.any():
                motion = self.motion[:, : len(self.states)]
                expected = solve_sylvester(self.feedback[self.forward], motion, target, left)
                moved = compose_dense({left: expected}, {1: self.motion.T}, self.rule_products, left)
                own -= moved[left] @ self.feedback.T
            solved[block] = own[:, self.forward]
        return part + 0.0

    def _residuals(self, parts: Parts, degree: int, averaging: Any) -> Matrix:
        """The expected terms of one degree, equations x monomials, if the rule had none of that degree."""
        count, states, risk = self.count, len(self.states), self.risk
        sizes = {d: monomial_count(self.variables, d) for d in range(1, degree + 1)}
        following = {d: np.zeros((sizes[d], risk + 1)) for d in parts}
        arguments = {d: np.zeros((size, 3 * count + self.shocks)) for d, size in sizes.items()}
        for d, part in parts.items():
            following[d][: len(part), :states] = part[:, self.states]
            arguments[d][: len(part), count : 2 * count] = part
        following[1][risk + 1 :, states:risk] = arguments[1][states:risk, 3 * count :] = np.eye(self.shocks)
        following[1][risk, risk] = arguments[1][np.arange(states), self.states] = 1.0
        forward = {d: part[:, self.forward] for d, part in parts.items()}
        for d, part in compose_dense(forward, following, self.products, degree).items():
            arguments[d][:, 2 * count + self.forward] = part
        residuals = np.zeros((count, averaging.shape[0]))
        for row, (terms, coefficients) in enumerate(self.equations):
            found = compose(terms, coefficients, arguments, self.products, degree)
            if degree in found:
                residuals[row] = averaging @ found[degree][:, 0]
        return residuals

    def _averaging(self, variables: int, degree: int, first: int) -> Any:
        """The matrix that turns a product of shocks, the variables from `first`, into its mean times a power of r."""
        factors = monomials(variables, degree)
        random = (factors >= first) & (factors < first + self.shocks)
        patterns = np.where(random, factors - first + 1, 0)
        _, examples, kinds = np.unique(rank(patterns), return_index=True, return_inverse=True)
        means = [
            self.distribution.moment(tuple(e - 1 for e in row if e)) for row in patterns[examples].tolist()
        ]
        targets = rank(np.where(random, self.risk, factors))
        return gathering(targets, monomial_count(self.risk + 1, degree), np.array(means)[kinds])


def _taylor_series(economy: Economy, order: int) -> list[tuple[list[Monomial], Matrix]]:
    """Each equation's monomials in the columns of the Jacobian, and their coefficients."""
    system, steady = economy.system, economy.steady
    for parameters in (None, dict(zip(system.parameters, economy.parameters.tolist(), strict=True))):
        module = compiled_derivatives(system, order, parameters)
        with np.errstate(all="ignore"):
            values = module.derivatives(
                steady, steady, steady, economy.shock_means, economy.parameters, steady
            )
        if np.isfinite(values).all():
            break
    else:
        entry = int(np.argmin(np.isfinite(values)))
        raise _not_differentiable(system, module.EQUATIONS[entry], module.COLUMNS[entry])
    series: list[dict[Monomial, float]] = [{} for _ in system.equations]
    for row, columns, value in zip(module.EQUATIONS, module.COLUMNS, values.tolist(), strict=True):
        if value and columns:
            series[row][columns] = value / math.prod(map(math.factorial, Counter(columns).values()))
    return [(list(terms), np.array(list(terms.values()))[:, None]) for terms in series]


def _not_differentiable(system: System, row: int, columns: Monomial) -> DsgecError:
    count = len(system.variables)
    names = [
        system.label(column % count, column // count - 1)
        if column < 3 * count
        else system.shocks[column - 3 * count]
        for column in dict.fromkeys(columns)
    ]
    return DsgecError(
        f"this equation has no finite derivative of order {len(columns)} by {listed(names)} at the steady state",
        system.equations[row].position,
        help=f"look for a root or a fractional power of zero, or use --order {len(columns) - 1}",
    )
