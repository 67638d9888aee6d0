"""One MATLAB statement as a tree, and what can be told of it without running it."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

import numpy as np

from dsgec.arrays import Matrix
from dsgec.language.grammars import load_parser
from dsgec.language.matlab.lines import STRING
from dsgec.language.matlab.values import NotRun

_LONGEST = 200_000
_COMMAND = re.compile(r"([A-Za-z]\w*)\s+(?![=(]|[-+*/\\^<>&|~!.:=']+(?:\s|$)|[-+*/^]=|\{|\.\w+\s*=)(\S.*)")
# A space inside brackets separates entries when a value ends before it and another starts after it.
_SPACING = re.compile(
    rf"""{STRING}|@\s*\([^()]*\)\s*|[(\[{{]|[)\]}}]"""
    r"""|(?<=[\w)\]}'".])\s+(?=[\w(\[{"@]|\.\d|[-+](?!\s)|[~!](?!=))"""
)
_NUMBERS = re.compile(r"([A-Za-z]\w*)\s*=\s*(\[[-+\d\s.,;eEInfNa]*\]|[-+]?[\d.]+)\s*('?)")
_ASSIGNS = re.compile(r"(?<![=<>~!])=(?!=)|(?:\+\+|--)$")


def command_words(text: str) -> tuple[str, list[str]] | None:
    """`load data x` as its name and its words."""
    found = _COMMAND.fullmatch(text)
    return (found[1], [unquoted(word) for word in re.findall(rf"{STRING}|\S+", found[2])]) if found else None


def unquoted(word: str) -> str:
    return word[1:-1].replace('""', '"') if word.startswith('"') else word


def plain_numbers(text: str) -> tuple[str, Matrix] | None:
    """`name = [1 2; 3 4]`, which data files hold at great length, read without the grammar."""
    found = _NUMBERS.fullmatch(text)
    if not found:
        return None
    rows = [row.replace(",", " ").split() for row in found[2].strip("[]").split(";")]
    try:
        matrix = np.array([[float(word) for word in row] for row in rows if row])
    except ValueError:
        return None
    return (found[1], matrix.T if found[3] else matrix) if matrix.size else None


@lru_cache(maxsize=4096)
def parse(text: str) -> tuple[Any, Any]:
    """The trees of the target (None where nothing is assigned) and of the expression."""
    from lark import UnexpectedInput

    if len(text) > _LONGEST:
        raise NotRun("it is too long")
    try:
        first, second = load_parser("matlab").parse(_with_commas(text)).children
    except UnexpectedInput:
        raise NotRun("dsgec does not understand it") from None
    return (None, first) if second is None else (first, second)


def _with_commas(text: str) -> str:
    brackets: list[str] = []

    def replace(found: re.Match[str]) -> str:
        if found[0] in "([{":
            before = text[max(found.start() - 1, 0) : found.start()]
            brackets.append("(" if found[0] == "{" and re.match(r"[\w)}]", before) else found[0])
        elif found[0] in ")]}":
            del brackets[-1:]
        elif found[0].isspace() and brackets and brackets[-1] != "(":
            return ","
        return found[0]

    if text.startswith("["):  # [~, i] = max(x)
        outputs, bracket, rest = text.partition("]")
        text = re.sub(r"~(?=\s*(,|$))", "ans", outputs) + bracket + rest
    return _SPACING.sub(replace, text)


def targets(text: str) -> list[str]:
    """What a statement assigns to, as dotted names up to the first index. It need not parse."""
    depth, outside = 0, []
    for part in re.findall(r"[({]|[)}]|[^(){}]+", re.sub(STRING, " ", text)):
        depth += part in "({"
        outside.append(part if depth <= 0 else "#")
        depth -= part in ")}"
    assigned = " ".join(_ASSIGNS.split("".join(outside))[:-1])
    return re.findall(r"(?<![\w.])[A-Za-z]\w*(?:\.[A-Za-z]\w*)*", assigned)


def names(text: str) -> list[str]:
    """Every name that a statement could call, also by way of a string."""
    return list(dict.fromkeys(re.findall(r"(?<![\w.])[A-Za-z]\w*", text)))
