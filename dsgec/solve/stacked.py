"""A model's equations in every period of a path at once, and Newton's method on them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from dsgec.arrays import Indices, Matrix

# From past, present and future (variables x periods) and shocks (shocks x periods) to something x periods.
Equations: TypeAlias = Callable[[Matrix, Matrix, Matrix, Matrix], Matrix]

_SETTLED = 1e-9  # a step this small, beside the values, is the last one
_SATISFIED = 1e-9  # a residual, beside the size of its equation's terms
_ROUNDING = 1e-14


class Attempt(NamedTuple):
    """Where Newton's method stopped. `path` has the given periods before and after too."""

    verdict: Literal["solved", "undefined", "singular", "stalled"]
    path: Matrix
    gaps: Matrix  # periods x equations, each beside the size of its terms; NaN where it has no value


@dataclass(frozen=True, eq=False)
class Stacked:
    """`slopes` gives the derivatives at `rows` and `columns`, which count past, present, future, then shocks."""

    count: int
    residuals: Equations
    slopes: Equations
    rows: Indices
    columns: Indices

    def gaps(self, path: Matrix, shocks: Matrix) -> Matrix:
        """Periods x equations, for a path with one more period at each end than the shocks."""
        return self.residuals(path[:-2].T, path[1:-1].T, path[2:].T, shocks.T).T

    def newton(self, path: Matrix, shocks: Matrix, *, target: Any = 0.0, steps: int, damped: bool) -> Attempt:
        """Move all but the path's ends until the gaps equal `target`.

        A step is halved until the equations have values; if `damped`, until the gaps also fall. Full steps cross
        the kinks of max and min, where damped ones stick.
        """
        with np.errstate(all="ignore"):
            gaps, settled, aim = self.gaps(path, shocks) - target, False, path
            for taken in range(steps + 1):
                slopes = self.slopes(path[:-2].T, path[1:-1].T, path[2:].T, shocks.T).T[:, self._own]
                terms, steepest = self._sizes(path, slopes)
                relative = gaps / (terms + steepest)
                if np.all(abs(gaps) <= _ROUNDING * terms) or (
                    settled and np.all(abs(relative) <= _SATISFIED)
                ):
                    return Attempt("solved", path, relative)
                if not np.isfinite(relative).all() or not np.isfinite(terms).all():
                    return Attempt("undefined", path, np.where(np.isfinite(terms), relative, np.nan))
                if taken == steps:
                    break
                if (step := self._step(slopes, gaps, steepest)) is None:
                    return Attempt("singular", path, relative)
                settled, aim = bool(np.all(abs(step) <= _SETTLED * (1 + abs(path)))), path + step
                bound = np.linalg.norm(relative) if damped and not settled else np.inf
                for length in 0.5 ** np.arange(25):
                    trial = self.gaps(path + length * step, shocks) - target
                    if np.linalg.norm(trial / (terms + steepest)) < bound:
                        break
                else:
                    break
                path, gaps = path + length * step, trial
        return self._stalled(path, shocks, relative, aim)

    def _stalled(self, path: Matrix, shocks: Matrix, gaps: Matrix, aim: Matrix) -> Attempt:
        """If the last full step led out of an equation's domain, that is what stands in the way."""
        if np.all(abs(gaps) <= 100 * _ROUNDING):  # in an ill-conditioned system, the steps never settle
            return Attempt("solved", path, gaps)
        with np.errstate(all="ignore"):
            there = self.gaps(aim, shocks)
        return (
            Attempt("stalled", path, gaps) if np.isfinite(there).all() else Attempt("undefined", aim, there)
        )

    def flat(self, path: Matrix, shocks: Matrix) -> tuple[Indices, Indices]:
        """(period, equation) where no unknown matters, and (period, variable) that matters nowhere."""
        with np.errstate(all="ignore"):
            slopes = self.slopes(path[:-2].T, path[1:-1].T, path[2:].T, shocks.T).T[:, self._own]
        matrix = abs(self._matrix(slopes))
        idle = [np.argwhere(matrix.sum(axis).reshape(-1, self.count) == 0) for axis in (1, 0)]
        return idle[0], idle[1]

    @cached_property
    def _own(self) -> Indices:
        return np.flatnonzero(self.columns < 3 * self.count)

    def _sizes(self, path: Matrix, slopes: Matrix) -> tuple[Matrix, Matrix]:
        """For each period and equation: the sum of |slope * value|, and the steepest slope."""
        values = np.hstack([path[:-2], path[1:-1], path[2:]])[:, self.columns[self._own]]
        terms, steepest = np.zeros((2, self.count, len(slopes)))
        np.add.at(terms, self.rows[self._own], abs(slopes * values).T)
        np.maximum.at(steepest, self.rows[self._own], abs(slopes).T)
        return terms.T, np.where(steepest > 0, steepest, 1.0).T

    def _matrix(self, slopes: Matrix) -> Any:
        from scipy.sparse import csc_array

        starts, size = self.count * np.arange(len(slopes))[:, None], self.count * len(slopes)
        rows, columns = starts + self.rows[self._own], starts + self.columns[self._own] - self.count
        kept = (columns >= 0) & (columns < size) & (slopes != 0)
        return csc_array((slopes[kept], (rows[kept], columns[kept])), shape=(size, size))

    def _step(self, slopes: Matrix, gaps: Matrix, scale: Matrix) -> Matrix | None:
        from scipy.sparse.linalg import splu

        try:
            factors = splu(self._matrix(slopes / scale[:, self.rows[self._own]]))
        except RuntimeError:
            return None
        step = np.zeros((len(gaps) + 2, self.count))
        step[1:-1] = factors.solve(-(gaps / scale).ravel()).reshape(gaps.shape)
        return step if np.isfinite(step).all() else None
