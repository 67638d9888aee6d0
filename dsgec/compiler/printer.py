"""Expression trees as lines of Python that need numpy alone."""

from __future__ import annotations

import keyword
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from dsgec.language.expressions import COMPARISONS, Apply, Expression, Name, Number
from dsgec.model.functions import evaluate

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_LONGEST = 90  # characters of one expression, past which its parts get names
_RESERVED = {
    *keyword.kwlist,
    *("np", "erfc", "out", "past", "present", "future", "shocks", "parameters", "steady"),
    *("variables", "unknowns", "calibrated", "steady_state", "static_residuals"),
}
_NUMPY = {
    **{name: name for name in ("exp", "log", "log10", "sqrt", "cbrt", "abs", "sign")},
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "max": "maximum",
    "min": "minimum",
}

# It goes inside each function that calls it, so that numba can compile that function on its own.
_ERFC = """\
def erfc(x):  # by the midpoint rule with its pole correction, exact to rounding error
    x = np.minimum(np.maximum(x, -30.0), 30.0)
    total = 0.0 * x
    for n in range(14):
        node = (0.5 * n + 0.25) ** 2
        total = total + np.exp(-node) / (node + x * x)
    return x * np.exp(-x * x) * total / np.pi + 2.0 * (x < 2 * np.pi) / (1.0 + np.exp(4 * np.pi * x))
"""


def comment(text: str, width: int = 104) -> str:
    """A user's text on one line that is safe in a comment."""
    plain = "".join(c if c.isprintable() else " " for c in text[: width + 1])
    return "# " + (plain if len(plain) <= width else plain[: width - 3] + "...")


def literal(name: str, values: Iterable[object]) -> str:
    """`NAME = (...)` for strings or numbers, in lines that fit a page."""
    items = [f"{value!a}," for value in values]
    if sum(map(len, items)) + len(items) + len(name) < 100:
        return f"{name} = ({' '.join(items).removesuffix(',' if items[1:] else '')})"
    lines = [""]
    for item in items:
        if len(lines[-1]) + len(item) > 100:
            lines.append("")
        lines[-1] += f" {item}"
    return "\n   ".join([f"{name} = (", *lines]) + "\n)"


class Identifiers:
    """A distinct Python name for each thing, as near as possible to the name that is wished for."""

    def __init__(self) -> None:
        self._given: dict[object, str] = {}
        self._taken = set(_RESERVED)

    def of(self, thing: object, wish: str) -> str:
        if thing not in self._given:
            name = re.sub(r"[^A-Za-z0-9_]", "_", wish)
            name = name if name[:1].isalpha() else f"x{name}"
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._given[thing] = name
        return self._given[thing]


class Body:
    """The lines of one function. A subexpression that is used twice is computed once, where first needed.

    `variable(name, steady)` gives the Python name of a model's name; `steady` is true inside `STEADY_STATE`.
    """

    def __init__(self, identifiers: Identifiers, variable: Callable[[Name, bool], str]) -> None:
        self._identifiers, self._variable = identifiers, variable
        self._lines: list[str] = []
        self._needs_erfc = False
        self._temporaries = 0

    def line(self, text: str) -> None:
        self._lines.append(text)

    def assign(self, statements: Sequence[tuple[str, Expression, str]]) -> None:
        """Add `target = expression` for each, under its remark if it has one. No target feeds an expression."""
        graph = _Graph(self._variable)
        roots = [graph.add(expression, False) for _, expression, _ in statements]
        graph.uses.update(roots)
        texts: dict[int, tuple[str, int]] = {}
        for (target, _, remark), root in zip(statements, roots, strict=True):
            if remark:
                self.line(comment(remark))
            self.line(f"{target} = {self._text(graph, root, texts)[0]}")

    def let(self, target: str, value: Expression) -> None:
        """Give a name a value. A plain number becomes numpy's, whose arithmetic never raises."""
        graph = _Graph(self._variable)
        root = graph.add(value, False)
        text = self._text(graph, root, {})[0]
        self.line(f"{target} = np.float64({text})" if root in graph.numbers else f"{target} = {text}")

    def function(self, signature: str, docstring: str, opening: Sequence[str] = ()) -> str:
        helpers = ["", *_ERFC.splitlines(), ""] if self._needs_erfc else []
        lines = [f'"""{docstring}"""', *helpers, *opening, *self._lines]
        return "\n".join([f"def {signature}:", *(f"    {line}" if line else "" for line in lines)])

    def _text(self, graph: _Graph, root: int, texts: dict[int, tuple[str, int]]) -> tuple[str, int]:
        waiting = [root]
        while waiting:
            node = waiting[-1]
            operator, operands = graph.nodes[node]
            if missing := [operand for operand in operands if operand not in texts]:
                waiting.extend(reversed(missing))
                continue
            waiting.pop()
            if node in texts:
                continue
            if not operands:
                texts[node] = operator, _SIGN if operator.startswith("-") else _ATOM
                continue
            text = self._operation(operator, [self._short(texts, operand) for operand in operands])
            trivial = operator == "neg" and texts[operands[0]][0].isidentifier()
            texts[node] = self._named(text[0]) if graph.uses[node] > 1 and not trivial else text
        return texts[root]

    def _short(self, texts: dict[int, tuple[str, int]], node: int) -> tuple[str, int]:
        if len(texts[node][0]) > _LONGEST and not texts[node][0].isidentifier():
            texts[node] = self._named(texts[node][0])
        return texts[node]

    def _named(self, text: str) -> tuple[str, int]:
        self._temporaries += 1
        name = self._identifiers.of(("temporary", self._temporaries), f"t{self._temporaries}")
        self.line(f"{name} = {text}")
        return name, _ATOM

    def _operation(self, operator: str, operands: list[tuple[str, int]]) -> tuple[str, int]:
        def operand(place: int, weakest: int) -> str:
            text, level = operands[place]
            return text if level >= weakest else f"({text})"

        if operator in ("+", "*", "/"):
            level = _SUM if operator == "+" else _PRODUCT
            text = operand(0, level)
            for place in range(1, len(operands)):
                following = operand(place, level + 1)
                if len(text) + len(following) > _LONGEST and len(text) > _LONGEST // 3:
                    text = self._named(text)[0]
                subtracted = operator == "+" and following.startswith("-")
                text += f" - {following[1:]}" if subtracted else f" {operator} {following}"
            return text, level
        if operator == "neg":
            text = operand(0, _PRODUCT)
            return (f"-({text})", _SIGN) if text.startswith("-") else (f"-{text}", _PRODUCT)
        if operator == "^":
            return f"{operand(0, _ATOM)} ** {operand(1, _ATOM)}", _POWER
        if operator in COMPARISONS:
            return f"1.0 * ({operand(0, _SUM)} {operator} {operand(1, _SUM)})", _PRODUCT
        if operator in _NUMPY:
            return f"np.{_NUMPY[operator]}({', '.join(text for text, _ in operands)})", _ATOM
        score = operand(0, _ATOM)
        if len(operands) == 3:
            score = f"(({score} - {operand(1, _ATOM)}) / {operand(2, _ATOM)})"
        if operator == "normpdf":
            scale = f" / {operand(2, _ATOM)}" if len(operands) == 3 else ""
            return f"np.exp(-0.5 * {score} ** 2) / np.sqrt(2 * np.pi){scale}", _PRODUCT
        self._needs_erfc = True
        return {
            "erfc": (f"erfc({operands[0][0]})", _ATOM),
            "erf": (f"1 - erfc({operands[0][0]})", _SUM),
            "normcdf": (f"0.5 * erfc(-{score} / np.sqrt(2.0))", _PRODUCT),
        }[operator]


class _Graph:
    """Expressions with equal parts merged. A node is an operator with its operands, or a leaf's text."""

    def __init__(self, variable: Callable[[Name, bool], str]) -> None:
        self.nodes: list[tuple[str, tuple[int, ...]]] = []
        self.uses: Counter[int] = Counter()
        self._variable = variable
        self.numbers: dict[int, Number] = {}
        self._by_content: dict[tuple[str, tuple[int, ...]], int] = {}
        self._by_tree: dict[tuple[Expression, bool], int] = {}

    def add(self, tree: Expression, steady: bool) -> int:
        if (tree, steady) not in self._by_tree:
            self._by_tree[tree, steady] = self._new(tree, steady)
        return self._by_tree[tree, steady]

    def _new(self, tree: Expression, steady: bool) -> int:
        if isinstance(tree, Name):
            return self._node(self._variable(tree, steady))
        if isinstance(tree, Number):
            node = self._node(_number(float(tree.value)))
            self.numbers[node] = tree
            return node
        if tree.operator in ("STEADY_STATE", "EXPECTATION"):
            return self.add(tree.operands[-1], steady or tree.operator == "STEADY_STATE")
        operands = [self.add(operand, steady) for operand in tree.operands]
        if all(operand in self.numbers for operand in operands):
            # Python's own arithmetic raises on 1/0 and gives a complex root of a negative number.
            folded = Apply(tree.operator, tuple([self.numbers[o] for o in operands]), tree.position)
            return self._new(Number(evaluate(folded, lambda name: math.nan), tree.position), steady)
        if tree.operator == "+":
            operands = [o for o in operands if self.nodes[o][0] not in ("0", "-0")]
            if len(operands) == 1:
                return operands[0]
        return self._node(tree.operator, tuple(operands))

    def _node(self, text: str, operands: tuple[int, ...] = ()) -> int:
        if (text, operands) not in self._by_content:
            self._by_content[text, operands] = len(self.nodes)
            self.nodes.append((text, operands))
            self.uses.update(operands)
        return self._by_content[text, operands]


def _number(value: float) -> str:
    if math.isfinite(value):
        return repr(value).removesuffix(".0") if abs(value) < 1e6 else repr(value)
    return "np.nan" if math.isnan(value) else "np.inf" if value > 0 else "-np.inf"
