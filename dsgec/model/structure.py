"""The part of a model that no assignment changes: its symbols and equations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from dsgec.errors import Position
from dsgec.language.expressions import Apply, Expression, render


@dataclass(frozen=True)
class Symbol:
    name: str
    position: Position
    tex: str = ""
    long_name: str = ""


@dataclass(frozen=True)
class Equation:
    left: Expression
    right: Expression
    position: Position
    tags: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def residual(self) -> Expression:
        return Apply("+", (self.left, Apply("neg", (self.right,), self.position)), self.position)

    def __str__(self) -> str:
        return f"{render(self.left)} = {render(self.right)}"


@dataclass(frozen=True)
class Assignment:
    name: str
    value: Expression
    position: Position


@dataclass(frozen=True)
class Targets:
    """Conditions on the steady state, and as many parameters that are free to meet them."""

    conditions: tuple[Equation, ...]
    free: tuple[Symbol, ...]
    position: Position


@dataclass(frozen=True)
class Sunspots:
    """Shocks to beliefs, which act only under indeterminacy."""

    names: tuple[str, ...]  # the last of `Structure.shocks`; they appear in no equation
    # The matrix M by sunspot and fundamental shock, in parameters and constants. An entry left out is zero.
    loadings: Mapping[tuple[str, str], Expression]
    position: Position


@dataclass(frozen=True, eq=False)
class Structure:
    """A checked model: every name is declared, and there are as many equations as variables.

    The equations have the end-of-period timing (`predetermined_variables` is applied), no trends, and no
    `diff`. Leads and lags have any length, on shocks too. A `#` local that holds only parameters stays a name,
    defined in `constants`; the others are written out. The functions left are those of `model.functions`,
    `STEADY_STATE` (one operand) and `EXPECTATION` (a Number and the expression).
    """

    name: str  # the file's name without its ending
    position: Position  # of the first model block
    variables: tuple[Symbol, ...]
    shocks: tuple[Symbol, ...]  # varexo, then varexo_det, then sunspots
    parameters: tuple[Symbol, ...]
    constants: tuple[Assignment, ...]  # each may use those before it
    equations: tuple[Equation, ...]
    static_equations: tuple[Equation, ...]  # the same, with each [static] equation for its [dynamic] one
    linear: bool = False
    deterministic_shocks: frozenset[str] = frozenset()  # varexo_det
    logged: frozenset[str] = frozenset()  # var(log); the equations are still in the level
    predetermined: frozenset[str] = frozenset()
    steady_state_block: tuple[Assignment, ...] | None = None  # assigns variables, parameters and temporaries
    targets: Targets | None = None
    # The exact solution: assignments to variables and temporaries, in lagged variables, current shocks,
    # parameters and names assigned earlier. The timing is that of `equations`.
    closed_form: tuple[Assignment, ...] | None = None
    sunspots: Sunspots | None = None
    # Named conditions in parameters, constants and the names `determinate` and `indeterminate` (1 or 0), with
    # the operators "and", "or" and "not".
    regimes: tuple[Assignment, ...] = ()

    @cached_property
    def variable_names(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.variables)

    @cached_property
    def shock_names(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.shocks)

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.parameters)
