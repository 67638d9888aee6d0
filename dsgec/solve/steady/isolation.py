"""One equation solved for one unknown, by a few rules that always end."""

from __future__ import annotations

from typing import NamedTuple

from dsgec.solve.steady.signomials import Base, Factors, Signomial, Signomials, Term, key

_DEPTH = 6  # rules, one inside another


class Solution(NamedTuple):
    value: Term
    divisors: Factors = ()  # the solution holds where none of them is zero
    monomial: bool = True  # whether it came from setting one product equal to another


def isolate(algebra: Signomials, equation: Signomial, unknown: int, depth: int = _DEPTH) -> Solution | None:
    """Collect the equation as A*f(x) + B*g(x) = 0, and undo f/g. The root at which f and g vanish is dropped."""
    groups: dict[object, tuple[Factors, list[Term]]] = {}
    for term in equation.terms:
        own = tuple(factor for factor in term.factors if unknown in factor[0].unknowns)
        rest = tuple(factor for factor in term.factors if unknown not in factor[0].unknowns)
        groups.setdefault(key(own), (own, []))[1].append(Term(term.coefficient, rest))
    if depth == 0 or unknown not in equation.unknowns:
        return None
    parts = [(own, Signomial(tuple(rest))) for own, rest in groups.values()]
    found = None
    if len(parts) == 1:
        found = _vanishing(algebra, *parts[0], unknown, depth)
    elif len(parts) == 2:
        found = _balancing(algebra, parts, unknown, depth)
    return found or _cleared(algebra, equation, unknown, depth)


def _vanishing(
    algebra: Signomials, own: Factors, rest: Signomial, unknown: int, depth: int
) -> Solution | None:
    zeros = [base for base, exponent in own if not algebra.is_nonzero((base, exponent))]
    pivot = algebra.as_term(rest)
    if len(zeros) != 1 or not pivot.coefficient.is_divisor:
        return None
    found = _undone(algebra, zeros[0], Term(algebra.arithmetic.zero), unknown, depth)
    return found and found._replace(divisors=(*found.divisors, *pivot.factors), monomial=False)


def _balancing(
    algebra: Signomials, parts: list[tuple[Factors, Signomial]], unknown: int, depth: int
) -> Solution | None:
    arithmetic = algebra.arithmetic
    upper, lower = (Term(arithmetic.one, own) for own, _ in parts)
    ratio = algebra.product(upper, algebra.inverse(lower))
    if not ratio.factors:
        return None
    if ratio.factors[0][1].values[0] < 0:
        ratio, lower, parts = algebra.inverse(ratio), upper, parts[::-1]
    base, exponent = ratio.factors[0]
    pivot, other = (algebra.as_term(rest) for _, rest in parts)
    several_roots = exponent.is_whole and not exponent.equals(1) and not algebra.is_nonzero((base, exponent))
    if several_roots or not (pivot.coefficient.is_divisor and exponent.is_divisor):
        return None
    root = arithmetic.power(exponent, arithmetic.minus_one)
    value = algebra.power(algebra.negated(algebra.product(other, algebra.inverse(pivot))), root)
    bare = algebra.power(ratio, root).factors
    if len(bare) == 1:
        found = _undone(algebra, base, value, unknown, depth)
    elif all(power.equals(1) or power.equals(-1) for _, power in bare) and not exponent.equals(1):
        sides = [Term(arithmetic.one, bare), algebra.negated(value)]
        found = _cleared(algebra, Signomial(tuple(sides)), unknown, depth)
    else:
        return None
    return found and Solution(
        found.value,
        (*found.divisors, *pivot.factors, *lower.factors),
        found.monomial
        and len(bare) == 1
        and base.operator != "sum"
        and all(len(p.terms) == 1 for _, p in parts),
    )


def _undone(algebra: Signomials, base: Base, value: Term, unknown: int, depth: int) -> Solution | None:
    """The unknown, given the value of a base that holds it."""
    if base.operator == "unknown":
        return Solution(value)
    if base.operator not in ("sum", "exp", "log"):
        return None
    if base.operator != "sum":
        value = algebra.call("log" if base.operator == "exp" else "exp", [value])
    found = isolate(
        algebra, algebra.sum([*base.operands[0].terms, algebra.negated(value)]), unknown, depth - 1
    )
    return found and found._replace(monomial=len(base.operands[0].terms) == 1)


def _cleared(algebra: Signomials, equation: Signomial, unknown: int, depth: int) -> Solution | None:
    """The solution after multiplying through by a sum that is a denominator, as in c/(1 - l) = w."""
    for term in equation.terms:
        for base, exponent in term.factors:
            if base.operator == "sum" and unknown in base.unknowns and exponent.equals(-1):
                if len(equation.terms) * len(base.operands[0].terms) > 40:
                    return None
                found = isolate(algebra, algebra.divided(equation, ((base, exponent),)), unknown, depth - 1)
                return found and found._replace(monomial=False)
    return None
