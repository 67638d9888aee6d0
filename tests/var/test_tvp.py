"""`var.tvp`, against posteriors that are known and on simulated data."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import dsgec
from benchmarks import tvp_recovery as study
from benchmarks import var_proxy
from dsgec import DsgecError, var
from dsgec.var import algebra
from dsgec.var.drift_chains import Sweeps
from dsgec.var.gibbs import ConstantCovariance, Gibbs, Prior, WalkPrior
from dsgec.var.spool import Spool

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.DsgecWarning")

QUICK = {"lags": 1, "rank": 2, "chains": 2, "draws": 30, "thin": 1, "last": 80}


@pytest.mark.parametrize("rank", [0, 4])
def test_without_time_variation_the_posterior_is_the_constant_vars(frame, rank):
    """With a flat prior on the coefficients it is normal-inverse-Wishart."""
    series = frame.to_numpy()[:41]
    outcomes, inputs = series[1:], algebra.regressors(series, 1, np.ones((40, 1)))
    walk = WalkPrior.of(np.zeros(12), 1e5 * np.eye(12), 1e-12 * np.diag(np.arange(1.0, 13)), 20, rank)
    gibbs, rng = (
        Gibbs(Prior(walk, ConstantCovariance(np.eye(3), 5)), outcomes, inputs),
        np.random.default_rng(0),
    )
    rows, fit = Sweeps(1).advance(gibbs, gibbs.start(rng), rng, 0, 8000), algebra.regress(outcomes, inputs)
    covariance = (np.eye(3) + fit.residuals.T @ fit.residuals) / (5 + 40 - 4 - 3 - 1)
    spread = np.kron(covariance, fit.inverse_moments())
    sds = np.sqrt(np.diag(spread))
    units = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    assert_allclose((rows["covariance"].mean(axis=0) - covariance) / units, 0, atol=0.015)
    assert_allclose((rows["start"].mean(axis=0) - fit.coefficients.T.ravel()) / sds, 0, atol=0.06)
    assert_allclose((np.cov(rows["start"].T) - spread) / np.outer(sds, sds), 0, atol=0.08)


def test_the_training_sample_gives_the_stated_prior(frame):
    """One series, so that the posterior of the constant VAR is an integral over its variance alone."""
    series = frame[["inflation"]].to_numpy()[:61]
    outcomes, inputs = series[1:, 0], algebra.regressors(series, 1, np.ones((60, 1)))
    mean, squares = np.linalg.lstsq(inputs[:30], outcomes[:30])[:2]
    variance = squares[0] / 28
    spread, x, y = 4 * variance * np.linalg.inv(inputs[:30].T @ inputs[:30]), inputs[30:], outcomes[30:]
    grid = np.linspace(0.01, 0.4, 200)
    totals = [x @ spread @ x.T + s * np.eye(30) for s in grid]
    weights = stats.invgamma.pdf(grid, 1, scale=variance) * [
        stats.multivariate_normal.pdf(y, x @ mean, t) for t in totals
    ]
    means = [mean + spread @ x.T @ np.linalg.solve(total, y - x @ mean) for total in totals]
    found = var.tvp(
        frame[["inflation"]], lags=1, last=61, training=30, rank=0, chains=1, draws=3000, thin=1
    ).tables
    assert_allclose(
        found["draws_of_start"].values.mean(axis=(0, 1)), np.average(means, 0, weights), atol=0.01
    )
    assert found["draws_of_covariance"].values.mean() == pytest.approx(np.average(grid, 0, weights), rel=0.02)


def test_bands_cover_the_true_paths():
    for name, (inner, outer) in study.coverage_under_the_prior(
        np.random.default_rng(0), 25, True, 40, 80
    ).items():
        assert 0.52 < inner < 0.82, name
        assert 0.78 < outer < 0.98, name


@pytest.mark.parametrize("rank", [1, 2])
def test_the_eigenvalues_show_the_rank(rank):
    """Three series of white noise, around means that drift along `rank` directions."""
    rng, directions = np.random.default_rng(rank), np.array([[0.2, 0.2, 0.1], [0.2, -0.1, -0.2]])[:rank]
    means = np.vstack([np.zeros((41, 3)), (rng.standard_normal((200, rank)) @ directions).cumsum(axis=0)])
    data = pd.DataFrame(means + rng.standard_normal(means.shape), columns=["a", "b", "c"])
    found = var.tvp(data, lags=1, dof=12, chains=1, draws=60, thin=25, periods=1)
    eigenvalues = found["eigenvalues"]["posterior"].to_numpy()
    assert eigenvalues[rank - 1] > 10 * eigenvalues[rank]


def test_each_table_follows_from_the_saved_draws(macro):
    tables = var.tvp(**macro, **QUICK, volatility=True, dates=["1980Q1"], periods=3).tables
    at = tables["volatility"].axes["period"].tolist().index("1980Q1")
    start, factors, relations, log_sds = (
        np.concatenate(tables[f"draws_of_{name}"].values)
        for name in ("start", "factors", "relations", "volatilities")
    )
    irfs, sds, persistence = [], [], []
    coefficients = (start + factors[:, at] @ tables["factor_loadings"].values.T).reshape(-1, 3, 4)
    for theta, (a, b, c), log_sd in zip(coefficients, relations[:, at], log_sds[:, at], strict=True):
        slopes, root = (
            theta[:, :3],
            np.linalg.solve([[1, 0, 0], [a, 1, 0], [b, c, 1]], np.diag(np.exp(log_sd))),
        )
        irfs.append([root, slopes @ root, slopes @ slopes @ root])
        sds.append(np.sqrt(np.diag(root @ root.T)))
        if np.abs(np.linalg.eigvals(slopes)).max() < 1:
            long_run = np.sum(np.linalg.solve(np.eye(3) - slopes, root) ** 2, axis=1)
            variances = np.diag(linalg.solve_discrete_lyapunov(slopes, root @ root.T))
            persistence.append((long_run - variances) / (long_run + variances))
    assert_allclose(tables["coefficient_paths"].values[..., at], np.median(coefficients, axis=0))
    assert_allclose(tables["irf"].values[0], np.median(irfs, axis=0).T, atol=1e-6)
    assert_allclose(tables["volatility"].values[:, at], np.median(sds, axis=0), rtol=1e-5)
    assert_allclose(tables["persistence"].values[:, at], np.median(persistence, axis=0), atol=1e-5)
    assert tables["unstable"].values[at] == pytest.approx(1 - len(persistence) / 60)
    loadings, vectors = tables["factor_loadings"].values, tables["component_loadings"].values
    drift = loadings @ tables["draws_of_drift"].values.mean(axis=(0, 1)) @ loadings.T
    assert_allclose(vectors * tables["components"].values[:, 0] @ vectors.T, drift, atol=1e-15)
    assert_allclose(tables["posterior/trace"].values, np.trace(tables["draws_of_drift"].values, 0, 2, 3))


def test_volatility_follows_the_data_whatever_their_unit():
    series = np.random.default_rng(1).standard_normal((161, 1))
    series[100:] *= 3
    small, large = (
        var.tvp(
            pd.DataFrame(unit * series, columns=["a"]), lags=1, rank=0, volatility=True, chains=1, draws=150
        )
        for unit in (1e-4, 1.0)
    )
    assert_allclose(large["volatility"]["a"][[60, 140]], [1, 3], rtol=0.25)
    assert_allclose(small["volatility"], 1e-4 * large["volatility"], rtol=0.15)


def test_an_instrument_on_constant_coefficients_gives_the_proxy_vars_answer():
    series, instrument = var_proxy.sample(np.random.default_rng(2), 200, 1.0, 1.0)
    data = pd.DataFrame(series, columns=["a", "b", "c"]).assign(z=[0, *instrument])
    chosen = {"instrument": "z", "lags": 1, "periods": 6, "multiplier": "c", "share": 0.5, "cut": True}
    dated = var.tvp(data, **chosen, rank=0, chains=1, draws=300, thin=1)
    constant = var.proxy(data, **chosen, first=41, bands="robust")
    assert_allclose(dated.tables["multiplier"].values[1], constant["multiplier"], atol=0.06)
    widths = (
        np.ptp(found.tables["multiplier_bands"].values, axis=0).ravel()[:6] for found in (dated, constant)
    )
    assert_allclose(*widths, rtol=0.25)
    assert_allclose(dated["peak_multiplier"], dated.tables["multiplier"].values[0].max())
    assert np.corrcoef(dated["shock"], constant["shock"])[0, 1] > 0.995
    exact = linalg.solve_discrete_lyapunov(
        var_proxy.COEFFICIENTS[:3].T, np.outer(*[var_proxy.IMPACT[:, 2]] * 2)
    )
    assert_allclose(dated.tables["non_policy_covariance"].values[..., 0], exact, atol=0.25 * exact.max())


def test_a_grid_equals_its_single_runs_and_follows_the_prior(macro):
    grid = var.tvp(**macro, **{**QUICK, "rank": [2, "full"]}, scale=[1e-4, 1e-2], dof=20)
    single = var.tvp(**macro, **QUICK, scale=1e-2, dof=20)
    traces = grid["trace_by_prior"]
    assert_allclose(traces.loc["scale 0.01, dof 20, rank 2"], single["trace"])
    assert_allclose(traces["prior"].iloc[2:], 100 * traces["prior"].iloc[:2])
    assert traces["posterior"].iloc[2:].min() > 10 * traces["posterior"].iloc[:2].max()


def test_an_interrupted_run_resumes_to_the_same_draws(macro, tmp_path, monkeypatch):
    options, path = {**macro, **QUICK, "volatility": True}, tmp_path / "run.h5"
    whole = var.tvp(**options, workers=1)
    with monkeypatch.context() as patched:
        store = Spool.__setitem__

        def interrupted(spool, place, rows):
            if place[0] == 1 and place[1].start > 0:
                raise KeyboardInterrupt
            store(spool, place, rows)

        patched.setattr("dsgec.sampling.chains._SHORTEST_LEG", 0.0)
        patched.setattr("dsgec.sampling.chains._LONGEST_LEG", 0.0)
        patched.setattr(Spool, "__setitem__", interrupted)
        with pytest.raises(KeyboardInterrupt, match="--resume"):
            var.tvp(**options, output=path)
    with pytest.raises(DsgecError, match="rank was 2, and is now 3"):
        var.tvp(**{**options, "rank": 3}, output=path, resume=True)
    with pytest.warns(dsgec.DsgecWarning, match="going on from"):
        var.tvp(**options, output=path, resume=True, workers=2)
    assert [file.name for file in tmp_path.iterdir()] == ["run.h5"]
    for name, table in dsgec.open_results(path).tables.items():
        assert_array_equal(table.values, whole.tables[name].values)


def test_draws_on_disk_take_no_memory(tmp_path):
    rows = np.random.default_rng(3).standard_normal((10, 100, 10))
    tracemalloc.start()
    spool = Spool(tmp_path, (2, 500, 100, 10), float)
    for first in range(0, 500, 10):
        spool[1, first : first + 10], spool[0, first : first + 10] = rows + first, -rows
    mapped, spaced = spool.mapped(), spool.spaced(4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    spool.close()
    assert peak < mapped.nbytes / 10
    assert_array_equal(mapped[1, 490:], rows + 490)
    assert_array_equal(spaced, [-rows[0], -rows[0], rows[0], rows[0] + 250])
