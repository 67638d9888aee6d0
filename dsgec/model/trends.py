"""Takes the trends out of a model that is written with `trend_var` and deflators."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dsgec.errors import DsgecError
from dsgec.language.expressions import Apply, Expression, Name, Number, names, rewrite
from dsgec.model.functions import evaluate, with_constants
from dsgec.model.scope import Scope
from dsgec.model.structure import Assignment, Equation
from dsgec.model.symbols import LOG_TREND, TREND


class Trends:
    """Each variable x with deflator D stands for x*D; a trend A(+1) for A times its growth; and A for 1."""

    def __init__(self, scope: Scope) -> None:
        self._scope, self._kinds = scope, scope.symbols.kinds
        self._trends = {*scope.symbols.names(TREND, LOG_TREND)}
        self._factors: dict[str, tuple[str, Expression]] = {}  # a deflator or a growth, and how it applies
        self._trending: list[Equation] = []  # with the trends' present levels still in them
        for name, options in scope.symbols.options.items():
            for option, value in options.items():
                if value is not None:
                    self._add(name, "+" if option.startswith("log_") else "*", scope.resolve(value))

    def removed(self, equation: Equation) -> Equation:
        if not self._factors:
            return equation
        left, right = (self._written_out(side) for side in (equation.left, equation.right))
        self._trending.append(replace(equation, left=left, right=right))
        return replace(equation, left=rewrite(left, self._level), right=rewrite(right, self._level))

    def check_balanced(self, parameters: Mapping[str, float], constants: Sequence[Assignment]) -> None:
        """On a balanced growth path, moving the trends only rescales each equation."""
        if not self._trending:
            return
        fixed = with_constants(parameters, constants)
        draws = random.Random(0)
        moved = {name: draws.uniform(1.1, 1.3) for name in sorted(self._trends)}
        for equation in self._trending:
            ratios = []
            for _ in range(3):
                point: dict[tuple[str, int], float] = defaultdict(lambda: draws.uniform(0.4, 0.6))
                base = self._residual(equation, fixed | dict.fromkeys(moved, 1.0), point)
                ratios.append(self._residual(equation, fixed | moved, point) / base if base else math.nan)
            if all(map(math.isfinite, ratios)) and max(ratios) - min(ratios) > 1e-6 * max(map(abs, ratios)):
                raise DsgecError(
                    "the two sides of this equation do not grow at the same rate",
                    equation.position,
                    help="check the deflators of its variables against the trends that it holds",
                )

    def _residual(
        self, equation: Equation, fixed: Mapping[str, float], point: Mapping[tuple[str, int], float]
    ) -> float:
        return evaluate(
            equation.residual, lambda n: fixed[n.name] if n.name in fixed else point[n.name, n.shift]
        )

    def _add(self, name: str, operator: str, factor: Expression) -> None:
        options = self._scope.symbols.options
        for used in names(factor):
            trending = any(value is not None for value in options.get(used.name, {}).values())
            if trending and name in self._trends:
                self._scope.symbols.report(
                    f"a growth factor cannot hold {used.name}, which has a trend", used.position
                )
                return
            if trending and used.name not in self._factors:
                message = f"{used.name} must be declared before the variables whose deflator holds it"
                self._scope.symbols.report(message, used.position)
                return
        self._factors[name] = operator, self._written_out(factor)

    def _written_out(self, expression: Expression) -> Expression:
        return self._scope.within_limits(rewrite(expression, self._with_trend), expression.position)

    def _with_trend(self, node: Expression) -> Expression | None:
        if not isinstance(node, Name) or node.name not in self._factors:
            return None
        (operator, factor), place = self._factors[node.name], node.position
        if node.name not in self._trends:
            dated = rewrite(self._scope.moved(factor, node.shift, place), self._trend_only)
            return Apply(operator, (node, dated), place)
        if not node.shift:
            return node
        dates = range(1, node.shift + 1) if node.shift > 0 else range(node.shift + 1, 1)
        steps = tuple(self._scope.moved(factor, date, place) for date in dates)
        growth, level = Apply(operator, steps, place) if steps[1:] else steps[0], Name(node.name, 0, place)
        if node.shift > 0:
            return Apply(operator, (level, growth), place)
        if operator == "*":
            return Apply("/", (level, growth), place)
        return Apply("+", (level, Apply("neg", (growth,), place)), place)

    def _trend_only(self, node: Expression) -> Expression | None:
        return self._with_trend(node) if isinstance(node, Name) and node.name in self._trends else None

    def _level(self, node: Expression) -> Expression | None:
        if isinstance(node, Name) and node.name in self._trends:
            return Number(float(self._kinds[node.name] == TREND), node.position)
        return None
