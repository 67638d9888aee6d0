"""Expression trees: three kinds of node, each with its place in the source."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from dsgec import limits
from dsgec.errors import Position


@dataclass(frozen=True, slots=True, eq=False)
class Number:
    value: float
    position: Position


@dataclass(frozen=True, slots=True, eq=False)
class Name:
    name: str
    shift: int  # x(-1) has shift -1
    position: Position


@dataclass(frozen=True, slots=True, eq=False)
class Apply:
    """An operator or a function with its operands.

    `+` and `*` take two or more operands, so that a long sum is not a deep tree; a - b is +(a, neg(b)).
    `/`, `^` and the comparisons take two, and `neg` one. Any other operator is a function's name.
    """

    operator: str
    operands: tuple[Expression, ...]
    position: Position


Expression: TypeAlias = Number | Name | Apply

COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
_PRECEDENCE = {"==": 0, "!=": 0, "<": 1, ">": 1, "<=": 1, ">=": 1, "+": 2, "*": 3, "/": 3, "neg": 4, "^": 5}
_PRECEDENCE |= {"or": -3, "and": -2, "not": -1}  # in the conditions of regimes
_SHALLOW, _FRAMES_PER_LEVEL = 30, 20


def nodes(expression: Expression) -> Iterator[Expression]:
    """Every node from left to right, parents first; a subtree that is shared comes once."""
    seen: set[Expression] = set()
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            yield node
            if isinstance(node, Apply):
                waiting.extend(reversed(node.operands))


def names(expression: Expression) -> Iterator[Name]:
    return (node for node in nodes(expression) if isinstance(node, Name))


def extent(expression: Expression, known: dict[Expression, tuple[int, int]] | None = None) -> tuple[int, int]:
    """How deep operations are nested, and how many there are with shared subtrees written out."""
    known = {} if known is None else known
    waiting = [expression] if isinstance(expression, Apply) else []
    while waiting:
        node = waiting.pop()
        if node in known:
            continue
        inner = [operand for operand in node.operands if isinstance(operand, Apply)]
        if fresh := [operand for operand in inner if operand not in known]:
            waiting += [node, *fresh]
            continue
        depth, size = 0, max(1, len(node.operands) - 1)
        for operand in inner:
            depth, size = max(depth, known[operand][0]), size + known[operand][1]
        known[node] = depth + 1, size
    return known.get(expression, (0, 0))


def admit_depth(depth: int) -> bool:
    """Whether a tree this deep is within the limit. If so, Python's stack is given room to walk and derive it."""
    if _SHALLOW < depth <= limits.EXPRESSION_DEPTH:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + _FRAMES_PER_LEVEL * depth))
    return depth <= limits.EXPRESSION_DEPTH


def rewrite(expression: Expression, rule: Callable[[Expression], Expression | None]) -> Expression:
    """Replace each outermost node for which `rule` gives a replacement. Shared subtrees stay shared."""
    done: dict[Expression, Expression] = {}

    def visit(node: Expression) -> Expression:
        if node in done:
            return done[node]
        result = rule(node)
        if result is None:
            result = node
            if isinstance(node, Apply):
                operands = tuple([visit(operand) for operand in node.operands])
                if operands != node.operands:
                    result = Apply(node.operator, operands, node.position)
        done[node] = result
        return result

    return visit(expression)


def render(expression: Expression, outer: int = -3) -> str:
    """The expression in the model language. `outer` is the weakest operator that needs no brackets."""
    if isinstance(expression, Name):
        return f"{expression.name}({expression.shift:+d})" if expression.shift else expression.name
    if isinstance(expression, Number):
        text = repr(float(expression.value)).removesuffix(".0")
        return f"({text})" if outer > 2 and text.startswith("-") else text
    operator, operands = expression.operator, expression.operands
    if operator == "EXPECTATION":
        return f"EXPECTATION({render(operands[0])})({render(operands[1])})"
    if operator not in _PRECEDENCE:
        return f"{operator}({', '.join([render(operand) for operand in operands])})"
    level = _PRECEDENCE[operator]
    if operator == "neg":
        text = "-" + render(operands[0], level + 1)
    elif operator == "not":
        text = "not " + render(operands[0], level)
    else:
        text = render(operands[0], level + (operator == "^"))
        for operand in operands[1:]:
            if operator == "+" and isinstance(operand, Apply) and operand.operator == "neg":
                text += " - " + render(operand.operands[0], level + 1)
            else:
                text += (f" {operator} " if level < 3 else operator) + render(operand, level + 1)
    return f"({text})" if level < outer else text
