"""Looks up the names of an expression: tells leads and lags from calls, and writes out locals and `diff`."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from dsgec import limits
from dsgec.errors import DsgecError, Position
from dsgec.language.expressions import (
    Apply,
    Expression,
    Name,
    Number,
    admit_depth,
    extent,
    names,
    render,
    rewrite,
)
from dsgec.language.statements import CALL
from dsgec.model.functions import FUNCTIONS
from dsgec.model.one_period import shifted
from dsgec.model.symbols import DATED, EXOGENOUS, PARAMETER, VARIABLE, Symbols
from dsgec.phrases import counted, listed, suggestion

CONSTANTS = {"inf": math.inf, "nan": math.nan}
_OTHER_NAMES = {"pow": "x^y", "power": "x^y", "lag": "x(-1)", "lead": "x(+1)", "ss": "STEADY_STATE(x)"}
_EXPECTATIONS = ("e", "et", "e_t", "expect")


def function_name(call: Apply) -> str:
    """The name of a built-in function, in the spelling of `FUNCTIONS`."""
    name = call.operator.removesuffix(CALL).lower()
    return "log" if name == "ln" else name


def as_written(expression: Expression) -> Expression:
    """An expression whose names were never looked up, made fit for `render`."""

    def rule(node: Expression) -> Expression | None:
        if isinstance(node, Apply) and node.operator.endswith(CALL):
            return Apply(
                node.operator.removesuffix(CALL), tuple(map(as_written, node.operands)), node.position
            )
        return None

    return rewrite(expression, rule)


@dataclass
class Scope:
    """What the names mean in one block. Faults go to `symbols`, and a stand-in takes the faulty part's place."""

    symbols: Symbols
    block: str
    kinds: tuple[str, ...]  # of the declared names that may appear
    dynamic: bool = False  # whether leads, lags and their operators may
    locals: dict[str, Expression] = field(default_factory=dict)
    later: dict[str, Position] = field(default_factory=dict)  # locals that are still to be defined
    external: Collection[str] = ()  # the names given to `external_function`
    _extents: dict[Expression, tuple[int, int]] = field(default_factory=dict)
    _copied: int = 0
    _grown: bool = False  # whether the expression being resolved has become larger than it was written

    @cached_property
    def dated(self) -> set[str]:
        return {*self.symbols.names(*DATED)}

    def resolve(self, expression: Expression) -> Expression:
        self._grown = False
        resolved = self._visit(expression)
        return self.within_limits(resolved, expression.position) if self._grown else resolved

    def within_limits(self, expression: Expression, place: Position) -> Expression:
        depth, size = extent(expression, self._extents)
        if not admit_depth(depth) or size > limits.EQUATION_SIZE:
            excess = (
                f"is nested more than {limits.EXPRESSION_DEPTH} operations deep"
                if depth > limits.EXPRESSION_DEPTH
                else f"has more than {limits.EQUATION_SIZE:,} operations"
            )
            advice = "declare some of its inner parts with var, and give them equations"
            raise DsgecError(f"written out in full, this expression {excess}", place, help=advice)
        return expression

    def moved(self, expression: Expression, periods: int, place: Position) -> Expression:
        """The expression some periods later."""
        self._copied += extent(self.within_limits(expression, place), self._extents)[1]
        if self._copied > limits.COPIED_OPERATIONS:
            message = f"the model's leads and lags of whole expressions exceed {limits.COPIED_OPERATIONS:,} operations"
            raise DsgecError(message, place, help="declare those expressions with var")
        return shifted(expression, periods, self.dated)

    def _visit(self, node: Expression) -> Expression:
        if isinstance(node, Number):
            return node
        if isinstance(node, Name):
            return self._name(node)
        if node.operator.endswith(CALL):
            return self._call(node)
        if node.operator == "|":
            return self._visit(node.operands[0])
        if node.operator == "EXPECTATION":
            if (
                not self._allows_timing("EXPECTATION", node.position)
                or self._periods(node.operands[:1]) is None
            ):
                return self._fault(node, "EXPECTATION takes a whole number of periods", once=True)
            if self._periods(node.operands[:1]) == 0:
                return self._visit(node.operands[1])
        return Apply(node.operator, tuple([self._visit(operand) for operand in node.operands]), node.position)

    def _name(self, node: Name) -> Expression:
        name, kind = node.name, self.symbols.kinds.get(node.name)
        if node.shift and kind != PARAMETER and not self._allows_timing(render(node), node.position):
            return Number(1.0, node.position)
        if name in self.locals:
            local = self.locals[name]
            if isinstance(local, Name) and local.name == name:
                return Name(name, 0, node.position)
            self._grown = True
            return self.moved(local, node.shift, node.position) if node.shift else local
        if name in self.later:
            message = f"{name} is used before line {self.later[name].line} defines it"
            return self._fault(node, message, "put the definition first")
        if kind in self.kinds:
            shift = (
                0 if kind == PARAMETER else node.shift - (self.dynamic and name in self.symbols.predetermined)
            )
            return node if shift == node.shift else Name(name, shift, node.position)
        if kind:
            return self._fault(
                node, f"{name} is {self.symbols.noun(name)}, which cannot appear in {self.block}"
            )
        if name.lower() in CONSTANTS:
            return Number(CONSTANTS[name.lower()], node.position)
        advice = "declare it with var, varexo or parameters"
        if name.lower() in FUNCTIONS:
            advice = f"a function takes its argument in brackets: {name}(x)"
        self.symbols.unknown(name, node.position, self._known(), advice)
        return Number(1.0, node.position)

    def _call(self, node: Apply) -> Expression:
        written, function = node.operator.removesuffix(CALL), function_name(node)
        periods = self._periods(node.operands)
        if written in self.symbols.kinds or written in self.locals or written in self.later:
            if periods is not None:
                return self._name(Name(written, periods, node.position))
            if function not in FUNCTIONS:
                return self._not_a_date(node, written)
        counts = FUNCTIONS[function][1] if function in FUNCTIONS else (1,)
        if function not in (*FUNCTIONS, "steady_state", "diff"):
            return self._unknown_function(node, written, periods)
        if len(node.operands) not in counts:
            wanted = listed([*counts[:-1], counted(counts[-1], "argument")], conjunction="or")
            return self._fault(node, f"{written} takes {wanted}, but here it has {len(node.operands)}")
        operands = tuple([self._visit(operand) for operand in node.operands])
        if function == "steady_state":
            return self._steady_state(node, operands[0])
        if function != "diff":
            return Apply(function, operands, node.position)
        if not self._allows_timing("diff", node.position):
            return operands[0]
        self._grown = True
        earlier = Apply("neg", (self.moved(operands[0], -1, node.position),), node.position)
        return Apply("+", (operands[0], earlier), node.position)

    def _steady_state(self, node: Apply, inner: Expression) -> Expression:
        if VARIABLE not in self.kinds or self.block == "steady_state_model":
            return self._fault(
                node, f"STEADY_STATE cannot be used in {self.block}", "write the variable's name"
            )
        self.within_limits(inner, node.position)
        for name in names(inner):
            if self.symbols.kinds.get(name.name) in EXOGENOUS:
                message = f"{name.name} is a shock, which cannot stand inside STEADY_STATE"
                return self._fault(name, message, "write its steady-state value as a parameter")
        undated = rewrite(
            inner, lambda n: Name(n.name, 0, n.position) if isinstance(n, Name) and n.shift else None
        )
        return Apply("STEADY_STATE", (undated,), node.position) if self.dynamic else undated

    def _known(self) -> Iterator[str]:
        yield from self.symbols.names(*self.kinds)
        yield from self.locals

    def _periods(self, operands: tuple[Expression, ...]) -> int | None:
        """The lead or lag that stands in brackets, if that is what they hold."""
        node, sign = operands[0] if len(operands) == 1 else None, 1
        while isinstance(node, Apply) and node.operator == "neg":
            node, sign = node.operands[0], -sign
        if not isinstance(node, Number) or not (node.value.is_integer() or math.isinf(node.value)):
            return None
        if abs(node.value) > limits.LEAD_OR_LAG:
            message = f"this lead or lag is longer than the limit of {limits.LEAD_OR_LAG:,} periods"
            raise DsgecError(message, node.position)
        return sign * int(node.value)

    def _allows_timing(self, what: str, place: Position) -> bool:
        if not self.dynamic:
            self.symbols.report(f"{what} has no meaning in {self.block}, where nothing is dated", place)
        return self.dynamic

    def _not_a_date(self, node: Apply, name: str) -> Expression:
        inside = ", ".join(render(as_written(operand)) for operand in node.operands)[:60]
        date = inside.replace(" ", "")
        if date[:1] == "t" and (date == "t" or (date[1] in "+-" and date[2:].isdigit())):
            meant = f"{name}({date[1:]})" if date[1:] else name
            return self._fault(node, f"a date is written without t, not as {name}({date})", f"write {meant}")
        if name.lower() in _EXPECTATIONS and name in self.dated and "(1)" in inside:
            return self._fault(node, f"{name} is no function", "a lead is always an expectation: write x(+1)")
        advice = f"for a product write {name}*({inside})"
        if name in self.dated:
            return self._fault(
                node, f"a lead or lag of {name} must be a whole number, such as {name}(-1)", advice
            )
        return self._fault(node, f"an operator is missing between {name} and the bracket after it", advice)

    def _unknown_function(self, node: Apply, name: str, periods: int | None) -> Expression:
        if name in self.external or name.lower() in ("adl", "pac_expectation", "var_expectation"):
            feature = (
                "external functions in MATLAB"
                if name in self.external
                else "VAR expectations and PAC equations"
            )
            message = f"{name} needs {feature}, which dsgec does not have"
            return self._fault(node, message, "write its formula in the file", once=True)
        if name.lower() in _EXPECTATIONS and periods is None:
            return self._fault(
                node, f"there is no function {name}", "a lead is always an expectation: write x(+1)"
            )
        if name.lower() in _OTHER_NAMES and periods is None:
            return self._fault(node, f"there is no function {name}", f"write {_OTHER_NAMES[name.lower()]}")
        if periods is not None:
            self.symbols.unknown(name, node.position, self._known(), "declare it with var or varexo")
            return Number(1.0, node.position)
        for operand in node.operands:
            self._visit(operand)
        advice = suggestion(name, [*FUNCTIONS, "ln", "STEADY_STATE", "EXPECTATION", "diff"])
        advice = advice or "dsgec runs no MATLAB function here; write its formula in the file"
        return self._fault(node, f"unknown function {name}", advice, once=True)

    def _fault(self, node: Expression, message: str, advice: str = "", once: bool = False) -> Expression:
        if not (once and any(fault.message == message for fault in self.symbols.faults)):
            self.symbols.report(message, node.position, help=advice)
        return Number(1.0, node.position)
