"""The roots of one stage, with no guess.

An equation is searched as log(its positive terms) = log(its negative terms), in the logs of its positive
unknowns. That form is the same in any units, its slopes are bounded, and it has no root at zero. A bracket that
must be positive becomes an unknown of its own, so that no step leaves a function's domain.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsgec.arrays import Matrix
from dsgec.compiler.functions import Function
from dsgec.language.expressions import Apply, Expression, Name, names, nodes
from dsgec.model.one_period import one_period
from dsgec.model.structure import Assignment
from dsgec.solve.multistart import CONVERGED, multistart
from dsgec.solve.steady.elimination import Stage
from dsgec.solve.steady.problem import Problem, terms
from dsgec.solve.steady.statics import value_of

_FEW = 4  # unknowns that many starts can cover
_MOST_UNKNOWNS = 1500
_LINEAR_BELOW = (
    0.1  # the size under which an unknown or an equation of either sign is no longer taken in logs
)


class _Round(NamedTuple):
    reduced: bool  # whether it is on the stage's few unknowns, or on all its names
    logs: str  # which unknowns are positive: "needed" by a domain, also "denominators", "all" or "none"
    spread: float  # of the starts
    either_sign: bool = False


_ROUNDS = (
    _Round(True, "denominators", 2.5, True),
    _Round(False, "denominators", 0.6),
    _Round(False, "all", 1.0),
    _Round(False, "needed", 1.0, True),
    _Round(False, "none", 0.5),
    _Round(False, "denominators", 2.0),
    _Round(False, "needed", 2.5, True),
    _Round(False, "none", 3.0, True),
)


@dataclass
class Effort:
    """What a search may still spend, in about microseconds. It is counted, so every machine stops alike."""

    left: float


class StageSearch:
    def __init__(
        self, problem: Problem, guesses: Mapping[str, float], effort: Effort, rounds: int | None = None
    ) -> None:
        self._problem, self._guesses, self._effort = problem, guesses, effort
        self._rounds = rounds
        self.closest: dict[str, float] = {}  # the best point of the last search that failed

    def roots(self, stage: Stage, values: Mapping[str, float], skipped: int = 0) -> list[dict[str, float]]:
        """The values with those of the stage added, for each root; the most meaningful first.

        The search ends with the first round that finds a root, or that many such rounds later.
        """
        if not stage.unknowns:
            closed = completed(stage.assignments, values)
            if not stage.equations or all(np.isfinite(closed[name]) for name in stage.names):
                return [closed]
        found: list[dict[str, float]] = []
        least, self.closest = np.inf, {}
        suitable = [how for how in _ROUNDS if not how.reduced or 0 < len(stage.unknowns) <= _FEW]
        for seed, how in enumerate(suitable[: self._rounds]):
            if self._effort.left < 0:
                break
            before = len(found)
            for size, point in self._ends(stage, values, how, seed):
                if size > CONVERGED:
                    if size < least:
                        least, self.closest = size, completed(stage.assignments, {**values, **point})
                    break
                root = completed(stage.assignments, {**values, **point})
                new = all(distinct(root, other, stage.names) for other in found)
                if new and all(np.isfinite(root[name]) for name in stage.names):
                    found.append(root)
            skipped -= any(not self.oddities(root, stage.names)[0] for root in found[before:])
            if skipped < 0:
                break
        return sorted(found, key=lambda root: self.oddities(root, stage.names))

    def oddities(self, root: Mapping[str, float], among: Sequence[str]) -> tuple[int, int, float]:
        """How many values that should be positive are not, how many other levels, and the distance to the guess."""
        problem, unsigned, others, distance = self._problem, 0, 0, 0.0
        for name in among:
            value, guess = root[name], self._guesses.get(name)
            if name in problem.logarithms:
                distance += abs(value - (guess or 0.0))
                continue
            distance += abs(np.arcsinh(value / 1e-3) - np.arcsinh((guess or 1.0) / 1e-3))
            if value * np.sign(guess or 1.0) < 1e-8 * (name not in problem.positive) or value == 0:
                unsigned, others = (
                    unsigned + (name in problem.nonzero),
                    others + (name not in problem.nonzero),
                )
        return unsigned, others, round(float(distance), 6)

    def _ends(
        self, stage: Stage, values: Mapping[str, float], how: _Round, seed: int
    ) -> list[tuple[float, dict[str, float]]]:
        """Where each start ended and its largest residual there, from the best."""
        own = stage.unknowns if how.reduced else stage.names
        lifting = _Lifting(own, values, denominators=how.logs != "needed")
        equations = list(stage.gaps if how.reduced else stage.equations)
        if not how.reduced and how.logs != "none":
            equations = [*map(lifting.lifted, equations), *lifting.definitions]
        unknowns = [*own, *lifting.brackets]
        if len(unknowns) > _MOST_UNKNOWNS or not equations:
            return []
        levels, centre, signed = self._coordinates(unknowns, how, lifting.positive)
        random = np.random.default_rng(seed)
        count = 64 if how.reduced else int(np.clip(1200 // len(unknowns), 2, 24))
        starts = (
            how.spread * random.standard_normal((count, len(unknowns))) * np.linspace(0, 1, count)[:, None]
        )
        starts[1] = 0.0
        flips = (
            signed & how.either_sign & (random.random(starts.shape) < 0.3) & (np.arange(count) > 1)[:, None]
        )
        starts = np.where(flips, -1, 1) * (starts + centre)
        steps = stage.assignments if how.reduced else ()
        with np.errstate(all="ignore"):
            sides = _sides(self._problem, unknowns, steps, equations, values)
            anywhere = np.where(signed, 0, centre)[:, None] + 3 * random.standard_normal((len(unknowns), 40))
            one_sided = np.any(np.minimum(*sides(levels(anywhere))) <= 0, axis=1, keepdims=True)
            floor = 1.0 if how.logs == "none" else _LINEAR_BELOW * one_sided

            def residuals(points: Matrix) -> Matrix:
                above, below = sides(levels(points))
                return np.log((above + floor) / (below + floor))

            ends = multistart(residuals, _incidence(equations, unknowns, how.reduced), starts)
            points = levels(ends.points.T).T.tolist()
        size = sum(1 for tree in (*equations, *(step.value for step in steps)) for _ in nodes(tree))
        self._effort.left -= 40 * size + ends.steps * (30 + 0.5 * size + len(unknowns) ** 3 / 8000)
        order = np.argsort(np.maximum(ends.sizes, CONVERGED), kind="stable")
        return [(ends.sizes[i], dict(zip(own, points[i], strict=False))) for i in order]

    def _coordinates(
        self, unknowns: list[str], how: _Round, needed: set[str]
    ) -> tuple[Callable[[Matrix], Matrix], Any, Any]:
        """The levels at the search's coordinates, the coordinates of the guess, and which may change sign."""
        problem = self._problem
        positive = needed | (problem.positive if how.logs == "needed" else problem.nonzero)
        plain = np.array([name in problem.logarithms or how.logs == "none" for name in unknowns])
        default = [float(name not in problem.logarithms) for name in unknowns]
        guess = np.array(
            [self._guesses.get(name) or usual for name, usual in zip(unknowns, default, strict=True)]
        )
        logged = ~plain & (guess > 0) & np.array([how.logs == "all" or name in positive for name in unknowns])
        signed = ~plain & ~logged

        def levels(points: Matrix) -> Matrix:
            found = points.copy()
            found[logged], found[signed] = np.exp(points[logged]), _LINEAR_BELOW * np.sinh(points[signed])
            return found

        centre = guess.copy()
        centre[logged], centre[signed] = np.log(guess[logged]), np.arcsinh(guess[signed] / _LINEAR_BELOW)
        return levels, centre, ~logged


def completed(assignments: Sequence[Assignment], values: Mapping[str, float]) -> dict[str, float]:
    """The values, and what the assignments give for names that have none yet."""
    known = dict(values)
    for step in assignments:
        if step.name not in known:
            known[step.name] = value_of(step.value, known)
    return known


def distinct(first: Mapping[str, float], second: Mapping[str, float], among: Sequence[str]) -> bool:
    return any(abs(first[name] - second[name]) > 1e-4 * (1e-2 + abs(first[name])) for name in among)


def _sides(
    problem: Problem,
    unknowns: Sequence[str],
    steps: Sequence[Assignment],
    equations: Sequence[Expression],
    values: Mapping[str, float],
) -> Callable[[Matrix], tuple[Matrix, Matrix]]:
    """A function for the sum of each equation's positive terms, and that of its negative terms."""
    function = Function(one_period(problem.structure), {"parameters": list(values), "unknowns": unknowns})
    for step in steps:
        function.let(step.name, step.value)
    split = [list(terms(equation)) for equation in equations]
    function.returning([(term, "") for own in split for term in own], "unknowns")
    space: dict[str, Any] = {"np": np}
    exec(function.text("terms(unknowns, parameters)", "Each term of each equation."), space)
    known, firsts = np.array(list(values.values())), np.cumsum([0, *map(len, split[:-1])])

    def sides(levels: Matrix) -> tuple[Matrix, Matrix]:
        found = space["terms"](levels, known)
        return np.add.reduceat(np.maximum(found, 0), firsts), np.add.reduceat(np.maximum(-found, 0), firsts)

    return sides


def _incidence(equations: Sequence[Expression], unknowns: Sequence[str], full: bool) -> list[list[int]]:
    places = {name: place for place, name in enumerate(unknowns)}
    used = [unknowns if full else {node.name for node in names(equation)} for equation in equations]
    return [sorted(places[name] for name in own if name in places) for own in used]


class _Lifting:
    """Rewrites equations so that only products of positive unknowns are under a root, a power or a log."""

    def __init__(self, unknowns: Sequence[str], values: Mapping[str, float], denominators: bool) -> None:
        self._unknowns, self._values, self._denominators = set(unknowns), values, denominators
        self.positive: set[str] = set()
        self.brackets: list[str] = []
        self.definitions: list[Expression] = []
        self._done: dict[tuple[Expression, bool], Expression] = {}

    def lifted(self, node: Expression, positive: bool = False) -> Expression:
        if isinstance(node, Name) and positive:
            self.positive.add(node.name)
        if not isinstance(node, Apply):
            return node
        if (node, positive) not in self._done:
            varies = any(name.name in self._unknowns for name in names(node))
            self._done[node, positive] = self._operation(node, positive) if varies else node
        return self._done[node, positive]

    def _operation(self, node: Apply, positive: bool) -> Expression:
        operator, place = node.operator, node.position
        product = operator in ("*", "/") and not any(value_of(o, self._values) < 0 for o in node.operands)
        if positive and not product and operator not in ("^", "exp", "sqrt"):
            inner, name = self.lifted(node), f"bracket {len(self.brackets)}"
            self.brackets.append(name)
            self.positive.add(name)
            self.definitions.append(Apply("+", (inner, Apply("neg", (Name(name, 0, place),), place)), place))
            return Name(name, 0, place)
        needs = [positive and product] * len(node.operands)
        if operator == "^":
            exponent = value_of(node.operands[1], self._values)
            needs[0] = exponent % 1 != 0 or (self._denominators and exponent < 0)
        elif operator == "/":
            needs[1] |= self._denominators
        elif operator in ("log", "log10", "sqrt"):
            needs[0] = True
        return Apply(operator, tuple(map(self.lifted, node.operands, needs)), place)
