"""Evaluating MATLAB expressions, and assigning to their targets."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from dsgec import limits
from dsgec.errors import Position
from dsgec.language.matlab import indexing, values
from dsgec.language.matlab.memory import Memory, Scope, member
from dsgec.language.matlab.syntax import unquoted
from dsgec.language.matlab.values import EMPTY, NotRun, Struct, Unknown, boxed, holds, known, numbers

_ENTRIES_PER_STEP = 100


class Exhausted(Exception):
    """The file has used up its MATLAB steps."""


class Anonymous(NamedTuple):
    arguments: list[str]
    body: Any
    captured: dict[str, Any]


@contextmanager
def guarded() -> Iterator[None]:
    """Let arithmetic overflow quietly, and turn what numpy refuses into `NotRun`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            yield
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise NotRun("the sizes or kinds of its values do not fit what is done with them") from None
    except (RecursionError, MemoryError):
        raise NotRun("it is too deeply nested or too large") from None


class Evaluator:
    """Each kind of node in the grammar has a method of its name. `call` runs a function for some outputs."""

    def __init__(self, memory: Memory, call: Callable[[str, list[Any], int], list[Any]]) -> None:
        self.steps_left = limits.MATLAB_STEPS
        self._memory = memory
        self._call = call
        self._ends: list[int] = []

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise Exhausted

    def charged(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | str):
            self.spend(math.prod(values.shape(value)) // (1 if values.is_cell(value) else _ENTRIES_PER_STEP))
        return value

    def value(self, node: Any) -> Any:
        self.spend(1)
        return known(getattr(self, f"_{node.data}")(*node.children))

    def outputs(self, node: Any, count: int) -> list[Any]:
        """The values of `[a, b] = f(x)`; some may be unknown. A count of 0 is a call that stands alone."""
        if node.data == "reference" and not self._memory.has(node.children[0]) and len(node.children) <= 2:
            name, *steps = node.children
            if not steps or steps[0].data == "parentheses":
                return self._call(str(name), self._arguments(steps[0].children if steps else []), count)
        if count > 1:
            raise NotRun("it takes several values from one")
        return [self.value(node)]

    def _arguments(self, nodes: list[Any]) -> list[Any]:
        """A function may not need the value of every argument, so an unknown one is passed on."""
        arguments = []
        for node in nodes:
            try:
                arguments.append(self.value(node))
            except NotRun as fault:
                if not isinstance(fault.cause, Unknown):
                    raise
                arguments.append(fault.cause)
        return arguments

    def _number(self, digits: str) -> Any:
        return boxed(float(re.sub("[dD]", "e", digits)))

    def _string(self, quoted: str) -> str:
        return unquoted(quoted)

    def _everything(self) -> str:
        return ":"

    def _anonymous(self, names: Any, body: Any) -> Anonymous:
        used = (str(node.children[0]) for node in body.find_data("reference"))
        captured = {name: self._memory.read(name) for name in used if self._memory.has(name)}
        return Anonymous(list(map(str, names.children)), body, captured)

    def _either(self, left: Any, right: Any) -> Any:
        return boxed(holds(self.value(left)) or holds(self.value(right)))

    def _both(self, left: Any, right: Any) -> Any:
        return boxed(holds(self.value(left)) and holds(self.value(right)))

    def _binary(self, left: Any, sign: str, right: Any) -> Any:
        pending = [(sign, right)]
        while left.data == "binary":  # a long sum is not deep nesting
            left, sign, right = left.children
            pending.append((sign, right))
        result = self.value(left)
        for sign, right in reversed(pending):
            self.charged(result)
            result = values.binary(str(sign), result, self.charged(self.value(right)))
        return self.charged(result)

    def _prefix(self, sign: str, operand: Any) -> Any:
        value = self.charged(self.value(operand))
        return ~values.logical(value) if sign in "~!" else -numbers(value) if sign == "-" else numbers(value)

    def _transpose(self, operand: Any) -> Any:
        return values.array(self.value(operand)).T

    def _range(self, *nodes: Any) -> Any:
        first, *step, last = (values.scalar(self.value(node)) for node in nodes)
        return self.charged(values.span(first, step[0] if step else 1.0, last))

    def _matrix(self, *rows: Any) -> Any:
        return self._stacked([self.value(node) for node in row.children] for row in rows)

    def _cell(self, *rows: Any) -> Any:
        stacked = self._stacked([values.cells([self.value(node) for node in row.children])] for row in rows)
        return stacked if stacked.size else np.empty((0, 0), object)

    def _stacked(self, rows: Iterator[list[Any]]) -> Any:
        return self.charged(values.joined([self.charged(values.joined(row, 1)) for row in rows if row], 0))

    def _reference(self, name: str, *steps: Any) -> Any:
        if name == "end" and self._ends:
            return boxed(self._ends[-1])
        value = self._memory.read(name)
        if value is None:
            called = bool(steps) and steps[0].data == "parentheses"
            value = self._call(str(name), self._arguments(steps[0].children if called else []), 1)[0]
            steps = steps[called:]
        elif callable(value):
            value = values.from_python(value())
        for step in steps:
            value = self._step(known(value), step)
        return value

    def _step(self, value: Any, step: Any) -> Any:
        if isinstance(value, Anonymous) and step.data == "parentheses":
            return self.applied(value, self._arguments(step.children))
        if step.data.endswith("field"):
            return value.field(self._field_name(step))
        picked = self.charged(indexing.entries(value, self._indices(value, step)))
        if step.data == "braces" and not (values.is_cell(picked) and picked.size == 1):
            raise NotRun("it takes other than one cell from a cell array")
        return picked[0, 0] if step.data == "braces" else picked

    def applied(self, function: Anonymous, arguments: list[Any]) -> Any:
        inner = Scope({**function.captured, **dict(zip(function.arguments, arguments, strict=True))})
        outer, self._memory.scope = self._memory.scope, inner
        try:
            return self.value(function.body)
        finally:
            self._memory.scope = outer

    def _field_name(self, step: Any) -> str:
        return step.children[0][1:] if step.data == "field" else values.text(self.value(step.children[0]))

    def _indices(self, value: Any, step: Any) -> list[Any]:
        sides = values.shape(value)
        indices = []
        for axis, node in enumerate(step.children):
            self._ends.append(math.prod(sides) if len(step.children) == 1 else (*sides, 1)[min(axis, 2)])
            try:
                indices.append(self.charged(self.value(node)))
            finally:
                self._ends.pop()
        return indices

    def assign(self, target: Any, value: Any, position: Position, deletes: bool = False) -> None:
        """`target = value`. With `deletes`, the right side is a literal `[]`."""
        if target.data != "reference":
            raise NotRun("dsgec does not understand it")
        name, *steps = target.children
        if isinstance(value, Struct):  # what Dynare's structures compute on demand holds only for now
            stale = Unknown(position, "it copies results that dsgec does not keep")
            fields = {k: stale if callable(v) and k != "param_names" else v for k, v in value.fields.items()}
            value = Struct(fields, value.others)
        old = self._memory.read(name)
        old = self._memory.scope.doubt if old is None else old
        self._memory.write(str(name), self._changed(old, steps, value, position, deletes), position)

    def _changed(self, old: Any, steps: list[Any], value: Any, position: Position, deletes: bool) -> Any:
        """What `old` becomes. Where that cannot be told, it is unknown as a whole."""
        if not steps:
            return value
        try:
            with guarded():
                old = values.from_python(old()) if callable(old) else old
                if steps[0].data.endswith("field"):
                    name = self._field_name(steps[0])
                    if not isinstance(old, Struct):
                        old = Struct({}, old if isinstance(old, Unknown) else None)
                    self.spend(len(old.fields) // _ENTRIES_PER_STEP)
                    return old.updated(
                        name, self._changed(member(old, name), steps[1:], value, position, deletes)
                    )
                if isinstance(old, Struct) or len(steps) > 1:
                    raise NotRun(
                        getattr(old, "others", None) or "it assigns inside an array of structures or cells"
                    )
                old = EMPTY if old is None else known(old)
                indices = self._indices(old, steps[0])
                if steps[0].data == "braces":
                    return self.charged(indexing.replaced(old, indices, values.cells([value])))
                return self.charged(
                    indexing.without(old, indices) if deletes else indexing.replaced(old, indices, value)
                )
        except NotRun as fault:
            return fault.at(position)
