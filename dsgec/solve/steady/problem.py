"""The steady state as a square system: the static equations and the targets, in variables and free parameters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from dsgec.language.expressions import Apply, Expression, Name, Number, names, nodes, rewrite
from dsgec.model.structure import Assignment, Equation, Structure


@dataclass(frozen=True, eq=False)
class Problem:
    structure: Structure
    unknowns: tuple[str, ...]
    equations: tuple[Equation, ...]
    residuals: tuple[Expression, ...]  # without dates, and with each `#` local that moves written out
    constants: tuple[Assignment, ...]  # the other `#` locals

    @cached_property
    def positive(self) -> frozenset[str]:
        """The unknowns that are a factor of something whose log, root or general power is taken."""
        return self._factors([node.operands[0] for node in self._operations if _needs_positive(node)])

    @cached_property
    def nonzero(self) -> frozenset[str]:
        """Those, and the factors of denominators."""
        below = [node.operands[1] for node in self._operations if node.operator == "/"]
        below += [
            n.operands[0] for n in self._operations if n.operator == "^" and not _is_whole(n.operands[1])
        ]
        return self.positive | self._factors(below)

    @cached_property
    def logarithms(self) -> frozenset[str]:
        """The unknowns that stand for the log of a level, since they are terms of an exponential's argument."""
        inside = [node.operands[0] for node in self._operations if node.operator == "exp"]
        return self._factors([term for argument in inside for term in terms(argument)]) - self.nonzero

    @cached_property
    def is_linear(self) -> bool:
        """Whether or not the file says so."""
        sought, degrees = set(self.unknowns), dict[Expression, int]()

        def degree(node: Expression) -> int:
            if not isinstance(node, Apply):
                return int(isinstance(node, Name) and node.name in sought)
            if node not in degrees:
                inner = [degree(operand) for operand in node.operands]
                keeps = node.operator in ("+", "neg") or (node.operator == "/" and not inner[1])
                degrees[node] = sum(inner) if node.operator == "*" else max(inner) * (1 if keeps else 2)
            return degrees[node]

        return all(degree(residual) <= 1 for residual in self.residuals)

    @cached_property
    def _operations(self) -> list[Apply]:
        whole = Apply("+", self.residuals, self.structure.position)
        return [node for node in nodes(whole) if isinstance(node, Apply)]

    def _factors(self, products: list[Expression]) -> frozenset[str]:
        found, seen = set(), set()
        while products:
            node = products.pop()
            if isinstance(node, Name):
                found.add(node.name)
            elif isinstance(node, Apply) and node not in seen:
                seen.add(node)
                products += node.operands[: {"*": None, "/": 2, "^": 1}.get(node.operator, 0)]
        return frozenset(found.intersection(self.unknowns))


@lru_cache(maxsize=8)
def problem_of(structure: Structure) -> Problem:
    targets = structure.targets
    free = tuple(symbol.name for symbol in targets.free) if targets else ()
    equations = (*structure.static_equations, *(targets.conditions if targets else ()))
    moving: dict[str, Expression] = {}

    def rule(node: Expression) -> Expression | None:
        if isinstance(node, Name):
            return moving.get(node.name) or (Name(node.name, 0, node.position) if node.shift else None)
        if isinstance(node, Apply) and node.operator in ("STEADY_STATE", "EXPECTATION"):
            return rewrite(node.operands[-1], rule)
        return None

    for constant in structure.constants:
        if any(node.name in free or node.name in moving for node in names(constant.value)):
            moving[constant.name] = rewrite(constant.value, rule)
    residuals = tuple(rewrite(equation.residual, rule) for equation in equations)
    constants = tuple(constant for constant in structure.constants if constant.name not in moving)
    return Problem(structure, (*structure.variable_names, *free), equations, residuals, constants)


def terms(expression: Expression, negated: bool = False) -> Iterator[Expression]:
    """What a sum adds up, through brackets and minus signs."""
    if isinstance(expression, Apply) and expression.operator in ("+", "neg"):
        for operand in expression.operands:
            yield from terms(operand, negated != (expression.operator == "neg"))
    else:
        yield Apply("neg", (expression,), expression.position) if negated else expression


def _needs_positive(node: Apply) -> bool:
    if node.operator != "^":
        return node.operator in ("log", "log10", "sqrt")
    exponent = node.operands[1]
    negated = isinstance(exponent, Apply) and exponent.operator == "neg"
    return not _is_whole(exponent.operands[0] if isinstance(exponent, Apply) and negated else exponent)


def _is_whole(exponent: Expression) -> bool:
    return isinstance(exponent, Number) and exponent.value >= 0 and exponent.value % 1 == 0
