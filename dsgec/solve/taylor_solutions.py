"""The three ways to simulate a perturbation: plain, pruned and centred."""

from __future__ import annotations

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.kernels.taylor_paths import TaylorRule, centred, linear_layer, plain, polynomial, pruned
from dsgec.solve.polynomials import (
    Parts,
    compose_dense,
    factored,
    in_fewer_variables,
    products_in,
    with_last_at_one,
)
from dsgec.solve.solution import Choices, Problem, Solution

_COMPILED_FROM = 40_000  # periods, which take as long in numpy as numba takes to load
_MANY_TERMS = 300
_EXPLODED = 1e8  # times a variable's usual size


class _Taylor(Solution):
    def __init__(
        self, problem: Problem, name: str, centre: Vector, parts: Parts, mixing: Matrix | None = None
    ) -> None:
        super().__init__(problem)
        self.order = max(parts)
        self.label = (
            f"{name} perturbation of order {self.order}" if self.order > 1 else "the first-order rule"
        )
        parts = {0: np.zeros((1, len(centre))), **parts}
        mixing = np.eye(len(parts[1])) if mixing is None else mixing
        degrees = range(self.order + 1)
        parents, lasts = zip(*(factored(len(mixing) if d else 0, d or 1) for d in degrees), strict=True)
        coefficients = tuple(np.ascontiguousarray(parts[degree].T) for degree in degrees)
        self.rule = TaylorRule(centre, self.states, coefficients, parents, lasts, mixing)
        terms = sum(map(len, parts.values()))
        self.piece = int(np.clip(170_000 // terms, 48, 2048))  # so that the monomials stay in the cache
        self.cost = 1 + terms * (len(centre) + 30) * 1e-4


class Pruned(_Taylor):
    functions = (linear_layer, pruned)

    def __init__(self, problem: Problem, choices: Choices) -> None:
        parts, mixing = problem.expansion(choices.order).parts, None
        if len(parts[choices.order]) > _MANY_TERMS and choices.order > 1:
            parts, mixing = in_fewer_variables(parts, problem.sizes)
        super().__init__(problem, "pruned", problem.economy.steady, parts, mixing)

    def memory(self, deviations: Matrix) -> Matrix:
        return np.vstack([deviations, *[np.zeros_like(deviations)] * (self.order - 1)])


class Plain(_Taylor):
    functions = (polynomial, plain)

    def __init__(self, problem: Problem, choices: Choices) -> None:
        expansion = problem.expansion(choices.order)
        parts = with_last_at_one(expansion.parts, expansion.arguments)
        super().__init__(problem, "plain", problem.economy.steady, parts)
        self._long = False

    def memory(self, deviations: Matrix) -> Matrix:
        return deviations

    def expect(self, periods: int) -> None:
        self._long = periods >= _COMPILED_FROM

    def advance(self, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
        if self.order == 1:  # one linear layer, which needs no loop over the periods
            return centred(self.rule, memory, shocks)
        if not (self._long and memory.shape[1] == 1):
            return plain(self.rule, memory, shocks)
        from dsgec.kernels.taylor_loop import iterate_states

        rule, count = self.rule, len(memory)
        firsts = np.cumsum([0, *(part.shape[1] for part in rule.coefficients)])
        parents = np.concatenate(
            [[0], *(own + first for own, first in zip(rule.parents[1:], firsts, strict=False))]
        )
        coefficients = np.ascontiguousarray(np.hstack([part[self.states] for part in rule.coefficients]).T)
        arguments = np.zeros((shocks.shape[1], count + len(shocks)))
        arguments[0, :count], arguments[:, count:] = memory[:, 0], shocks[:, :, 0].T
        iterate_states(
            coefficients, parents, np.concatenate([[0], *rule.lasts]), arguments, np.empty(len(parents))
        )
        values = polynomial(rule, np.ascontiguousarray(arguments.T))[:, :, None]
        return rule.centre[:, None, None] + values, values[self.states]

    @property
    def bound(self) -> Vector:
        return _EXPLODED * (1 + self.problem.sizes) if self.order > 1 else super().bound

    def failure(self, when: str, memory: Vector, shocks: Vector) -> DsgecError:
        if self.order == 1:
            return super().failure(when, memory, shocks)
        return DsgecError(
            f"the path by {self.label} explodes {when}",
            details=["far from the steady state a polynomial rule is unstable, even where the model is not"],
            help="--method pruned, centred and plus stay stable, and dsgec accuracy compares them; "
            "in a model file, add `pruning` to stoch_simul",
        )


class Centred(_Taylor):
    functions = (linear_layer, centred)

    def __init__(self, problem: Problem, choices: Choices) -> None:
        expansion, states = problem.expansion(choices.order), problem.first.states
        if (rest := Plain(problem, choices).at_rest()) is None:
            raise DsgecError(
                f"the rule of order {choices.order} has no stable fixed point to be centred on",
                help="use --method pruned, which is centred on the deterministic steady state",
            )
        centre, self._offset = rest
        # Write s + offset * r for s. With the scale of risk r at one, that moves the origin to the fixed point.
        moved = np.eye(expansion.arguments)
        moved[-1, : len(states)] = self._offset
        parts = compose_dense(expansion.parts, {1: moved}, products_in(len(moved)), choices.order)
        parts = with_last_at_one({d: parts.get(d, part) for d, part in expansion.parts.items()}, len(moved))
        super().__init__(problem, "centred", centre, {d: part for d, part in parts.items() if d})

    def memory(self, deviations: Matrix) -> Matrix:
        return np.vstack([deviations - self._offset[:, None]] * self.order)
