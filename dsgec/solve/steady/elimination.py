"""The steady state in closed form, as far as that goes, and the least remainder for a numerical search.

Each block of equations loses one unknown at a time, and is split again whenever that is possible. Equations that
set one product equal to another go first. They are linear in logs, so they add no terms, and they bring out the
ratios, such as capital per hour, that untangle a model with constant returns.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

from dsgec.language.expressions import Apply, Expression, names
from dsgec.model.structure import Assignment
from dsgec.solve.steady.blocks import blocks
from dsgec.solve.steady.coefficients import Arithmetic, Values
from dsgec.solve.steady.isolation import Solution, isolate
from dsgec.solve.steady.problem import Problem
from dsgec.solve.steady.signomials import Signomial, Signomials, Term

_MOST_GROWTH = 150  # of the other equations, for one substitution
_LARGEST_EQUATION = 400  # past which it is not solved for an unknown
_WORK = 200_000  # equations looked at, after which blocks go to the search as they are


@dataclass(frozen=True, eq=False)
class Stage:
    """A part of the steady state that needs only the parts before it. Without unknowns it is a closed form.

    Given the unknowns, the assignments give the rest, and the gaps must be zero. The same part is also the root
    of `equations` in `names`: a larger system, but a gentler one.
    """

    assignments: tuple[Assignment, ...] = ()
    unknowns: tuple[str, ...] = ()
    gaps: tuple[Expression, ...] = ()
    names: tuple[str, ...] = ()
    equations: tuple[Expression, ...] = ()
    rows: tuple[int, ...] = ()  # the problem's equations that it comes from


class Condition(NamedTuple):
    """What is left of an equation from which every unknown has dropped out. It should be zero."""

    residual: Expression
    rows: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Derivation:
    stages: tuple[Stage, ...]
    free: tuple[str, ...]  # unknowns that no equation settles; each is set to one or zero
    conditions: tuple[Condition, ...]


@dataclass(eq=False)
class _Row:
    signomial: Signomial
    sources: tuple[int, ...]  # the problem's equation, then those that were substituted into it
    residual: Expression | None = None  # as the user wrote it, while nothing has been substituted
    solutions: dict[int, Solution | None] = field(default_factory=dict)

    @cached_property
    def weights(self) -> Counter[int]:
        """How much the equation grows for each term that is substituted for an unknown."""
        weights: Counter[int] = Counter()
        for term in self.signomial.terms:
            for base, exponent in term.factors:
                weight = (
                    6
                    if base.operator == "sum"
                    else 1
                    if base.operator == "unknown" and exponent.equals(1)
                    else 3
                )
                weights.update(dict.fromkeys(base.unknowns, weight))
        return weights

    @cached_property
    def is_ratio(self) -> bool:
        """Whether it ties two unknowns together through their powers, as the marginal product of capital does."""
        factors = [factor for term in self.signomial.terms for factor in term.factors]
        powers = {base for base, exponent in factors if base.operator == "unknown" and not exponent.is_whole}
        return len(self.signomial.terms) == len(self.signomial.unknowns) == len(powers) == 2


def eliminate(problem: Problem, points: Mapping[str, Values], guesses: Mapping[str, float]) -> Derivation:
    """`points` has trial values for the parameters and shocks. An unknown that nothing settles keeps its guess."""
    return _Elimination(problem, points, guesses).run()


class _Elimination:
    def __init__(self, problem: Problem, points: Mapping[str, Values], guesses: Mapping[str, float]) -> None:
        structure = problem.structure
        self.problem, self.guesses = problem, guesses
        taken = [*problem.unknowns, *(constant.name for constant in structure.constants)]
        count = max(map(len, points.values()), default=2)
        self.arithmetic = arithmetic = Arithmetic(points, count, taken, structure.position)
        for constant in problem.constants:
            arithmetic.define(constant.name, constant.value)
        locals_ = {constant.name for constant in problem.constants}
        arithmetic.steps = [step for step in arithmetic.steps if step.name not in locals_]
        self.algebra = Signomials(arithmetic, problem.unknowns, problem.nonzero)
        self.logarithms = {self.algebra.numbers[name] for name in problem.logarithms}
        self.solved: set[int] = set()
        self.tasks: list[Callable[[], None]] = []  # a stack, since a long chain would be too deep to recurse
        self.stages: list[Stage] = []
        self.open: Stage | None = None
        self.free: list[str] = []
        self.conditions: list[Condition] = []
        self.work = 0

    def run(self) -> Derivation:
        rows = [self._row(number, residual) for number, residual in enumerate(self.problem.residuals)]
        for _ in range(10):
            for row in rows:
                self._spread_nonzero(row)
        self.tasks.append(partial(self._solve, rows, list(range(len(self.problem.unknowns)))))
        while self.tasks:
            self.tasks.pop()()
        self._close()
        return Derivation(
            _pruned(self.stages, set(self.problem.unknowns)), tuple(self.free), tuple(self.conditions)
        )

    def _solve(self, rows: list[_Row], unknowns: list[int]) -> None:
        self.work += len(rows)
        rows = [row for row in map(self._settled, rows) if row.signomial.terms]
        self.conditions += [
            Condition(self.algebra.tree(row.signomial), row.sources)
            for row in rows
            if not row.signomial.unknowns
        ]
        rows = [row for row in rows if row.signomial.unknowns]
        used = frozenset().union(*(row.signomial.unknowns for row in rows))
        for unknown in unknowns:
            if unknown not in used:
                self._set_free(unknown)
        unknowns = sorted(used)
        if not rows or self._split(rows, unknowns):
            return
        if len(rows) == len(unknowns) == 1 and (solution := self._solution(rows[0], unknowns[0])):
            self._define(unknowns[0], solution.value, rows[0].sources)
        elif self.work > _WORK or not (
            self._substitute(rows, unknowns, True) or self._divide(rows, unknowns)
        ):
            self._begin(rows, unknowns)
            if self.work > _WORK or not self._substitute(rows, unknowns, False):
                self._tear(rows, unknowns)

    def _row(self, number: int, residual: Expression) -> _Row:
        self.arithmetic.place = self.problem.equations[number].position
        return _Row(self.algebra.equation(residual), (number,), residual)

    def _settled(self, row: _Row) -> _Row:
        """The equation in the unknowns that are left, without the factors that cannot be zero."""
        algebra = self.algebra
        if solved := sorted(row.signomial.unknowns & self.solved):
            values = {unknown: Term(self.arithmetic.known[algebra.names[unknown]]) for unknown in solved}
            if row.residual is None:
                row = _Row(algebra.substituted(row.signomial, values), row.sources)
            else:
                row = self._row(row.sources[0], row.residual)
        if factors := tuple(filter(algebra.is_nonzero, row.signomial.common_factors)):
            row = _Row(algebra.divided(row.signomial, factors), row.sources)
        self._spread_nonzero(row)
        return row

    def _spread_nonzero(self, row: _Row) -> None:
        """If a product equals one that is not zero, none of its factors is zero."""
        terms, algebra = row.signomial.terms, self.algebra
        if len(terms) == 2 and not row.signomial.unknowns <= algebra.nonzero:
            for term, other in (terms, terms[::-1]):
                if term.coefficient.is_divisor and all(map(algebra.is_nonzero, term.factors)):
                    found = {base.number for base, _ in other.factors if base.operator == "unknown"}
                    algebra.nonzero |= found - self.logarithms

    def _split(self, rows: list[_Row], unknowns: list[int]) -> bool:
        if len(unknowns) == 1:
            return False
        places = {unknown: place for place, unknown in enumerate(unknowns)}
        parts = blocks([sorted(places[u] for u in row.signomial.unknowns) for row in rows], len(unknowns))
        if parts[1:]:
            for part in reversed(parts):
                own = [unknowns[column] for column in part.columns]
                self.tasks.append(partial(self._solve, [rows[row] for row in part.rows], own))
        return bool(parts[1:])

    def _solution(self, row: _Row, unknown: int) -> Solution | None:
        if unknown not in row.solutions:
            small = row.signomial.size <= _LARGEST_EQUATION
            row.solutions[unknown] = isolate(self.algebra, row.signomial, unknown) if small else None
        return row.solutions[unknown]

    def _is_safe(self, solution: Solution) -> bool:
        return all(map(self.algebra.is_nonzero, solution.divisors))

    def _is_linear_in_logs(self, row: _Row) -> bool:
        return all(
            len(term.factors) == 1
            and exponent.equals(1)
            and (base.number in self.logarithms or (base.operator == "log" and base.size <= 4))
            for term in row.signomial.terms
            for base, exponent in term.factors
        )

    def _candidates(self, rows: list[_Row], products: bool) -> Iterator[tuple[_Row, int, Solution]]:
        """Solutions that divide by nothing doubtful, from the one that makes the other equations grow least."""
        weights: Counter[int] = Counter()
        for row in rows:
            weights.update(row.weights)
        held = {
            u for row in rows if row.signomial.size > 2 * _LARGEST_EQUATION for u in row.signomial.unknowns
        }
        growths = [
            (0, 0, place, unknown)  # the one declared first goes, so that k/l comes out and not l/k
            if row.is_ratio
            else ((len(row.signomial.terms) - 1) * (weights[unknown] - own), own, place, unknown)
            for place, row in enumerate(rows)
            if not products or len(row.signomial.terms) <= 2 or self._is_linear_in_logs(row)
            for unknown, own in row.weights.items()
            if unknown not in held
        ]
        for growth, _, place, unknown in sorted(growths):
            if growth > _MOST_GROWTH and not products:
                return
            solution = self._solution(row := rows[place], unknown)
            simple = solution and (solution.monomial or self._is_linear_in_logs(row))
            if solution and self._is_safe(solution) and (simple or not products):
                yield row, unknown, solution

    def _substitute(self, rows: list[_Row], unknowns: list[int], products: bool) -> bool:
        found = next(self._candidates(rows, products), None)
        if found is None:
            return False
        source, unknown, solution = found
        self.arithmetic.place = self.problem.equations[source.sources[0]].position
        value = self._with_named_ratio(unknown, solution.value)
        others = [
            _Row(
                self.algebra.substituted(row.signomial, {unknown: value}),
                tuple(dict.fromkeys((*row.sources, *source.sources))),
            )
            if unknown in row.signomial.unknowns
            else row
            for row in rows
            if row is not source
        ]
        self.tasks.append(partial(self._define, unknown, value, source.sources))
        self.tasks.append(partial(self._solve, others, [other for other in unknowns if other != unknown]))
        return True

    def _with_named_ratio(self, unknown: int, value: Term) -> Term:
        if len(value.factors) == 1 and value.coefficient.size > 2:
            ((base, exponent),) = value.factors
            if base.operator == "unknown" and exponent.equals(1):
                wish = f"{self.algebra.names[unknown]}_per_{self.algebra.names[base.number]}"
                named = self.arithmetic.assign(self.arithmetic.unused_name(wish), value.coefficient)
                return Term(named, value.factors)
        return value

    def _divide(self, rows: list[_Row], unknowns: list[int]) -> bool:
        """Suppose that an unknown which is a factor of a whole equation is not zero."""
        for row in rows:
            for base, _ in row.signomial.common_factors if row.signomial.terms[1:] else ():
                if base.operator == "unknown" and base.number not in self.algebra.nonzero:
                    self.algebra.nonzero.add(base.number)
                    self.tasks.append(partial(self._solve, rows, unknowns))
                    return True
        return False

    def _tear(self, rows: list[_Row], unknowns: list[int]) -> None:
        """Leave to the search the unknown that is in most equations, and solve for whatever then follows."""
        assert self.open is not None
        left, rows, torn = set(unknowns), list(rows), list[str]()
        while left:
            for row in rows if torn and self.work <= _WORK else ():
                if len(own := row.signomial.unknowns & left) == 1:
                    solution = self._solution(row, unknown := min(own))
                    if solution and self._is_safe(solution):
                        self._define(unknown, solution.value, row.sources)
                        rows.remove(row)
                        break
            else:
                looked_at = rows if self.work <= _WORK else []
                counts = Counter(u for row in looked_at for u in row.signomial.unknowns & left)
                unknown = max(sorted(counts or left), key=counts.__getitem__)
                torn.append(self.algebra.names[unknown])
                self.arithmetic.suppose(torn[-1])
                self.solved.add(unknown)
            left.remove(unknown)
            self.work += len(rows) // 10
        gaps = [self.algebra.tree(row.signomial) for row in rows]
        self.open = replace(self.open, unknowns=(*self.open.unknowns, *torn), gaps=(*self.open.gaps, *gaps))

    def _define(self, unknown: int, value: Term, sources: tuple[int, ...]) -> None:
        arithmetic = self.arithmetic
        arithmetic.place = self.problem.equations[sources[0]].position
        arithmetic.define(self.algebra.names[unknown], self.algebra.term_tree(value))
        self.solved.add(unknown)
        if self.open is None:
            self._close(sources)

    def _set_free(self, unknown: int) -> None:
        name = self.algebra.names[unknown]
        self.free.append(name)
        value = self.guesses.get(name) or float(unknown in self.algebra.nonzero)
        self.arithmetic.assign(name, self.arithmetic.number(value))
        self.solved.add(unknown)

    def _begin(self, rows: list[_Row], unknowns: list[int]) -> None:
        """Open a stage, with the equations as they are before substitutions make them rough."""
        if self.open is None:
            self._close()
            self.open = Stage(
                names=tuple(self.algebra.names[unknown] for unknown in unknowns),
                equations=tuple(self.algebra.tree(row.signomial) for row in rows),
                rows=tuple(sorted({source for row in rows for source in row.sources})),
            )
            self.tasks.append(self._close)

    def _close(self, sources: tuple[int, ...] = ()) -> None:
        steps, self.arithmetic.steps = tuple(self.arithmetic.steps), []
        self.stages.append(replace(self.open or Stage(rows=sources), assignments=steps))
        self.open = None


def _pruned(stages: list[Stage], wanted: set[str]) -> tuple[Stage, ...]:
    """The stages without the names of their own that nothing came to use."""
    kept = []
    for stage in reversed(stages):
        if trees := (*stage.gaps, *stage.equations):
            wanted.update(node.name for node in names(Apply("+", trees, trees[0].position)))
        steps = []
        for step in reversed(stage.assignments):
            if step.name in wanted:
                wanted.update(node.name for node in names(step.value))
                steps.append(step)
        if steps or stage.unknowns:
            kept.append(replace(stage, assignments=tuple(reversed(steps))))
    return tuple(reversed(kept))
