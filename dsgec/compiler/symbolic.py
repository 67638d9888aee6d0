"""Expression trees to sympy and back, and their derivatives."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import Any, TypeAlias

import sympy

from dsgec.errors import Position
from dsgec.language.expressions import COMPARISONS, Apply, Expression, Name, Number
from dsgec.model.functions import evaluate

Symbolic: TypeAlias = Any

_LARGEST_EXACT = 12  # sympy works out whole powers of whole numbers digit by digit, so keep them small
_ZERO, _ONE, _HALF = sympy.S.Zero, sympy.S.One, sympy.S.Half


def _call(name: str, *operands: Symbolic) -> Symbolic:
    """A function that sympy knows nothing about, and so never rewrites for complex arguments."""
    return sympy.Function(name)(*operands)


# The derivative by each operand. At a kink, `max` and `min` follow their second operand, as in Dynare.
_PARTIALS: dict[str, Callable[..., tuple[Symbolic, ...]]] = {
    "exp": lambda x: (sympy.exp(x),),
    "log": lambda x: (1 / x,),
    "log10": lambda x: (1 / math.log(10) / x,),
    "cbrt": lambda x: (_call("cbrt", x) ** -2 / 3,),
    "abs": lambda x: (_call("sign", x),),
    "sign": lambda x: (_ZERO,),
    "sin": lambda x: (_call("cos", x),),
    "cos": lambda x: (-_call("sin", x),),
    "tan": lambda x: (1 + _call("tan", x) ** 2,),
    "sinh": lambda x: (_call("cosh", x),),
    "cosh": lambda x: (_call("sinh", x),),
    "tanh": lambda x: (1 - _call("tanh", x) ** 2,),
    "asin": lambda x: ((1 - x**2) ** -_HALF,),
    "acos": lambda x: (-((1 - x**2) ** -_HALF),),
    "atan": lambda x: (1 / (1 + x**2),),
    "asinh": lambda x: ((x**2 + 1) ** -_HALF,),
    "acosh": lambda x: ((x**2 - 1) ** -_HALF,),
    "atanh": lambda x: (1 / (1 - x**2),),
    "erf": lambda x: (2 / math.sqrt(math.pi) * sympy.exp(-(x**2)),),
    "erfc": lambda x: (-2 / math.sqrt(math.pi) * sympy.exp(-(x**2)),),
    "max": lambda a, b: (_call(">", a, b), _call("<=", a, b)),
    "min": lambda a, b: (_call("<", a, b), _call(">=", a, b)),
    **dict.fromkeys(COMPARISONS, lambda a, b: (_ZERO, _ZERO)),
}


class Algebra:
    """Differentiates by the `varying` names, at each date apart or, if `static`, at all dates together.

    A part of an expression with no varying name in it is one symbol to sympy. That keeps linear models cheap,
    and the user's own formulas whole in the generated code.
    """

    def __init__(self, varying: Collection[str], position: Position, static: bool = False) -> None:
        self._varying, self._position, self._static = varying, position, static
        self._symbols: dict[object, Symbolic] = {}
        self._trees: dict[Symbolic, Expression] = {}
        self._converted: dict[Expression, Symbolic] = {}
        self._varies: dict[Expression, bool] = {}
        self._gradients: dict[Symbolic, dict[tuple[str, int], Symbolic]] = {}

    def to_sympy(self, node: Expression) -> Symbolic:
        if node not in self._converted:
            self._converted[node] = self._convert(node)
        return self._converted[node]

    def to_tree(self, value: Symbolic) -> Expression:
        if value not in self._trees:
            self._trees[value] = self._tree(value)
        return self._trees[value]

    def gradient(self, value: Symbolic) -> dict[tuple[str, int], Symbolic]:
        """The derivatives that are not zero, by name and lead. One pass gives them all."""
        if value not in self._gradients:
            terms: dict[tuple[str, int], list[Symbolic]] = {}
            for place, operand in enumerate(value.args):
                if inner := self.gradient(operand):
                    outer = _partial(value, place)
                    for name, derivative in inner.items():
                        terms.setdefault(name, []).append(derivative if outer is _ONE else outer * derivative)
            sums = {name: sympy.Add(*parts) for name, parts in terms.items()}
            self._gradients[value] = {name: total for name, total in sums.items() if total is not _ZERO}
        return self._gradients[value]

    def _convert(self, node: Expression) -> Symbolic:
        if not self._has_varying(node):
            return self._fixed(node)
        if isinstance(node, Name):
            dated = (node.name, 0 if self._static else node.shift)
            symbol = self._symbol(dated, Name(*dated, node.position))
            self._gradients[symbol] = {dated: _ONE}
            return symbol
        assert isinstance(node, Apply)
        operands = [self.to_sympy(operand) for operand in node.operands]
        exponent = self._trees.get(operands[-1]) if node.operator == "^" else None
        if isinstance(exponent, Number) and math.isfinite(exponent.value):
            operands[-1] = operands[-1] if operands[-1].is_Number else sympy.Float(exponent.value)
        return _apply(node.operator, operands)

    def _has_varying(self, node: Expression) -> bool:
        if not isinstance(node, Apply):
            return isinstance(node, Name) and node.name in self._varying
        if node not in self._varies:
            held = node.operator == "STEADY_STATE" and not self._static
            self._varies[node] = not held and any([self._has_varying(operand) for operand in node.operands])
        return self._varies[node]

    def _fixed(self, node: Expression) -> Symbolic:
        if isinstance(node, Name):
            return self._symbol(node.name, node)
        if isinstance(node, Apply) and not all(isinstance(operand, Number) for operand in node.operands):
            return self._symbol(node, node)
        value = evaluate(node, lambda name: math.nan)
        if value.is_integer() and abs(value) <= _LARGEST_EXACT:
            return sympy.Integer(value)
        return self._symbol((repr(value),), Number(value, node.position))  # sympy's own floats are slow

    def _symbol(self, key: object, tree: Expression) -> Symbolic:
        if key not in self._symbols:
            symbol = self._symbols[key] = sympy.Symbol(f"s{len(self._symbols):07}")
            self._trees[symbol] = tree
        return self._symbols[key]

    def _tree(self, value: Symbolic) -> Expression:
        place = self._position
        if not value.args:
            return Number(float(value) if value.is_extended_real else math.nan, place)
        if value.is_Mul or (value.is_Pow and _is_reciprocal(value)):
            return self._quotient(value.args if value.is_Mul else (value,))
        operands = tuple([self.to_tree(operand) for operand in value.args])
        if value.is_Add:
            ordered = sorted(operands, key=lambda term: isinstance(term, Apply) and term.operator == "neg")
            return Apply("+", tuple(ordered), place)
        return Apply("^" if value.is_Pow else value.func.__name__, operands, place)

    def _quotient(self, factors: tuple[Symbolic, ...]) -> Expression:
        place = self._position
        negative = factors[0].is_Number and factors[0].is_extended_negative
        above, below = [], []
        for factor in (-factors[0], *factors[1:]) if negative else factors:
            if factor.is_Pow and _is_reciprocal(factor):
                below.append(self.to_tree(sympy.Pow(factor.base, -factor.exp)))
            elif factor is not _ONE:
                above.append(self.to_tree(factor))
        top, bottom = (
            Apply("*", tuple(part), place) if part[1:] else part[0] if part else Number(1.0, place)
            for part in (above, below)
        )
        quotient = Apply("/", (top, bottom), place) if below else top
        return Apply("neg", (quotient,), place) if negative else quotient


def _is_reciprocal(power: Symbolic) -> bool:
    return bool(power.exp.is_Number and power.exp.is_extended_negative)


def _apply(operator: str, operands: list[Symbolic]) -> Symbolic:
    first = operands[0]
    match operator:
        case "+":
            return sympy.Add(*operands)
        case "*":
            return sympy.Mul(*operands)
        case "/":
            return first / operands[1]
        case "neg":
            return -first
        case "^":
            return _power(first, operands[1])
        case "sqrt":
            return _power(first, _HALF)
        case "exp":
            return sympy.exp(first)
        case "log":
            return sympy.log(first)
        case "STEADY_STATE" | "EXPECTATION":
            return operands[-1]
        case "normcdf" | "normpdf":
            mean, sd = operands[1:] or (_ZERO, _ONE)
            score = (first - mean) / sd
            if operator == "normcdf":
                return _call("erfc", -math.sqrt(0.5) * score) / 2
            return sympy.exp(-(score**2) / 2) / (math.sqrt(2 * math.pi) * sd)
    return _call(operator, *operands)


def _power(base: Symbolic, exponent: Symbolic) -> Symbolic:
    coefficient, rest = base.as_coeff_Mul()
    if coefficient.is_Rational and max(abs(coefficient.p), coefficient.q) > _LARGEST_EXACT:
        base = sympy.Float(coefficient) * rest
    return sympy.Pow(base, exponent)


def _partial(value: Symbolic, place: int) -> Symbolic:
    """The derivative of an operation by one of its operands."""
    if value.is_Add:
        return _ONE
    if value.is_Mul:
        return sympy.Mul(*value.args[:place], *value.args[place + 1 :])
    if value.is_Pow:
        base, exponent = value.args
        # sympy's own rule divides x^p by x, which fails at zero.
        return value * sympy.log(base) if place else exponent * sympy.Pow(base, exponent - 1)
    return _PARTIALS[value.func.__name__](*value.args)[place]
