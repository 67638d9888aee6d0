"""A file's lines, sorted into text, directives and the blocks that directives enclose."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from dsgec import limits
from dsgec.errors import DsgecError, Position
from dsgec.phrases import suggestion

_DIRECTIVE = re.compile(r"[ \t]*@#[ \t]*([A-Za-z]*)(.*)")
_CONTINUED = re.compile(r"\\\\[ \t]*(//.*)?$")
_SUBSTITUTION = re.compile(r'@\{((?:[^"}]++|"[^"\n]*+")*+)\}')
_OPENERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_INNER = {"elseif": "endif", "else": "endif", "endif": "endif", "endfor": "endfor"}
_SIMPLE = ("define", "include", "includepath", "echo", "error", "echomacrovars", "line")


class Text(NamedTuple):
    line: int
    text: str
    substitutions: tuple[tuple[int, int], ...]  # where each @{...} starts and ends


@dataclass
class Directive:
    line: int
    text: str
    name: str
    argument: str
    body: list[Node] = field(default_factory=list)
    branches: list[Directive] = field(default_factory=list)  # the @#elseif and @#else of an @#if


Node: TypeAlias = Text | Directive


def read_template(text: str, file: str, via: tuple[str, ...]) -> list[Node]:
    lines = text.removesuffix("\n").split("\n")
    if len(lines) > limits.MACRO_LINES:
        raise DsgecError(f"{file} has more than the limit of {limits.MACRO_LINES:,} lines")
    blocks = [Directive(0, "", "", "")]

    def fault(node: Node, message: str, help: str = "") -> DsgecError:
        return DsgecError(message, Position(file, node.line, 0, 0, node.text, via), help=help)

    taken = 0
    while taken < len(lines):
        node, taken = _directive(lines, taken) or _text(lines, taken)
        block = blocks[-1]
        body = (block.branches or [block])[-1].body
        if isinstance(node, Text):
            if node.text.count("@{") and not node.substitutions:
                raise fault(node, "this @{ is never closed by a }")
            body.append(node)
        elif node.name in _SIMPLE or node.name in _OPENERS:
            body.append(node)
            blocks += [node] if node.name in _OPENERS else []
            if len(blocks) > limits.MACRO_DEPTH:
                raise fault(node, f"directives are nested more than the limit of {limits.MACRO_DEPTH} deep")
        elif node.name not in _INNER:
            help = suggestion(node.name, [*_SIMPLE, *_OPENERS, *_INNER]).replace("mean ", "mean @#")
            raise fault(node, f"there is no directive @#{node.name[:40]}", help)
        elif _INNER[node.name] != _OPENERS.get(block.name):
            opener = "for" if node.name == "endfor" else "if"
            help = f"the @#{block.name} on line {block.line} is still open" if block.name else ""
            raise fault(node, f"this @#{node.name} belongs to no @#{opener}", help)
        elif node.name != "elseif" and node.argument.partition("//")[0].strip():
            help = "write @#elseif as one word" if node.argument.strip().startswith("if") else ""
            raise fault(node, f"nothing but a // comment may follow @#{node.name}", help)
        elif node.name.startswith("end"):
            blocks.pop()
        elif block.branches and block.branches[-1].name == "else":
            raise fault(node, f"this @#{node.name} comes after the @#else on line {block.branches[-1].line}")
        else:
            block.branches.append(node)
    if len(blocks) > 1:
        raise fault(blocks[-1], f"this @#{blocks[-1].name} is never closed by @#{_OPENERS[blocks[-1].name]}")
    return blocks[0].body


def _directive(lines: list[str], first: int) -> tuple[Node, int] | None:
    """The directive that starts at `lines[first]`, and the index of the line after it."""
    found = _DIRECTIVE.match(lines[first])
    if not found:
        return None
    parts, after = [found[2]], first + 1
    while after < len(lines) and _CONTINUED.search(parts[-1]):
        parts.append(lines[after])
        after += 1
    return Directive(first + 1, lines[first], found[1].lower(), "\n".join(parts)), after


def _text(lines: list[str], first: int) -> tuple[Node, int]:
    """A line of text, joined to the next ones where an @{...} runs over. Unclosed, it has no substitutions."""
    text, after, end = lines[first], first + 1, 0
    spans = []
    while (start := text.find("@{", end)) >= 0:
        if found := _SUBSTITUTION.match(text, start):
            spans.append(found.span())
            end = found.end()
        elif after < min(len(lines), first + 50):
            text, after = f"{text} {lines[after]}", after + 1
        else:
            return Text(first + 1, lines[first], ()), after
    return Text(first + 1, text, tuple(spans)), after
