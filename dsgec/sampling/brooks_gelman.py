"""Brooks and Gelman's (1998) ratios of the spread over all chains to that within them. Each tends to one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgec.arrays import Array, Matrix
from dsgec.io.table import Table

_LENGTHS = 20
_MOST_DRAWS = 4000  # of a chain, evenly spaced


def brooks_gelman_tables(draws: Array, names: Sequence[str]) -> dict[str, Table]:
    """For chains x draws x parameters, as the chains grow. Nothing for one chain, or for very short ones."""
    chains, count, _ = draws.shape
    if chains < 2 or count < 5 * _LENGTHS:
        return {}
    lengths = count * np.arange(1, _LENGTHS + 1) // _LENGTHS
    windows = (np.array(draws[:, : length : -(-length // _MOST_DRAWS)]) for length in lengths)
    with np.errstate(all="ignore"):
        each, joint = zip(*((univariate(window), multivariate(window)) for window in windows), strict=True)
    return {
        "brooks_gelman": Table.of(
            "Brooks and Gelman's ratios",
            np.transpose(each, (2, 1, 0)),
            parameter=names,
            statistic=("interval", "variance", "third_moment"),
            draws=lengths,
        ),
        "brooks_gelman_multivariate": Table.of("Multivariate scale reduction factor", joint, draws=lengths),
    }


def univariate(draws: Array) -> Matrix:
    """By parameter: the ratios of the 80% interval's length, and of the second and third absolute moments."""

    def spreads(chains: Array) -> Matrix:
        gaps = abs(chains - chains.mean(axis=1, keepdims=True))
        low, high = np.quantile(chains, [0.1, 0.9], axis=1)
        moments = [(gaps**power).sum(axis=1) / (chains.shape[1] - 1) for power in (2, 3)]
        return np.mean([high - low, *moments], axis=1)

    return spreads(draws.reshape(1, -1, draws.shape[2])) / spreads(draws)


def multivariate(draws: Array) -> float:
    """The largest variance ratio of any linear combination of the parameters (their lemma 2)."""
    chains, count, _ = draws.shape
    means = draws.mean(axis=1)
    gaps, apart = (draws - means[:, None]).reshape(chains * count, -1), means - means.mean(axis=0)
    try:
        scaled = np.linalg.solve(np.linalg.cholesky(gaps.T @ gaps / (chains * (count - 1))), apart.T)
    except np.linalg.LinAlgError:
        return np.nan
    return float((count - 1) / count + (chains + 1) / chains * np.linalg.norm(scaled, 2) ** 2 / (chains - 1))
