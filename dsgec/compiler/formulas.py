"""Derived formulas as a person would write them. Each rule looks at one small part, so all of them end."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import sympy

from dsgec.compiler.symbolic import Algebra, Symbolic
from dsgec.errors import Position
from dsgec.language.expressions import Apply, Expression, names

_SMALL = 30  # operations in an exponent that is put over one denominator


def tidied(formulas: Sequence[Expression], place: Position) -> list[Expression]:
    """The same formulas with like terms and factors collected, and fewer minus signs."""
    algebra = Algebra({node.name for node in names(Apply("+", tuple(formulas), place))}, place, static=True)

    @cache
    def tidy(value: Symbolic) -> Symbolic:
        if not value.args:
            return value
        value = value.func(*map(tidy, value.args))
        if value.is_Pow:
            return sympy.Pow(value.base, _exponent(value.exp))
        return _unsigned(_collected(value)) if value.is_Mul else value

    return [algebra.to_tree(tidy(algebra.to_sympy(formula))) for formula in formulas]


def _collected(product: Symbolic) -> Symbolic:
    exponents: dict[Symbolic, Symbolic] = {}
    for factor in product.args:
        base, exponent = factor.as_base_exp()
        exponents[base] = _exponent(exponents[base] + exponent) if base in exponents else exponent
    return sympy.Mul(*(sympy.Pow(base, exponent) for base, exponent in exponents.items()))


def _unsigned(product: Symbolic) -> Symbolic:
    """e/(1 - rho) for -e/(rho - 1)."""
    coefficient, factors = product.as_coeff_mul()
    for place, factor in enumerate(factors if coefficient.is_negative else ()):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent in (1, -1) and any(term.as_coeff_Mul()[0] < 0 for term in base.args):
            return sympy.Mul(
                -coefficient, *factors[:place], sympy.Pow(-base, exponent), *factors[place + 1 :]
            )
    return product


def _exponent(exponent: Symbolic) -> Symbolic:
    if not 2 < _length(exponent) <= _SMALL or not _is_simple_fraction(exponent):
        return exponent
    return min(exponent, _unsigned(sympy.factor(exponent)), key=_length)


def _is_simple_fraction(value: Symbolic) -> bool:
    if value.is_Pow:
        return value.exp == -1 and _is_simple_fraction(value.base)
    if value.is_Add or value.is_Mul:
        return all(map(_is_simple_fraction, value.args))
    return bool(value.is_Symbol or value.is_Rational)


def _length(value: Symbolic) -> int:
    return 1 + sum(map(_length, value.args))
