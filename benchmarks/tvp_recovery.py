"""The time-varying VAR on simulated data of known rank: coverage of the true paths, and the eigenvalues.

The first study draws the truth from the prior, where bands must cover as often as they claim. The second is
`dsgec.var.tvp` as a user would run it, at full rank, on a truth that its prior knows nothing of.

    python benchmarks/tvp_recovery.py [--samples N]
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from dsgec import var
from dsgec.errors import muted
from dsgec.var.bands import quantiles
from dsgec.var.gibbs import ConstantCovariance, Gibbs, Prior, StochasticVolatility, WalkPrior

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks.tvp_geweke import correlated, draw_data, draw_states

START = np.array([0.3, 0.0, 0.0, 0.0, 0.3, 0.0])  # two equations: two lags, then the constant
LOADINGS = np.array([[0.0, 0.02, 0.0, 0.0, 0.01, 0.0], [0.0, 0.0, 0.03, 0.0, 0.0, -0.02]])


def coverage(bands, truth):
    """Of the 68% and the 90% band."""
    return [np.mean((bands[low] <= truth) & (truth <= bands[-1 - low])) for low in (1, 0)]


def coverage_under_the_prior(rng, samples, volatile, periods=100, draws=250):
    """By walk. The coefficients' steps have rank 2 of 6."""
    steps = 1e-3 * (np.diag(np.linspace(1.0, 0.3, 6)) + 0.2)
    residuals = ConstantCovariance(5 * correlated(2, 0.5), 8)
    if volatile:
        relations = WalkPrior.of(np.array([0.3]), 0.2 * np.eye(1), 0.01 * np.eye(1), 7)
        residuals = StochasticVolatility(relations, WalkPrior.of(np.zeros(2), np.eye(2), 0.03 * np.eye(2), 8))
    prior = Prior(WalkPrior.of(START, 0.02 * correlated(6, 0.3), steps, 14, 2), residuals)
    truths, covered = draw_states(prior, rng, samples, periods), {name: [] for name in prior.walks}
    for sample in range(samples):
        truth = {name: stack[sample] for name, stack in truths.items()}
        gibbs = Gibbs(prior, *draw_data(prior, truth, rng))
        state, paths = gibbs.start(rng), {name: [] for name in prior.walks}
        gibbs.sweep(rng, state, 150)
        for _ in range(draws):
            gibbs.sweep(rng, state, 2)
            for name, walk in prior.walks.items():
                paths[name].append(walk.values(state[f"{name}_path"]))
        for name, walk in prior.walks.items():
            covered[name].append(
                coverage(quantiles(np.array(paths[name])), walk.values(truth[f"{name}_path"]))
            )
    return {name: np.mean(shares, axis=0) for name, shares in covered.items()}


def drifting_sample(rng, rank, periods, training=40):
    """A stable VAR(1) that is constant in its training sample, and its coefficients after that."""
    while True:
        steps = rng.standard_normal((training + periods, rank)) @ LOADINGS[:rank]
        steps[:training] = 0
        path = (START + steps.cumsum(axis=0)).reshape(-1, 2, 3)
        if np.abs(np.linalg.eigvals(path[:, :, :2])).max() < 0.95:
            break
    series = np.zeros((len(path) + 1, 2))
    for t, coefficients in enumerate(path):
        series[t + 1] = coefficients @ [*series[t], 1.0] + rng.standard_normal(2)
    return pd.DataFrame(series, columns=["a", "b"]), path[training:].transpose(1, 2, 0)


def at_full_rank(rng, samples, rank, periods=800, draws=250):
    """The medians over samples of the eigenvalues, and the coverage of the coefficients' paths."""
    eigenvalues, covered = [], []
    for _ in range(samples):
        data, truth = drifting_sample(rng, rank, periods)
        with muted():
            tables = var.tvp(data, lags=1, dof=7, chains=1, draws=draws, thin=8, periods=1, workers=1).tables
        eigenvalues.append(tables["eigenvalues"].values[:, 1])
        covered.append(coverage(tables["coefficient_paths_bands"].values, truth))
    return np.median(eigenvalues, axis=0), np.mean(covered, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=120)
    samples, rng = parser.parse_args().samples, np.random.default_rng(0)
    for volatile in False, True:
        print(
            f"truth from the prior, {samples} samples, {'with' if volatile else 'without'} stochastic volatility"
        )
        for name, (inner, outer) in coverage_under_the_prior(rng, samples, volatile).items():
            print(f"  {name}: the 68% band covers {inner:.1%}, the 90% band {outer:.1%}", flush=True)
    for rank in 0, 1, 2:
        eigenvalues, (inner, outer) = at_full_rank(rng, max(samples // 20, 1), rank)
        truth = np.linalg.eigvalsh(LOADINGS[:rank].T @ LOADINGS[:rank])[::-1]
        print(
            f"true rank {rank}: eigenvalues x 1e5 {(1e5 * eigenvalues).round(1)}, true {(1e5 * truth).round()[:rank]}"
        )
        print(f"  the 68% band covers {inner:.1%}, the 90% band {outer:.1%}", flush=True)


if __name__ == "__main__":
    main()
