"""The best partition of a sample into regimes, each with its own regression and covariance."""

import math

import numpy as np

from dsgec.arrays import Indices, Matrix
from dsgec.kernels.jit import jit


@jit
def best_partitions(rows: Matrix, regressors: int, shortest: int, costs: Matrix, starts: Indices) -> None:
    """Bellman's recursion over regimes of at least `shortest` rows. Each row is (regressors, outcomes).

    A regime costs its length times the log determinant of its residual covariance. costs[j, t] becomes the least
    cost of the first t rows with j breaks, and starts[j, t] the first row of that partition's last regime.

    Every open regime keeps the factors U' D U of its moment matrix, updated a row at a time by Gentleman's
    rotations, so nothing is lost by squaring. The innermost loops run across regimes. Columns should be of
    order one: D starts just above zero, which lets a regressor be constant or absent within a regime.
    """
    periods, width = rows.shape
    # Open regime 0 starts at row 0, and regime r > 0 at row shortest + r - 1.
    most = max(1, periods - 2 * shortest + 2)
    upper, diagonal = np.zeros((width, width, most)), np.full((width, most), 1e-18)
    row, weight, slope = np.empty((width, most)), np.empty(most), np.empty(most)
    for t in range(periods + 1):
        for j in range(len(costs)):
            costs[j, t] = np.inf
    for t in range(1, periods + 1):
        active = min(most, max(1, t - shortest + 1))
        for r in range(active):
            weight[r] = 1.0
        for a in range(width):
            entry = rows[t - 1, a]
            for r in range(active):
                row[a, r] = entry
        for a in range(width):
            pivot, pivots = row[a], diagonal[a]
            for r in range(active):
                grown = pivots[r] + weight[r] * pivot[r] * pivot[r]
                share = weight[r] / grown
                slope[r] = share * pivot[r]
                weight[r] = share * pivots[r]
                pivots[r] = grown
            for b in range(a + 1, width):
                rest, line = row[b], upper[a, b]
                for r in range(active):
                    left = rest[r] - pivot[r] * line[r]
                    line[r] += slope[r] * left
                    rest[r] = left
        if t < shortest or periods - shortest < t < periods:
            continue
        for r in range(max(1, t - 2 * shortest + 2)):
            start = shortest + r - 1 if r else 0
            determinant = 1.0
            for a in range(regressors, width):
                determinant *= diagonal[a, r] / (t - start)
            cost = (t - start) * math.log(determinant)
            if r == 0:
                costs[0, t], starts[0, t] = cost, 0
            for j in range(1, len(costs)):
                if costs[j - 1, start] + cost < costs[j, t]:
                    costs[j, t], starts[j, t] = costs[j - 1, start] + cost, start
