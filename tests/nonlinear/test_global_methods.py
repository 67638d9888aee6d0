"""Perturbation-plus, projection and discrete shocks."""

import itertools
import math

import numpy as np
import pytest

import dsgec
from benchmarks.perturbation_plus import STEADY, by_hand
from dsgec.errors import DsgecError, DsgecWarning
from dsgec.solve.methods import solve_by
from dsgec.solve.quadrature import normal_rule
from dsgec.solve.rule_variables import rule_variables
from dsgec.solve.solution import Choices

TWO_CAPITALS = """
var k h c z; varexo e u; parameters a b beta gamma dk dh;
a = 0.25; b = 0.2; beta = 0.92; gamma = 2; dk = 0.7; dh = 0.4;
model;
c^(-gamma) = beta*c(+1)^(-gamma)*(a*exp(z(+1))*k^(a - 1)*h^b + 1 - dk);
c^(-gamma)*exp(u) = beta*c(+1)^(-gamma)*(b*exp(z(+1))*k^a*h^(b - 1) + (1 - dh)*exp(u(+1)));
c + k - (1 - dk)*k(-1) + exp(u)*(h - (1 - dh)*h(-1)) = exp(z)*k(-1)^a*h(-1)^b;
z = 0.7*z(-1) + e;
end;
initval; k = 0.15; h = 0.2; c = 0.3; end;
shocks; var e; stderr 0.05; var u; stderr 0.02; end;
"""
CHAINS = """
var y z x; varexo e u; parameters rho; rho = 0.8;
model; y = exp(z + x) + 0.9*y(+1); z = rho*z(-1) + e; x = 1 + 0.2*(x(-1) - 1) + 2*u; end;
initval; x = 1; y = 27; end;
shocks; var e; stderr 0.3*sqrt(0.5*(1 - rho^2)); var u; stderr 0.05*sqrt(0.96); end;
discrete_shocks;
var z; values 0.3 0 -0.3; transition [0.81 0.18 0.01; 0.09 0.82 0.09; 0.01 0.18 0.81];
var x; values 0.9 1.1; transition [0.6 0.4; 0.4 0.6];
end;
"""


def paths(results):
    return results.tables["paths"].values


@pytest.mark.parametrize("steps", [1, 2])
def test_plus_equals_nested_root_finding(example, steps):
    shocks, nested = np.array([0.1, -0.15, 0.05]), [STEADY]
    for shock in shocks:
        nested.append(by_hand(steps, nested[-1], shock))
    found = dsgec.load(example("brock_mirman")).simulate(shocks=shocks[:, None], method="plus", steps=steps)
    np.testing.assert_allclose(paths(found).T, nested[1:], atol=1e-10)


@pytest.mark.parametrize("method", ["plus", "plus-fast"])
def test_the_compiled_tree_gives_the_interpreted_path(example, problem_of, method):
    problem = problem_of(example("matching"), w=0.973)
    solution, shocks = (
        solve_by(method, problem, Choices(steps=2)),
        problem.distribution.draw(np.random.default_rng(0), 4),
    )
    memory = solution.memory(np.zeros((2, 1)))
    interpreted, _ = solution.advance(memory, shocks)
    solution.expect(10_000)
    np.testing.assert_allclose(solution.advance(memory, shocks)[0], interpreted, rtol=1e-12, equal_nan=False)


def test_plus_approaches_projection_with_two_endogenous_states_and_two_shocks(write_model):
    model = dsgec.load(write_model(TWO_CAPITALS))
    truth = paths(model.simulate(periods=30, method="projection", nodes=3))[:2]
    methods = [{"order": 1}, *({"method": "plus", "steps": steps, "nodes": 3} for steps in (1, 2, 3, 4))]
    errors = [abs(paths(model.simulate(periods=30, **method))[:2] / truth - 1).mean() for method in methods]
    assert all(later < 0.75 * earlier for earlier, later in itertools.pairwise(errors)), errors
    assert errors[-1] < errors[0] / 5


def test_rule_variables_are_the_endogenous_states_unless_named(example, problem_of):
    for name, expected in (("brock_mirman", "k"), ("matching", "n"), ("deaton", "a")):
        economy = problem_of(example(name)).economy
        assert [economy.system.variables[v] for v in rule_variables(economy)] == [expected]
    model = dsgec.load(example("matching"))
    slump = np.r_[-0.0224, np.full(400, -0.0224 * 0.05)][:, None]
    trough = paths(model.simulate(shocks=slump, method="plus", rule_variables=["lambda"]))[0, -1]
    assert trough == pytest.approx(0.9138, abs=1e-4)  # by an independent implementation
    for names, message in (
        (["z"], "already fix it"),
        (["n", "c"], "1 equation with leads"),
        (["nn"], "did you mean n"),
    ):
        with pytest.raises(DsgecError, match=message):
            model.simulate(method="plus", rule_variables=names)


def test_a_period_without_a_solution_is_named_with_its_equation(write_model):
    text = "var x y; varexo e; model; x = 1 + e;\ny^2 = x; end; initval; x = 1; y = 1; end;"
    with pytest.raises(DsgecError, match=r"(?s)no solution in period 3.*mod:2.*e = -1.5"):
        dsgec.load(write_model(text)).simulate(shocks=np.array([[0], [-0.99], [-1.5]]), method="plus")


def test_work_past_the_limits_is_refused(example):
    model = dsgec.load(example("brock_mirman"))
    for choices, message in (
        ({"method": "plus", "steps": 30}, r"about 10\^21 times in each period"),
        ({"method": "plus", "steps": 8, "periods": 10**6}, "days for 1,000,000 periods"),
        ({"method": "projection", "points": 500}, "250,000 points"),
    ):
        with pytest.raises(DsgecError, match=message):
            model.simulate(**choices)


@pytest.mark.parametrize(("basis", "points"), [("chebyshev", 8), ("spline", 20), ("smolyak", 17)])
def test_projection_gives_burnsides_closed_form(write_model, basis, points):
    text = """var y x w; varexo e u;
    model; y = 0.9*exp(-x(+1) + w)*(1 + y(+1)); x = 0.5*x(-1) + e; w = u; end;
    initval; y = 9; end; shocks; var e; stderr 0.03; var u; stderr 0.05; end;"""
    y, x, w = paths(
        dsgec.load(write_model(text)).simulate(periods=20, method="projection", basis=basis, points=points)
    )
    i = np.arange(1, 500)[:, None]
    risk = 0.03**2 / 2 * np.cumsum((2 - 0.5 ** (i - 1)) ** 2, axis=0) + 0.05**2 / 2 * (i - 1)
    np.testing.assert_allclose(y, (0.9**i * np.exp(risk - (1 - 0.5**i) * x + w)).sum(axis=0), rtol=1e-8)


def test_projection_warns_off_its_grid_and_when_it_is_rough(example):
    model = dsgec.load(example("deaton"))
    with pytest.warns(DsgecWarning, match=r"(?s)leaves the grid .* first in period 2.*--bounds"):
        model.simulate(shocks=np.array([[0.0], [3.0]]), method="projection")
    with pytest.warns(DsgecWarning, match="rough between its grid points"):
        model.simulate(periods=1, method="projection", points=5)


def test_markov_chains_are_drawn_and_expected_as_given(write_model):
    model = dsgec.load(write_model(CHAINS))
    y, z, x = paths(model.simulate(periods=3000, method="projection"))
    three = np.array([[0.81, 0.18, 0.01], [0.09, 0.82, 0.09], [0.01, 0.18, 0.81]])
    transition, levels = (
        np.kron(three, [[0.6, 0.4], [0.4, 0.6]]),
        np.add.outer([-0.3, 0, 0.3], [0.9, 1.1]).ravel(),
    )
    state = (2 * np.rint(z / 0.3 + 1) + (x > 1)).astype(int)
    np.testing.assert_allclose(z + x, levels[state], atol=1e-9)
    np.testing.assert_allclose(
        y, np.linalg.solve(np.eye(6) - 0.9 * transition, np.exp(levels))[state], rtol=1e-8
    )
    assert np.mean(state[1:] // 2 == state[:-1] // 2) == pytest.approx(0.815, abs=0.025)
    # Two exact periods, then the linear rule's expectation.
    linear = math.e * (
        10 + np.add.outer(np.array([-0.3, 0, 0.3]) / 0.28, np.array([-0.1, 0.1]) / 0.82).ravel()
    )
    two_steps = np.exp(levels) + 0.9 * transition @ (np.exp(levels) + 0.9 * transition @ linear)
    np.testing.assert_allclose(paths(model.simulate(periods=5, method="plus:2"))[0], two_steps[state[:5]])


def test_a_chain_is_checked_against_its_law(write_model):
    with pytest.warns(DsgecWarning, match="autocorrelation is 0.8 by the chain, 0.5 by the law"):
        dsgec.load(write_model(CHAINS), settings={"rho": 0.5}).simulate(periods=1)
    with pytest.raises(DsgecError, match="needs a linear law of its own"):
        dsgec.load(write_model(CHAINS.replace("rho*z(-1)", "rho*sin(z(-1))"))).simulate(periods=1)


@pytest.mark.parametrize(("dimensions", "degree"), [(1, 9), (2, 9), (3, 5), (4, 5), (7, 3)])
def test_quadrature_is_exact_to_its_degree(dimensions, degree):
    nodes, weights = normal_rule(dimensions)
    for powers in itertools.product(range(degree + 1), repeat=min(dimensions, 3)):
        if sum(powers) <= degree:
            exact = math.prod(0 if power % 2 else math.prod(range(1, power, 2)) for power in powers)
            assert weights @ (nodes[:, :3] ** powers).prod(axis=1) == pytest.approx(exact, abs=1e-10)
