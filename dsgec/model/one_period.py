"""A model rewritten with leads and lags of one period at most, and shocks in the current period only."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from dsgec.arrays import Indices
from dsgec.errors import Position
from dsgec.language.expressions import Apply, Expression, Name, Number, render, rewrite
from dsgec.model.structure import Equation, Structure, Sunspots


@dataclass(frozen=True)
class Auxiliary:
    """A variable that the rewriting added. `definition` is its value, in the names that the file declares."""

    name: str
    definition: Expression


@dataclass(frozen=True, eq=False)
class System:
    """The declared equations in their order, then one equation for each auxiliary variable."""

    structure: Structure
    equations: tuple[Equation, ...]
    auxiliaries: tuple[Auxiliary, ...]
    loglinear: bool  # whether each declared variable stands for the log of its level
    beliefs: Indices  # the last variables, one for each sunspot: states that stay zero under determinacy

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return self.structure.variable_names + tuple(auxiliary.name for auxiliary in self.auxiliaries)

    @property
    def declared(self) -> int:
        return len(self.structure.variables)

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.structure.shock_names

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.structure.parameter_names

    @cached_property
    def states(self) -> Indices:
        """The variables that appear with a lag."""
        return self._dated(-1)

    @cached_property
    def forward(self) -> Indices:
        """The variables that appear with a lead."""
        return self._dated(1)

    def label(self, variable: int, shift: int = 0) -> str:
        """A variable at a date, as the user would write it: `c(-2)` for last period's lag of c."""
        if variable < self.declared or variable in self.beliefs:
            return render(Name(self.variables[variable], shift, self.structure.position))
        dated = {*self.structure.variable_names, *self.shocks}
        return render(shifted(self.auxiliaries[variable - self.declared].definition, shift, dated))

    def _dated(self, shift: int) -> Indices:
        return np.array([i for i, name in enumerate(self.variables) if (name, shift) in self._used], np.int64)

    @cached_property
    def _used(self) -> set[tuple[str, int]]:
        return {(n.name, n.shift) for equation in self.equations for n in dated_names(equation.residual)}


def dated_names(expression: Expression) -> list[Name]:
    """The names in an expression, but for those inside `STEADY_STATE`."""
    found: list[Name] = []
    _rewrite_names(expression, found.append)
    return found


def shifted(expression: Expression, periods: int, dated: set[str]) -> Expression:
    """The expression some periods later. `dated` holds the names of variables and shocks."""
    return _rewrite_names(
        expression, lambda n: Name(n.name, n.shift + periods, n.position) if n.name in dated else None
    )


@lru_cache(maxsize=8)
def one_period(structure: Structure, loglinear: bool = False, certain: bool = False) -> System:
    """Add auxiliary variables for long leads and lags, dated shocks, `EXPECTATION` and `var(log)`.

    The expectation of f(x(+2)) is not f of the expectation, so a nonlinear term with a long lead is replaced
    as a whole. With `certain`, for perfect foresight, each name is replaced on its own.
    """
    rewriter = _Rewriter(structure, certain or structure.linear)
    if not loglinear:
        rewriter.take_logs()
    for step in (rewriter.expectations, rewriter.leads, rewriter.lags):
        rewriter.apply(step)
    if loglinear:
        declared = set(structure.variable_names)
        rewriter.apply(lambda side: exponentiated(side, {name: name for name in declared}))
    first = len(rewriter.equations)
    if structure.sunspots and not certain:
        rewriter.add_beliefs(structure.sunspots)
    beliefs = np.arange(first, len(rewriter.equations), dtype=np.int64)
    return System(
        structure, tuple(rewriter.equations), tuple(rewriter.auxiliaries.values()), loglinear, beliefs
    )


def exponentiated(expression: Expression, logs: Mapping[str, str]) -> Expression:
    """The expression with each level in `logs` written as the exponential of its log."""

    def rule(node: Expression) -> Expression | None:
        if isinstance(node, Name) and node.name in logs:
            return Apply("exp", (Name(logs[node.name], node.shift, node.position),), node.position)
        return None

    return rewrite(expression, rule)


def _rewrite_names(expression: Expression, change: Callable[[Name], Expression | None]) -> Expression:
    def rule(node: Expression) -> Expression | None:
        if isinstance(node, Name):
            return change(node)
        return node if isinstance(node, Apply) and node.operator == "STEADY_STATE" else None

    return rewrite(expression, rule)


class _Rewriter:
    def __init__(self, structure: Structure, by_name: bool) -> None:
        self.structure, self.by_name = structure, by_name
        self.equations = list(structure.equations)
        self.auxiliaries: dict[str, Auxiliary] = {}
        self.shocks = set(structure.shock_names)
        self.dated = {*structure.variable_names, *self.shocks}
        self.taken = {*self.dated, *structure.parameter_names, *(c.name for c in structure.constants)}
        self.known: dict[str, str] = {}  # the text of an expression: the auxiliary that equals it
        self.reaches: dict[Expression, int] = {}

    def apply(self, step: Callable[[Expression], Expression]) -> None:
        """Rewrite each equation, and those that the step itself adds."""
        for row, equation in enumerate(self.equations):
            left, right = step(equation.left), step(equation.right)
            if left is not equation.left or right is not equation.right:
                self.equations[row] = replace(equation, left=left, right=right)

    def take_logs(self) -> None:
        levels = [
            Name(s.name, 0, s.position) for s in self.structure.variables if s.name in self.structure.logged
        ]
        logs = {x.name: self._declare(f"log_{x.name}", Apply("log", (x,), x.position)) for x in levels}
        self.apply(lambda side: exponentiated(side, logs) if logs else side)
        self.equations += [Equation(x, exponentiated(x, logs), x.position) for x in levels]

    def add_beliefs(self, sunspots: Sunspots) -> None:
        place = sunspots.position
        zero = Number(0.0, place)
        for name in [self._declare(f"{sunspot}_belief", zero) for sunspot in sunspots.names]:
            self.equations.append(
                Equation(Name(name, 0, place), Apply("*", (zero, Name(name, -1, place)), place), place)
            )

    def expectations(self, expression: Expression) -> Expression:
        def rule(node: Expression) -> Expression | None:
            if not (isinstance(node, Apply) and node.operator == "EXPECTATION"):
                return None
            date, expected = node.operands
            assert isinstance(date, Number)
            ahead = shifted(expected, -int(date.value), self.dated)
            return Name(self._equal_to(ahead, "expectation", node.position), int(date.value), node.position)

        return rewrite(expression, rule)

    def leads(self, expression: Expression) -> Expression:
        def rule(node: Expression) -> Expression | None:
            excess = self._reach(node) - 1
            if excess <= 0:
                return node
            if isinstance(node, Apply) and (self.by_name or self._linear_in_leads(node)):
                return None
            stem = node.name if isinstance(node, Name) else "term"
            ahead = shifted(node, -excess, self.dated)
            for step in range(1, excess + 1):
                periods = step - (stem in self.shocks)
                name = self._equal_to(ahead, f"{stem}_ahead{periods or ''}", node.position)
                ahead = Name(name, 1, node.position)
            return ahead

        return rewrite(expression, rule)

    def lags(self, expression: Expression) -> Expression:
        def change(node: Name) -> Expression | None:
            first = 0 if node.name in self.shocks else 1
            if -node.shift <= first:
                return None
            back = Name(node.name, -first, node.position)
            for periods in range(first, -node.shift):
                name = self._equal_to(back, f"{node.name}_back{periods or ''}", node.position)
                back = Name(name, -1, node.position)
            return back

        return _rewrite_names(expression, change)

    def _reach(self, node: Expression) -> int:
        """The longest lead. That of a shock counts one more, since a shock may have none."""
        if isinstance(node, Name):
            return max(0, node.shift + (node.name in self.shocks and node.shift > 0))
        if isinstance(node, Number) or node.operator == "STEADY_STATE":
            return 0
        if node not in self.reaches:
            self.reaches[node] = max([self._reach(operand) for operand in node.operands])
        return self.reaches[node]

    def _linear_in_leads(self, node: Apply) -> bool:
        """Whether an expectation passes through the operator."""
        unknown = [self._reach(operand) > 0 for operand in node.operands]
        if node.operator == "*":
            return sum(unknown) == 1
        return node.operator in ("+", "neg") or (node.operator == "/" and not unknown[1])

    def _equal_to(self, expression: Expression, stem: str, position: Position) -> str:
        text = render(expression)
        if text not in self.known:
            name = self.known[text] = self._declare(stem, rewrite(expression, self._written_out))
            self.equations.append(Equation(Name(name, 0, position), expression, position))
        return self.known[text]

    def _written_out(self, node: Expression) -> Expression | None:
        if isinstance(node, Name) and node.name in self.auxiliaries:
            return shifted(self.auxiliaries[node.name].definition, node.shift, self.dated)
        return None

    def _declare(self, stem: str, definition: Expression) -> str:
        name, number = stem, 1
        while name in self.taken:
            number += 1
            name = f"{stem}_{number}"
        self.taken.add(name)
        self.dated.add(name)
        self.auxiliaries[name] = Auxiliary(name, definition)
        return name
