"""`var.fit` and the plain-array building blocks, against statsmodels and closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.tsa.api import VAR

from dsgec import var
from dsgec.var import algebra
from dsgec.var.bands import quantiles
from dsgec.var.conjugate import Conjugate, minnesota

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.DsgecWarning")


def close(ours, theirs):
    assert_allclose(np.asarray(ours), theirs, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize(
    ("trend", "code"), [("none", "n"), ("constant", "c"), ("linear", "ct"), ("quadratic", "ctt")]
)
def test_least_squares_equals_statsmodels(macro, frame, trend, code):
    ours = var.fit(**macro, lags=3, trend=trend, periods=12, draws=0)
    theirs = VAR(frame.to_numpy()).fit(3, trend=code)
    close(ours["coefficients"], np.roll(theirs.params, -theirs.k_trend, axis=0))
    close(ours["standard_errors"], np.roll(theirs.stderr, -theirs.k_trend, axis=0))
    close(ours["covariance"], theirs.sigma_u)
    close(ours["residuals"], theirs.resid)
    close(ours["log_likelihood"], theirs.llf)
    close(ours["criteria"], [theirs.aic, theirs.bic, theirs.hqic])
    close(ours["largest_root"], 1 / np.abs(theirs.roots).min())
    close(ours.tables["irf"].values, theirs.orth_ma_rep(11).T)
    close(
        ours.tables["conditional_variance_decomposition"].values, 100 * theirs.fevd(12).decomp.swapaxes(0, 1)
    )
    close(ours["forecast"], theirs.forecast(frame.to_numpy()[-3:], 12))


def test_dummies_and_a_sub_sample_equal_statsmodels(macro, frame):
    dummies = ["1975Q2", "1979Q4..1982Q3", "1984Q1.."]
    ours = var.fit(**macro, lags=2, dummies=dummies, first="1970Q1", last="1999Q4", periods=4, draws=0)
    part = frame.loc["1970Q1":"1999Q4"]
    dates = part.index
    exog = np.column_stack([dates == "1975Q2", (dates >= "1979Q4") & (dates <= "1982Q3"), dates >= "1984Q1"])
    theirs = VAR(part.to_numpy(), exog=exog.astype(float)).fit(2)
    close(ours["coefficients"], np.roll(theirs.params, -4, axis=0))
    close(
        ours["forecast"],
        theirs.forecast(part.to_numpy()[-2:], 4, exog_future=np.tile([0.0, 0.0, 1.0], (4, 1))),
    )
    assert ours["residuals"].index[0] == "1970Q3"


@pytest.mark.parametrize(("ours", "theirs"), [("aic", "aic"), ("bic", "bic"), ("hq", "hqic")])
def test_the_choice_of_lags_equals_statsmodels(frame, ours, theirs):
    found, order = var.fit(frame, lags=ours, draws=0), VAR(frame.to_numpy()).select_order(8)
    close(found["lag_choice"][ours], order.ics[theirs][1:])
    assert found.attributes["lags"] == order.selected_orders[theirs]


def test_the_evidence_chooses_the_true_lag():
    slopes = np.array([[0.2, 0.0], [0.1, 0.2], [0.5, 0.0], [0.0, -0.5]])
    series = algebra.simulate(slopes, np.zeros((2, 2)), np.random.default_rng(0).standard_normal((400, 2)))
    found = var.fit(
        pd.DataFrame(series, columns=["a", "b"]), lags="evidence", prior="minnesota", tightness=1, draws=0
    )
    assert found.attributes["lags"] == 2


def test_a_batch_equals_its_samples_one_by_one():
    rng = np.random.default_rng(1)
    samples, terms = rng.standard_normal((4, 30, 2)), np.ones((28, 1))
    batch = algebra.least_squares(samples, 2, terms)
    for i, sample in enumerate(samples):
        close(batch.coefficients[i], np.roll(VAR(sample).fit(2).params, -1, axis=0))
    close(algebra.simulate(batch.coefficients, samples[:, :2], batch.residuals, terms), samples)


def test_stationary_covariances_and_spectra():
    stable = np.array([[0.9, 0.3], [-0.1, 0.5], [0.05, 0.0], [0.1, 0.2]])
    covariance, unstable = (
        np.array([[1.0, 0.4], [0.4, 2.0]]),
        np.vstack([1.001 * np.eye(2), np.zeros((2, 2))]),
    )
    found = algebra.stationary_covariances(np.array([stable, unstable]), 2, np.tile(covariance, (2, 1, 1, 1)))
    innovations = linalg.block_diag(covariance, np.zeros((2, 2)))
    exact = linalg.solve_discrete_lyapunov(algebra.companion(stable, 2), innovations)[:2, :2]
    close(found[0, 0], exact)
    assert np.isnan(found[1]).all()
    circle = np.linspace(-np.pi, np.pi, 2000, endpoint=False)
    close(2 * np.pi * algebra.spectra(stable, 2, covariance, circle).mean(axis=0), np.diag(exact))


def test_the_evidence_is_the_product_of_student_predictive_densities(frame):
    series = frame.to_numpy()[:40]
    inputs, outcomes = algebra.regressors(series, 2, np.ones((38, 1))), series[2:]
    prior = minnesota(np.array([0.8, 0.3, 0.2]), 2, np.ones((38, 1)), 0.3, 0.9)
    mean, spread, scale, dof, total = prior.mean, prior.inverse_precision(), prior.scale, prior.dof, 0.0
    for x, y in zip(inputs, outcomes, strict=True):
        width, error = 1 + x @ spread @ x, y - x @ mean
        total += stats.multivariate_t(x @ mean, scale * width / (dof - 2), df=dof - 2).logpdf(y)
        mean, scale = mean + np.outer(spread @ x, error) / width, scale + np.outer(error, error) / width
        spread, dof = spread - np.outer(spread @ x, spread @ x) / width, dof + 1
    rows = np.hstack([inputs, outcomes])
    assert prior.log_evidence(rows) == pytest.approx(total, abs=1e-6)
    assert prior.log_evidence(np.linalg.cholesky(rows.T @ rows).T, 38) == pytest.approx(total, abs=1e-6)
    assert_allclose(prior.updated(rows).mean, mean, atol=1e-7)
    assert_allclose(prior.updated(rows).scale, scale, atol=1e-6)


def test_the_minnesota_prior_has_the_stated_moments():
    sds = np.array([2.0, 0.5])
    coefficients, covariances = minnesota(sds, 2, np.ones((9, 1)), 0.2, 0.9).draw(
        np.random.default_rng(2), 40_000
    )
    assert_allclose(np.median(coefficients[:, :4], axis=0), [[0.9, 0], [0, 0.9], [0, 0], [0, 0]], atol=0.02)
    standardised = coefficients[:, :4] - [[0.9, 0], [0, 0.9], [0, 0], [0, 0]]
    standardised /= np.sqrt(np.diagonal(covariances, 0, 1, 2))[:, None]
    assert_allclose(standardised.std(axis=0).T, [[0.1, 0.4, 0.05, 0.2]] * 2, rtol=0.02)
    assert_allclose(np.linalg.inv(covariances).mean(axis=0), np.diag(4 / sds**2), rtol=0.02, atol=0.03)


def test_a_prior_from_moments_is_centred_on_their_regression(frame):
    series = frame.to_numpy()
    rows = np.hstack([algebra.regressors(series, 1), series[1:]])
    prior, fit = Conjugate.of_moments(rows.T @ rows, 3, len(rows)), algebra.least_squares(series, 1)
    close(prior.mean, fit.coefficients)
    close(prior.scale / prior.dof, fit.covariance)


def test_a_loose_prior_gives_least_squares_and_a_tight_one_its_mean(frame):
    plain = var.fit(frame, lags=2, draws=0)
    loose = var.fit(frame, lags=2, prior="minnesota", tightness=1e4, draws=0)
    assert_allclose(loose["coefficients"], plain["coefficients"], atol=1e-5)
    tight = var.fit(frame, lags=2, prior="minnesota", tightness=1e-7, own_lag=0.5, draws=0)
    assert_allclose(tight["coefficients"][:6], 0.5 * np.eye(6, 3), atol=1e-8)


def test_the_evidence_follows_a_change_of_units(frame):
    evidence = [
        var.fit(data, lags=2, prior="minnesota", draws=0)["log_marginal_likelihood"]["exact"]
        for data in (frame, frame * [100, 1, 1])
    ]
    assert evidence[0] - evidence[1] == pytest.approx(154 * np.log(100), abs=1e-7)


@pytest.mark.parametrize("prior", ["none", "minnesota"])
def test_bands_are_as_wide_as_the_asymptotic_ones(prior):
    slopes, impact = np.array([[0.5, 0.2], [0.1, 0.4]]), np.array([[1.0, 0.0], [0.5, 1.0]])
    series = algebra.simulate(
        slopes, np.zeros((1, 2)), np.random.default_rng(3).standard_normal((600, 2)) @ impact.T
    )
    tables = var.fit(pd.DataFrame(series, columns=["a", "b"]), lags=1, prior=prior, periods=3).tables
    irf, forecast = (
        np.ptp(tables[f"{name}_bands"].values, axis=0) / (2 * 1.645) for name in ("irf", "forecast")
    )
    theirs = VAR(series).fit(1)
    assert_allclose(irf, theirs.irf(2).stderr(orth=True).T, rtol=0.2, atol=1e-12)
    assert_allclose(forecast.T, np.sqrt(np.diagonal(theirs.mse(3), 0, 1, 2)), rtol=0.12)


def test_quantiles_leave_out_draws_that_do_not_exist():
    draws = np.random.default_rng(4).standard_normal((50, 4))
    draws[:20, 1] = draws[1:, 2] = draws[:, 3] = np.nan
    found = quantiles(draws, (0.05, 0.5, 1.0))
    close(found[:, :3], np.nanquantile(draws[:, :3], (0.05, 0.5, 1.0), axis=0))
    assert np.isnan(found[:, 3]).all()
