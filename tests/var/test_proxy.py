"""Identification by an instrument, against two-stage least squares and simulated data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from benchmarks import var_proxy as study
from dsgec import DsgecWarning, var
from dsgec.var import algebra, instruments

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.DsgecWarning")


def simulated(seed, periods, loading=1.0, share=1.0):
    series, instrument = study.sample(np.random.default_rng(seed), periods, loading, share)
    return pd.DataFrame(series, columns=["a", "b", "c"]).assign(z=[np.nan, *instrument])


def test_the_multipliers_of_the_shipped_data(fiscal):
    with pytest.warns(DsgecWarning, match="weak instrument"):
        found = var.proxy(**fiscal, lags=4, dummies=["1975Q2"], multiplier="output", cut=True, draws=50)
    assert found["irf"]["tax"][1] == 1
    assert (found["multiplier"][1], found["multiplier"].max()) == pytest.approx((2.95, 3.96), abs=0.006)
    assert (np.diff(found.tables["multiplier_bands"].values, axis=0) > 0).all()


def test_the_impact_and_the_first_stage_equal_two_stage_least_squares():
    data = simulated(0, 150)
    found, series = var.proxy(data, instrument="z", lags=2, draws=0), data.to_numpy()[:, :3]
    controls = algebra.regressors(series, 2, np.ones((149, 1)))
    stage = sm.OLS(series[2:, 0], np.column_stack([data.z[2:], controls])).fit()
    second = np.linalg.lstsq(np.column_stack([stage.fittedvalues, controls]), series[2:])[0]
    assert_allclose(found["irf"].loc[1], second[0], rtol=1e-8)
    robust = stage.get_robustcov_results("HC1")
    assert_allclose(found["first_stage"], [stage.tvalues[0] ** 2, robust.tvalues[0] ** 2, 149], rtol=1e-8)


@pytest.mark.parametrize("absent", [0.0, np.nan])
def test_a_sparse_instrument_recovers_the_impact_and_the_shock(absent):
    data = simulated(1, 3000, 4.0, 0.4).replace({"z": {0.0: absent}})
    found = var.proxy(data, instrument="z", lags=1, periods=study.HORIZON, draws=0)
    assert_allclose(found["impact"], study.IMPACT[:, 0], atol=0.08)
    assert_allclose(found["irf"].T, study.TRUTH, atol=0.08)
    shocks = np.random.default_rng(1).standard_normal((3000, 3))[:, 0]
    assert np.corrcoef(found["shock"], shocks)[0, 1] > 0.995
    assert found["shock"].std() == pytest.approx(1, abs=2e-3)


def test_a_dummy_for_events_is_an_instrument():
    data = simulated(2, 3000, 5.0)
    found = var.proxy(data.assign(z=(data.z > 5) * 1.0), instrument="z", lags=1, draws=0)
    assert_allclose(found["irf"].loc[1], study.IMPACT[:, 0], atol=0.08)


def test_bands_cover_about_as_often_as_they_claim():
    _, strength, (blocks, robust) = study.study(np.random.default_rng(3), 40, 1.0, 1.0, 150, 59)
    assert strength > 30
    assert 0.72 < blocks.mean() < 0.97
    assert 0.8 < robust.mean() < 0.98


def test_robust_bands_invert_a_test_whose_variance_the_jackknife_confirms():
    series, raw = study.sample(np.random.default_rng(4), 700, 0.3, 1.0)
    outcomes, inputs, z = (
        series[2:],
        algebra.regressors(series, 2, np.ones((699, 1))),
        instruments.centred(raw[1:]),
    )
    lower, upper = instruments.robust_bands(algebra.regress(outcomes, inputs), inputs, 2, z, 4, 0.9)

    def gaps(kept):
        fit = algebra.regress(outcomes[kept], inputs[kept])
        paths = instruments.proxy_responses(fit.coefficients, 2, z[kept] @ fit.residuals / kept.sum(), 4)
        return (paths - np.array([lower, upper]) * paths[0, 0])[:, 1:]

    jackknife = np.array([gaps(np.arange(699) != t) for t in range(699)])
    assert_allclose(np.abs(gaps(np.ones(699, bool))) / np.sqrt(698 * jackknife.var(axis=0)), 1.645, rtol=0.03)


def test_an_irrelevant_instrument_gives_robust_bands_without_bounds():
    with pytest.warns(DsgecWarning, match="bands have no bounds"):
        found = var.proxy(simulated(5, 200, 0.0), instrument="z", lags=1, bands="robust")
    assert (found.tables["irf_bands"].values[[0, -1], 1, 0] == [-np.inf, np.inf]).all()


def test_non_policy_shocks_are_those_after_the_first_two():
    impact = np.array([[1.0, 0.3, 0.5], [0.4, 1.0, 0.0], [-0.6, 0.2, 1.0]])
    found = instruments.non_policy_impact(3 * impact[:, 0], impact @ impact.T)
    assert_allclose(found, np.outer(impact[:, 2], impact[:, 2]), atol=1e-12)
