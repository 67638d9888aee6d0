"""Carrying out the macro directives of a file and of those it includes."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from dsgec import limits
from dsgec.errors import DsgecError, Position, note, warn
from dsgec.io.text import find_file, read_text, unreadable
from dsgec.language.macros.evaluator import Evaluator, Function, parse
from dsgec.language.macros.source import Origin, Source
from dsgec.language.macros.template import Directive, Node, Text, read_template
from dsgec.language.macros.values import Array, MacroFault, Value, holds, kind, shown, size

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_OPTIONS_LINE = re.compile(r"\s*//[ \t]*--\+[ \t]*options:([^+\n]*)\+--")
_STEPS_PER_MESSAGE = 200
_STEPS_PER_INCLUDE = 20


class _Context(NamedTuple):
    file: str
    via: tuple[str, ...] = ()
    includes: tuple[
        tuple[Path, Position], ...
    ] = ()  # each open file, and the line in it that includes the next
    depth: int = 0

    def place(self, node: Node, start: int = -1, end: int = -1) -> Position:
        return Position(self.file, node.line, start + 1, end - start, node.text, self.via)


class Expansion:
    def __init__(self, path: Path, defines: Mapping[str, object]) -> None:
        self.evaluator = Evaluator()
        self.evaluator.variables["DSGEC"] = 1.0
        self._path = path
        self._folders = [path.parent]
        self._templates: dict[Path, list[Node]] = {}
        self._lines: list[str] = []
        self._origins: list[Origin] = []
        self._characters = 0
        self._given = set(defines)
        for name, value in defines.items():
            self.evaluator.variables[name] = self._given_value(name, value)

    def of(self, text: str) -> Source:
        options = _OPTIONS_LINE.match(text)
        for option in options[1].replace(",", " ").split() if options else ():
            name, _, value = option[2:].partition("=")
            if option.startswith("-D") and name not in self._given:
                self.evaluator.variables[name] = self._given_value(name, value)
            elif option.startswith("-I"):
                self._folders.append(self._path.parent / option[2:])
        self._run(read_template(text, str(self._path), ()), _Context(str(self._path)))
        return Source(self._path, "".join(self._lines), self._origins)

    def _given_value(self, name: str, value: object) -> Value:
        """What -D gives. A shell takes quotes away, so a lone word or a file's name is a string."""
        text = (value if isinstance(value, str) else json.dumps(value, default=float)).strip()
        try:
            if not _NAME.fullmatch(name):
                raise MacroFault("a macro variable's name holds letters, digits and _")
            return self.evaluator.value(parse(text or "1"))
        except MacroFault as fault:
            if _NAME.fullmatch(name) and re.fullmatch(r"[A-Za-z_][\w.]*", text):
                return text
            raise DsgecError(f"-D {name}={text}: {fault}", help=fault.help) from None

    def _run(self, nodes: list[Node], context: _Context) -> None:
        context = context._replace(depth=context.depth + 1)
        for node in nodes:
            try:
                self.evaluator.spend(1)
                if context.depth > limits.MACRO_DEPTH:
                    raise MacroFault(
                        f"directives are nested more than the limit of {limits.MACRO_DEPTH} deep"
                    )
                if isinstance(node, Text):
                    self._write(node, context)
                elif node.name.startswith("if"):
                    self._choose(node, context)
                elif node.name != "line":
                    getattr(self, f"_{node.name}")(node, context)
            except MacroFault as fault:
                raise DsgecError(str(fault), context.place(node), help=fault.help) from None

    def _write(self, node: Text, context: _Context) -> None:
        pieces, substitutions, done = [], [], 0
        for start, end in node.substitutions:
            try:
                value = self.evaluator.value(parse(node.text[start + 2 : end - 1]))
                text = shown(value)
                self.evaluator.spend(size(value) + len(text) // 50)
            except MacroFault as fault:
                raise DsgecError(str(fault), context.place(node, start, end), help=fault.help) from None
            pieces += [node.text[done:start], text]
            substitutions.append((start, end, len(text)))
            done = end
        self._lines.append("".join([*pieces, node.text[done:], "\n"]))
        self._origins.append(Origin(context.file, node.line, node.text, context.via, tuple(substitutions)))
        self._characters += len(self._lines[-1])
        if len(self._lines) > limits.MACRO_LINES or self._characters > limits.MACRO_CHARACTERS:
            raise MacroFault(
                f"the macros expand to more than the limit of {limits.MACRO_LINES:,} lines "
                f"or {limits.MACRO_CHARACTERS:,} characters"
            )

    def _choose(self, node: Directive, context: _Context) -> None:
        for branch in (node, *node.branches):
            try:
                chosen = branch.name == "else" or self._condition(branch)
            except MacroFault as fault:
                raise DsgecError(str(fault), context.place(branch), help=fault.help) from None
            if chosen:
                self._run(branch.body, context)
                return

    def _condition(self, branch: Directive) -> bool:
        if branch.name in ("if", "elseif"):
            return holds(self.evaluator.value(parse(branch.argument)))
        name = branch.argument.strip()
        if not name.isidentifier():  # a plain `@#ifdef DSGEC` need not wait for the parser
            if (tree := parse(name)).data != "name":
                raise MacroFault(f"@#{branch.name} takes one name", "to test a value, write @#if")
            name = str(tree.children[0])
        return (self.evaluator.defined(name) and name in self.evaluator.variables) == (branch.name == "ifdef")

    def _for(self, node: Directive, context: _Context) -> None:
        for names, entry in self.evaluator.rounds(*parse(node.argument, "loop").children):
            if isinstance(entry, Array) and re.search(r"\bin\s*\[[^],[]*:[^],[]*\]", node.argument):
                help = "leave out the square brackets, which Dynare ignored before version 4.6"
                warn("this loop runs once, over one whole range", context.place(node), help=help)
            self.evaluator.spend(size(entry) + context.depth // 4)
            step = f"in the loop at {context.file}:{node.line}, with {', '.join(names)} = {shown(entry)[:60]}"
            self._run(node.body, context._replace(via=(step, *context.via)))

    def _define(self, node: Directive, context: _Context) -> None:
        tree = parse(node.argument, "definition")
        name, body = str(tree.children[0]), tree.children[-1]
        if tree.data == "function":
            self.evaluator.functions[name] = Function(list(map(str, tree.children[1].children)), body)
            return
        value = 1.0 if body is None else self.evaluator.value(body)
        builds_on_itself = body is not None and name in self._given and any(body.scan_values(name.__eq__))
        if name not in self._given or builds_on_itself:
            self.evaluator.variables[name] = value
        elif value != self.evaluator.variables[name]:
            self.evaluator.spend(_STEPS_PER_MESSAGE)
            warn(
                f"-D {name} takes the place of this definition; Dynare would let the file win",
                context.place(node)._replace(via=()),
                help=f"put it between `@#ifndef {name}` and `@#endif`, and the two agree",
            )

    def _string(self, node: Directive) -> str:
        value = self.evaluator.value(parse(node.argument))
        if not isinstance(value, str):
            raise MacroFault(f"@#{node.name} takes a string, and this is {kind(value)}")
        return value

    def _includepath(self, node: Directive, context: _Context) -> None:
        self.evaluator.spend(_STEPS_PER_MESSAGE)
        folder = self._path.parent / self._string(node).replace("\\", "/")
        self._folders += [folder] if folder not in self._folders else []

    def _include(self, node: Directive, context: _Context) -> None:
        name, place = self._string(node), context.place(node)
        self.evaluator.spend(_STEPS_PER_INCLUDE * (1 + len(self._folders)))
        folders = [*self._folders, Path(context.file).parent]
        path = next(filter(None, (find_file(folder / name) for folder in folders)), None)
        if path is None:
            raise unreadable(folders[0] / name, FileNotFoundError(), place)
        includes = (*context.includes, (Path(context.file).resolve(), place))
        if len(includes) > limits.INCLUDE_DEPTH:
            raise _too_deep(includes)
        via = (f"included from {place}", *context.via)
        if path not in self._templates:
            self._templates[path] = read_template(read_text(path, place), str(path), via)
        self._run(self._templates[path], _Context(str(path), via, includes, context.depth))

    def _echo(self, node: Directive, context: _Context) -> None:
        text = shown(self.evaluator.value(parse(node.argument)))
        self.evaluator.spend(_STEPS_PER_MESSAGE + len(text))
        note(f"{context.place(node)}: {text}")

    def _error(self, node: Directive, context: _Context) -> None:
        raise MacroFault(f"the file stops itself: {shown(self.evaluator.value(parse(node.argument)))[:2000]}")

    def _echomacrovars(self, node: Directive, context: _Context) -> None:
        words = node.argument.partition("//")[0]
        saved = re.match(r"\s*\(\s*save\s*\)", words, re.IGNORECASE)
        wanted = _NAME.findall(words, saved.end() if saved else 0)
        variables, functions = self.evaluator.variables, self.evaluator.functions
        self.evaluator.spend(_STEPS_PER_MESSAGE + sum(map(size, variables.values())))
        names = wanted or sorted([*variables, *functions])
        lines = [f"{name} = {shown(variables[name])}" for name in names if name in variables]
        lines += [f"{name}({', '.join(functions[name].arguments)})" for name in names if name in functions]
        if not saved:  # (save) only fills a MATLAB structure
            note(f"{context.place(node)}: the macro variables are", details=lines)


def _too_deep(includes: tuple[tuple[Path, Position], ...]) -> DsgecError:
    """A file may include itself under a condition, so a cycle shows only at the limit."""
    seen: list[Path] = []
    for path, _ in includes:
        if path in seen:
            cycle = [file.name for file in seen[seen.index(path) :]]
            through = f" through {', '.join(cycle[1:])}" if cycle[1:] else ""
            return DsgecError(
                f"{path.name} includes itself{through}",
                includes[len(seen) - 1][1],
                help="remove this line, or guard it with @#ifndef",
            )
        seen.append(path)
    return DsgecError(
        f"includes are nested more than the limit of {limits.INCLUDE_DEPTH} deep", includes[-1][1]
    )
