"""Running MATLAB statements and blocks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from dsgec import limits
from dsgec.errors import DsgecError, Position
from dsgec.language.matlab import syntax, values
from dsgec.language.matlab.commands import COMMANDS, Stopped, is_harmless
from dsgec.language.matlab.effects import Doubt, flattened
from dsgec.language.matlab.evaluator import Evaluator, Exhausted, guarded
from dsgec.language.matlab.files import Files, Routine
from dsgec.language.matlab.functions import FUNCTIONS
from dsgec.language.matlab.lines import Block, Statement
from dsgec.language.matlab.memory import Memory, Scope
from dsgec.language.matlab.values import NotRun, Unknown, boxed

_STEPS_PER_STATEMENT = 3
_STEPS_PER_DYNARE_STATEMENT = 20
_STEPS_OF_GRACE = 300  # for each later statement, once the limit is reached


class Undecided(NamedTuple):
    """A statement of Dynare's that may or may not be reached."""

    item: Any
    unknown: Unknown


class _Jump(Exception):
    """`break`, `continue` or `return`. With `unknown`, it may or may not happen."""

    def __init__(self, keyword: str, unknown: Unknown | None = None) -> None:
        super().__init__(keyword)
        self.keyword, self.unknown = keyword, unknown


class Interpreter:
    """Methods that give an iterator yield the statements in between that are not MATLAB."""

    def __init__(self, folder: Path) -> None:
        self.memory = Memory()
        self.files = Files(folder)
        self.evaluator = Evaluator(self.memory, self.call)
        self.position = Position(str(folder), 0)
        self.siblings: dict[str, Routine] = {}
        self.passed_over: dict[Position, None] = {}
        self._failures: list[Unknown] = []
        self._depth = 0

    def pass_over(self, position: Position) -> None:
        self.passed_over[position._replace(column=0, width=0, via=())] = None

    def run_file(self, nodes: Iterable[Any]) -> Iterator[Any]:
        for node in nodes:
            if not isinstance(node, Statement | Block):
                yield node
                continue
            self.refresh()
            try:
                yield from self._run([node])
            except (Exhausted, RecursionError):
                position = next(flattened([node])).position
                reason = f"it takes more than the limit of {limits.MATLAB_STEPS:,} steps"
                yield from self._skip([node], Unknown(position, reason))
            except Stopped as stop:
                message = f"the file stops itself: {str(stop)[:500]}".removesuffix(": ")
                raise DsgecError(message, self.position) from None
            except _Jump as jump:
                if jump.keyword == "return" and jump.unknown is None:
                    return

    def refresh(self) -> None:
        self.evaluator.steps_left = max(self.evaluator.steps_left, _STEPS_OF_GRACE)
        self._failures.clear()

    def run_inside(self, nodes: list[Any]) -> None:
        """Run a script, a function's body or the text of an `eval`."""
        if self._depth >= limits.MATLAB_DEPTH:
            raise Exhausted
        position = self.position
        self._depth += 1
        try:
            for _ in self._run(nodes):
                pass
        except _Jump as jump:
            if jump.unknown:
                list(self._skip(nodes, jump.unknown))
        finally:
            self._depth -= 1
        self.position = position

    def _run(self, nodes: list[Any]) -> Iterator[Any]:
        for node in nodes:
            if isinstance(node, Block):
                yield from self._block(node)
            elif not isinstance(node, Statement):
                self.evaluator.spend(_STEPS_PER_DYNARE_STATEMENT)
                yield node
            elif node.keyword in ("break", "continue", "return"):
                raise _Jump(node.keyword)
            elif node.keyword:
                raise _Jump("return")  # a function's definition ends the script
            else:
                self._statement(node)

    def _skip(self, nodes: list[Any], unknown: Unknown) -> Iterator[Undecided]:
        doubt = Doubt(self, unknown)
        self._failures.append(unknown)
        self.pass_over(unknown.position)
        for node in flattened(nodes):
            if isinstance(node, Statement):
                self.position = node.position
                doubt.statement(node)
            else:
                yield Undecided(node, unknown)

    def _block(self, block: Block) -> Iterator[Any]:
        keyword = block.branches[0][0].keyword
        try:
            if keyword in ("if", "switch"):
                yield from self._run(self._chosen(block))
            elif keyword in ("for", "parfor", "while"):
                yield from self._loop(*block.branches[0])
            elif keyword == "try":
                yield from self._try(block)
            else:
                self.position = block.branches[0][0].position
                raise NotRun(f"dsgec does not run `{keyword}`")
        except NotRun as fault:
            unknown = fault.at(self.position)
            yield from self._skip([block], unknown)
            jumps = {node.keyword for node in flattened([block]) if isinstance(node, Statement)}
            if "return" in jumps:
                raise _Jump("return", unknown) from None
            if jumps & {"break", "continue"} and keyword not in ("for", "parfor", "while"):
                raise _Jump("break", unknown) from None

    def _head(self, head: Statement, text: str | None = None) -> Any:
        self.position = head.position
        self.evaluator.spend(_STEPS_PER_STATEMENT)
        return self.expression(head.text if text is None else text)

    def _chosen(self, block: Block) -> list[Any]:
        switches = block.branches[0][0].keyword == "switch"
        subject = self._head(block.branches[0][0]) if switches else None
        for head, body in block.branches[switches:]:
            if head.keyword in ("else", "otherwise"):
                return body
            value = self._head(head)
            if _matches(subject, value) if switches else values.holds(value):
                return body
        return []

    def _loop(self, head: Statement, body: list[Any]) -> Iterator[Any]:
        for _ in self._rounds(head):
            try:
                yield from self._run(body)
            except _Jump as jump:
                if jump.unknown:
                    raise NotRun(jump.unknown) from None
                if jump.keyword == "return":
                    raise
                if jump.keyword == "break":
                    return

    def _rounds(self, head: Statement) -> Iterator[None]:
        if head.keyword == "while":
            while values.holds(self._head(head)):
                yield
            return
        name, _, over = (head.text[1:-1] if head.text.startswith("(") else head.text).partition("=")
        columns = values.array(self._head(head, over))
        for column in range(columns.shape[1] if columns.size else 0):
            self.evaluator.spend(1)
            self.memory.write(name.strip(), columns[:, column : column + 1], head.position)
            yield

    def _try(self, block: Block) -> Iterator[Any]:
        """A statement that was not run might have failed, so that either branch could count."""
        failures = len(self._failures)
        try:
            yield from self._run(block.branches[0][1])
        except Stopped:
            yield from self._run([node for _, body in block.branches[1:] for node in body])
        if len(self._failures) > failures:
            list(self._skip([block], self._failures[failures]))

    def expression(self, text: str) -> Any:
        with guarded():
            target, node = syntax.parse(text)
            if target is not None:
                raise NotRun("it has an assignment where a value belongs")
            return self.evaluator.value(node)

    def _statement(self, statement: Statement) -> None:
        text, self.position = statement.text, statement.position
        self.evaluator.spend(_STEPS_PER_STATEMENT + len(text) // 200)
        if plain := syntax.plain_numbers(text):
            self.memory.write(*plain, statement.position)
            return
        first = re.split(r"\W", text, maxsplit=1)[0]
        try:
            with guarded():
                if is_harmless(first) and not (
                    self.memory.has(first) or syntax.targets(text) or self.routine(first)
                ):
                    self.pass_over(statement.position)
                    Doubt(self, Unknown(statement.position, f"dsgec does not run {first}")).calls(statement)
                elif (command := syntax.command_words(text)) and not self.memory.has(first):
                    self.call(*command, 0)
                else:
                    self._assignment(statement, *syntax.parse(text))
        except NotRun as fault:
            list(self._skip([statement], fault.at(statement.position)))

    def _assignment(self, statement: Statement, target: Any, node: Any) -> None:
        if target is None:
            if self.evaluator.outputs(node, 0):
                self.pass_over(statement.position)  # it shows a value
                self.memory.write(
                    "ans", Unknown(statement.position, "dsgec keeps no `ans`"), statement.position
                )
            return
        targets = target.children[0].children if target.data == "matrix" else [target]
        try:
            with guarded():
                results = self.evaluator.outputs(node, len(targets))
        except NotRun as fault:
            results = [fault.at(statement.position)] * len(targets)
            self._failures.append(results[0])
            self.pass_over(statement.position)
            Doubt(self, results[0]).calls(statement)
        deletes = node.data == "matrix" and not any(row.children for row in node.children)
        for part, result in zip(targets, results, strict=True):
            self.evaluator.assign(part, result, statement.position, deletes)

    def routine(self, name: str) -> Routine | None:
        return self.siblings.get(name) or self.files.routine(name)

    def call(self, name: str, arguments: list[Any], count: int) -> list[Any]:
        """`count` outputs of a function, or with 0 any that it shows."""
        if routine := self.routine(name):
            return self.run_routine(routine, arguments, count)
        if name in COMMANDS:
            return COMMANDS[name](self, count, *arguments)  # type: ignore[operator]
        if self.memory.scope.doubt and (not arguments or name not in FUNCTIONS):
            raise NotRun(self.memory.scope.doubt)  # it may be a variable
        if name not in FUNCTIONS:
            if arguments:
                raise NotRun(f"it calls {name}, which dsgec does not run")
            raise NotRun(f"it uses {name}, which is neither a variable nor code that dsgec can run")
        result = FUNCTIONS[name](*(self.evaluator.charged(values.known(value)) for value in arguments))
        if name == "size" and count == 2:
            result = tuple(map(boxed, result.flat))
        results = list(result) if isinstance(result, tuple) else [result]
        if len(results) < count:
            raise NotRun(f"it takes more values from {name} than dsgec computes")
        return [self.evaluator.charged(value) for value in results[: count or 1]]

    def run_routine(self, routine: Routine, arguments: list[Any], count: int) -> list[Any]:
        outputs = routine.outputs or []
        if len(arguments) > len(routine.arguments) or count > len(outputs) or "varargin" in routine.arguments:
            raise NotRun("it calls a function with arguments or outputs that dsgec cannot match")
        outer, siblings = self.memory.scope, self.siblings
        if routine.outputs is not None:
            counts = {"nargin": boxed(len(arguments)), "nargout": boxed(count)}
            self.memory.scope = Scope({**counts, **dict(zip(routine.arguments, arguments, strict=False))})
        self.siblings = routine.siblings
        try:
            self.run_inside(routine.body)
            results = [self.memory.read(name) for name in outputs[:count]]
        finally:
            self.memory.scope, self.siblings = outer, siblings
        if any(result is None for result in results):
            raise NotRun("it calls a function whose output dsgec cannot compute")
        return results


def _matches(subject: Any, case: Any) -> bool:
    if values.is_cell(case):
        return any(_matches(subject, entry) for entry in case.flat if not values.is_cell(entry))
    if isinstance(subject, str) or isinstance(case, str):
        return type(subject) is type(case) and subject == case
    return values.scalar(subject) == values.scalar(case)
