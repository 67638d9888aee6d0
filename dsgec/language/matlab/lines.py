"""MATLAB text cut into statements, and statements gathered into blocks."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dsgec import limits
from dsgec.errors import DsgecError, Position

STRING = r'"(?:[^"]|"")*+"'
_MARK = re.compile(
    r"""(?P<comment>^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}[ \t]*$|\Z) | /\*(?s:.*?)(?:\*/|\Z) | (?:[%\#]|//).*)
      | (?P<continued>\.\.\..*\n?(?:[ \t]*(?:%|//).*\n)*)
      | (?P<string>(?<![\w)\]}.'"])'(?:[^'\n]|'')*+' | "(?:[^"\n]|"")*+")
      | (?P<open>[(\[{]) | (?P<close>[)\]}]) | (?P<separator>[;,\n])""",
    re.VERBOSE | re.MULTILINE,
)
_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect")
_BRANCHES = ("elseif", "else", "case", "otherwise", "catch", "unwind_protect_cleanup")
_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction", "until")
_WITH_HEAD = ("if", "elseif", "for", "parfor", "while", "switch", "case", "until")
_KEYWORD = re.compile(
    rf"({'|'.join((*_OPENERS, *_BRANCHES, *_CLOSERS))}|end_unwind_protect|break|continue|return|function)"
    r"\b(?!\s*=[^=])\s*"
)
_HEAD_PART = re.compile(
    rf"""{STRING}|[(\[{{]|[)\]}}]|(?<=[\w)\]}}'"])\s+(?=[A-Za-z\[])|(?<=\))(?=[A-Za-z])"""
)


class Code(NamedTuple):
    """Lines of MATLAB. `locate(n)` is the place of line n of the text, from 0."""

    text: str
    locate: Callable[[int], Position]

    @classmethod
    def at(cls, text: str, position: Position) -> Code:
        """Consecutive lines, the first of them at `position`."""
        lines = text.split("\n")

        def locate(n: int) -> Position:
            if n == 0 and position.text:
                return position
            return Position(position.file, position.line + n, 0, 0, lines[n], position.via)

        return cls(text, locate)


class Statement(NamedTuple):
    """On one line, without comments, with strings in double quotes."""

    keyword: str
    text: str
    position: Position


@dataclass
class Block:
    """Each branch is its first statement (`if x`, `else`) and its body."""

    branches: list[tuple[Statement, list[Any]]] = field(default_factory=list)


def _scan(text: str, offset: int) -> Iterator[tuple[str, int, int, bool]]:
    """Each statement's clean text, where it starts and ends, and whether its line ends there."""
    pieces: list[str] = []
    brackets: list[str] = []
    start = -1
    for mark in _MARK.finditer(text, offset):
        kind, sign = mark.lastgroup, mark[0]
        pieces.append(text[offset : mark.start()])
        if start < 0 and (pieces[-1].strip() or kind in ("string", "open")):
            start = offset
        offset = mark.end()
        if kind == "separator" and (not brackets or (sign == "\n" and brackets[-1] == "(")):
            yield "".join(pieces).strip(), start, mark.start(), sign == "\n"
            pieces, brackets, start = [], [], -1
            continue
        if kind == "open":
            brackets.append(sign)
        elif kind == "close":
            del brackets[-1:]
        elif kind == "string" and sign[0] == "'":
            sign = '"' + sign[1:-1].replace("''", "'").replace('"', '""') + '"'
        pieces.append(" " if kind in ("comment", "continued") else ";" if sign == "\n" else sign)
    yield "".join([*pieces, text[offset:]]).strip(), offset if start < 0 else start, len(text), True


def statement_end(text: str, offset: int) -> int:
    """Where the MATLAB line that starts at `offset` ends, past any `...` and open brackets."""
    return next(end for _, _, end, ends_line in _scan(text, offset) if ends_line)


def statements(code: Code) -> Iterator[Statement]:
    line = counted = 0
    for text, start, _, _ in _scan(code.text, 0):
        if not text:
            continue
        line, counted = line + code.text.count("\n", counted, start), start
        position = code.locate(line)
        while found := _KEYWORD.match(text):
            keyword, text = found[1], text[found.end() :]
            whole = keyword == "function" or (keyword == "catch" and text.isidentifier())
            cut = len(text) if whole else _head_end(text) if keyword in _WITH_HEAD else 0
            yield Statement(keyword, text[:cut], position)
            text = text[cut:].strip()
        if closed := re.fullmatch(r"(.*\S)\s+end", text) if text.endswith("end") else None:
            yield from (Statement("", closed[1], position), Statement("end", "", position))
        elif text:
            yield Statement("", text, position)


def _head_end(text: str) -> int:
    """Where the condition ends in `x > 0 y = 1`."""
    depth = 0
    for part in _HEAD_PART.finditer(text):
        depth += (part[0] in ("(", "[", "{")) - (part[0] in (")", "]", "}"))
        if depth == 0 and not part[0].strip():
            return part.start()
    return len(text)


def blocks(items: Iterable[Any]) -> Iterator[Any]:
    """Statements and blocks, each as soon as it is complete. What is not MATLAB stays in its place."""
    open_blocks: list[Block] = []
    for item in items:
        for node in statements(item) if isinstance(item, Code) else [item]:
            keyword = node.keyword if isinstance(node, Statement) else ""
            if keyword in _OPENERS:
                open_blocks.append(Block([(node, [])]))
                if len(open_blocks) > limits.MATLAB_DEPTH:
                    message = f"MATLAB blocks are nested more than the limit of {limits.MATLAB_DEPTH} deep"
                    raise DsgecError(message, node.position)
                continue
            if keyword in _BRANCHES:
                if not open_blocks:
                    raise DsgecError(f"this MATLAB `{keyword}` belongs to no block", node.position)
                open_blocks[-1].branches.append((node, []))
                continue
            if keyword.startswith("end") or keyword == "until":
                if not open_blocks:
                    continue  # the end of a function
                node = open_blocks.pop()
            if open_blocks:
                open_blocks[-1].branches[-1][1].append(node)
            else:
                yield node
    if open_blocks:
        head = open_blocks[-1].branches[0][0]
        raise DsgecError(f"this MATLAB `{head.keyword}` is never closed by `end`", head.position)
