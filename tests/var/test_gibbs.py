"""The time-varying VAR's sampler on plain arrays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks import tvp_geweke as geweke
from dsgec.kernels import drifting_var, random_walk
from dsgec.var.gibbs import WalkPrior

SHORT = {
    "rank 2 of 6": 2500,
    "rank 2 of 12, stochastic volatility": 2500,
    "broken: old order of the mixture's components": 1000,
    "broken: printed prior for the start": 500,
    "broken: printed singular Wishart draw": 500,
    "broken: first step missing": 2500,
}


@pytest.mark.parametrize("case", SHORT)
def test_gewekes_test_tells_the_sampler_from_broken_ones(case):
    shape, sweep, sound = geweke.CASES[case]
    assert (
        geweke.largest_z(geweke.make_prior(*shape), sweep, SHORT[case], seed=1) < geweke.THRESHOLD
    ) == sound


@pytest.mark.parametrize("rank", [0, 2, 3])
def test_a_path_is_drawn_from_its_exact_normal_distribution(rank):
    rng, periods, size = np.random.default_rng(rank), 4, 3
    observed, loadings = rng.standard_normal((periods, 2)), rng.standard_normal((periods, 2, size))
    covariance, steps = 0.3 * geweke.correlated(rank, 0.6), np.zeros((size, size))
    steps[size - rank :, size - rank :] = covariance
    dates = np.arange(periods + 1)
    prior = np.kron(np.ones((periods + 1,) * 2), np.eye(size)) + np.kron(
        np.minimum.outer(dates, dates), steps
    )
    design = np.vstack([np.kron(dates == t + 1, loadings[t]) for t in range(periods)])
    gain = prior @ design.T @ np.linalg.inv(design @ prior @ design.T + np.eye(len(design)))
    paths = np.empty((5000, periods + 1, size))
    for path in paths:
        random_walk.draw_path(rng, observed, loadings, covariance, path)
    draws, exact = paths.reshape(len(paths), -1), prior - gain @ design @ prior
    sds = np.sqrt(np.diag(exact))
    assert_allclose((draws.mean(axis=0) - gain @ observed.ravel()) / sds, 0, atol=0.05)
    assert_allclose((np.cov(draws.T) - exact) / np.outer(sds, sds), 0, atol=0.07)


@pytest.mark.parametrize("rank", [1, 3, 5])
def test_the_reduced_prior_keeps_the_start_the_leading_span_and_the_expected_trace(rank):
    rng = np.random.default_rng(rank)
    spread, scale = (np.cov(rng.standard_normal((5, 9))) for _ in range(2))
    walk = WalkPrior.of(np.zeros(5), spread, scale, 12, rank)
    assert_allclose(walk.basis @ walk.basis.T, spread, atol=1e-12)
    leading = np.linalg.eigh(scale)[1][:, -rank:]
    assert_allclose(walk.drifting @ np.linalg.pinv(walk.drifting), leading @ leading.T, atol=1e-12)
    mean = walk.step_covariance(stats.invwishart(walk.dof, walk.scale).mean() * np.ones((rank, rank)))
    assert np.trace(mean) == pytest.approx(np.trace(scale) / (12 - 5 - 1))


def test_the_mixture_is_close_to_the_log_of_a_chi_square():
    grid = np.linspace(-12, 2.5, 100)
    mixture = stats.norm.pdf(grid[:, None], drifting_var.MEANS, drifting_var.SDS) @ drifting_var.WEIGHTS
    assert_allclose(mixture, stats.chi2.pdf(np.exp(grid), 1) * np.exp(grid), atol=1e-3)
