"""The values of parameters and variables as the file sets them, and why any of them has none."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from dsgec.arrays import Matrix
from dsgec.errors import Diagnosis, DsgecError, Position
from dsgec.language.expressions import Apply, Expression, Name, Number, names, render, rewrite
from dsgec.language.matlab import Unknown, Workspace
from dsgec.language.statements import CALL, Assign, MatlabValue
from dsgec.model.functions import FUNCTIONS, evaluate
from dsgec.model.scope import CONSTANTS, as_written, function_name
from dsgec.model.symbols import EXOGENOUS, PARAMETER, SUNSPOT, VARIABLE, WORDS, Symbols
from dsgec.phrases import suggestion


class NoValue(DsgecError):
    """An expression has no value. That stops the run only if the value turns out to be needed."""


class Calibration:
    def __init__(
        self,
        symbols: Symbols,
        workspace: Workspace,
        pinned: Mapping[str, float],
        before_reading: Callable[[str], None],
    ) -> None:
        self._symbols, self.workspace, self._before_reading = symbols, workspace, before_reading
        self.pinned = pinned
        self.values = dict.fromkeys(symbols.names(VARIABLE, *EXOGENOUS, SUNSPOT), 0.0)
        self.gaps: dict[str, Diagnosis] = {}  # why a parameter or a variable has no value
        self.assigned: dict[str, Position] = {}
        self.computed_from: dict[str, frozenset[str]] = {}
        self._first_assigned = symbols.first_assigned
        self._in_matlab = symbols.in_matlab
        workspace.declare_parameters(symbols.names(PARAMETER))
        for name, value in pinned.items():
            if symbols.kinds.get(name) == PARAMETER:
                self.assigned[name] = Position("command line", 1, text=f"--set {name}={value:g}")
                workspace.parameters[name] = value
            workspace.set(name, value)
        workspace.pinned = {*pinned}

    def parameters(self) -> dict[str, float]:
        return {n: math.nan if isinstance(v, Unknown) else v for n, v in self.workspace.parameters.items()}

    def assign(self, assignment: Assign) -> None:
        """`NAME = VALUE;` for a parameter."""
        name = assignment.target.name
        if name in self.pinned:
            return
        try:
            self.set_parameter(name, self.number(assignment.value, name), assignment.position)
        except NoValue as lack:
            self.withhold(name, lack.diagnoses[0], assignment.position)
        self.computed_from[name] = self.sources(assignment.value) - {name}

    def set_parameter(self, name: str, value: float, place: Position | None) -> None:
        if name not in self.pinned:
            self.workspace.set_parameter(name, value)
            self.note_change(name, place)

    def note_change(self, name: str, place: Position | None) -> None:
        self.gaps.pop(name, None)
        self.computed_from.pop(name, None)
        self.assigned.update({name: place} if place else {})

    def withhold(self, name: str, why: Diagnosis, place: Position) -> None:
        if name not in self.pinned:
            self.workspace.set_parameter(name, Unknown(place, f"it needs {name}, which has no value"))
            self.gaps[name], self.assigned[name] = why, place

    def gap(self, name: str, use: Position) -> Diagnosis | None:
        """Why a parameter has no value at this point, if it has none."""
        value = self.workspace.parameters[name]
        if name in self.gaps:
            return self.gaps[name]
        if isinstance(value, Unknown):
            return not_run(name, value)
        if not math.isnan(value):
            return None
        if name in self._first_assigned and name not in self.assigned:
            later = self._first_assigned[name]
            message = f"{name} is used before line {later.line} assigns it"
            return Diagnosis(
                "error",
                message,
                (use, later),
                help="the file runs from top to bottom, so put that line first",
            )
        return self._never_assigned(name, use)

    def number(self, expression: Expression | MatlabValue, subject: str) -> float:
        """The value of `subject`. Raises `NoValue`."""
        found = self.numbers(expression, subject)
        if found.size != 1:
            raise NoValue(f"{subject} needs one number, but this gives {found.size}", expression.position)
        return float(found.flat[0])

    def numbers(self, expression: Expression | MatlabValue, subject: str) -> Matrix:
        """As `number`, where MATLAB's vectors are allowed."""
        if isinstance(expression, MatlabValue):
            found = self.workspace.evaluate(expression.text, expression.position)
        else:
            handed_over: list[Expression] = []
            numeric = self._with_numbers(expression, handed_over)
            if handed_over:
                found = self.workspace.evaluate(render(numeric).replace("!=", "~="), expression.position)
            else:
                found = self._evaluated(numeric, expression, subject)
        if isinstance(found, Unknown):
            raise NoValue.of([not_run(subject, found, expression.position)])
        if not isinstance(found, float) and not (isinstance(found, np.ndarray) and found.dtype == float):
            raise NoValue(f"{subject} needs a number, but this MATLAB value is none", expression.position)
        return np.atleast_2d(found)

    def sources(self, expression: Expression | MatlabValue) -> frozenset[str]:
        """The parameters that a value is computed from, also by way of MATLAB's variables."""
        if isinstance(expression, MatlabValue):
            waiting = WORDS.findall(expression.text)
        else:
            waiting = [name.name for name in names(expression)]
        seen, found = {*waiting}, set[str]()
        for name in waiting:
            if self._symbols.kinds.get(name) == PARAMETER:
                found |= {name, *self.computed_from.get(name, ())}
            elif name in self._in_matlab and name not in self.pinned:
                fresh = {*self._in_matlab[name][1]} - seen
                seen |= fresh
                waiting += fresh
        return frozenset(found)

    def shadowed(self, needed: Iterable[str]) -> list[tuple[str, Position]]:
        """The parameters for which a MATLAB line has set a variable of the same name to another value."""
        found = []
        for name in needed:
            if name in self._in_matlab and name in self.assigned:
                place, value = self._in_matlab[name][0], self.workspace.get(name)
                later = place.file != self.assigned[name].file or place.line >= self.assigned[name].line
                if later and isinstance(value, float) and value != self.workspace.parameters[name]:
                    found.append((name, place))
        return found

    def _with_numbers(self, expression: Expression, handed_over: list[Expression]) -> Expression:
        """With a number for each name that has one. What only MATLAB can evaluate goes to `handed_over`."""

        def rule(node: Expression) -> Expression | None:
            if isinstance(node, Name):
                value = self._value(node)
                if isinstance(value, float):
                    return Number(value, node.position)
                handed_over.append(node)
            elif isinstance(node, Apply) and node.operator.endswith(CALL):
                written, function = node.operator.removesuffix(CALL), function_name(node)
                if written in self._symbols.kinds and function not in FUNCTIONS:
                    message = f"an operator is missing between {written} and the bracket after it"
                    raise NoValue(message, node.position, help=f"for a product write {written}*(...)")
                operands = tuple([self._with_numbers(operand, handed_over) for operand in node.operands])
                if function not in FUNCTIONS or len(operands) not in FUNCTIONS[function][1]:
                    handed_over.append(node)
                return Apply(function if function in FUNCTIONS else written, operands, node.position)
            elif isinstance(node, Apply) and node.operator in ("|", "EXPECTATION"):
                raise NoValue(f"{node.operator} can be used only in the model block", node.position)
            return None

        return rewrite(expression, rule)

    def _value(self, name: Name) -> Any:
        self._before_reading(name.name)
        if name.name in self.workspace.parameters:
            if gap := self.gap(name.name, name.position):
                raise NoValue.of([gap])
            return float(self.workspace.parameters[name.name])  # type: ignore[arg-type]
        if name.name in self.gaps:
            raise NoValue.of([self.gaps[name.name]])
        if name.name in self.values:
            return self.values[name.name]
        value = self.workspace.get(name.name)
        if value is None and name.name.lower() in CONSTANTS:
            return CONSTANTS[name.name.lower()]
        if value is None:
            value = self.workspace.evaluate(name.name, name.position)
            if isinstance(value, Unknown) and "." not in name.name:
                raise NoValue.of([self._unknown(name)])
        if isinstance(value, Unknown):
            raise NoValue.of([not_run(name.name, value, name.position)])
        return value

    def _evaluated(self, numeric: Expression, written: Expression, subject: str) -> float:
        values: dict[Expression, float] = {}
        value = evaluate(numeric, lambda _: math.nan, values)
        fault = next((node for node, result in values.items() if math.isnan(result)), None)
        if math.isnan(value) and fault is not None:
            details = [f"in {render(as_written(written))[:100]}"]
            message = f"{subject} is not a real number: it needs {render(fault)[:100]}"
            raise NoValue(message, fault.position, details=details)
        return value

    def _unknown(self, name: Name) -> Diagnosis:
        if name.name in self._in_matlab:
            later = self._in_matlab[name.name][0]
            message = f"{name.name} is used before line {later.line} assigns it"
            return Diagnosis("error", message, (name.position, later), help="put that line first")
        advice = suggestion(name.name, [*self._symbols.kinds, *self._in_matlab])
        advice = (
            advice or f"assign it first, or, if a MATLAB script sets it, give it with --set {name.name}=VALUE"
        )
        return Diagnosis("error", f"unknown name {name.name}", (name.position,), help=advice)

    def _never_assigned(self, name: str, use: Position) -> Diagnosis:
        places, details = [use, self._symbols.symbols[name].position], []
        advice = f"write {name} = VALUE; after its declaration, or give it with --set {name}=VALUE"
        strays = [other for other in self._in_matlab if other not in self._symbols.kinds]
        close = suggestion(name, strays).removeprefix("did you mean ").removesuffix("?")
        if name in self._in_matlab:
            places[1] = self._in_matlab[name][0]
            details = [
                f"line {places[1].line} sets only a MATLAB variable of that name, since it comes before the "
                "declaration or on a line that starts with MATLAB code"
            ]
        elif close:
            places[1] = self._in_matlab[close][0]
            advice = f"line {places[1].line} assigns {close}, which is not declared: did you mean {name}?"
        return Diagnosis("error", f"the parameter {name} has no value", tuple(places), tuple(details), advice)


def not_run(subject: str, unknown: Unknown, use: Position | None = None) -> Diagnosis:
    """That a value needs MATLAB code, with the way to give it by hand."""
    places = (unknown.position, *([use] if use and use[:2] != unknown.position[:2] else []))
    settable = subject.isidentifier()
    return Diagnosis(
        "error",
        f"{subject} depends on MATLAB code that dsgec does not run",
        places,
        (f"line {unknown.position.line} cannot be evaluated: {unknown.reason}",),
        f"give its value with --set {subject}=VALUE" if settable else "write its value in the file",
    )
