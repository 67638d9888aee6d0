"""Parsing and evaluating macro expressions."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from dsgec import limits
from dsgec.language.grammars import load_parser
from dsgec.language.macros import values
from dsgec.language.macros.values import Array, Group, MacroFault, Truth, Tuple, Value, holds, kind
from dsgec.phrases import counted, suggestion

_CONSTANTS: dict[str, Value] = {"true": Truth.TRUE, "false": Truth.FALSE, "inf": math.inf, "nan": math.nan}
_HELP = {
    ";": "a directive ends with its line, and takes no semicolon",
    "%": "a comment after a directive starts with //",
    "'": 'strings take double quotes, as in "US"',
    "=": "to compare, write ==",
    "~": "write != for unequal and ! for not",
    "^": "write (a^b)^c or a^(b^c)",
}


class Function(NamedTuple):
    arguments: list[str]
    body: Any


@lru_cache(maxsize=4096)
def parse(text: str, start: str = "expression") -> Any:
    """The lark tree of an `expression`, a `definition` or a `loop`."""
    from lark import UnexpectedInput

    if len(text) > limits.MACRO_EXPRESSION:
        raise MacroFault(f"this is longer than the limit of {limits.MACRO_EXPRESSION:,} characters")
    try:
        return load_parser("macro", start=("expression", "definition", "loop")).parse(text, start=start)
    except UnexpectedInput as error:
        found = str(getattr(error, "token", getattr(error, "char", "")))
        if not found:
            raise MacroFault("this macro expression is incomplete") from None
        message = f"`{found[:40]}` is not expected in this macro expression"
        raise MacroFault(message, _HELP.get(found, "")) from None


class Evaluator:
    """The macro variables and functions. Each kind of node in the grammar has a method of its name."""

    def __init__(self) -> None:
        self.variables: dict[str, Value] = {}
        self.functions: dict[str, Function] = {}
        self.consulted: set[str] = set()
        self._locals: dict[str, Value] | None = None  # inside a function
        self._depth = 0
        self._steps = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > limits.MACRO_STEPS:
            raise MacroFault(f"the macros take more than the limit of {limits.MACRO_STEPS:,} steps")

    def defined(self, name: str) -> bool:
        self.consulted.add(name)
        return name in self.variables or name in self.functions or name in (self._locals or ())

    def value(self, node: Any) -> Value:
        self.spend(1)
        self._depth += 1
        try:
            if self._depth > limits.MACRO_DEPTH:
                raise MacroFault(f"this is nested more than the limit of {limits.MACRO_DEPTH} deep")
            return getattr(self, f"_{node.data}")(*node.children)
        finally:
            self._depth -= 1

    def rounds(self, member: Any, condition: Any) -> Iterator[tuple[list[str], Value]]:
        """Bind the names of `names in array` to each entry that meets the condition, in turn."""
        target = member.children[0] if member.data == "member" else member
        parts = target.children if target.data == "tuple" else [target]
        if member.data != "member" or any(part.data != "name" for part in parts):
            raise MacroFault("a loop reads `name in array` or `(name, name) in array`")
        names = [str(part.children[0]) for part in parts]
        array = self.value(member.children[1])
        if not isinstance(array, Array):
            raise MacroFault(f"a loop runs over an array, and this is {kind(array)}")
        for entry in array.items:
            self.spend(1)
            spread = entry.items if len(names) > 1 and isinstance(entry, Group) else (entry,)
            if len(spread) != len(names):
                raise MacroFault(f"{values.shown(entry)[:60]} does not fill {counted(len(names), 'name')}")
            (self.variables if self._locals is None else self._locals).update(zip(names, spread, strict=True))
            if condition is None or holds(self.value(condition)):
                yield names, entry

    def _charged(self, value: Value) -> Value:
        self.spend(values.size(value) // 2)
        return value

    def _number(self, digits: str) -> Value:
        return float(re.sub("[dD]", "e", digits))

    def _string(self, quoted: str) -> Value:
        return str(quoted[1:-1])

    def _name(self, token: str) -> Value:
        name = str(token)
        if self._locals and name in self._locals:
            return self._locals[name]
        if name in self.variables:
            self.consulted.add(name)
            return self.variables[name]
        if name.lower() in _CONSTANTS:
            return _CONSTANTS[name.lower()]
        help = suggestion(name, self.variables) or f"write `@#define {name} = ...`, or give -D {name}=..."
        raise MacroFault(f"the macro variable {name} is not defined", help)

    def _either(self, left: Any, right: Any) -> Value:
        return Truth(holds(self.value(left)) or holds(self.value(right)))

    def _both(self, left: Any, right: Any) -> Value:
        return Truth(holds(self.value(left)) and holds(self.value(right)))

    def _binary(self, left: Any, sign: str, right: Any) -> Value:
        pending = [(sign, right)]
        while left.data == "binary":  # a long sum is not deep nesting
            left, sign, right = left.children
            pending.append((sign, right))
        result = self._charged(self.value(left))
        for sign, right in reversed(pending):
            result = self._charged(values.binary(str(sign), result, self._charged(self.value(right))))
        return result

    def _prefix(self, sign: str, operand: Any) -> Value:
        return values.prefix(sign, self._charged(self.value(operand)))

    def _member(self, left: Any, right: Any) -> Value:
        entry, group = self.value(left), self.value(right)
        if not isinstance(group, Group):
            raise MacroFault(f"`in` needs an array or a tuple on its right, and this is {kind(group)}")
        self.spend(group.size // 20)
        return Truth(entry in group.items)

    def _range(self, *ends: Any) -> Value:
        return self._charged(values.span(*map(self.value, ends)))

    def _tuple(self, *items: Any) -> Value:
        return Tuple([self.value(item) for item in items])

    def _array(self, *items: Any) -> Value:
        return Array([self.value(item) for item in items])

    def _index(self, name: str, *indices: Any) -> Value:
        return values.pick(name, self._name(name), [self._charged(self.value(index)) for index in indices])

    def _mapping(self, result: Any, loop: Any) -> Value:
        return Array([self.value(result) for _ in self.rounds(*loop.children)])

    def _filtering(self, member: Any, condition: Any) -> Value:
        return Array([entry for _, entry in self.rounds(member, condition)])

    def _call(self, name: str, *nodes: Any) -> Value:
        if name.lower() == "defined" and len(nodes) == 1 and nodes[0].data == "name":
            return Truth(self.defined(str(nodes[0].children[0])))
        arguments = [self.value(node) for node in nodes]
        if name not in self.functions:
            if name.lower() == "sum" and arguments:
                self._charged(arguments[0])
            if name.lower() in values.BUILT_IN:
                return values.built_in(name.lower(), arguments)
            known = [*self.functions, *sorted(values.BUILT_IN)]
            help = f"for an entry, write {name}[...]" if name in self.variables else suggestion(name, known)
            raise MacroFault(f"there is no macro function {name}", help)
        function = self.functions[name]
        if len(arguments) != len(function.arguments):
            wanted = counted(len(function.arguments), "argument")
            raise MacroFault(f"{name} takes {wanted}, not {len(arguments)}")
        outer, self._locals = self._locals, dict(zip(function.arguments, arguments, strict=True))
        try:
            return self.value(function.body)
        finally:
            self._locals = outer
