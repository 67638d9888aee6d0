import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from dsgec.analysis.filters import BandPass, HodrickPrescott
from dsgec.analysis.sample_moments import sample_moments

SERIES = np.random.default_rng(0).normal(size=(60, 2)).cumsum(axis=0)


def plain_cycle(series, smoothing):
    bends = np.diff(np.eye(len(series)), 2, axis=0)
    return series - np.linalg.solve(np.eye(len(series)) + smoothing * bends.T @ bends, series)


def test_the_hp_cycle_solves_its_least_squares_problem():
    assert_allclose(HodrickPrescott(1600).cycle(SERIES), plain_cycle(SERIES, 1600), atol=1e-10)


def test_the_one_sided_cycle_is_the_end_of_each_sample_so_far():
    expected = [plain_cycle(SERIES[:length], 400)[-1] for length in range(3, 61)]
    assert_allclose(HodrickPrescott(400, one_sided=True).cycle(SERIES)[2:], expected, atol=1e-9)


def test_the_band_pass_filter_keeps_its_band_and_drops_a_trend():
    time = np.arange(200.0)
    kept = BandPass(6, 32).cycle(
        np.column_stack([np.cos(2 * np.pi * time / 12), np.cos(np.pi * time), 3 + time])
    )
    assert_allclose(abs(kept).max(axis=0), [1, 0, 0], atol=0.06)
    assert_allclose(kept[:, 2], 0, atol=1e-10)


def test_sample_moments():
    found = sample_moments(np.column_stack([SERIES, np.full(60, 0.1)]), 1, None)
    assert_allclose(found.std, [*SERIES.std(axis=0), 0])
    assert_allclose(found.skewness, [*stats.skew(SERIES), np.nan])
    assert_allclose(found.kurtosis, [*stats.kurtosis(SERIES), np.nan])
    assert_allclose(found.correlation[:2, :2], np.corrcoef(SERIES.T))
    assert_allclose(found.autocorrelation[0], np.corrcoef(SERIES[1:, 0], SERIES[:-1, 0])[0, 1], atol=0.03)
