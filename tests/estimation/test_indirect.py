"""Indirect inference against statsmodels, plain loops, and data from a known model."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import dsgec
from dsgec.estimation.indirect.auxiliary import Auxiliary
from dsgec.estimation.indirect.wald import Wald

MODEL = """var p y a v; varexo e_a e_v; parameters beta kappa rho_a rho_v;
beta = 0.9; kappa = 0.5; rho_a = 0.8; rho_v = 0.3;
model(linear);
a = rho_a*a(-1) + e_a;
v = rho_v*v(-1) + e_v;
p = beta*p(+1) + kappa*y;
y = a + v - 0.2*p(+1);
end;
shocks; var e_a; stderr 1; var e_v; stderr 0.5; end;
estimated_params; rho_a, 0.5, 0, 0.95; kappa, 1, 0.05, 2; end;
varobs p y;
"""


def world(periods, seed, rho_a=0.8):
    """The data and their innovations, from the solution by undetermined coefficients."""
    innovations = np.random.default_rng(seed).standard_normal((periods + 100, 2)) * [1, 0.5]
    p = y = 0
    for rho, shocks in zip((rho_a, 0.3), innovations.T, strict=True):
        price = 0.5 / (1 - 0.9 * rho + 0.1 * rho)
        error = lfilter([1], [1, -rho], shocks)
        p, y = p + price * error, y + (1 - 0.2 * rho * price) * error
    return pd.DataFrame({"p": p[100:], "y": y[100:]}), innovations[100:]


@pytest.fixture
def model(write_model):
    path = write_model(MODEL)
    return lambda data, **settings: dsgec.load(path, data=data, settings=settings)


def test_the_innovations_behind_the_data_are_recovered(model):
    data, innovations = world(120, 0)
    results = model(data).indirect_test(samples=100)
    found = results["innovations"].to_numpy()[1:]
    np.testing.assert_allclose(
        found - found.mean(axis=0), innovations[1:] - innovations[1:].mean(axis=0), atol=1e-9
    )
    assert list(results["structural_errors"]) == ["a", "v"]


@pytest.mark.parametrize("name", ["none", "trend", "difference", "hp"])
def test_the_statistics_are_statsmodels(name):
    from statsmodels.tsa.api import VAR, detrend
    from statsmodels.tsa.filters.hp_filter import hpfilter

    data = world(90, 1)[0].to_numpy()
    filtered = {
        "none": data,
        "trend": detrend(data),
        "difference": np.diff(data, axis=0),
        "hp": np.column_stack([hpfilter(column, 1600)[0] for column in data.T]),
    }[name]
    fit, impact = VAR(filtered).fit(2), np.array([[1.0], [0.5]])
    expected = [*fit.params[1:].T.ravel(), *filtered.var(axis=0, ddof=1)]
    np.testing.assert_allclose(
        Auxiliary(("p", "y"), 2, filter=name).measure(data[None], impact)[0], expected, rtol=1e-7
    )
    responses = Auxiliary(("p", "y"), 2, filter=name, impulses=("e",)).measure(data[None], impact)[0]
    np.testing.assert_allclose(responses, (fit.ma_rep(20)[1:] @ impact).mean(axis=0)[:, 0], rtol=1e-6)


def test_the_arma_estimator_is_consistent():
    series = lfilter([1, 0.4], [1, -0.7], np.random.default_rng(2).standard_normal(40_000))
    found = Auxiliary(("x",), 1, 1, statistics="coefficients").measure(
        series[None, :, None], np.empty((1, 0))
    )
    np.testing.assert_allclose(found[0], [0.7, 0.4], atol=0.02)


def test_each_sample_is_measured_against_the_others():
    def distance(point, others):
        gap = point - others.mean(axis=0)
        return gap @ np.linalg.solve(np.cov(others.T), gap)

    actual, *rest = np.random.default_rng(3).standard_normal((41, 4)) @ np.triu(np.ones((4, 4)))
    samples = np.array(rest)
    wald = Wald.of(actual, samples)
    assert wald.statistic == pytest.approx(distance(actual, samples))
    np.testing.assert_allclose(
        wald.samples, [distance(samples[i], np.delete(samples, i, 0)) for i in range(40)]
    )


def test_the_distance_of_the_papers_table_11():
    from scipy.stats import chi2

    wald = Wald(chi2.ppf(0.968, 12), chi2.ppf(np.linspace(0, 1, 100_001)[1:-1], 12), 12)
    assert (wald.percentile, wald.distance) == pytest.approx((96.8, 1.87), abs=0.01)


@pytest.mark.parametrize("bootstrap", ["shuffle", "parametric"])
def test_size_and_power(model, bootstrap):
    results = model(world(80, 4)[0]).indirect_test(
        bootstrap=bootstrap, samples=100, power=[0, 15], replications=150
    )
    size, power = results["power"]["rejected"]
    assert 1 <= size <= 11 and power > 50  # the size has a standard error of 1.8


def test_a_wrong_process_is_rejected_until_it_is_reestimated(model):
    wrong = model(world(400, 5, rho_a=0.5)[0])
    assert wrong.indirect_test(samples=200)["wald_percentile"] == 100
    mended = wrong.indirect_test(samples=200, reestimate=True)
    assert mended["processes"]["data"].tolist() == pytest.approx([0.5, 0.3, 1, 0.5], abs=0.15)
    assert mended["wald_percentile"] < 95


def test_estimation_recovers_the_parameters_and_other_commands_take_them(write_model):
    far_off = write_model(MODEL.replace("kappa = 0.5; rho_a = 0.8", "kappa = 1.5; rho_a = 0.2"))
    results = dsgec.load(far_off, data=world(1000, 6)[0]).indirect_estimate(samples=100, evaluations=150)
    # At this length the estimates have standard deviations of about 0.03 and 0.04.
    assert results["mode"]["estimate"].tolist() == pytest.approx([0.8, 0.5], abs=0.08)
    used = dsgec.load(write_model(MODEL), posterior=results).parameters
    assert used["kappa"] == results["mode"].loc["kappa", "estimate"]


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"lags": 8, "samples": 120}, "too few to estimate the covariance of 34 statistics"),
        ({"lags": 30}, "too few for the auxiliary model"),
        ({"ma_lags": 1}, "for one series"),
        ({"variables": ["a"]}, "no observable 'a'"),
        ({"filter": "bk"}, "but it is 'bk'"),
    ],
)
def test_bad_choices(model, choices, words):
    with pytest.raises(dsgec.DsgecError, match=words):
        model(world(100, 7)[0]).indirect_test(**choices)


def test_gaps_and_a_singular_model(model):
    data = world(100, 8)[0]
    with pytest.raises(dsgec.DsgecError, match="do not vary independently"):
        model(data, stderr_e_v=0).indirect_test(samples=100, lags=2)
    data.loc[40, "p"] = np.nan
    with pytest.raises(dsgec.DsgecError, match="p has none for period 41"):
        model(data).indirect_test()
    assert 0 <= model(data).indirect_test(variables=["y"], ma_lags=1, samples=100)["wald_percentile"] < 100


def test_the_command(cli, write_model):
    world(100, 9)[0].to_csv("data.csv", index=False)
    arguments = [
        "indirect",
        "test",
        write_model(MODEL),
        "--data",
        "data.csv",
        "--impulses",
        "e_a",
        "--first",
        "11",
    ]
    found = cli(*arguments, "--json").json
    assert len(found["data"]) == 90 and found["wald_percentile"] < 95 and found["distance"] < 1.645
    assert "not rejected at 5%" in cli(*arguments).stdout
