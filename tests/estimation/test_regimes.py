"""Regimes and the prior's implications, against closed forms, quadrature and Ettmeier and Kriwoluzky's table 2."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import dsgec
from dsgec.io.folders import shipped

# For theta > 1, y = e. Below, y = e + w with w_t = theta w_{t-1} + zeta_t.
MODEL = """var y; varexo e; parameters theta; theta = 0.6;
model(linear); # half = theta/2; y = y(+1)/theta + e; end;
sunspots; var zeta; end;
regimes; active = determinate; passive = indeterminate; odd = not (half < 0.25 or determinate and theta > 1.2); end;
shocks; var e; stderr 1; var zeta; stderr 0.4; end;
estimated_params; theta, 0.6, , , uniform_pdf, , , 0.1, 1.6; end;
varobs y;
"""


def test_prior_shares_and_bands_in_closed_form(write_model):
    results = dsgec.load(write_model(MODEL)).prior(draws=4000, periods=3)
    assert results["regime_shares"]["percent"].tolist() == pytest.approx([40, 60, 100 * 0.7 / 1.5], abs=2.5)
    assert (
        results["solution_shares"].loc["unique", "percent"]
        == results["regime_shares"].loc["active", "percent"]
    )
    # A period after a sunspot, y is 0.4 theta under indeterminacy, and zero in the other 40% of the draws.
    assert results.tables["irf"].values[1, 0, 1] == pytest.approx(0.4 * 0.25, abs=0.015)
    top = results["prior_moments"].loc[("std", "y"), "95%"]
    assert top == pytest.approx(np.sqrt(1 + 0.16 / (1 - 0.925**2)), rel=0.05)


def test_the_shares_of_table_2():
    results = dsgec.load(shipped("models") / "ettmeier_kriwoluzky_2019.mod").prior(periods=1, variables=["y"])
    assert results["regime_shares"]["percent"].tolist() == pytest.approx([19.67, 30.5, 29.14, 20.69], abs=1)


def test_posterior_probabilities_equal_quadrature_and_each_regime_has_its_responses(write_model):
    e, zeta = np.random.default_rng(3).standard_normal((2, 40))
    y, path = e + lfilter([0.4], [1, -0.6], zeta), write_model(MODEL)
    grid, lags = 0.1 + (np.arange(150) + 0.5) / 100, abs(np.subtract.outer(np.arange(40), np.arange(40)))
    covariances = [np.eye(40) + (0.16 * theta**lags / (1 - theta**2) if theta < 1 else 0) for theta in grid]
    density = np.array([stats.multivariate_normal(cov=covariance).pdf(y) for covariance in covariances])
    passive, mean = (
        density[grid < 1].sum() / density.sum(),
        np.average(grid[grid < 1], weights=density[grid < 1]),
    )
    assert 0.1 < passive < 0.9

    results = dsgec.load(path, data=pd.DataFrame({"y": y})).estimate(sampler="smc", particles=2000, chains=2)
    assert results["regime_probabilities"].loc["passive", "percent"] == pytest.approx(100 * passive, abs=3)
    assert results["regime_summary"].loc[("passive", "theta"), "mean"] == pytest.approx(mean, abs=0.02)
    assert results["log_marginal_likelihood"]["smc"] == pytest.approx(np.log(density.mean()), abs=0.06)
    responses = {
        regime: dsgec.load(path, posterior=results, regime=regime).irf(periods=2).tables["irf"].values[-1, 0]
        for regime in ("active", "passive")
    }
    assert responses["active"].tolist() == [0, 0] and responses["passive"][0] == pytest.approx(0.4)
    with pytest.raises(dsgec.DsgecError, match="no regime called M(.|\n)*active, passive or odd"):
        dsgec.load(path, posterior=results, regime="M").irf()
