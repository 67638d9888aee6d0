"""Solution methods side by side, on the same shocks."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsgec.analysis.accuracy import MOST_EXPLOSIONS, Tests, explosions
from dsgec.arrays import Array, Indices, Matrix, Vector
from dsgec.errors import note
from dsgec.solve.period import Period
from dsgec.solve.solution import Path, Solution

POLICY_POINTS = 41


@dataclass(frozen=True, eq=False)
class Trial:
    """One method's path. It is shorter than the shocks if it exploded or met a period without a solution."""

    solution: Solution
    path: Path
    shocks: Matrix
    explosions: int
    seconds: tuple[float, float]  # to solve, and to simulate

    @classmethod
    def of(cls, solve: Callable[[], Solution], start: Callable[[Solution], Vector], shocks: Matrix) -> Trial:
        began = time.perf_counter()
        solution = solve()
        solved = time.perf_counter() - began
        solution.expect(shocks.shape[1])  # loading compiled code is no part of either time
        memory, began = start(solution), time.perf_counter()
        path = solution.attempt(memory, shocks)
        seconds, done = (solved, time.perf_counter() - began), path.values.shape[1]
        count = explosions(solution, memory, shocks, done)
        if count:
            first = solution.failure(
                f"in period {done + 1:,}", path.memories[:, -1], shocks[:, done]
            ).diagnoses[0]
            more = [f"counting stopped at {count} explosions"] * (count == MOST_EXPLOSIONS)
            note(first.message, *first.places, details=more)
        else:
            solution.review(path, shocks)
        return cls(solution, path, shocks, count, seconds)

    @property
    def values(self) -> Matrix:
        """Variables x periods, with NaN from the first explosion."""
        missing = self.shocks.shape[1] - self.path.values.shape[1]
        return np.pad(self.path.values, ((0, 0), (0, missing)), constant_values=np.nan)

    def tests(self, period: Period, leads: Indices) -> tuple[Matrix, Matrix, Matrix]:
        """Summaries of the Euler errors, of the dynamic Euler test and of Den Haan and Marcet's."""
        count = len(period.steady)
        euler, dynamic, statistics = (
            np.full(shape, np.nan) for shape in ((count, 3), (count, 2), (len(leads), 2))
        )
        if not self.explosions:
            tests = Tests(period, self.solution, self.path, self.shocks)
            errors = tests.euler_errors()
            finite = np.isfinite(errors)
            errors = np.where(finite, errors, 0.0)
            means = errors.sum(axis=1) / np.where(finite.any(axis=1), finite.sum(axis=1), np.nan)
            euler[:, :2] = np.log10(np.maximum(np.c_[errors.max(axis=1) + 0 * means, means], 1e-16))
            euler[:, 2] = 100 * (~finite).mean(axis=1)
            if (gaps := tests.dynamic_euler()) is not None:
                dynamic = np.c_[gaps.max(axis=1), gaps.mean(axis=1)]
            statistics = tests.den_haan_marcet(leads)
        return euler, dynamic, statistics

    def policies(self, along: Indices, levels: Matrix) -> Array:
        """States x variables x points: this period without shocks, as each state in turn takes its row of `levels`."""
        solution, steady = self.solution, self.solution.economy.steady
        found = np.empty((len(along), len(steady), levels.shape[1]))
        for row, place in enumerate(along):
            moved = np.zeros((len(solution.states), levels.shape[1]))
            moved[place] = levels[row] - steady[solution.states[place]]
            found[row] = solution.step(solution.memory(moved), np.zeros((len(self.shocks), levels.shape[1])))[
                0
            ]
        return found
