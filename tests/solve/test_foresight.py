import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgec
from dsgec import DsgecError, DsgecWarning

# With log utility and full depreciation, k = alpha*beta*exp(a)*k(-1)^alpha whatever is known of the future.
GROWTH = """var c k; varexo a; parameters alpha beta; alpha = 0.3; beta = 0.95;
model;
[name='Euler'] 1/c = beta*alpha*exp(a(+1))*k^(alpha - 1)/c(+1);
c + k = exp(a)*k(-1)^alpha;
end;
initval; k = 0.2; c = 0.4; end; steady;
"""
PATH = "perfect_foresight_setup(periods=40); perfect_foresight_solver;"


def path_of(write_model, text, **choices):
    return dsgec.load(write_model(text)).foresight(**choices)["paths"]


@pytest.mark.parametrize(("capital", "shock"), [(0.1, 0.2), (1e-9, 6.0)])
def test_the_closed_form_also_from_far_away(write_model, capital, shock):
    text = f"{GROWTH} histval; k(0) = {capital}; end; shocks; var a; periods 3:5; values {shock}; end; {PATH}"
    expected = [capital]
    for period in range(1, 41):
        expected.append(0.3 * 0.95 * np.exp(shock * (3 <= period <= 5)) * expected[-1] ** 0.3)
    assert_allclose(path_of(write_model, text)["k"], expected[1:], rtol=1e-10)


def test_homotopy_reaches_what_newton_alone_does_not(write_model):
    text = """var x; varexo e;
    model; # gap = x - 0.3*x(-1) - 0.3*x(+1) - e; 1 - exp(-gap^2) + gap*exp(-gap^2); end;
    shocks; var e; periods 1; values 30; end; simul(periods=20OPTION);"""
    motion = np.eye(20) - 0.3 * np.eye(20, k=1) - 0.3 * np.eye(20, k=-1)
    with pytest.raises(DsgecError, match="no perfect-foresight path was found: in period 1,"):
        path_of(write_model, text.replace("OPTION", ", no_homotopy"))
    gaps = motion @ path_of(write_model, text.replace("OPTION", ""))["x"].to_numpy() - 30 * np.eye(20)[0]
    assert_allclose(1 - np.exp(-(gaps**2)) + gaps * np.exp(-(gaps**2)), 0, atol=1e-9)
    assert abs(gaps).max() < 1


def test_a_model_without_leads_needs_no_steady_state(write_model):
    text = "var x; model; x = 1.05*x(-1) + sqrt(x(-1)); end; initval; x = 1; end; simul(periods=3);"
    assert_allclose(path_of(write_model, text)["x"].iloc[:2], [2.05, 1.05 * 2.05 + 2.05**0.5])


def test_a_failure_names_the_period_the_equation_and_its_values(write_model):
    text = """var x y; varexo e; model; x = 0.5*x(-1) + e;
    [name='root'] y = sqrt(1 + x) + 0.1*y(+1); end;
    initval; y = 1; end; steady; shocks; var e; periods 7; values -1.5; end; simul(periods=20);"""
    with pytest.raises(
        DsgecError, match=r"(?s)in period 7, the equation 'root'.*model.mod:2.*solved with 66.*x = -"
    ):
        path_of(write_model, text)


def test_a_variable_that_a_bound_leaves_free_is_named(write_model):
    text = "var x; varexo e; model; max(x, 0) = 1 + e; end; initval; x = 1; end;"
    with pytest.raises(DsgecError, match=r"(?s)in period 2,.*no equation depends on x in period 2"):
        path_of(write_model, text + "shocks; var e; periods 2; values -2; end; simul(periods=3);")


def test_a_path_that_is_cut_short_is_a_warning(write_model):
    with pytest.warns(DsgecWarning, match="still far from the terminal value of c"):
        path_of(write_model, f"{GROWTH} histval; k(0) = 0.01; end; {PATH}", periods=2)


@pytest.mark.parametrize(
    ("ending", "choices", "message"),
    [
        ("", {}, "does not say how long"),
        (
            f"shocks; var a; periods 50; values 1; end; {PATH}",
            {},
            "value for period 50, but the path ends at period 40",
        ),
        (PATH, {"periods": 10**9}, "the limit is"),
        (PATH, {"variables": ["kk"]}, "did you mean k"),
        (PATH.replace("solver", "solver(lmmcp)"), {}, "occasionally binding"),
    ],
)
def test_refusals(write_model, ending, choices, message):
    with pytest.raises(DsgecError, match=message):
        path_of(write_model, GROWTH + ending, **choices)
