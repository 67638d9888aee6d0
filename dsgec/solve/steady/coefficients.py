"""Arithmetic on what is already known while a steady state is derived.

Each quantity is a formula together with its value at a few trial points. Two formulas that agree at all of them
count as equal, which settles in constant time what symbolic simplification may never settle. A wrong verdict
is very unlikely, and cannot give a wrong number, because the steady state is verified at the end.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from dsgec.errors import Position
from dsgec.language.expressions import Apply, Expression, Name, Number
from dsgec.model.functions import evaluate
from dsgec.model.structure import Assignment

Values: TypeAlias = tuple[float, ...]

_CANCELLED = 1e-11  # of a sum, beside its terms
_LONGEST = 60  # operations in a formula, past which it gets a name


class Coefficient(NamedTuple):
    tree: Expression
    values: Values
    size: int = 1

    @property
    def is_zero(self) -> bool:
        return not any(self.values)

    @property
    def is_divisor(self) -> bool:
        return all(self.values)

    @property
    def is_whole(self) -> bool:
        return all(value % 1 == 0 for value in self.values)

    def equals(self, number: float) -> bool:
        return all(value == number for value in self.values)

    @property
    def is_negative_number(self) -> bool:
        return self.values[0] < 0 and self.equals(self.values[0])


class Arithmetic:
    """`points` has the trial values of each known name. `steps` collects the assignments as they are made."""

    def __init__(
        self, points: Mapping[str, Values], count: int, taken: Iterable[str], place: Position
    ) -> None:
        self.place, self._count = place, count
        self.known = {name: Coefficient(Name(name, 0, place), values) for name, values in points.items()}
        self.steps: list[Assignment] = []
        self._taken = {*taken, *points}
        self._parts = 0
        self._random = random.Random(1)
        self.zero, self.one, self.minus_one = map(self.number, (0.0, 1.0, -1.0))

    def number(self, value: float) -> Coefficient:
        return Coefficient(Number(value, self.place), (value,) * self._count)

    def add(self, a: Coefficient, b: Coefficient) -> Coefficient:
        if a.is_zero or b.is_zero:
            return b if a.is_zero else a
        return self._made("+", (a, b), tuple(map(_sum, a.values, b.values)))

    def multiply(self, a: Coefficient, b: Coefficient) -> Coefficient:
        for first, second in ((a, b), (b, a)):
            if first.equals(1):
                return second
            if first.equals(-1):
                return self.negate(second)
        return self._made("*", (a, b), tuple([x * y for x, y in zip(a.values, b.values, strict=True)]))

    def negate(self, a: Coefficient) -> Coefficient:
        values = tuple([-value for value in a.values])
        if isinstance(a.tree, Apply) and a.tree.operator == "neg":
            return Coefficient(a.tree.operands[0], values, a.size - 1)
        return self._made("neg", (a,), values)

    def power(self, base: Coefficient, exponent: Coefficient) -> Coefficient:
        if exponent.equals(1) or base.equals(1):
            return base
        values = tuple(map(_power, base.values, exponent.values))
        if exponent.equals(-1):
            return self._made("/", (self.one, base), values)
        return self._made("^", (base, exponent), values)

    def call(self, function: str, *operands: Coefficient) -> Coefficient:
        return self._made(
            function, operands, self._values(function, [operand.values for operand in operands])
        )

    def of(self, tree: Expression, done: dict[Expression, Coefficient] | None = None) -> Coefficient:
        """A formula in known names, kept as it is written."""
        if isinstance(tree, Number):
            return self.number(float(tree.value))
        if isinstance(tree, Name):
            return self.known[tree.name]
        done = {} if done is None else done
        if tree not in done:
            operands = tuple([self.of(operand, done) for operand in tree.operands])
            values = self._values(tree.operator, [operand.values for operand in operands])
            done[tree] = self._made(tree.operator, operands, values)
        return done[tree]

    def define(self, name: str, tree: Expression) -> None:
        """Assign a formula in known names."""
        count, value = len(self.steps), self.of(tree)
        if self.steps[count:] and isinstance(value.tree, Name):  # it is long, but needs no second name
            value = value._replace(tree=self.steps.pop().value)
        self.assign(name, value)

    def assign(self, name: str, value: Coefficient) -> Coefficient:
        """Give a name its formula; it is known from now on."""
        self.steps.append(Assignment(name, value.tree, self.place))
        if isinstance(value.tree, Number) and value.is_whole:
            self.known[name] = value
        elif all(v == 0 or 1e-12 < abs(v) < 1e12 for v in value.values):
            self.known[name] = Coefficient(Name(name, 0, self.place), value.values)
        else:  # with such values, sums would seem to cancel
            self.suppose(name)
        return self.known[name]

    def suppose(self, name: str) -> None:
        """Take a name as known, with a value that is related to no other."""
        self.known[name] = Coefficient(Name(name, 0, self.place), trial_values(self._random, self._count))

    def unused_name(self, wish: str) -> str:
        while wish in self._taken:
            wish += "_"
        self._taken.add(wish)
        return wish

    def _made(self, operator: str, operands: tuple[Coefficient, ...], values: Values) -> Coefficient:
        whole = float(round(values[0])) if abs(values[0]) < 1e6 else math.nan
        if all(abs(value - whole) <= 1e-13 * abs(whole) for value in values):
            return self.number(whole)
        tree = Apply(operator, tuple([operand.tree for operand in operands]), self.place)
        made = Coefficient(tree, values, 1 + sum([operand.size for operand in operands]))
        if made.size <= _LONGEST:
            return made
        self._parts += 1
        name = self.unused_name(f"part{self._parts}")
        self.steps.append(Assignment(name, tree, self.place))
        self.known[name] = Coefficient(Name(name, 0, self.place), values)
        return self.known[name]

    def _values(self, operator: str, operands: list[Values]) -> Values:
        return tuple([_value(operator, at, self.place) for at in zip(*operands, strict=True)])


def trial_values(source: random.Random, count: int) -> Values:
    """Most parameters lie between zero and one, and there most formulas have a moderate value."""
    return tuple([0.25 + 0.5 * source.random() for _ in range(count)])


def _value(operator: str, operands: Values, place: Position) -> float:
    match operator:
        case "+":
            return _sum(*operands)
        case "*":
            return math.prod(operands)
        case "neg":
            return -operands[0]
        case "/":
            return operands[0] * _power(operands[1], -1.0)
        case "^":
            return _power(*operands)
        case "log" | "log10" | "sqrt":
            operands = (abs(operands[0]),)
    return evaluate(Apply(operator, tuple([Number(x, place) for x in operands]), place), lambda _: math.nan)


def _sum(*terms: float) -> float:
    total = sum(terms)
    return 0.0 if abs(total) <= _CANCELLED * sum(map(abs, terms)) < math.inf else total


def _power(base: float, exponent: float) -> float:
    """Trial points ignore domains. The power of the absolute value keeps the rules of powers true."""
    try:
        return math.pow(base if exponent % 1 == 0 else abs(base), exponent)
    except (OverflowError, ValueError):
        return math.nan
