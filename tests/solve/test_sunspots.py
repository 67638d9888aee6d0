"""Solutions under indeterminacy: closed forms, the equations themselves, the boundary, and the compiled twin."""

import numpy as np
import pytest

import dsgec
from dsgec.estimation.estimated import with_values
from dsgec.estimation.solver import Solver
from dsgec.solve.first_order import first_order, solved
from dsgec.solve.steady import steady_state
from tests.plain_rules import simulated

ONE_EQUATION = """var y g; varexo e; parameters theta rho M; theta = 0.6; rho = 0; M = 0;
model(linear); y = y(+1)/theta + g; g = rho*g(-1) + e; end;
sunspots; var zeta; zeta, e = M; end;
shocks; var e; stderr 1; var zeta; stderr 1; end;
"""

# Two New Keynesian economies that trade, so the degree can be 0, 1 or 2.
TWO_ECONOMIES = """var p x r g p2 x2 r2 level; varexo e u; parameters phi phi2 kappa rho smooth M;
phi = 0.7; phi2 = 0.6; kappa = 0.3; rho = 0.9; smooth = 0.5; M = 0;
model(linear);
x = 0.7*x(+1) + 0.3*x(-1) - (r - p(+1)) + g + 0.1*(x2 - x);
p = 0.99*p(+1) + kappa*x;
r = smooth*r(-1) + (1 - smooth)*phi*p + u;
g = rho*g(-1) + e;
x2 = x2(+1) - (r2 - p2(+1)) + 0.1*(x - x2);
1000*p2 = 990*p2(+1) + 200*x2;
r2 = phi2*p2;
level = level(-1) + p;
end;
sunspots; var a b; a, e = M; b, u = 2*M; end;
shocks; var e; stderr 1; var u; stderr 1; var a; stderr 1; var b; stderr 1; end;
"""


def responses(path, **settings):
    return dsgec.load(path, settings=settings).irf(periods=30).tables["irf"].values


@pytest.mark.parametrize(("theta", "rho", "m"), [(0.6, 0, 0), (0.6, 0, 0.4), (0.8, 0.8, 0), (-0.5, 0.3, -1)])
def test_the_one_equation_model(write_model, theta, rho, m):
    """y_t = theta (y_{t-1} - g_{t-1}) + (1 / (1 - theta rho) + M) e_t + zeta_t, so y = e where rho = M = 0."""
    (y, g), (sunspot, _) = responses(write_model(ONE_EQUATION), theta=theta, rho=rho, M=m)
    assert y[0] == pytest.approx(1 / (1 - theta * rho) + m)
    np.testing.assert_allclose(y[1:], theta * (y - g)[:-1], atol=1e-12)
    np.testing.assert_allclose(sunspot, theta ** np.arange(30), atol=1e-12)


@pytest.mark.parametrize(("phi", "phi2", "degree"), [(1.5, 1.5, 0), (0.7, 1.5, 1), (0.7, 0.6, 2)])
def test_responses_satisfy_the_equations_and_stay_bounded(write_model, phi, phi2, degree):
    economy = steady_state(
        dsgec.load(write_model(TWO_ECONOMIES), settings={"phi": phi, "phi2": phi2, "M": 0.3})._setup()
    )
    rule, (past, present, future, shocks) = first_order(economy), economy.derivatives()
    assert rule.degree == degree
    for shock, impulse in enumerate(np.eye(4)):
        struck = np.vstack([0 * impulse, impulse, np.zeros((3000, 4))])
        path = simulated(rule, struck)
        gaps = path[:-2] @ past.T + path[1:-1] @ present.T + path[2:] @ future.T + struck[1:-1] @ shocks.T
        np.testing.assert_allclose(gaps[:, : economy.system.declared], 0, atol=1e-9)
        assert abs(path[-1, :7]).max() < 1e-6 and (abs(path).max() > 0.01) == (shock < 2 + degree)


@pytest.mark.parametrize(("name", "others"), [("phi", {"phi2": 1.5}), ("phi2", {"phi": 0.7})])
def test_responses_to_fundamental_shocks_are_continuous_at_each_boundary(write_model, name, others):
    path = write_model(TWO_ECONOMIES)
    setup, low, high = dsgec.load(path, settings=others)._setup(), 0.7, 1.5

    def degree(value):
        return first_order(steady_state(with_values(setup, {name: value}))).degree

    for _ in range(20):
        low, high = (middle, high) if degree(middle := (low + high) / 2) == degree(0.7) else (low, middle)
    below, above = (responses(path, **others, **{name: value})[:2] for value in (low - 1e-5, high + 1e-5))
    assert degree(low) == degree(high) + 1
    np.testing.assert_allclose(below, above, atol=2e-3 * abs(above).max())


def test_the_compiled_rule_equals_the_plain_one_and_keeps_its_sign(write_model):
    setup = dsgec.load(write_model(TWO_ECONOMIES))._setup()
    names = ("phi", "phi2", "kappa", "rho", "smooth", "M")
    draws = np.random.default_rng(0).uniform([0, 0, 0.05, 0, 0, -1], [2, 2, 1, 1.1, 0.9, 1], (120, 6))
    found = Solver.of(setup, {name: setup.parameters[name] for name in names}).solve_many(draws)
    assert set(found.degrees) == {0, 1, 2} and found.reasons.any()
    for draw, values in enumerate(draws):
        rule = solved(steady_state(with_values(setup, dict(zip(names, values, strict=True)))))
        assert (rule is None) == bool(found.reasons[draw])
        if rule:
            assert rule.degree == found.degrees[draw] and (rule.impact[0, 2] > 0 or not rule.degree)
            np.testing.assert_allclose(found.rules.transition[draw], rule.transition, atol=1e-8, rtol=1e-8)
            np.testing.assert_allclose(found.rules.impact[draw], rule.impact, atol=1e-8, rtol=1e-8)


def test_the_likelihood_moments_and_smoother_are_those_of_an_arma(write_model):
    import pandas as pd
    from scipy.stats import multivariate_normal

    from dsgec.estimation.posterior import Posterior

    text = ONE_EQUATION + "estimated_params; theta, 0.6, 0, 2; M, 0.4, -2, 2; end; varobs y;"
    data = pd.DataFrame({"y": np.random.default_rng(1).standard_normal(12)})
    # y = e + w, where w_t = 0.6 w_{t-1} + 0.4 e_t + zeta_t
    lags = abs(np.subtract.outer(np.arange(12), np.arange(12)))
    covariance = 0.6**lags * (1.16 / 0.64 + 0.4) + 1.4 * np.eye(12)
    model = dsgec.load(write_model(text), data=data)
    expected = multivariate_normal(cov=covariance).logpdf(data["y"])
    assert model.likelihood()["log_likelihood"] == pytest.approx(expected)
    assert Posterior.of(model._setup("estimation"), data).evaluate([0.6, 0.4])[0] == pytest.approx(expected)
    model = dsgec.load(write_model(text), data=data, settings={"M": 0.4})
    assert model.moments()["std"]["y"] ** 2 == pytest.approx(covariance[0, 0])
    with_shock = np.triu(0.4 * 0.6**lags) + np.eye(12)
    smoothed = model.smooth()["smoothed_shocks"]["e"]
    np.testing.assert_allclose(smoothed, with_shock @ np.linalg.solve(covariance, data["y"]), atol=1e-9)
    assert model.simulate(shocks=pd.DataFrame({"zeta": [1, 0]}))["paths"]["y"].tolist() == pytest.approx(
        [1, 0.6]
    )


def test_too_few_sunspots_and_higher_orders_are_refused(write_model):
    one = TWO_ECONOMIES.replace("var a b; a, e = M; b, u = 2*M;", "var a;").replace("var b; stderr 1;", "")
    with pytest.raises(dsgec.DsgecError, match="declare 2 sunspots in a `sunspots` block"):
        dsgec.load(write_model(one)).solve()
    with pytest.raises(dsgec.DsgecError, match="order 2 needs a determinate model"):
        dsgec.load(write_model(ONE_EQUATION.replace("(linear)", "").replace("+ g;", "+ g + g^2;"))).solve(
            order=2
        )
