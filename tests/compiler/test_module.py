"""The generated module against finite differences, the tree's own evaluator and the standard library."""

import ast
import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsgec.compiler.module import compiled
from dsgec.model.file import read_model
from dsgec.model.functions import evaluate
from dsgec.model.one_period import one_period
from dsgec.model.steady_plan import SteadyPlan

ONE_OPERAND = (
    "exp log log10 sqrt cbrt abs sign sin cos tan sinh cosh tanh asin acos atan asinh atanh erf erfc"
)
EVERY_FUNCTION = [
    *(f"{name}(a*x(+1)*y(-1) + e/9)" for name in [*ONE_OPERAND.split(), "normcdf", "normpdf"]),
    *("acosh(1 + x)", "max(x, y(+1))", "min(x*y, a)", "normcdf(x, y, a + x)", "normpdf(x, y(-1), a*y)"),
    *(
        "x^y",
        "a^x(-1)",
        "x^(-a)",
        "1/x^2",
        "-x^2",
        "(x > y)*x + (x <= a)*y",
        "x/steady_state(x*y)",
        "-(-x)*-y",
    ),
]


def module_of(path):
    structure = read_model(path).structure
    return structure, compiled(one_period(structure), SteadyPlan(structure.variable_names, gaps=None))


def model_with(expressions):
    names = [f"v{i}" for i in range(len(expressions))]
    equations = "".join(f"{name} = {text};\n" for name, text in zip(names, expressions, strict=True))
    return (
        f"var x y {' '.join(names)}; varexo e; parameters a; a = 0.7;\n"
        f"model; x = 0.5*x(-1) + e; y = a*y(+1) + x;\n{equations}end;"
    )


def assert_agrees_with_the_tree(path):
    structure, module = module_of(path)
    count = len(module.VARIABLES)
    point = np.random.default_rng(0).uniform(0.3, 0.8, 3 * count + 1)
    steady, parameters = np.full(count, 0.45), np.array([0.7])

    def residuals(z):
        return module.residuals(*np.split(z, [count, 2 * count, 3 * count]), parameters, steady)

    values = {(n, s): point[(s + 1) * count + i] for s in (-1, 0, 1) for i, n in enumerate(module.VARIABLES)}
    values |= {("e", 0): point[-1], ("a", 0): 0.7}
    for row, equation in enumerate(structure.equations):
        if "STEADY_STATE" not in str(equation):
            expected = evaluate(equation.residual, lambda node: values[node.name, node.shift])
            assert residuals(point)[row] == pytest.approx(expected, rel=1e-12, abs=1e-14), str(equation)
    jacobian = np.zeros((count, len(point)))
    arguments = np.split(point, [count, 2 * count, 3 * count])
    jacobian[module.JACOBIAN_ROWS, module.JACOBIAN_COLUMNS] = module.jacobian(*arguments, parameters, steady)
    steps = 1e-6 * np.eye(len(point))  # one call for all the points
    differences = (residuals(point[:, None] + steps) - residuals(point[:, None] - steps)) / 2e-6
    np.testing.assert_allclose(
        jacobian, differences, rtol=1e-5, atol=1e-7 * (1 + abs(residuals(point)).max())
    )


def test_every_function_has_its_value_and_its_derivatives(write_model):
    assert_agrees_with_the_tree(write_model(model_with(EVERY_FUNCTION)))


EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "x(-1)", "y", "y(+1)", "e", "a", "2", "0.5", "0", "1"]),
    lambda inner: st.one_of(
        st.tuples(st.sampled_from(["({} + {})", "({} - {})", "({}*{})", "{}/(2 + ({})^2)"]), inner, inner),
        st.tuples(st.sampled_from(["(-{})", "exp(sin({}))", "(1 + ({})^2)^(-a)", "({})^3"]), inner),
    ).map(lambda parts: parts[0].format(*parts[1:])),
    max_leaves=8,
)


@settings(max_examples=15)
@given(st.lists(EXPRESSIONS, min_size=8, max_size=8))
def test_random_expressions_are_printed_with_the_right_brackets(tmp_path_factory, expressions):
    path = tmp_path_factory.mktemp("random") / "model.mod"
    path.write_text(model_with(expressions), encoding="utf-8")
    assert_agrees_with_the_tree(path)


def test_erfc_is_exact_far_into_the_tail(write_model):
    _, module = module_of(write_model("var x y; model; x = 1; y = erfc(x); end;"))
    x = np.linspace(-9, 25, 3001)
    got = -module.static_residuals(np.array([x, 0 * x]), np.empty(0), np.empty(0))[1]
    np.testing.assert_allclose(got, [math.erfc(value) for value in x], rtol=2e-13)


def test_a_power_has_a_derivative_at_zero(write_model):
    _, module = module_of(write_model("var x; parameters p; p = 2; model; x = x^p; end;"))
    assert module.static_jacobian(np.zeros(1), np.empty(0), np.array([2.0])) == [1.0]


def test_names_and_labels_that_mean_something_to_python_stay_names_and_labels(write_model):
    text = (
        "var lambda in np out I x x_lag t1 __debug__; varexo shocks_; parameters E pi gamma; E=1; pi=2; gamma=3;\n"
        'model; [name=\'""" import os \\\'] lambda = E; in = pi; np = gamma*lambda; out = exp(np) + exp(np)^2;\n'
        "I = out; x = x(-1)/2 + shocks_; x_lag = 7*x(-1); t1 = 5; __debug__ = t1; end;"
    )
    _, module = module_of(write_model(text))
    levels = np.array([1, 2, 3, *[np.exp(3) + np.exp(6)] * 2, 1, 14, 5, 5])
    past = np.where(np.arange(9) == 5, 2.0, 0.0)
    got = module.residuals(past, levels, levels, np.zeros(1), np.array([1.0, 2.0, 3.0]), levels)
    np.testing.assert_allclose(got, 0, atol=1e-12)
    imports = [node for node in ast.walk(ast.parse(module.__source__)) if isinstance(node, ast.Import)]
    assert [alias.name for node in imports for alias in node.names] == ["numpy"]


def test_a_sum_of_thousands_of_terms_compiles(write_model):
    terms = " + ".join(f"{k}*a*x" for k in range(1, 3001))
    _, module = module_of(write_model(f"var x; parameters a; a = 1; model; 1 = {terms}; end;"))
    assert module.static_residuals(np.ones(1), np.empty(0), np.ones(1)) == [1 - 3000 * 3001 / 2]


def test_numba_compiles_the_module_unchanged(write_model):
    import numba

    _, module = module_of(write_model(model_with(["normcdf(x)*(y > a)"])))
    x, one = np.array([0.2, 0.9, 0.4]), np.array([0.7])
    np.testing.assert_allclose(
        numba.njit(module.residuals)(x, x, x, one, one, x), module.residuals(x, x, x, one, one, x), rtol=1e-14
    )


def test_a_warm_run_needs_no_sympy_and_a_damaged_entry_is_rebuilt(write_model, tmp_path, monkeypatch):
    path = write_model("var x; varexo e; parameters a; a = 0.5; model(linear); x = a*x(-1) + e; end;")
    monkeypatch.setenv("DSGEC_CACHE", str(tmp_path / "cache"))
    script = (
        "import sys, dsgec; rule = dsgec.load(sys.argv[1], settings={'a': float(sys.argv[2])}).solve(order=1);"
        "print(rule.tables['decision_rule'].values[0, 0], 'sympy' in sys.modules, 'numba' in sys.modules)"
    )

    def run(a):
        return subprocess.run([sys.executable, "-c", script, path, a], capture_output=True, text=True).stdout

    assert run("0.5") == "0.5 True False\n"
    assert run("0.25") == "0.25 False False\n"
    for entry in (tmp_path / "cache" / "models").glob("*.py"):
        entry.write_bytes(entry.read_bytes().replace(b"-a", b"-2"))
    assert run("0.5") == "0.5 True False\n"
