"""The DSGE-VAR against dummy observations taken one at a time, and on data whose source is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import dsgec
from dsgec.estimation.posterior import Posterior

MODEL = """var a b u v; varexo e f; parameters rho link mean; rho = 0.7; link = 0.3; mean = {mean};
model(linear);
u = rho*u(-1) + e + 0.4*e(-1);
v = link*u(-1) + 0.2*v(-1) + 0.5*e + f;
a = mean + u; b = v - mean;
end;
shocks; var e; stderr 1; var f; stderr 0.5; end;
estimated_params; rho, beta_pdf, 0.7, 0.1; link, normal_pdf, 0.3, 0.2; {weight} end;
varobs a b;
estimation(dsge_var{option}, dsge_varlag=2);
"""
# The same model by hand, in the states (u, v, e).
MOTION, PUSH = np.array([[0.7, 0, 0.4], [0.3, 0.2, 0], [0, 0, 0]]), np.array([[1, 0], [0.5, 0.5], [1, 0]])


def world(periods, mean=0.0, motion=MOTION):
    state, series = np.zeros(3), []
    for shocks in np.random.default_rng(0).standard_normal((periods + 50, 2)):
        state = motion @ state + PUSH @ shocks
        series.append(state[:2] + mean * np.array([1, -1]))
    return pd.DataFrame(series[50:], columns=["a", "b"])


def by_dummy_observations(series, mean, weight):
    """Each observation's Student-t density given the dummies and those before it; a normal one at infinity."""
    stacked = np.block(
        [[MOTION, np.zeros((3, 4))], [np.eye(2, 3), np.zeros((2, 4))], [np.zeros((2, 3)), np.eye(2, 4)]]
    )
    push = np.vstack([PUSH, np.zeros((4, 2))])
    order = [3, 4, 5, 6, 0, 1]
    means = mean * np.tile([1, -1], 3)
    moments = linalg.solve_discrete_lyapunov(stacked, push @ push.T)[np.ix_(order, order)] + np.outer(
        means, means
    )
    rows = np.hstack([series[1:-1], series[:-2], series[2:]])
    if mean:
        moments = np.block([[np.ones((1, 1)), means[None]], [means[:, None], moments]])
        rows = np.column_stack([np.ones(len(rows)), rows])
    k, total = len(moments) - 2, 0.0
    dummies, count = np.linalg.cholesky(moments).T, weight * len(rows)
    dummies = dummies * (np.sqrt(count) if weight < np.inf else 1)
    for row in rows:
        x, y = dummies[:, :k], dummies[:, k:]
        coefficients = np.linalg.lstsq(x, y)[0]
        squares = (y - x @ coefficients).T @ (y - x @ coefficients)
        if weight == np.inf:
            total += stats.multivariate_normal(row[:k] @ coefficients, squares).logpdf(row[k:])
            continue
        dof, spread = count - k - 1, 1 + row[:k] @ np.linalg.solve(x.T @ x, row[:k])
        total += stats.multivariate_t(row[:k] @ coefficients, squares * spread / dof, dof).logpdf(row[k:])
        dummies, count = np.vstack([dummies, row]), count + 1
    return total


@pytest.fixture
def model(write_model):
    def load(data, mean=0, option="=1", weight=""):
        return dsgec.load(write_model(MODEL.format(mean=mean, option=option, weight=weight)), data=data)

    return load


@pytest.mark.parametrize("mean", [0, 2])
def test_the_likelihood_at_any_weight(model, mean):
    data = world(40, mean)
    loaded = model(data, mean, "", "dsge_prior_weight, uniform_pdf, , , 0, 50;")
    compiled = Posterior.of(loaded._setup("estimation"), data)
    for weight in (7 / 38, 0.73, 31.0, np.inf):
        expected = by_dummy_observations(data.to_numpy(), mean, weight)
        assert loaded.likelihood(dsge_var=weight)["log_likelihood"] == pytest.approx(expected, abs=1e-8)
        if weight < np.inf:
            assert compiled.evaluate([0.7, 0.3, weight])[0] == pytest.approx(expected, abs=1e-8)
    assert compiled.evaluate([0.7, 0.3, 0.1])[0] == -np.inf


def test_the_best_weight_is_large_on_the_models_own_data_and_small_on_another_s(model):
    own = model(world(300)).estimate(dsge_var="grid", draws=0)
    assert own["evidence_by_weight"].index[[0, -1]].tolist() == [6 / 298, np.inf]
    assert own.attributes["dsge_var"] >= 5
    fitted, theory = own.tables["var_irf"].values, own.tables["model_irf"].values
    np.testing.assert_allclose(fitted, theory, atol=0.08)
    other = world(300, motion=np.array([[0.3, -0.8, 0], [0.7, 0.3, 0], [0, 0, 0]]))
    assert model(other).estimate(dsge_var="grid", draws=0).attributes["dsge_var"] <= 0.1


def test_both_samplers_agree_on_an_estimated_weight(model):
    loaded = model(world(60), 0, "", "dsge_prior_weight, uniform_pdf, , , 0, 3;")
    chains, particles = loaded.estimate(draws=3000), loaded.estimate(sampler="smc", particles=1000)
    np.testing.assert_allclose(chains["summary"]["mean"], particles["summary"]["mean"], atol=0.1)
    evidence = chains["log_marginal_likelihood"]["harmonic_mean"], particles["log_marginal_likelihood"]["smc"]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.2)


def test_a_grid_goes_on_from_the_weights_it_had_finished(model, tmp_path):
    loaded, output = model(world(60)), tmp_path / "grid.h5"
    first = loaded.estimate(dsge_var=[0.5, 1], draws=0, output=output)
    finished = (tmp_path / "grid.weight_0.5.h5").stat().st_mtime_ns
    again = loaded.estimate(dsge_var=[0.5, 1, 2], draws=0, output=output, resume=True)
    assert (tmp_path / "grid.weight_0.5.h5").stat().st_mtime_ns == finished
    np.testing.assert_array_equal(again["evidence_by_weight"].to_numpy()[:2], first["evidence_by_weight"])


def test_an_improper_weight_and_gaps_are_refused(model):
    with pytest.raises(dsgec.DsgecError, match=r"no proper prior(.|\n)*0.1579 or more"):
        model(world(40), option="=0.1").likelihood()
    with pytest.raises(dsgec.DsgecError, match="without gaps"):
        model(world(40).where(lambda frame: frame < 1.5)).likelihood()
