"""The mode over a grid, against the closed form of a normal mean."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsgec

Y = np.random.default_rng(3).normal(1.0, 0.7, 25)
MODEL = """
var y; varexo e; parameters mu; mu = 0;
model; y = mu + e; end;
steady_state_model; y = mu; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; {} end;
"""
NORMAL = "mu, normal_pdf, 0.5, 0.2;"


@pytest.fixture
def model(write_model):
    return lambda lines=NORMAL: dsgec.load(write_model(MODEL.format(lines)), data=pd.DataFrame({"y": Y}))


def exact(mean, sd, noise=1.0):
    """The mode, its standard error, the log posterior there, and the log evidence."""
    precision = 1 / sd**2 + len(Y) / noise**2
    mode = (mean / sd**2 + Y.sum() / noise**2) / precision
    height = stats.norm.logpdf(Y, mode, noise).sum() + stats.norm.logpdf(mode, mean, sd)
    marginal = stats.multivariate_normal(np.full(len(Y), mean), noise**2 * np.eye(len(Y)) + sd**2)
    return mode, precision**-0.5, height, marginal.logpdf(Y)


def found(results, *place):
    modes, errors, fit = (results.tables[name].values for name in ("modes", "standard_errors", "at_modes"))
    return modes[0][place], errors[0][place], fit[2][place], fit[3][place]


@pytest.mark.parametrize(
    ("grid", "prior"),
    [
        ({"prior_mean_mu": [0, 1.5], "prior_width": [1, 3]}, lambda mean, width: (mean, 0.2 * width)),
        ({"prior_scale": [1, 1.1], "stderr_e": [0.5, 2]}, lambda by, noise: (0.5 * by, 0.2 * by, noise)),
        ({"prior_sd_mu": [0.3, 1], "prior_scale": [1, 2]}, lambda sd, by: (0.5 * by, sd)),
    ],
)
def test_priors_and_fixed_values(model, grid, prior):
    results, (first, second) = model().sweep(grid, mode=True), grid.values()
    for i, j in np.ndindex(2, 2):
        assert found(results, i, j) == pytest.approx(exact(*prior(first[i], second[j])), abs=1e-5)


def test_a_parameter_estimated_and_held_from_the_command_line(cli, write_model, tmp_path):
    pd.DataFrame({"y": Y}).to_csv(tmp_path / "y.csv", index=False)
    command = ["sweep", write_model(MODEL.format(NORMAL)), "--data", "y.csv", "--grid", "mu=estimated,1"]
    assert cli(*command).status == 2
    document = cli(*command, "--mode", "--json").json
    assert document["modes"] == {"mu": {"estimated": pytest.approx(exact(0.5, 0.2)[0]), "1": None}}
    evidence = {"estimated": exact(0.5, 0.2)[3], "1": stats.norm.logpdf(Y, 1).sum()}
    assert document["at_modes"]["laplace"] == pytest.approx(evidence)
    assert "laplace" in cli(*command, "--mode", "--no-plot").stdout
    assert set(dsgec.plot(dsgec.open_results("results/model.sweep.1.h5"))) == {"at_modes", "modes"}


def test_maximum_likelihood(model):
    results = model("stderr e, 1;").sweep({"mu": [0, 1]}, mode=True)
    expected = [math.sqrt(np.mean((Y - mu) ** 2)) for mu in (0, 1)]
    assert results["modes"].loc["stderr_e"].tolist() == pytest.approx(expected, abs=1e-5)
    assert list(results["at_modes"].index) == ["log_likelihood"]


def test_a_point_that_fails_is_named_and_a_start_that_fails_is_replaced(model):
    with pytest.warns(dsgec.DsgecWarning, match="no estimate at prior_sd_mu=-1: .*impossible"):
        results = model("mu, 3, normal_pdf, 0.5, 0.2;").sweep({"prior_sd_mu": [-1, 0.2]}, mode=True)
    assert np.isnan(found(results, 0)).all() and "prior_sd_mu=-1" in results.attributes["warnings"]
    assert found(results, 1) == pytest.approx(exact(0.5, 0.2), abs=1e-5)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"prior_mean_nu": [1]}, "prior_mean_mu"),
        ({"nu": [1]}, "no parameter nu"),
        ({"stderr_e": ["estimated", 1]}, "no line for it"),
        ({"prior_width": ["estimated"]}, "cannot be estimated"),
        ({"prior_sd_mu": [-1, -2]}, "impossible"),
        ({"mu": range(501)}, "500 points"),
        ({"mu": []}, "list of numbers"),
    ],
)
def test_bad_grids(model, grid, message):
    with pytest.raises(dsgec.DsgecError, match=message):
        model().sweep(grid, mode=True)


def test_a_cluster_gives_the_numbers_of_one_thread(model, tmp_path):
    from tests.sampling.test_cluster import local_scheduler, workers_of

    grid = {"prior_width": [1, 2, 3]}
    expected = model().sweep(grid, mode=True, workers=1)
    with local_scheduler() as scheduler, workers_of(scheduler, tmp_path, 1):
        results = model().sweep(grid, mode=True, scheduler=scheduler.scheduler_address)
    assert results["modes"].equals(expected["modes"]) and results["at_modes"].equals(expected["at_modes"])
