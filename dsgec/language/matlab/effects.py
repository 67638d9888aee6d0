"""What MATLAB code that is not run could have changed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dsgec.language.matlab import syntax
from dsgec.language.matlab.commands import COMMANDS, OPAQUE, is_harmless
from dsgec.language.matlab.functions import FUNCTIONS
from dsgec.language.matlab.lines import STRING, Block, Statement
from dsgec.language.matlab.memory import Scope, nested
from dsgec.language.matlab.values import NotRun, Unknown

if TYPE_CHECKING:
    from dsgec.language.matlab.interpreter import Interpreter


def flattened(nodes: Iterable[Any]) -> Iterator[Any]:
    for node in nodes:
        if isinstance(node, Block):
            for head, body in node.branches:
                yield head
                yield from flattened(body)
        else:
            yield node


class Doubt:
    """Makes unknown whatever some statements could assign, also through the scripts and functions they name."""

    def __init__(self, machine: Interpreter, unknown: Unknown) -> None:
        self._machine = machine
        self._memory = machine.memory
        self._unknown = unknown
        self._visited: set[tuple[int, int]] = set()

    def statement(self, statement: Statement) -> None:
        if not syntax.command_words(statement.text):
            for target in syntax.targets(statement.text.removeprefix("(")):
                self._target(target)
        self.calls(statement)

    def calls(self, statement: Statement) -> None:
        """All that a statement could do besides assigning to its own targets."""
        text = statement.text
        self._machine.evaluator.steps_left -= 10 + len(text) // 10
        first = re.match(r"\w*", text)[0] if not statement.keyword else ""  # type: ignore[index]
        if first and not self._memory.has(first):
            self._command(first, text)
        for name in syntax.names(re.sub(STRING, " ", text) if is_harmless(first) else text):
            if not self._memory.has(name):
                self._routine(name)
        called = set(syntax.names(re.sub(STRING, " ", text))) & OPAQUE - set(syntax.targets(text))
        if called & {"eval", "feval"} and first not in called:
            called -= {"eval", "feval"}  # for a value, and so of an expression
        if any(not self._memory.has(name) for name in called) and not self._evaluates_harmlessly(text):
            self._memory.doubt_everything(self._unknown)

    def _evaluates_harmlessly(self, text: str) -> bool:
        found = re.match(r'eval\s*\(\s*(?:\[|sprintf\s*\()?\s*"\s*(\w+)[ (]', text)
        return bool(found and (is_harmless(found[1]) or found[1] == "save"))

    def _target(self, target: str) -> None:
        name, *path = target.split(".")
        old = self._memory.read(name)
        new = nested(self._memory.scope.doubt if old is None else old, path, self._unknown)
        self._memory.write(name, new, self._unknown.position)

    def _command(self, name: str, text: str) -> None:
        command = syntax.command_words(text)
        literal = re.fullmatch(rf"\w+\s*\(\s*((?:{STRING}\s*,?\s*)*)\)", text)
        words = command[1] if command else re.findall(r'"([^"]*)"', literal[1]) if literal else []
        if name == "global":
            COMMANDS["global"](self._machine, 0, *words)
        elif name == "set_param_value":
            named = re.match(r'\w+\s*\(\s*"(\w+)"\s*,', text)
            for parameter in self._memory.parameters:
                if not named or parameter == named[1]:
                    COMMANDS[name](self._machine, 0, parameter, self._unknown)
        elif name == "save":
            self._machine.files.saved.update(Path(word).stem for word in words[:1])
        elif name in ("load", "clear", "clearvars"):
            self._loads_or_clears(name, words)
        elif name == text and not self._exists(name):  # a script that is nowhere to be found
            self._memory.doubt_everything(self._unknown)

    def _loads_or_clears(self, name: str, words: list[str]) -> None:
        variables = words[1:] if name == "load" else words
        if variables and all(word.isidentifier() and word != "all" for word in variables):
            for variable in variables:
                self._target(variable)
        elif name == "load":
            self._memory.doubt_everything(self._unknown)
        else:
            self._memory.doubt_variables(self._unknown)

    def _exists(self, name: str) -> bool:
        try:
            return (
                is_harmless(name)
                or name in FUNCTIONS
                or name in COMMANDS
                or bool(self._machine.routine(name))
            )
        except NotRun:
            return False

    def _routine(self, name: str) -> None:
        outer, siblings = self._memory.scope, self._machine.siblings
        try:
            routine = self._machine.routine(name)
        except NotRun:
            self._memory.doubt_everything(self._unknown)
            return
        if routine is None:
            return
        visit = (id(routine), routine.outputs is None and outer is self._memory.base)
        if visit in self._visited:
            return
        self._visited.add(visit)
        if routine.outputs is not None:
            self._memory.scope = Scope(dict.fromkeys(routine.arguments, self._unknown))
        self._machine.siblings = routine.siblings
        try:
            for statement in flattened(routine.body):
                self.statement(statement)
        finally:
            self._memory.scope, self._machine.siblings = outer, siblings
