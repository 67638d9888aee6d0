"""Estimates against closed forms, quadrature and Dynare."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import dsgec
from dsgec import DsgecError, DsgecWarning
from dsgec.io.folders import shipped

# y is an autoregression around mu with shocks a * e. b is not in the likelihood, but past 1 there are many solutions.
MODEL = """
var y x; varexo e; parameters mu rho a b;
mu = 0; rho = 0.5; a = 1; b = 0.5;
model(linear); y - mu = rho*(y(-1) - mu) + a*x; x = b*x(+1) + e; end;
steady_state_model; y = mu; x = 0; end;
shocks; var e; stderr 1; end;
estimated_params; {lines} end;
varobs y;
estimation(datafile='y.csv'{options});
"""
TRUNCATED = "rho, 0.6, 0.1, 2, normal_pdf, 0.8, 0.6; stderr e, gamma_pdf, 1, 0.5;"
NEW_KEYNESIAN = shipped("models") / "new_keynesian.mod"

# Some models here are unidentified, or start far from the data, on purpose.
pytestmark = pytest.mark.filterwarnings(
    "error::dsgec.DsgecWarning", "ignore:the observables", "ignore:y has a standard deviation"
)


def series():
    values = np.random.default_rng(3).normal(size=60)
    for t in range(1, len(values)):
        values[t] += 0.6 * values[t - 1]
    return values


Y = series()


@pytest.fixture
def model(tmp_path, write_model):
    np.savetxt(tmp_path / "y.csv", Y, header="y", comments="")
    return lambda lines, options="", **settings: dsgec.load(
        write_model(MODEL.format(lines=lines, options=options and f", {options}")), settings=settings
    )


def likelihood(rho, sd):
    squares = (
        (1 - rho**2) * Y[0] ** 2 + Y[1:] @ Y[1:] - 2 * rho * (Y[1:] @ Y[:-1]) + rho**2 * (Y[:-1] @ Y[:-1])
    )
    return np.sqrt(1 - rho**2) * np.exp(-squares / (2 * sd**2)) / (2 * np.pi * sd**2) ** (len(Y) / 2)


def normal(x, mean, sd):
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def midpoints(low, high, count=600):
    return low + (np.arange(count) + 0.5) * (high - low) / count, (high - low) / count


@pytest.mark.parametrize(
    ("options", "evidence"),
    [
        ({"draws": 8000}, "harmonic_mean"),
        ({"sampler": "rwmh", "draws": 20000}, "harmonic_mean"),
        ({"particles": 6000}, "smc"),
    ],
)
def test_every_sampler_gives_the_integrals_when_the_prior_is_truncated_and_partly_explosive(
    model, options, evidence
):
    """A bound removes 15% of the prior, and 35% is explosive. Neither is given back to the rest."""
    (rhos, width), (sds, height) = midpoints(0.1, 1), midpoints(0.3, 3)
    rho, sd = np.meshgrid(rhos, sds)
    mass = likelihood(rho, sd) * normal(rho, 0.8, 0.6) * 4**4 * sd**3 * np.exp(-4 * sd) / 6 * width * height
    results = model(TRUNCATED).estimate(**options)
    for name, values in (("rho", rho), ("stderr_e", sd)):
        mean = np.average(values, weights=mass)
        spread = np.sqrt(np.average((values - mean) ** 2, weights=mass))
        assert results["summary"].loc[name, "mean"] == pytest.approx(mean, abs=0.05 * spread)
        assert results["summary"].loc[name, "sd"] == pytest.approx(spread, rel=0.04)
    found = results["log_marginal_likelihood"]
    assert found[evidence] == pytest.approx(np.log(mass.sum()), abs=0.06)
    if evidence != "smc":
        assert found["laplace"] == pytest.approx(np.log(mass.sum()), abs=0.06)


def test_smc_weighs_two_peaks_and_the_mode_search_warns_of_them(model):
    two_peaks = model("a, normal_pdf, 0.5, 1;")
    a, width = midpoints(-3, 3)
    mass = likelihood(0.5, a) * normal(a, 0.5, 1) * width
    results = two_peaks.estimate(particles=2000, chains=3)
    assert (results["posterior"]["a"] < 0).mean() == pytest.approx(mass[a < 0].sum() / mass.sum(), abs=0.03)
    assert results["log_marginal_likelihood"]["smc"] == pytest.approx(np.log(mass.sum()), abs=0.08)
    assert 0 < results["log_marginal_likelihood"]["smc_sd"] < 0.15
    with pytest.warns(DsgecWarning, match=r"(?s)second peak.*a = -1"):
        assert two_peaks.estimate(draws=0)["mode"].loc["a", "estimate"] > 0


def test_a_mode_at_the_edge_of_determinacy(model):
    with pytest.warns(DsgecWarning, match="edge of the region with a unique solution, in b"):
        results = model("b, 0.5, normal_pdf, 1.2, 0.3; mu, normal_pdf, 0, 1;").estimate(draws=10000)
    assert results["mode"].loc["b", "estimate"] == pytest.approx(1, abs=1e-3)
    assert np.isnan(results["log_marginal_likelihood"]["laplace"])
    edge = (1 - 1.2) / 0.3
    assert results["summary"].loc["b", "mean"] == pytest.approx(
        1.2 - 0.3 * normal(edge, 0, 1) / special.ndtr(edge), abs=0.01
    )


def test_a_mode_on_a_bound(model):
    with pytest.warns(DsgecWarning, match="mode lies on a bound of rho"):
        results = model("rho, 0.1, uniform_pdf, , , 0, 0.3;").estimate(draws=5000)
    rho, width = midpoints(0, 0.3)
    mass = likelihood(rho, 1) / 0.3 * width
    assert results["mode"].loc["rho", "estimate"] == pytest.approx(0.3, abs=1e-6)
    assert np.isnan(results["mode"].loc["rho", "standard_error"])
    assert results["summary"].loc["rho", "mean"] == pytest.approx(np.average(rho, weights=mass), abs=0.002)
    assert results["log_marginal_likelihood"].tolist() == pytest.approx([np.log(mass.sum())] * 2, abs=0.05)


@pytest.mark.parametrize(
    "lines", ["mu, 3; stderr e, 5, 0, 1e7;", "mu, 0, -1e7, 1e7; stderr e, 0.01, 0.01, 10;"]
)
def test_maximum_likelihood_of_white_noise(model, lines):
    results = model(lines, rho=0).estimate()
    expected = [[Y.mean(), Y.std() / np.sqrt(60)], [Y.std(), Y.std() / np.sqrt(120)]]
    assert results["mode"].to_numpy() == pytest.approx(np.array(expected), rel=1e-4)
    assert "posterior" not in results and "log_marginal_likelihood" not in results


def test_parameters_that_only_enter_as_a_product_are_named(model):
    with pytest.warns(DsgecWarning, match="not positive definite, because of a and stderr_e"):
        mode = model("rho, 0.3, -1, 1; a, 2, 0.1, 10; stderr e, 1, 0.1, 10;").estimate()["mode"]
    identified = model("rho, 0.3, -1, 1; stderr e, 1, 0.1, 10;").estimate()["mode"]
    assert mode["standard_error"].isna().tolist() == [False, True, True]
    assert mode.loc["rho"].tolist() == pytest.approx(identified.loc["rho"].tolist(), rel=1e-3)


def test_the_mode_and_the_laplace_evidence_are_dynares():
    recorded = json.loads(
        (Path(__file__).parents[1] / "fixtures/estimation/new_keynesian.json").read_text("utf-8")
    )
    results = dsgec.load(NEW_KEYNESIAN).estimate(draws=0)
    assert results["at_mode"]["log_posterior"] == pytest.approx(recorded["log_posterior"], abs=1e-5)
    assert results["mode"]["estimate"].to_dict() == pytest.approx(recorded["mode"], rel=1e-3)
    assert results["mode"]["standard_error"].to_dict() == pytest.approx(recorded["standard_errors"], rel=1e-2)
    assert results["log_marginal_likelihood"]["laplace"] == pytest.approx(recorded["laplace"], abs=0.01)


def test_smc_and_metropolis_agree_on_the_new_keynesian_model():
    model = dsgec.load(NEW_KEYNESIAN)
    chains, particles = model.estimate(draws=4000), model.estimate(particles=1000, blocks=1, mutations=2)
    one, other = chains["summary"], particles["summary"]
    assert (abs(one["mean"] - other["mean"]) / one["sd"]).max() < 0.15
    assert other["sd"].tolist() == pytest.approx(one["sd"].tolist(), rel=0.12)
    assert particles["log_marginal_likelihood"]["smc"] == pytest.approx(
        chains["log_marginal_likelihood"]["harmonic_mean"], abs=0.4
    )


def test_the_files_options_have_dynares_meaning(model):
    options = "mh_replic=10000, mh_nblocks=3, mh_drop=0.3, mh_conf_sig=0.5, mh_tune_jscale=0.6"
    results = model(
        TRUNCATED, f"{options}, posterior_sampling_method='random_walk_metropolis_hastings'"
    ).estimate()
    draws, row = results.tables["posterior/rho"].values, results["summary"].loc["rho"]
    assert draws.shape == (3, 7000) and results.attributes["sampler"] == "rwmh"
    assert np.mean((row["hpd_lower"] <= draws) & (draws <= row["hpd_upper"])) == pytest.approx(0.5, abs=0.01)
    assert results["acceptance"].tolist() == pytest.approx([0.6] * 3, abs=0.06)
    assert results["acceptance"].tolist() == pytest.approx(np.mean(np.diff(draws) != 0, axis=1), abs=1e-3)
    assert "posterior" not in model(TRUNCATED, "mh_replic=0").estimate()


def test_nothing_is_tuned_without_a_warm_up(model):
    with pytest.warns(DsgecWarning, match="have not converged"):
        results = model(TRUNCATED, "mh_replic=2000, mh_drop=0, mh_jscale=0.01").estimate(sampler="rwmh")
    assert results["acceptance"].min() > 0.97 and "have not converged" in results.attributes["warnings"]


def test_hssmc_in_a_file(model):
    options = "posterior_sampling_method='hssmc', posterior_sampler_options=('particles', 400, 'steps', 9, 'lambda', 3)"
    results = model(TRUNCATED, options).estimate()
    assert results.tables["posterior/rho"].values.shape == (1, 400)
    assert results["smc_stages"]["phi"].tolist() == pytest.approx((np.arange(1, 10) / 9) ** 3)
    with pytest.warns(DsgecWarning, match="particles have not converged"):
        dsgec.load(NEW_KEYNESIAN).estimate(particles=200, stages=2)


def test_mode_compute_0_takes_the_mode_file_and_says_if_it_is_no_mode(model, tmp_path):
    from scipy.io import savemat

    found = model(TRUNCATED).estimate(draws=0)
    rho, sd = found["mode"]["estimate"]
    names = np.array([["e"], ["rho"]], object)
    savemat(tmp_path / "good.mat", {"xparam1": [[sd], [rho]], "parameter_names": names})
    savemat(tmp_path / "bad.mat", {"xparam1": [[2.0], [0.2]], "parameter_names": names})
    loaded = model(TRUNCATED, "mode_compute=0, mode_file=good, mh_replic=0").estimate()
    assert loaded["log_marginal_likelihood"].tolist() == pytest.approx(
        found["log_marginal_likelihood"].tolist()
    )
    with pytest.warns(DsgecWarning, match="starting values are not a mode"):
        loaded = model(TRUNCATED, "mode_compute=0, mode_file=bad").estimate(draws=5000)
    assert loaded["mode"]["estimate"].tolist() == [0.2, 2.0]
    assert np.isnan(loaded["log_marginal_likelihood"]["laplace"])
    assert loaded["summary"]["mean"].tolist() == pytest.approx([rho, sd], abs=0.05)


@pytest.mark.parametrize(
    ("lines", "options", "arguments", "message"),
    [
        (TRUNCATED, "mh_drop=1", {}, r"mh_drop must be 0 or more, and below 1.*\n.*\.mod:9"),
        (TRUNCATED, "mh_nblocks=0", {}, "mh_nblocks"),
        (TRUNCATED, "posterior_sampling_method='slice'", {}, "slice"),
        (
            TRUNCATED,
            "posterior_sampling_method='hssmc', posterior_sampler_options=('step', 5)",
            {},
            "mean steps",
        ),
        (TRUNCATED, "", {"draws": 10**11}, "the limit is 16 GB"),
        (TRUNCATED, "", {"draws": -1}, "draws must be a whole number"),
        (TRUNCATED, "", {"seed": -1}, "seed must be a whole number"),
        (TRUNCATED, "", {"sampler": "nuts"}, "no sampler 'nuts'"),
        (TRUNCATED, "", {"sampler": "smc", "draws": 10}, "no use for --draws"),
        (TRUNCATED, "", {"sampler": "rwmh", "particles": 100}, "no use for --particles"),
        (TRUNCATED, "", {"sampler": "smc", "bend": 3}, "number of stages is not given"),
        ("rho, 0.5;", "", {"draws": 100}, "this is maximum likelihood"),
    ],
)
def test_bad_options(model, lines, options, arguments, message):
    with pytest.raises(DsgecError, match=message):
        model(lines, options).estimate(**arguments)
