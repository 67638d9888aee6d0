"""The posterior beside Dynare's numbers, and the compiled path beside the plain one."""

import json
import pickle
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import dsgec
from benchmarks.agreement import plain_likelihood
from dsgec.errors import DsgecWarning
from dsgec.estimation.posterior import Posterior
from dsgec.estimation.solver import Solver
from dsgec.kernels.reasons import Reason
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state
from tests.fixtures.likelihood import cases

DYNARE = json.loads(Path(cases.__file__).with_name("dynare.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def posterior_of(tmp_path_factory):
    folder, built = tmp_path_factory.mktemp("likelihood"), {}
    for name, text in cases.data_files().items():
        (folder / name).write_text(text, encoding="utf-8")

    def build(text, steady_file=None):
        if text not in built:
            path = folder / f"model{len(built)}.mod"
            path.write_text(cases.CASES.get(text, text), encoding="utf-8")
            if steady_file:
                path.with_name(f"{path.stem}_steadystate.py").write_text(steady_file, encoding="utf-8")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DsgecWarning)
                built[text] = Posterior.of(dsgec.load(path)._setup("estimation"))
        return built[text]

    return build


@pytest.mark.parametrize("case", cases.CASES)
def test_start_prior_and_likelihood_are_dynares(posterior_of, case):
    posterior, dynare = posterior_of(case), DYNARE[case]
    order = [dynare["names"].index(name) for name in posterior.names]
    points = np.array(dynare["points"])[:, order]
    np.testing.assert_allclose(posterior.start, points[0], rtol=1e-12)
    log_likelihood, log_prior, reasons = posterior.evaluate_many(points)
    assert not reasons.any()
    np.testing.assert_allclose(log_prior, dynare["log_prior"], atol=1e-8, rtol=0)
    np.testing.assert_allclose(posterior.priors.log_densities(points).sum(axis=1), log_prior, atol=1e-11)
    np.testing.assert_allclose(log_likelihood, dynare["log_likelihood"], atol=1e-6, rtol=0)
    assert posterior.start_log_likelihood == pytest.approx(dynare["log_likelihood"][0], abs=1e-6)


@pytest.mark.parametrize("case", ["every_prior", "gaps", "wide_start"])
def test_bounds_are_dynares(posterior_of, case):
    priors, dynare = posterior_of(case).priors, DYNARE[case]
    for prior in priors.each:
        place = dynare["names"].index(prior.name)
        if prior.shape != "weibull":  # Dynare 5.3 swaps its shape and scale in the bounds, and only there
            wanted = dynare["lower"][place], dynare["upper"][place]
            assert (prior.lower, prior.upper) == pytest.approx(wanted, rel=1e-4, abs=1e-7)


WIDE_PRIORS = """
estimated_params;
phi, normal_pdf, 1.3, 0.6; rho_g, normal_pdf, 0.8, 0.2; kappa, gamma_pdf, 0.2, 0.15; sigma, gamma_pdf, 2, 1;
stderr e_z, inv_gamma_pdf, 0.9, 1; corr e_g, e_z, uniform_pdf, , , -1, 1; corr e_g, e_r, uniform_pdf, , , -1, 1;
end;
"""


@pytest.mark.parametrize(
    ("text", "draws", "verdicts"),
    [
        ("smets_wouters", 20, 1),
        (cases.LINEAR + WIDE_PRIORS + cases.estimation("nobs=40", "gaps.csv"), 120, 4),
        ("diffuse_gaps", 10, 1),
    ],
    ids=["smets_wouters", "wide_priors", "diffuse"],
)
def test_prior_draws_get_the_plain_value_or_verdict(posterior_of, text, draws, verdicts):
    posterior = posterior_of(text)
    thetas = posterior.priors.draw(np.random.default_rng(7), draws)
    compiled, _, reasons = posterior.evaluate_many(thetas)
    plain, plain_reasons = zip(*(plain_likelihood(posterior, theta) for theta in thetas), strict=True)
    assert reasons.tolist() == list(plain_reasons)
    np.testing.assert_allclose(compiled, plain, rtol=1e-8)
    assert len(Counter(plain_reasons)) >= verdicts


def test_a_value_depends_on_neither_the_order_the_thread_nor_the_process(posterior_of):
    posterior = posterior_of("levels")
    thetas = posterior.priors.draw(np.random.default_rng(8), 40)
    thetas[::7, 0] = np.nan
    wanted = np.array(posterior.evaluate_many(thetas))
    np.testing.assert_array_equal(np.array(posterior.evaluate_many(thetas[::-1]))[:, ::-1], wanted)
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(np.transpose(list(pool.map(posterior.evaluate, thetas))), wanted)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(posterior)).evaluate_many(thetas), wanted)
    assert wanted[:, 0].tolist() == [-np.inf, -np.inf, Reason.OUT_OF_BOUNDS]


def test_a_vector_of_the_wrong_length_is_refused(posterior_of):
    with pytest.raises(ValueError, match="4 parameters"):
        posterior_of("levels").evaluate([0.3, 1.5])


ROOTED = """
var x inflation; varexo e; parameters a rho;
a = 1; rho = 0.5;
model;
x + exp(x) + 0.1*sin(3*x) = sqrt(a) + 3*a^3;
inflation = rho*inflation(-1) + x/4 + e;
end;
initval; x = 1; end;
shocks; var e; stderr 0.4; end;
varobs inflation;
estimated_params; a, normal_pdf, 1, 3; rho, beta_pdf, 0.5, 0.1; end;
estimation(datafile='data.csv');
"""


def test_the_search_reaches_far_steady_states_and_says_when_there_is_none(posterior_of):
    solver = posterior_of(ROOTED).solver
    a = np.array([0.01, 0.7, 4.0, 15.0, -0.5])
    solutions = solver.solve_many(np.column_stack([a, np.full(5, 0.5)]))
    assert solutions.reasons.tolist() == [0, 0, 0, 0, Reason.NO_STEADY_STATE]
    x, inflation = solutions.rules.steady[:4].T
    np.testing.assert_allclose(
        x + np.exp(x) + 0.1 * np.sin(3 * x), np.sqrt(a[:4]) + 3 * a[:4] ** 3, rtol=1e-13
    )
    np.testing.assert_allclose(inflation, x / 2, rtol=1e-13)
    assert np.isnan(solutions.rules.transition[4]).all()


RANDOM_WALK = """
var y inflation; varexo e u; parameters level;
level = 1;
model(linear); y = y(-1) + 0.5*(inflation - level) + e; inflation = 0.5*inflation(-1) + level/2 + u; end;
shocks; var e; stderr 1; var u; stderr 0.4; end;
varobs y inflation;
estimated_params; level, normal_pdf, 1, 1; end;
estimation(datafile='data.csv', diffuse_filter, nobs=30);
"""


def test_the_search_copes_with_a_steady_state_that_a_unit_root_leaves_open(posterior_of):
    posterior = posterior_of(RANDOM_WALK)
    assert posterior.evaluate([2.5])[0] == pytest.approx(plain_likelihood(posterior, [2.5])[0], rel=1e-11)


AUTOREGRESSION = """
var inflation; varexo e; parameters rho level;
rho = 0.5; level = 1;
model; inflation = rho*inflation(-1) + level/2 + e; end;
shocks; var e; stderr 0.4; end;
varobs inflation;
estimated_params; rho, beta_pdf, 0.5, 0.1; level, normal_pdf, 1, 1; end;
"""


def test_a_block_that_holds_only_at_the_start_gives_no_other_likelihood(posterior_of):
    posterior = posterior_of(
        AUTOREGRESSION + "steady_state_model; inflation = level; end;" + cases.estimation()
    )
    assert posterior.evaluate([0.5, 2.0])[2] == Reason.NONE
    log_likelihood, log_prior, reason = posterior.evaluate([0.6, 2.0])
    assert (log_likelihood, reason) == (-np.inf, Reason.NO_STEADY_STATE)
    assert log_prior == pytest.approx(posterior.priors.log_densities([0.6, 2.0]).sum())


def test_an_autoregression_has_its_closed_form_also_with_a_steady_state_file(posterior_of):
    file = (
        "def steady_state(p):\n    assert p.level > 0\n    return {'inflation': p.level / 2 / (1 - p.rho)}\n"
    )
    derived = posterior_of(AUTOREGRESSION + cases.estimation())
    external = posterior_of(AUTOREGRESSION + cases.estimation("presample=0"), file)
    rho, level, sd = 0.8, 0.5, 0.4
    gaps = derived.observations.values[:, 0] - level / 2 / (1 - rho)
    squares = (1 - rho**2) * gaps[0] ** 2 + np.sum((gaps[1:] - rho * gaps[:-1]) ** 2)
    wanted = -0.5 * (len(gaps) * np.log(2 * np.pi * sd**2) - np.log(1 - rho**2) + squares / sd**2)
    assert derived.evaluate([rho, level])[0] == pytest.approx(wanted, rel=1e-12)
    with pytest.warns(DsgecWarning, match="runs in Python at every draw"):
        assert external.evaluate([rho, level])[0] == pytest.approx(wanted, rel=1e-12)
    assert external.evaluate([rho, -1.0])[2] == Reason.NO_STEADY_STATE


def test_a_batch_of_solutions_needs_neither_data_nor_priors(write_model):
    setup = dsgec.load(
        write_model(cases.GROWTH.partition("varobs")[0].replace("var consumption; stderr 0.02;", ""))
    )._setup()
    names, thetas = ("alpha", "stderr_u", "corr_e_u"), np.array([[0.3, 0.1, 0.0], [0.4, 0.3, -0.5]])
    solver = Solver.of(setup, dict(zip(names, thetas[0], strict=True)))
    rules = solver.solve_many(thetas).rules
    economy = steady_state(dsgec.load(setup.path, settings={"alpha": 0.4})._setup())
    rule = first_order(economy)
    np.testing.assert_allclose(rules.steady[1], economy.steady, rtol=1e-11)
    np.testing.assert_allclose(rules.transition[1], rule.transition, atol=1e-10)
    np.testing.assert_allclose(rules.impact[1], rule.impact, atol=1e-10)
    np.testing.assert_allclose(rules.shock_covariance[1], [[0.0004, -0.003], [-0.003, 0.09]])
