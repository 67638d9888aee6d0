"""The steady states that the equations alone lead to, at the model's own parameter values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from dsgec.language.expressions import names
from dsgec.model.setup import Setup
from dsgec.solve.steady.blocks import blocks
from dsgec.solve.steady.elimination import Derivation, Stage, eliminate
from dsgec.solve.steady.problem import problem_of
from dsgec.solve.steady.stage_search import Effort, StageSearch, distinct
from dsgec.solve.steady.statics import value_of

Values = dict[str, float]

_EFFORT = 4e6  # for each of the ways below
_BRANCHES = 8  # choices among the stages' roots that are followed to the end
_ROOTS_OF_A_STAGE = 4


@dataclass(frozen=True, eq=False)
class Stop:
    """Where a search ended without a steady state."""

    stage: Stage | None  # None if every stage had a root, and yet an equation fails
    values: Values  # what was found until then, with the stage's best point


class Search:
    """`check` gives the polished values if they are a steady state, and else None. `rounds` cuts each search short."""

    def __init__(
        self, setup: Setup, check: Callable[[Values], Values | None], rounds: int | None = None
    ) -> None:
        self.problem = problem = problem_of(setup.structure)
        self._check, self._effort = check, Effort(_EFFORT)
        given = {**setup.parameters, **setup.values}
        self.guesses = {name: given[name] for name in problem.unknowns if math.isfinite(given[name])}
        self._sought = set(problem.unknowns)
        self.known = {name: value for name, value in given.items() if name not in self._sought}
        self._stages = StageSearch(problem, self.guesses, self._effort, rounds)
        self.stop: Stop | None = None  # of the first attempt, which has the most to say

    @cached_property
    def derivation(self) -> Derivation:
        """It holds for these parameter values only, and so makes use of each zero and each coincidence."""
        return eliminate(
            self.problem, {name: (value, value) for name, value in self.known.items()}, self.guesses
        )

    def roots(self, thorough: bool = True) -> list[Values]:
        """Distinct steady states, the most meaningful first. One with an odd sign is a last resort."""
        found: list[Values] = []
        for stages, skipped in self._ways(thorough):
            self._effort.left = _EFFORT
            for root in self._followed(stages, skipped):
                if all(distinct(root, other, self.problem.unknowns) for other in found):
                    found.append(root)
            if any(not self.oddities(root)[0] for root in found):
                break
        return sorted(found, key=self.oddities)

    def oddities(self, root: Mapping[str, float], among: Sequence[str] = ()) -> tuple[int, int, float]:
        return self._stages.oddities(root, among or self.problem.unknowns)

    def _ways(self, thorough: bool) -> Iterator[tuple[tuple[Stage, ...], int]]:
        stages = self.derivation.stages
        yield stages, 0
        if thorough:
            yield self._plain_stages(), 0  # the derivation supposes signs, which may be the wrong ones
            if any(stage.unknowns for stage in stages):
                yield stages, 3

    def _plain_stages(self) -> tuple[Stage, ...]:
        problem = self.problem
        places = {name: place for place, name in enumerate(problem.unknowns)}
        incidence = [
            sorted({places[n.name] for n in names(r) if n.name in places}) for r in problem.residuals
        ]
        stages = []
        for block in blocks(incidence, len(places)):
            own = tuple(problem.unknowns[column] for column in block.columns)
            equations = tuple(problem.residuals[row] for row in block.rows)
            stages.append(Stage((), own, equations, own, equations, tuple(block.rows)))
        return tuple(stage for stage in stages if stage.unknowns)

    def _followed(self, stages: tuple[Stage, ...], skipped: int) -> Iterator[Values]:
        """Go through the stages with the best root of each, then go back for their other roots."""
        start = dict(self.known)
        for constant in self.problem.constants:
            start[constant.name] = value_of(constant.value, start)
        branches = [(0, start)]
        for _ in range(_BRANCHES):
            if not branches:
                return
            first, values = branches.pop(0)
            for place, stage in enumerate(stages[first:], first):
                roots = self._stages.roots(stage, values, skipped)
                own = [step.name for step in stage.assignments if step.name in self._sought]
                if not (roots and all(math.isfinite(roots[0][name]) for name in own)):
                    self.stop = self.stop or Stop(
                        stage, roots[0] if roots else {**values, **self._stages.closest}
                    )
                    break
                values = roots[0]
                branches += [(place + 1, other) for other in roots[1:_ROOTS_OF_A_STAGE]]
            else:
                if (root := self._check(values)) is not None:
                    yield root
                else:
                    self.stop = self.stop or Stop(None, values)
