import json
import math
from functools import reduce

import numpy as np
import pytest

import dsgec
from dsgec.errors import DsgecError
from dsgec.solve import taylor_solutions
from dsgec.solve.polynomials import compose_dense, monomials, products_in, rank
from dsgec.solve.solution import Choices
from dsgec.solve.sylvester import solve_sylvester

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")

BURNSIDE = """
var y x; varexo e; parameters beta theta rho xbar;
beta = 0.95; theta = -1.5; rho = 0.6; xbar = 0.018;
model;
y = beta*exp(theta*x(+1))*(1 + y(+1));
x = (1 - rho)*xbar + rho*x(-1) + e;
end;
steady_state_model; x = xbar; y = beta*exp(theta*xbar)/(1 - beta*exp(theta*xbar)); end;
shocks; var e; stderr 0.035; end;
"""


def paths(results):
    return results.tables["paths"].values


def value(parts, point):
    return sum(point[monomials(len(point), degree)].prod(axis=1) @ part for degree, part in parts.items())


@pytest.fixture
def recorded(example):
    return json.loads(example("habit").with_suffix(".json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("order", [4, 5])
def test_the_terms_are_the_taylor_coefficients_of_burnsides_closed_form(write_model, order):
    """y is the sum over i of beta^i exp(theta xbar i + a_i risk^2 + b_i (x - xbar)), from Burnside (1998)."""
    beta, theta, rho, xbar, sigma, i = 0.95, -1.5, 0.6, 0.018, 0.035, np.arange(1, 2000)
    b = theta * rho * (1 - rho**i) / (1 - rho)
    spread = i - 2 * rho * (1 - rho**i) / (1 - rho) + rho**2 * (1 - rho ** (2 * i)) / (1 - rho**2)
    a = (theta * sigma / (1 - rho)) ** 2 / 2 * spread
    rule = dsgec.load(write_model(BURNSIDE)).solve(order=order)["decision_rule"].loc["y"]
    assert len(rule) == {4: 21, 5: 33}[order]
    for term, found in rule.items():
        powers = {
            name: int(power or 1) for name, _, power in (part.partition("^") for part in term.split("*"))
        }
        lag, shock, risk = powers.get("x(-1)", 0), powers.get("e", 0), powers.get("[risk]", 0) // 2
        exact = (beta**i * np.exp(theta * xbar * i) * (b * rho) ** lag * b**shock * a**risk).sum()
        assert found == pytest.approx(
            exact / math.prod(map(math.factorial, (lag, shock, risk))), rel=1e-10
        ), term


@pytest.mark.parametrize("method", ["plain:2", "pruned:2", "plain:3", "pruned:3", "plain:4", "plain:5"])
def test_paths_equal_dynares(example, recorded, method):
    found = dsgec.load(example("habit")).simulate(
        shocks=np.array(recorded["shocks"]), start={"k": 3}, method=method
    )
    np.testing.assert_allclose(paths(found), recorded[method]["paths"], rtol=1e-8, atol=1e-11)


@pytest.mark.parametrize(
    ("run", "method"), [("plain:2", None), ("pruned:2", "pruned"), ("pruned:3", "pruned")]
)
def test_moments_equal_dynares(example, recorded, run, method):
    found, expected = dsgec.load(example("habit")).moments(method=method, order=int(run[-1])), recorded[run]
    covariance = found["correlation"] * np.outer(found["std"], found["std"])
    np.testing.assert_allclose(found["mean"], expected["mean"], rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(covariance, expected["covariance"], rtol=1e-7, atol=1e-12)
    if run != "pruned:3":
        np.testing.assert_allclose(found["autocorrelation"][2], expected["autocorrelation"], rtol=1e-7)
    else:  # Dynare 5.3 gives 0.64054 here. By hand, the shock to z has the mean cov(e, u) (1 + s(-1)/2).
        by_hand = 0.8**2 + (0.8 * 0.5 + 0.5**2) * -0.0024 * covariance["z"]["s"] / covariance["z"]["z"]
        assert found["autocorrelation"][2]["z"] == pytest.approx(by_hand, rel=1e-10)


def test_filtered_pruned_moments_are_those_of_a_long_simulation(example):
    model, choices = dsgec.load(example("brock_mirman")), {"order": 3, "hp_filter": 1600}
    exact, simulated = model.moments(**choices), model.moments(**choices, periods=200_000)
    np.testing.assert_allclose(exact["std"], simulated["std"], rtol=0.02)
    np.testing.assert_allclose(exact["autocorrelation"], simulated["autocorrelation"], atol=0.01)
    assert exact["std"]["k"] > 1.1 * model.moments(order=1, hp_filter=1600)["std"]["k"]


def test_a_unit_root_takes_only_its_own_moments_away(write_model):
    text = """var x y level; varexo e; model; x = 0.5*x(-1) + e; y = exp(x); level = level(-1) + x; end;
    initval; y = 1; end; shocks; var e; stderr 0.3; end;"""
    found, variance = dsgec.load(write_model(text)).moments(method="pruned", order=2), 0.09 / 0.75
    assert found["mean"]["y"] == pytest.approx(1 + variance / 2)
    assert found["std"]["y"] == pytest.approx(math.sqrt(variance + variance**2 / 2))
    assert np.isnan([found["mean"]["level"], found["std"]["level"]]).all()


def test_a_skewed_discrete_shock_gives_an_odd_power_of_risk(write_model):
    text = """var y; varexo e; model; y = exp(e(+1)); end; initval; y = 1; end;
    discrete_shocks; var e; values -0.1 0.4; probabilities 0.8 0.2; end;"""
    rule = dsgec.load(write_model(text)).solve(order=5)["decision_rule"].loc["y"]
    for power in (2, 3, 4, 5):
        assert rule[f"[risk]^{power}"] == pytest.approx(
            (0.8 * (-0.1) ** power + 0.2 * 0.4**power) / math.factorial(power)
        )


def test_a_whole_exponent_has_derivatives_at_zero_and_a_fraction_has_none(write_model):
    path = write_model("var x y; varexo e; parameters p; p = 2; model; x = 0.5*x(-1) + e;\ny = x^p; end;")
    rule = dsgec.load(path).solve(order=4)["decision_rule"].loc["y"]
    assert (rule["e^2"], rule["e^3"], rule["e^4"]) == (1, 0, 0)
    with pytest.raises(DsgecError, match=r"(?s)no finite derivative of order 3 by x.*mod:2.*--order 2"):
        dsgec.load(path, settings={"p": 2.5}).solve(order=3)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_each_way_to_simulate_has_the_error_of_its_order(example, order):
    """Halving the shocks divides the error against the closed form by 2^(order + 1)."""
    model, shocks = dsgec.load(example("brock_mirman")), np.array([[1.0], [0.5], [0.8]])
    for method in ("plain", "pruned", "centred"):
        errors = []
        for size in (0.001 * order**2, 0.0005 * order**2):
            k, _, z = paths(model.simulate(shocks=size * shocks, method=method, order=order))
            exact = reduce(lambda k, z: 0.3564 * np.exp(z) * k**0.36, z, 0.3564 ** (1 / 0.64))
            errors.append(abs(k[-1] - exact))
        assert math.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.25), method


@pytest.mark.parametrize("method", ["plain:3", "pruned:3", "centred:3"])
def test_a_path_without_shocks_ends_in_the_stochastic_steady_state(example, method):
    model = dsgec.load(example("habit"))
    end = paths(model.simulate(shocks=np.zeros((600, 2)), method=method))[:, -1]
    rest = paths(model.simulate(shocks=np.zeros((1, 2)), method=method, start="stochastic"))[:, 0]
    np.testing.assert_allclose(rest, end, atol=1e-10)
    if method != "pruned:3":  # centred pruning keeps the plain rule's fixed point
        solved = model.solve(order=3)
        np.testing.assert_allclose(solved["stochastic_steady_state"], end, atol=1e-10)
        assert solved["stochastic_steady_state"]["k"] > 1.01 * solved["steady_state"]["k"]


def test_the_compiled_loop_gives_numpys_path(example, monkeypatch):
    model = dsgec.load(example("habit"))
    expected = paths(model.simulate(periods=2500, order=3))
    monkeypatch.setattr(taylor_solutions, "_COMPILED_FROM", 0)
    np.testing.assert_allclose(paths(model.simulate(periods=2500, order=3)), expected, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("name", "arguments"), [("brock_mirman", 3), ("habit", 7)])
def test_merging_a_shock_with_its_lag_changes_no_path(example, problem_of, monkeypatch, name, arguments):
    """In habit.mod the shock to z is scaled by volatility, so the merger holds at first order only."""
    model = dsgec.load(example(name))
    expected = paths(model.simulate(periods=50, method="pruned:3"))
    monkeypatch.setattr(taylor_solutions, "_MANY_TERMS", 0)
    assert len(taylor_solutions.Pruned(problem_of(example(name)), Choices(order=3)).rule.mixing) == arguments
    np.testing.assert_allclose(paths(model.simulate(periods=50, method="pruned:3")), expected, atol=1e-12)


def test_generalised_responses_depend_on_the_state_and_the_size(example):
    model, capital = dsgec.load(example("brock_mirman"), settings={"sigma": 0.05}), 0.21
    found = model.irf(periods=2, order=5, start={"k": capital, "z": 0.1}, size=-2, replications=0)
    output = 0.3564 * math.exp(0.095) * capital**0.36
    assert found["irf"]["k"].iloc[0] == pytest.approx(output * (math.exp(-0.1) - 1), rel=1e-5)
    # With other shocks, the mean of a lognormal.
    mean = model.irf(periods=1, order=5, start="steady", replications=4000)["irf"]["k"].iloc[0]
    assert mean == pytest.approx(0.3564 ** (1 / 0.64) * math.exp(0.05**2 / 2) * math.expm1(0.05), rel=3e-3)


def test_an_order_too_large_is_refused_with_its_size(write_model):
    laws = "".join(f"x{i} = 0.5*x{i}(-1) + e + 0.1*x{i}(+1)^2;" for i in range(60))
    path = write_model(f"var {' '.join(f'x{i}' for i in range(60))}; varexo e; model; {laws} end;")
    with pytest.raises(
        DsgecError, match=r"(?s)order 5 with 60 states and 1 shock would need about [\d,]+ GB.*fits is"
    ):
        dsgec.load(path).solve(order=5)
    with pytest.raises(DsgecError, match="the highest is 5"):
        dsgec.load(path).solve(order=6)


def test_composition_is_substitution():
    rng = np.random.default_rng(0)
    outer = {degree: rng.normal(size=(len(monomials(3, degree)), 2)) for degree in (1, 2)}
    inner = {degree: rng.normal(size=(len(monomials(4, degree)), 3)) for degree in (1, 2)}
    point = rng.normal(size=4)
    composed = compose_dense(outer, inner, products_in(4), 4)
    np.testing.assert_allclose(value(composed, point), value(outer, value(inner, point)))
    assert rank(monomials(5, 3)[:, ::-1]).tolist() == list(range(35))


@pytest.mark.parametrize("degree", [0, 1, 2, 3, 4])
def test_the_sylvester_solution_meets_its_equation(degree):
    rng = np.random.default_rng(degree)
    feedback, motion = (
        m / abs(np.linalg.eigvals(m)).max() for m in (rng.normal(size=(n, n)) for n in (3, 4))
    )
    known, point = rng.normal(size=(len(monomials(4, degree)), 3)), rng.normal(size=4)
    found = {degree: solve_sylvester(0.99 * feedback, motion, known, degree)}
    left = value(found, point) + 0.99 * feedback @ value(found, motion @ point)
    np.testing.assert_allclose(left, value({degree: known}, point), atol=1e-9)
