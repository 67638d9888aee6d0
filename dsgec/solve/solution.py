"""What every solution method gives: a way from a memory and shocks to the variables and the next memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from dsgec import progress
from dsgec.arrays import Array, Mask, Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.solve.distribution import Distribution
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder, first_order
from dsgec.solve.newton import newton
from dsgec.solve.perturbation import Perturbation, perturbation


@dataclass(frozen=True)
class Choices:
    """A method's settings. None leaves one to the method."""

    order: int = 1
    steps: int | None = None
    nodes: int | None = None
    rule_variables: Sequence[str] | None = None
    basis: str | None = None
    points: int | None = None
    bounds: Mapping[str, tuple[float, float]] | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, with the work that its solutions share."""

    economy: Economy
    _expansions: dict[int, Perturbation] = field(default_factory=dict)

    @cached_property
    def first(self) -> FirstOrder:
        return first_order(self.economy)

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution(self.economy, self.first)

    def expansion(self, order: int) -> Perturbation:
        if order > 1:
            self.first.require_determinacy(f"order {order}")
        if order not in self._expansions:
            self._expansions[order] = perturbation(self.economy, self.first, self.distribution, order)
        return self._expansions[order]

    @cached_property
    def sizes(self) -> Vector:
        """How far each variable usually is from zero, by the first-order rule; never zero."""
        response = self.first.impact * np.sqrt(np.diag(self.distribution.covariance))
        variance = np.zeros(len(response))
        for _ in range(200):
            variance += (response**2).sum(axis=1)
            response = self.first.transition @ response[self.first.states]
        sizes = abs(self.economy.steady) + np.sqrt(variance)
        return np.where(sizes > 1e-10, sizes, 1.0)

    @cached_property
    def equation_sizes(self) -> Vector:
        return np.max([abs(matrix * self.sizes) for matrix in self.economy.derivatives()[:3]], axis=(0, 2))

    @cached_property
    def positive(self) -> Mask:
        """The variables, other than Markov chains, at whose zero some equation has no value."""
        economy, steady = self.economy, self.economy.steady
        kept = np.zeros(len(steady), bool)
        for share in (0.0, -1e-9):
            points = steady[:, None] * np.where(np.eye(len(steady)), share, 1.0)
            with np.errstate(all="ignore"):
                found = economy.module.residuals(
                    points, points, points, economy.shock_means, economy.parameters, steady
                )
            kept |= ~np.isfinite(found).all(axis=0)
        kept[[chain.variable for chain in self.distribution.chains]] = False
        return kept & (steady > 0)


class Path(NamedTuple):
    """The columns are periods. `memories` has one more, the start, before them."""

    values: Matrix
    memories: Matrix


class Solution(ABC):
    """A memory is the states, or several layers of them. Arrays have a last axis of paths."""

    label: str
    rule: Any  # a named tuple of the numbers that `functions` work on
    functions: tuple[Callable[..., Any], ...]  # in numpy alone; the last takes the rule, a memory and shocks
    piece = 1000  # how many periods, of all paths together, one call should take
    cost = 1.0  # about how many microseconds a period takes
    model: ModuleType | None = (
        None  # if there is one, the last function takes its `derivatives` after the rule
    )

    def __init__(self, problem: Problem) -> None:
        self.problem, self.economy, self.states = problem, problem.economy, problem.first.states

    @abstractmethod
    def memory(self, deviations: Matrix) -> Matrix:
        """The memory to start from when the states are so far from the steady state. It is linear in them."""

    def advance(self, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
        """The variables and the memory after each period, for shocks x periods x paths."""
        return self.functions[-1](self.rule, memory, shocks)

    def expect(self, periods: int) -> None:
        """Prepare for so many periods, of all paths together."""
        return

    @property
    def bound(self) -> Vector:
        """The size beyond which each variable has exploded."""
        return np.full(len(self.economy.steady), np.finfo(float).max)

    def failure(self, when: str, memory: Vector, shocks: Vector) -> DsgecError:
        """Why the period that has this memory and these shocks gave no usable numbers."""
        return DsgecError(
            f"the path by {self.label} grows past all bounds {when}", help="check the shocks and the start"
        )

    def review(self, path: Path, shocks: Matrix) -> None:
        """Warn of what makes a finished path less reliable."""
        return

    def one_step_further(self) -> Solution | None:
        """The solution of this period's exact equations when this one holds in the next, if the method has it."""
        return None

    def run(self, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
        """`advance` in pieces, for as many periods as every path stays within bounds."""
        _, periods, paths = shocks.shape
        values, memories = (
            np.empty((len(self.economy.steady), periods, paths)),
            np.empty((len(memory), periods, paths)),
        )
        bound, length = self.bound[:, None, None], max(self.piece // paths, 1)
        self.expect(periods * paths)
        with progress.task(f"Simulating by {self.label}", periods) as update, np.errstate(all="ignore"):
            for first in range(0, periods, length):
                some = slice(first, first + length)
                for lot in (slice(path, path + self.piece) for path in range(0, paths, self.piece)):
                    values[:, some, lot], memories[:, some, lot] = self.advance(
                        memory[:, lot], shocks[:, some, lot]
                    )
                if not (usable := (abs(values[:, some]) <= bound).all(axis=(0, 2))).all():
                    reached = first + int(usable.argmin())
                    return values[:, :reached], memories[:, :reached]
                memory = memories[:, some][:, -1]
                update(min(first + length, periods), "")
        return values, memories

    def step(self, memory: Matrix, shocks: Matrix) -> tuple[Matrix, Matrix]:
        """One period from each of many points. A point that fails has NaN."""
        with np.errstate(all="ignore"):
            lots = [slice(first, first + self.piece) for first in range(0, shocks.shape[1], self.piece)]
            values, memories = zip(
                *(self.advance(memory[:, lot], shocks[:, None, lot]) for lot in lots), strict=True
            )
        return np.concatenate(values, axis=2)[:, 0], np.concatenate(memories, axis=2)[:, 0]

    def attempt(self, memory: Vector, shocks: Matrix) -> Path:
        """One path for shocks x periods, cut short where it fails."""
        values, memories = self.run(memory[:, None], shocks[:, :, None])
        return Path(values[:, :, 0], np.column_stack([memory, memories[:, :, 0]]))

    def simulate(self, memory: Vector, shocks: Matrix, burn_in: int = 0) -> Path:
        """One path, without its first `burn_in` periods, or an error that names the period in which it fails."""
        path = self.attempt(memory, shocks)
        if (done := path.values.shape[1]) < shocks.shape[1]:
            when = (
                f"in period {done + 1 - burn_in:,}"
                if done >= burn_in
                else f"in period {done + 1:,} of the burn-in"
            )
            raise self.failure(when, path.memories[:, -1], shocks[:, done])
        path = Path(path.values[:, burn_in:], path.memories[:, burn_in:])
        self.review(path, shocks[:, burn_in:])
        return path

    def at_rest(self) -> tuple[Vector, Vector] | None:
        """The stochastic steady state and its memory: where the path stays if shocks are expected but none come."""
        start = self.memory(np.zeros((len(self.states), 1)))[:, 0]
        sizes = np.resize(self.problem.sizes[self.states], len(start))

        def move(points: Matrix) -> tuple[Matrix, Matrix]:
            memory = start[:, None] + sizes[:, None] * points
            values, after = self.step(memory, np.zeros((len(self.economy.shock_means), points.shape[1])))
            return values, (after - memory) / sizes[:, None]

        def slope(point: Vector) -> Matrix:
            steps = 1e-6 * np.eye(len(point))
            ahead, behind = np.hsplit(move(point[:, None] + np.hstack([steps, -steps]))[1], 2)
            return np.where(abs(ahead - behind) < 1e-15, 0.0, (ahead - behind) / 2e-6)

        if not len(start):
            return move(np.zeros((0, 1)))[0][:, 0], start
        point = newton(lambda point: move(point[:, None])[1][:, 0], slope, np.zeros(len(start)), 30)
        if point is None:
            return None
        values, gap = move(point[:, None])
        roots = np.linalg.eigvals(np.nan_to_num(slope(point)) + np.eye(len(start)))
        if not (np.isfinite(values).all() and abs(gap).max() < 1e-10 and abs(roots).max() < 1 + 1e-5):
            return None
        return values[:, 0], start + sizes * point
