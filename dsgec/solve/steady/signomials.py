"""Equations as sums of products of powers: the form in which a steady state's terms collect and cancel.

A term is a known coefficient times powers of bases, with known exponents. A base is an unknown, or a sum or a
function that holds one. Bases of general powers are taken to be positive.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple, TypeAlias

from dsgec.language.expressions import Apply, Expression, Name
from dsgec.solve.steady.coefficients import Arithmetic, Coefficient
from dsgec.solve.steady.problem import terms as added_terms

_MOST_TERMS = 24  # of a product of sums that is multiplied out


@dataclass(frozen=True, eq=False)
class Base:
    """Equal bases are the same object."""

    number: int
    operator: str  # "unknown", "sum" or a function's name
    operands: tuple[Signomial, ...]
    unknowns: frozenset[int]  # by their numbers
    size: int = 1


Factors: TypeAlias = tuple[tuple[Base, Coefficient], ...]  # bases in order, each with its exponent


class Term(NamedTuple):
    coefficient: Coefficient
    factors: Factors = ()


@dataclass(frozen=True, eq=False)
class Signomial:
    terms: tuple[Term, ...]

    @cached_property
    def unknowns(self) -> frozenset[int]:
        return frozenset().union(*(base.unknowns for term in self.terms for base, _ in term.factors))

    @cached_property
    def size(self) -> int:
        return sum(1 + sum(base.size for base, _ in term.factors) for term in self.terms)

    @cached_property
    def common_factors(self) -> Factors:
        first, *others = [term.factors for term in self.terms] or [()]
        shared = set(key(first)).intersection(*map(key, others))
        return tuple(factor for factor, part in zip(first, key(first), strict=True) if part in shared)


def key(factors: Factors) -> tuple[tuple[int, float], ...]:
    return tuple([(base.number, round(exponent.values[0], 9)) for base, exponent in factors])


class Signomials:
    """The operations on them. `nonzero` has the unknowns that may be divided by."""

    def __init__(self, arithmetic: Arithmetic, unknowns: Sequence[str], nonzero: Iterable[str]) -> None:
        self.arithmetic, self.names = arithmetic, unknowns
        self.numbers = {name: number for number, name in enumerate(unknowns)}
        self.nonzero = {self.numbers[name] for name in nonzero}
        self._bases: dict[object, Base] = {
            name: Base(number, "unknown", (), frozenset([number])) for name, number in self.numbers.items()
        }
        self._trees: dict[Base, Expression] = {}

    def sum(self, terms: Iterable[Term]) -> Signomial:
        collected: dict[object, Term] = {}
        for term in terms:
            for part in self._multiplied_out(term):
                if (same := key(part.factors)) in collected:
                    total = self.arithmetic.add(collected[same].coefficient, part.coefficient)
                    part = Term(total, part.factors)
                collected[same] = part
        return Signomial(tuple(term for term in collected.values() if not term.coefficient.is_zero))

    def product(self, *terms: Term) -> Term:
        exponents: dict[Base, Coefficient] = {}
        for term in terms:
            for base, exponent in term.factors:
                exponents[base] = (
                    self.arithmetic.add(exponents[base], exponent) if base in exponents else exponent
                )
        factors = sorted(
            (item for item in exponents.items() if not item[1].is_zero), key=lambda f: f[0].number
        )
        return Term(reduce(self.arithmetic.multiply, [term.coefficient for term in terms]), tuple(factors))

    def power(self, term: Term, exponent: Coefficient) -> Term:
        arithmetic = self.arithmetic
        if exponent.is_zero:
            return Term(arithmetic.one)
        if not exponent.is_whole:
            term = self._in_positive_parts(term)
        factors = tuple((base, arithmetic.multiply(own, exponent)) for base, own in term.factors)
        return Term(arithmetic.power(term.coefficient, exponent), factors)

    def inverse(self, term: Term) -> Term:
        return self.power(term, self.arithmetic.minus_one)

    def negated(self, term: Term) -> Term:
        return Term(self.arithmetic.negate(term.coefficient), term.factors)

    def as_term(self, signomial: Signomial) -> Term:
        """A sum as one term, with its common factors outside the brackets."""
        if len(signomial.terms) < 2:
            return signomial.terms[0] if signomial.terms else Term(self.arithmetic.zero)
        common = Term(self.arithmetic.one, tuple(filter(self.is_nonzero, signomial.common_factors)))
        return self.product(common, self._wrapped("sum", self.divided(signomial, common.factors)))

    def divided(self, signomial: Signomial, factors: Factors) -> Signomial:
        if not factors:
            return signomial
        inverse = self.inverse(Term(self.arithmetic.one, factors))
        return self.sum([self.product(term, inverse) for term in signomial.terms])

    def is_nonzero(self, factor: tuple[Base, Coefficient]) -> bool:
        base, exponent = factor
        if base.operator == "unknown":
            return base.number in self.nonzero
        return base.operator == "exp" or not exponent.is_whole or exponent.values[0] < 0

    def call(self, function: str, operands: Sequence[Term]) -> Term:
        if not any(operand.factors for operand in operands):
            return Term(self.arithmetic.call(function, *(operand.coefficient for operand in operands)))
        if function == "exp":
            return self.product(Term(self.arithmetic.one), *map(self._exponential, self.sum(operands).terms))
        if function == "log":
            coefficient, factors = self._in_positive_parts(operands[0])
            constant = Term(self.arithmetic.call("log", coefficient))
            return self.as_term(self.sum([constant, *map(self._logarithm, factors)]))
        return self._wrapped(function, *(self.sum([operand]) for operand in operands))

    def equation(self, residual: Expression) -> Signomial:
        """A residual, without the brackets that are a factor of all its terms."""
        done: dict[Expression, Term] = {}
        parts = [self._term(term, done) for term in added_terms(residual)]
        raw = Signomial(tuple(part for part in parts if not part.coefficient.is_zero))
        brackets = tuple(factor for factor in raw.common_factors if factor[0].operator == "sum")
        return self.divided(raw, brackets) if brackets and raw.terms[1:] else self.sum(raw.terms)

    def substituted(self, signomial: Signomial, values: dict[int, Term]) -> Signomial:
        done: dict[Base, Term] = {}

        def of_base(base: Base) -> Term:
            if base.operator == "unknown":
                return values[base.number]
            if base not in done:
                operands = [self.as_term(self.sum(map(of_term, part.terms))) for part in base.operands]
                done[base] = operands[0] if base.operator == "sum" else self.call(base.operator, operands)
            return done[base]

        def of_term(term: Term) -> Term:
            kept = tuple(factor for factor in term.factors if factor[0].unknowns.isdisjoint(values))
            new = [self.power(of_base(b), p) for b, p in term.factors if not b.unknowns.isdisjoint(values)]
            return self.product(Term(term.coefficient, kept), *new) if new else term

        return self.sum(map(of_term, signomial.terms))

    def tree(self, signomial: Signomial) -> Expression:
        parts = tuple(map(self.term_tree, signomial.terms or [Term(self.arithmetic.zero)]))
        return Apply("+", parts, self.arithmetic.place) if parts[1:] else parts[0]

    def term_tree(self, term: Term) -> Expression:
        place = self.arithmetic.place
        parts = [] if term.factors and term.coefficient.equals(1) else [term.coefficient.tree]
        for base, exponent in term.factors:
            if base not in self._trees:
                operands = tuple(map(self.tree, base.operands))
                self._trees[base] = (
                    Name(self.names[base.number], 0, place)
                    if base.operator == "unknown"
                    else operands[0]
                    if base.operator == "sum"
                    else Apply(base.operator, operands, place)
                )
            tree = self._trees[base]
            parts.append(tree if exponent.equals(1) else Apply("^", (tree, exponent.tree), place))
        return Apply("*", tuple(parts), place) if parts[1:] else parts[0]

    def _term(self, node: Expression, done: dict[Expression, Term]) -> Term:
        arithmetic = self.arithmetic
        if isinstance(node, Name) and node.name not in arithmetic.known:
            return Term(arithmetic.one, ((self._bases[node.name], arithmetic.one),))
        if not isinstance(node, Apply):
            return Term(arithmetic.of(node))
        if node not in done:
            done[node] = self._operation(node, [self._term(operand, done) for operand in node.operands])
        return done[node]

    def _operation(self, node: Apply, operands: list[Term]) -> Term:
        first, last = operands[0], operands[-1]
        if not any(operand.factors for operand in operands):
            return Term(self.arithmetic.call(node.operator, *(operand.coefficient for operand in operands)))
        match node.operator:
            case "+":
                return self.as_term(self.sum(operands))
            case "*" | "/":
                found = self.product(*operands[:-1], self.inverse(last) if node.operator == "/" else last)
                return Term(found.coefficient) if found.coefficient.is_zero else found
            case "neg":
                return self.negated(first)
            case "sqrt":
                return self.power(first, self.arithmetic.number(0.5))
            case "^" if last.factors:
                return self.call("exp", [self.product(last, self.call("log", [first]))])
            case "^":
                return self.power(first, last.coefficient)
        return self.call(node.operator, operands)

    def _in_positive_parts(self, term: Term) -> Term:
        """A positive product, with the parts that may each be negative in one bracket."""
        one = self.arithmetic.one
        signed = tuple(f for f in term.factors if f[0].operator not in ("unknown", "exp") and f[1].is_whole)
        if term.coefficient.is_negative_number and not signed:
            signed = term.factors
        alone = len(signed) == 1 and term.coefficient.equals(1) and abs(signed[0][1].values[0]) == 1
        if alone or not signed:
            return term
        rest = Term(one, tuple(factor for factor in term.factors if factor not in signed))
        return self.product(rest, self._wrapped("sum", self.sum([Term(term.coefficient, signed)])))

    def _exponential(self, term: Term) -> Term:
        if not term.factors:
            return Term(self.arithmetic.call("exp", term.coefficient))
        (base, exponent), *others = term.factors
        if base.operator == "log" and exponent.equals(1) and not others:
            return self.power(self.as_term(base.operands[0]), term.coefficient)
        bare = Signomial((Term(self.arithmetic.one, term.factors),))
        return self.power(self._wrapped("exp", bare), term.coefficient)

    def _logarithm(self, factor: tuple[Base, Coefficient]) -> Term:
        base, exponent = factor
        if base.operator == "exp":
            return self.product(Term(exponent), *base.operands[0].terms)
        bare = Term(self.arithmetic.one, ((base, self.arithmetic.one),))
        return self.product(Term(exponent), self._wrapped("log", self.sum([bare])))

    def _wrapped(self, operator: str, *operands: Signomial) -> Term:
        identity = (
            operator,
            *(
                frozenset((key(t.factors), f"{t.coefficient.values[0]:.11e}") for t in o.terms)
                for o in operands
            ),
        )
        if identity not in self._bases:
            unknowns = frozenset().union(*(operand.unknowns for operand in operands))
            size = 1 + sum(operand.size for operand in operands)
            self._bases[identity] = Base(len(self._bases), operator, operands, unknowns, size)
        return Term(self.arithmetic.one, ((self._bases[identity], self.arithmetic.one),))

    def _multiplied_out(self, term: Term) -> list[Term]:
        sums = [base for base, exponent in term.factors if base.operator == "sum" and exponent.equals(1)]
        if not sums or (sums[1:] and math.prod(len(base.operands[0].terms) for base in sums) > _MOST_TERMS):
            return [term]
        rest = Term(term.coefficient, tuple(factor for factor in term.factors if factor[0] is not sums[0]))
        inner = sums[0].operands[0].terms
        return [part for own in inner for part in self._multiplied_out(self.product(rest, own))]
