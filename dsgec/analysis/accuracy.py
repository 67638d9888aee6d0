"""How far a solution is from solving its model: Euler errors, the dynamic Euler test, and Den Haan and Marcet's."""

from __future__ import annotations

import numpy as np

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.compiler.measures import term_sizes
from dsgec.errors import DsgecError
from dsgec.solve.period import Future, Period
from dsgec.solve.solution import Path, Solution

MOST_EXPLOSIONS = 100
_TEST_PERIODS = 1000  # of the dynamic Euler test
_BUDGET = 3e6  # microseconds for one test of one method, by its estimated cost, so the same on every machine


def path_errors(values: Matrix, truth: Matrix) -> Matrix:
    """Percentages of the true value, or of its mean where that is larger, or of half its standard deviation."""
    floor = np.maximum(abs(truth.mean(axis=1)), truth.std(axis=1) / 2)[:, None]
    return 100 * abs(values - truth) / np.maximum(np.maximum(abs(truth), floor), 1e-10)


def explosions(solution: Solution, memory: Vector, shocks: Matrix, done: int) -> int:
    """How often a path fails, if it first does after `done` periods and each time starts afresh from `memory`."""
    count = 0
    while done < shocks.shape[1] and count < MOST_EXPLOSIONS:
        count, done = count + 1, done + 1
        done += solution.attempt(memory, shocks[:, done:]).values.shape[1]
    return count


class Tests:
    """The tests of one finished path. Its first period is left out, so that each has a period before it."""

    def __init__(self, period: Period, solution: Solution, path: Path, shocks: Matrix) -> None:
        self._period, self._solution, self._sizes = period, solution, term_sizes(period.economy.system)
        self._states, self._values = path.values[period.states, :-1], path.values[:, 1:]
        self._memories, self._shocks = path.memories[:, 1:], shocks[:, 1:]

    def euler_errors(self) -> Matrix:
        """Equations x some periods: the expected residual over the largest term, or over its mean if that is more.

        NaN where the path has left an equation's domain.
        """
        period, count = self._period, self._values.shape[1]
        each = len(period.quadrature.nodes) * (self._solution.cost + len(period.steady) / 10)
        some = np.linspace(0, count - 1, min(count, max(int(_BUDGET / each), 20))).astype(int)
        self._solution.expect(len(some) * len(period.quadrature.nodes))
        present = self._values[:, some]
        point = (
            self._states[:, some],
            present,
            self._shocks[:, some],
            period.ahead(present, self._future(some)),
        )
        with np.errstate(all="ignore"):
            residuals, sizes = (
                period.expected(f, *point) for f in (period.economy.module.residuals, self._sizes)
            )
            finite = np.isfinite(sizes)
            usual = np.where(finite, sizes, 0.0).sum(axis=1) / np.maximum(finite.sum(axis=1), 1)
            return abs(residuals) / np.maximum(np.maximum(sizes, usual[:, None]), 1e-10)

    def _future(self, some: Indices) -> Future:
        """The solution after these periods, with its memory moved as far as the states are from the path's."""
        solution = self._solution
        offset = self._memories[:, some + 1] - self._start(self._values[self._period.states][:, some])

        def future(states: Matrix, shocks: Matrix) -> Matrix:
            return solution.step(self._start(states) + np.tile(offset, shocks.shape[1] // len(some)), shocks)[
                0
            ]

        return future

    def _start(self, states: Matrix) -> Matrix:
        return self._solution.memory(states - self._period.steady[self._period.states, None])

    def dynamic_euler(self) -> Matrix | None:
        """The `path_errors` against a path that solves each period exactly and takes only the next from the solution.

        This is the test of Den Haan (2010), over the first periods. None if that path does not exist, or costs
        too much.
        """
        count = min(self._values.shape[1], _TEST_PERIODS)
        try:
            further = self._solution.one_step_further()
        except DsgecError:  # past a limit
            return None
        if further is None:
            exact = self._solved_exactly(count)
        elif (count := min(count, int(_BUDGET / further.cost))) < min(self._values.shape[1], 50):
            return None
        else:
            exact = further.attempt(self._memories[:, 0], self._shocks[:, :count]).values
        return (
            None if exact is None or exact.shape[1] < count else path_errors(self._values[:, :count], exact)
        )

    def _solved_exactly(self, count: int) -> Matrix | None:
        """Newton's method on the whole path: solve all periods at once, then pass each one's change on to the next."""
        period, rows, future = self._period, self._period.states, self._future(np.arange(count))
        states, values, shocks = (
            self._states[:, :count].copy(),
            self._values[:, :count],
            self._shocks[:, :count],
        )
        sizes = self._solution.problem.sizes[rows]
        if (
            count * len(period.quadrature.nodes) * (len(rows) + 1) * (self._solution.cost + len(values))
            > 3 * _BUDGET
        ):
            return None
        for _ in range(12):
            root = period.solve(states, values, shocks, future)
            if not root.solved.all():
                return None
            values, gaps = root.values, root.values[rows, :-1] - states[:, 1:]
            if (abs(gaps) <= 1e-9 * sizes[:, None]).all():
                return values
            slopes = period.slopes_by_states(states, root, shocks, future)
            step = np.zeros(len(rows))
            for t in range(1, count):
                step = gaps[:, t - 1] + slopes[t - 1, rows] @ step
                states[:, t] += step
        return None

    def den_haan_marcet(self, equations: Indices) -> Matrix:
        """Equations x (statistic, p-value) for the hypothesis that a constant and the states predict no residual."""
        from scipy.special import chdtrc

        period, present = self._period, self._values[:, :-1]
        found = np.full((len(equations), 2), np.nan)
        point = self._states[:, :-1], present, self._values[:, 1:], self._shocks[:, :-1]
        residuals, sizes = (
            period.call(f, *point)[equations] for f in (period.economy.module.residuals, self._sizes)
        )
        known = present[period.states] - present[period.states].mean(axis=1, keepdims=True)
        instruments = np.vstack(
            [np.ones(present.shape[1]), known / self._solution.problem.sizes[period.states, None]]
        )
        _, spreads, directions = np.linalg.svd(instruments, full_matrices=False)
        instruments = directions[spreads > 1e-9 * spreads[0]]
        for row, (residual, size) in enumerate(zip(residuals, sizes, strict=True)):
            if np.isfinite(residual).all():
                # T m' inv(S) m is the explained sum of squares when ones are regressed on the products.
                products = (instruments * residual * (abs(residual).max() > 1e-11 * size.mean())).T
                statistic = (products @ np.linalg.lstsq(products, np.ones(len(products)))[0]).sum()
                found[row] = statistic, chdtrc(len(instruments), max(statistic, 0.0))
        return found
