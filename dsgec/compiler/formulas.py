"""Derived formulas as a person would write them.

sympy sees only sums, products and whole powers. A function or a general power is one symbol to it, since it can
spend minutes on the branches of a power of a power.
"""

from __future__ import annotations

import sympy

from dsgec.compiler.symbolic import Algebra, Symbolic
from dsgec.errors import Position
from dsgec.language.expressions import Apply, Expression, Name, Number, names, render, rewrite

_SMALL = 25  # operations in a fraction whose other forms are tried


class Tidier:
    """Collects like terms and factors, and removes needless minus signs."""

    def __init__(self, place: Position) -> None:
        self._place, self._names = place, set[str]()
        self._algebra = Algebra(self._names, place, static=True)
        self._parts: dict[str, Expression] = {}  # what each stand-in stands for, by its text
        self._done: dict[Expression, Expression] = {}

    def tidied(self, formula: Expression) -> Expression:
        if formula not in self._done:
            rational = rewrite(formula, self._stand_in)
            self._names.update(node.name for node in names(rational))
            value = _shortest(self._algebra.to_sympy(rational))
            self._done[formula] = rewrite(self._algebra.to_tree(value), self._restored)
        return self._done[formula]

    def _stand_in(self, node: Expression) -> Expression | None:
        if not isinstance(node, Apply) or node.operator in ("+", "*", "/", "neg"):
            return None
        operands = [self.tidied(operand) for operand in node.operands]
        if isinstance(inner := operands[0], Apply) and {node.operator, inner.operator} == {"exp", "log"}:
            return rewrite(inner.operands[0], self._stand_in)
        if node.operator == "^":
            base, exponent = operands
            if isinstance(base, Apply) and base.operator == "^" and not _is_whole(base.operands[1]):
                product = Apply("*", (base.operands[1], exponent), self._place)
                base, exponent = base.operands[0], self.tidied(product)
            if _is_whole(exponent):
                return Apply("^", (rewrite(base, self._stand_in), exponent), self._place)
            operands = [base, exponent]
        part = Apply(node.operator, tuple(operands), self._place)
        self._parts[text := render(part)] = part
        return Name(text, 0, self._place)

    def _restored(self, node: Expression) -> Expression | None:
        if isinstance(node, Name):
            return self._parts.get(node.name)
        if not (isinstance(node, Apply) and node.operator == "+"):
            return None
        terms = [
            Apply("neg", (Number(-term.value, self._place),), self._place)
            if isinstance(term, Number) and term.value < 0
            else rewrite(term, self._restored)
            for term in node.operands
        ]
        terms.sort(key=lambda term: isinstance(term, Apply) and term.operator == "neg")
        return Apply("+", tuple(terms), self._place)


def _is_whole(exponent: Expression) -> bool:
    return isinstance(exponent, Number) and exponent.value % 1 == 0


def _shortest(value: Symbolic) -> Symbolic:
    if not value.args:
        return value
    value = _unsigned(value.func(*map(_shortest, value.args)))
    if not 5 < _length(value) <= _SMALL or not _is_simple_fraction(value):
        return value
    forms = [value, sympy.expand_mul(value)]
    if len(value.free_symbols) <= 2:
        forms.append(_unsigned(sympy.factor(value)))
    return min(forms, key=_length)


def _unsigned(value: Symbolic) -> Symbolic:
    """e/(1 - rho) for -e/(rho - 1)."""
    coefficient, factors = value.as_coeff_mul()
    for place, factor in enumerate(factors if value.is_Mul and coefficient < 0 else ()):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent in (1, -1) and any(term.as_coeff_Mul()[0] < 0 for term in base.args):
            return sympy.Mul(
                -coefficient, *factors[:place], sympy.Pow(-base, exponent), *factors[place + 1 :]
            )
    return value


def _is_simple_fraction(value: Symbolic) -> bool:
    if value.is_Pow:
        return value.exp == -1 and _is_simple_fraction(value.base)
    if value.is_Add or value.is_Mul:
        return all(map(_is_simple_fraction, value.args))
    return bool(value.is_Symbol or value.is_Rational)


def _length(value: Symbolic) -> int:
    return 1 + sum(map(_length, value.args))
