"""Builds the syntax tree while lark parses: one method for each rule of grammar/model.lark."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from lark import Transformer

from dsgec import limits
from dsgec.errors import DsgecError, Position
from dsgec.language.expressions import Apply, Expression, Name, Number, admit_depth, extent
from dsgec.language.statements import (
    CALL,
    Assign,
    Block,
    Clause,
    CovarianceMatrix,
    Declaration,
    Declared,
    Equality,
    Option,
    OptionValue,
    Order,
)
from dsgec.language.tokens import Token

Parts = list[Any]
_FLATTENED = 1000  # terms copied when (a + b) + c becomes one sum; a bound keeps parsing linear


class _Span(NamedTuple):
    """`1:40`, or a range of cells such as `B2:D200`."""

    ends: tuple[OptionValue, ...]
    position: Position


class TreeBuilder(Transformer):
    # Expressions

    def number(self, parts: Parts) -> Number:
        return Number(float(parts[0].text.lower().replace("d", "e")), parts[0].position)

    def signed(self, parts: Parts) -> Number:
        number = self.number(parts[1:])
        return Number(-number.value, number.position) if parts[0] and parts[0].text == "-" else number

    def name(self, parts: Parts) -> Name:
        return Name(parts[0].text, 0, parts[0].position)

    def declared_name(self, parts: Parts) -> Apply:
        return Apply("|", (self.name(parts), self.name(parts[1:])), parts[0].position)

    def call(self, parts: Parts) -> Apply:
        """Whether x(1) is a lead or a call is known only when x has been looked up."""
        return Apply(parts[0].text + CALL, tuple(parts[1]), parts[0].position)

    def expectation(self, parts: Parts) -> Apply:
        return Apply("EXPECTATION", (parts[1], parts[2]), parts[0].position)

    def sign(self, parts: Parts) -> Expression:
        return Apply("neg", (parts[1],), parts[0].position) if parts[0].text == "-" else parts[1]

    def binary(self, parts: Parts) -> Apply:
        return Apply(parts[1].text, (parts[0], parts[2]), parts[1].position)

    def sum(self, parts: Parts) -> Apply:
        first = parts[0]
        terms = list(first.operands) if _is(first, "+") and len(first.operands) < _FLATTENED else [first]
        terms += [self.sign(parts[i : i + 2]) for i in range(1, len(parts), 2)]
        return Apply("+", tuple(terms), parts[1].position)

    def product(self, parts: Parts) -> Expression:
        first = parts[0]
        factors = list(first.operands) if _is(first, "*") and len(first.operands) < _FLATTENED else [first]
        times = parts[1]
        for i in range(1, len(parts), 2):
            if parts[i].text == "*":
                factors.append(parts[i + 1])
                times = parts[i]
            else:
                factors = [Apply("/", (_product(factors, times), parts[i + 1]), parts[i].position)]
        return _product(factors, times)

    def disjunction(self, parts: Parts) -> Apply:
        return Apply(parts[1].text.lower(), tuple(parts[::2]), parts[1].position)

    conjunction = disjunction

    def denial(self, parts: Parts) -> Apply:
        return Apply("not", (parts[1],), parts[0].position)

    def value(self, parts: Parts) -> Expression:
        if not admit_depth(extent(parts[0])[0]):
            raise DsgecError(
                f"this expression is nested more than {limits.EXPRESSION_DEPTH} operations deep",
                parts[0].position,
                help="give its inner parts variables of their own",
            )
        return parts[0]

    condition = value

    # Declarations and assignments

    def declaration(self, parts: Parts) -> Declaration:
        keyword, options, *symbols = parts
        return Declaration(keyword.text.lower(), keyword.position, tuple(symbols), dict(options or ()))

    def declaration_option(self, parts: Parts) -> tuple[str, Expression | None]:
        return parts[0].text.lower(), parts[1]

    def declared(self, parts: Parts) -> Declared:
        name, tex, labels = parts
        return Declared(name.text, name.position, tex.text[1:-1] if tex else "", labels or {})

    def tag(self, parts: Parts) -> tuple[str, str]:
        return parts[0].text.lower(), parts[1].text[1:-1] if parts[1] else ""

    def tags(self, parts: Parts) -> dict[str, str]:
        return dict(parts)

    labels = tags

    def assignment(self, parts: Parts) -> Assign:
        return Assign(self.name(parts), parts[1])

    local = regime = assignment

    def dated_assignment(self, parts: Parts) -> Assign:
        name, period, value = parts
        return Assign(Name(name.text, _whole(period.value, period.position), name.position), value)

    def multiple_assignment(self, parts: Parts) -> None:
        raise DsgecError(
            "this line needs a MATLAB function with several results, which dsgec does not run",
            parts[0].position,
            help="write one assignment for each name, or leave the block out: dsgec derives the steady state",
        )

    def covariance_matrix(self, parts: Parts) -> CovarianceMatrix:
        return CovarianceMatrix(parts[0].position, tuple(map(tuple, parts[1])))

    # Commands

    def command(self, parts: Parts) -> Order:
        keyword, options, arguments = parts
        order = _order(keyword, options)
        others = [Option(_plain(token), token.position) for token in arguments if token.type != "NAME"]
        names = self.names([token for token in arguments if token.type == "NAME"])
        return replace(order, names=names, unnamed=(*order.unnamed, *others))

    def periods_command(self, parts: Parts) -> Order:
        return Order("periods", parts[0].position, {"periods": Option(_plain(parts[1]), parts[1].position)})

    def option(self, parts: Parts) -> tuple[Token, OptionValue]:
        return parts[0], True if parts[1] is None else _plain(parts[1])

    def unnamed_option(self, parts: Parts) -> tuple[None, OptionValue]:
        return None, tuple(parts[0].items()) if isinstance(parts[0], dict) else _plain(parts[0])

    def negative_word(self, parts: Parts) -> OptionValue:
        if parts[-1].text.lower() != "inf":
            raise DsgecError("an option takes a number here, not an expression", parts[-1].position)
        return -math.inf

    def span(self, parts: Parts) -> _Span:
        places = [part.position for part in parts if not isinstance(part, float)]
        return _Span(tuple(map(_plain, parts)), places[0] if places else Position("", 0))

    def vector(self, parts: Parts) -> OptionValue:
        values: list[OptionValue] = []
        for part in parts:
            value = _plain(part)
            values += value if isinstance(value, tuple) else [value]
            if isinstance(part, _Span):
                _check_length(len(values), part.position)
        return tuple(values)

    def listing(self, parts: Parts) -> OptionValue:
        return self.vector(parts) if any(isinstance(p, _Span) for p in parts) else tuple(map(_plain, parts))

    # Blocks

    def block(self, parts: Parts) -> Block:
        return Block(_order(parts[0], parts[1]), tuple(parts[2:]))

    def equation(self, parts: Parts) -> Equality:
        tags, left, right = parts
        if right is None and _is(left, "=="):
            raise DsgecError("== compares two values, and makes no equation", left.position, help="write =")
        first = left
        while isinstance(first, Apply) and first.operands and first.operator in _INFIX:
            first = first.operands[0]
        place = first.position._replace(column=0, width=0)
        return Equality(left, right or Number(0.0, place), place, tags or {})

    def names(self, parts: Parts) -> tuple[Name, ...]:
        return tuple(Name(token.text, 0, token.position) for token in parts)

    def shock_names(self, parts: Parts) -> Clause:
        return _clause(parts[0], names=parts[1], values=() if parts[2] is None else (parts[2],))

    def shock_size(self, parts: Parts) -> Clause:
        return _clause(parts[0], values=(parts[1],))

    def shock_periods(self, parts: Parts) -> Clause:
        return _clause(parts[0], periods=tuple(_periods(part, parts[0].position) for part in parts[1:]))

    def shock_values(self, parts: Parts) -> Clause:
        rows = parts[1] if isinstance(parts[1][0], list) else [parts[1]]
        return _clause(parts[0], rows=tuple(map(tuple, rows)))

    def subject(self, parts: Parts) -> Clause:
        if len(parts) == 1:
            return Clause("", parts[0].position, self.names(parts))
        return _clause(parts[0], names=self.names(parts[1:]))

    def estimated(self, parts: Parts) -> Clause:
        return replace(parts[0], values=tuple(parts[1:]))

    def trend(self, parts: Parts) -> Clause:
        return Clause("", parts[0].position, self.names(parts[:-1]), (parts[-1],))

    loading = trend

    def group(self, parts: Parts) -> Clause:
        label = parts[0]
        return Clause(label.text if label.type == "NAME" else label.text[1:-1], label.position, parts[1])

    def free(self, parts: Parts) -> Clause:
        return _clause(parts[0], names=parts[1])

    sunspot = free

    # Rules that only gather their parts

    def operands(self, parts: Parts) -> Parts:
        return parts

    arguments = options = declaration_options = matrix = row = operands

    def header(self, parts: Parts) -> Any:
        return parts[0]

    declarer = model_keyword = values_keyword = shocks_keyword = estimated_keyword = header


_INFIX = frozenset({"+", "*", "/", "^", "<", ">", "<=", ">=", "==", "!="})


def _is(node: Expression, operator: str) -> bool:
    return isinstance(node, Apply) and node.operator == operator


def _product(factors: list[Expression], times: Token) -> Expression:
    return Apply("*", tuple(factors), times.position) if len(factors) > 1 else factors[0]


def _clause(keyword: Token, **parts: Any) -> Clause:
    return Clause(keyword.text.lower(), keyword.position, **parts)


def _order(keyword: Token, options: Iterable[tuple[Token | None, OptionValue]] | None) -> Order:
    named: dict[str, Option] = {}
    unnamed = []
    for token, value in options or ():
        if token is None:
            unnamed.append(Option(value, keyword.position))
        elif keyword.text.lower().endswith("_params_and_steady_state"):
            unnamed.append(Option(token.text, token.position))
        elif keyword.text.lower() in ("model_remove", "model_replace"):
            unnamed.append(Option(((token.text.lower(), value),), token.position))
        elif named.setdefault(token.text.lower(), Option(value, token.position)).value != value:
            raise DsgecError(f"the option {token.text} is given twice", token.position, help="keep one")
    return Order(keyword.text.lower(), keyword.position, named, tuple(unnamed))


def _plain(part: Any) -> OptionValue:
    """The value of an option, from whatever the parser made of it."""
    if isinstance(part, Token):
        if part.type == "NUMBER":
            return _plain(TreeBuilder().number([part]))
        return (
            part.text[1:-1]
            if part.type == "STRING"
            else math.inf
            if part.text.lower() == "inf"
            else part.text
        )
    if isinstance(part, Number):
        return int(part.value) if part.value.is_integer() and abs(part.value) < 2**63 else part.value
    if isinstance(part, _Span):
        if all(isinstance(end, str) for end in part.ends):
            return ":".join(map(str, part.ends))
        return tuple(_range(part))
    return part


def _range(span: _Span) -> range:
    first, *step, last = (_whole(end, span.position) for end in span.ends)
    if last < first or (step and step[0] < 1):
        raise DsgecError("this range is empty", span.position, help="write the smaller number first")
    _check_length(last - first, span.position)
    return range(first, last + 1, *step)


def _periods(part: Any, place: Position) -> range:
    if isinstance(part, _Span) and len(part.ends) > 2:
        raise DsgecError("a range of periods has no step", part.position, help="list the periods one by one")
    periods = _range(part if isinstance(part, _Span) else _Span((_plain(part),) * 2, place))
    _check_length(periods[-1], place)
    if periods[0] < 0:
        raise DsgecError("periods are counted from 1, so none is negative", place)
    return periods


def _whole(value: OptionValue, place: Position) -> int:
    if not isinstance(value, int | float) or not float(value).is_integer():
        raise DsgecError(f"a whole number is needed here, but this is {value}", place)
    return int(value)


def _check_length(length: int, place: Position) -> None:
    if length > limits.LIST_LENGTH:
        raise DsgecError(f"this range goes past the limit of {limits.LIST_LENGTH:,}", place)
