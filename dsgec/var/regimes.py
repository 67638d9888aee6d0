"""Breaks in a VAR's coefficients and covariance, on plain arrays (Qu and Perron, Econometrica 2007).

Rows are those of the regression, which starts after the first lags. A break is the first row of a new regime.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsgec.arrays import Array, Indices, Matrix, Vector
from dsgec.phrases import counted
from dsgec.var.algebra import regressors, simulate
from dsgec.var.bands import batches


@dataclass(frozen=True)
class Partitions:
    """The output of `kernels.partition.best_partitions`. A cost is -2 log likelihood, up to a constant."""

    costs: Matrix
    starts: Indices

    def breaks(self, count: int) -> list[int]:
        rows = [self.costs.shape[1] - 1]
        for j in range(count, 0, -1):
            rows.append(int(self.starts[j, rows[-1]]))
        return rows[:0:-1]

    @property
    def ratios(self) -> Vector:
        """The likelihood-ratio statistic of 0, 1, ... breaks against none."""
        return self.costs[0, -1] - self.costs[:, -1]


@dataclass(frozen=True)
class Regime:
    rows: slice
    coefficients: Matrix
    residuals: Matrix
    rank: int  # of the regressors


@dataclass(frozen=True)
class BreakSearch:
    lags: int
    deterministic: Matrix
    shortest: int  # rows in a regime

    def partitions(self, series: Matrix, most: int, backward: bool = False) -> Partitions:
        from dsgec.kernels.partition import best_partitions

        inputs = regressors(series, self.lags, self.deterministic)
        # Orthonormal columns move every partition's cost by one constant, and keep determinants near one.
        rows = np.linalg.qr(np.hstack([inputs, series[self.lags :]]))[0] * np.sqrt(len(inputs))
        found = Partitions(np.empty((most + 1, len(rows) + 1)), np.empty((most + 1, len(rows) + 1), np.int64))
        rows = np.ascontiguousarray(rows[::-1] if backward else rows)
        best_partitions(rows, inputs.shape[1], self.shortest, found.costs, found.starts)
        return found

    def regimes(self, series: Matrix, breaks: list[int]) -> list[Regime]:
        inputs, outcomes = regressors(series, self.lags, self.deterministic), series[self.lags :]
        sizes = np.abs(inputs).max(axis=0)
        regimes = []
        for rows in (slice(*ends) for ends in pairwise([0, *breaks, len(inputs)])):
            # A dummy that does not change within the regime gets no coefficient there.
            used = np.ptp(inputs[rows], axis=0) > 0
            used[np.flatnonzero(~used & inputs[rows].any(axis=0))[:1]] = True
            scaled, _, rank, _ = np.linalg.lstsq(
                inputs[rows][:, used] / sizes[used], outcomes[rows], rcond=1e-12
            )
            coefficients = np.zeros((len(sizes), outcomes.shape[1]))
            coefficients[used] = scaled / sizes[used, None]
            regimes.append(
                Regime(rows, coefficients, outcomes[rows] - inputs[rows] @ coefficients, int(rank))
            )
        return regimes

    def samples(
        self, series: Matrix, breaks: list[int], count: int, rng: np.random.Generator
    ) -> Iterator[Matrix]:
        """Samples from the VAR fitted with `breaks`, each regime driven by its own resampled residuals."""
        regimes = self.regimes(series, breaks)
        work = len(series) ** 2  # of the search that awaits each sample
        for size in map(len, batches(f"Bootstrap with {counted(len(breaks), 'break')}", count, work)):
            batch = np.broadcast_to(series[: self.lags], (size, self.lags, series.shape[1]))
            for regime in regimes:
                length = len(regime.residuals)
                pool = (regime.residuals - regime.residuals.mean(axis=0)) * np.sqrt(
                    length / (length - regime.rank)
                )
                shocks, terms = (
                    pool[rng.integers(length, size=(size, length))],
                    self.deterministic[regime.rows],
                )
                more = simulate(regime.coefficients, batch[:, -self.lags :], shocks, terms)
                batch = np.concatenate([batch, more[:, self.lags :]], axis=1)
            yield from batch

    def test_any(
        self, series: Matrix, most: int, count: int, rng: np.random.Generator
    ) -> tuple[float, Vector]:
        """P-values of no break: against any number up to `most`, and against each number.

        The first is a double maximum test, of the largest ratio after each is standardised by the bootstrap.
        """
        samples = [series], self.samples(series, [], count, rng)
        ratios = np.array([self.partitions(sample, most).ratios[1:] for part in samples for sample in part])
        largest = ((ratios - ratios.mean(axis=0)) / ratios.std(axis=0)).max(axis=1)
        return float(np.mean(largest >= largest[0])), np.mean(ratios >= ratios[0], axis=0)

    def test_one_more(self, series: Matrix, breaks: list[int], count: int, rng: np.random.Generator) -> float:
        """The p-value of these breaks against the best partition with one more."""
        samples = [series], self.samples(series, breaks, count, rng)
        ratios = np.array(
            [self.partitions(sample, len(breaks) + 1).ratios for part in samples for sample in part]
        )
        gains = ratios[:, -1] - ratios[:, -2]
        return float(np.mean(gains >= gains[0]))

    def profiles(self, series: Matrix, count: int) -> Array:
        """Breaks x rows: the likelihood ratio against that break being at that row, the others placed anew."""
        before = self.partitions(series, count - 1).costs
        after = self.partitions(series, count - 1, backward=True).costs
        costs = (before + after[::-1, ::-1])[:, :-1]
        return costs - costs.min(axis=1, keepdims=True)

    def intervals(
        self, series: Matrix, breaks: list[int], band: float, count: int, rng: np.random.Generator
    ) -> list[tuple[int, int]]:
        """For each break, the first and last row that a likelihood-ratio test with bootstrap critical value keeps."""
        each = np.arange(len(breaks))
        at_truth = [
            self.profiles(s, len(breaks))[each, breaks] for s in self.samples(series, breaks, count, rng)
        ]
        critical = np.quantile(at_truth, band, axis=0, method="higher")
        kept = self.profiles(series, len(breaks)) <= critical[:, None]
        return [(int(rows[0]), int(rows[-1])) for rows in map(np.flatnonzero, kept)]
