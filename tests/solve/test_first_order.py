"""First-order solutions against closed forms."""

import numpy as np
import pytest

import dsgec


def solved(write_model, text, **settings):
    return dsgec.load(write_model(text), settings=settings).solve(order=1)


BROCK_MIRMAN = """
var c k z; varexo e; parameters alpha beta rho scale;
alpha = 0.36; beta = 0.99; rho = 0.9; scale = 1;
model;
1/c = beta/c(+1)*alpha*scale^(1 - alpha)*exp(z(+1))*k^(alpha - 1);
c + k = scale^(1 - alpha)*exp(z)*k(-1)^alpha;
z = rho*z(-1) + e;
end;
steady_state_model; z = 0; k = scale*(alpha*beta)^(1/(1 - alpha)); c = k*(1/(alpha*beta) - 1); end;
"""


@pytest.mark.parametrize("scale", [1.0, 1e-5, 1e7])
def test_brock_mirman_in_any_units(write_model, scale):
    results = solved(write_model, BROCK_MIRMAN, scale=scale)
    k = scale * (0.36 * 0.99) ** (1 / 0.64)
    np.testing.assert_allclose(results["decision_rule"].loc["k"], [0.36, 0.9 * k, k], rtol=1e-10)
    np.testing.assert_allclose(results["roots"]["modulus"][:3], [0.36, 0.9, 1 / (0.36 * 0.99)], rtol=1e-9)


def test_long_leads_and_lags_of_variables_and_shocks(write_model):
    text = """
    var a p m n; varexo e;
    model(linear); a = 0.8*a(-1) + e; p = 0.5*p(+3) + a + e(+2); m = 0.3*m(-3) + 2*e(-2); n = EXPECTATION(-2)(a); end;
    """
    rule = solved(write_model, text)["decision_rule"]
    assert rule.loc["p", "e"] == pytest.approx(1 / (1 - 0.5 * 0.8**3))
    assert rule.loc["m", ["m(-3)", "e(-2)", "e"]].tolist() == pytest.approx([0.3, 2, 0])
    assert rule.loc["n", "e"] == pytest.approx(0)


def test_a_variable_with_a_lead_and_a_lag_takes_the_stable_root(write_model):
    rule = solved(write_model, "var p; varexo e; model(linear); p = 0.3*p(-1) + 0.6*p(+1) + e; end;")
    root = (1 - np.sqrt(1 - 4 * 0.18)) / 1.2
    assert rule["decision_rule"].loc["p"].tolist() == pytest.approx([root, 1 / (1 - 0.6 * root)])


@pytest.mark.parametrize(
    ("equation", "rule"), [("x = 2*e", [2]), ("x = x(-1) + e", [1, 1]), ("x = 0.5*x(+1) + e", [1])]
)
def test_models_with_no_lead_or_no_lag(write_model, equation, rule):
    results = solved(write_model, f"var x; varexo e; model(linear); {equation}; end;")
    assert results["decision_rule"].loc["x"].tolist() == pytest.approx(rule)


def test_loglinear_gives_elasticities(write_model):
    text = """
    var y; varexo e; model; y = 2*y(-1)^0.5*y(-2)^0.25*exp(e(-1)); end;
    initval; y = 15; end; stoch_simul(order=1, loglinear);
    """
    results = solved(write_model, text)
    assert results["steady_state"]["y"] == pytest.approx(16)  # the level, as Dynare reports it
    assert results["decision_rule"].loc["y", "y(-1)"] == pytest.approx(0.5)
    assert results["decision_rule"].loc["y", "e(-1)"] == pytest.approx(1)


def test_an_infinite_derivative_is_named(write_model):
    with pytest.raises(
        dsgec.DsgecError, match=r"no finite derivative by x at the steady state(.|\n)*model.mod:2"
    ):
        solved(
            write_model,
            "var x y; varexo e; model; x = e;\ny = sqrt(x); end; steady_state_model; x=0; y=0; end;",
        )
