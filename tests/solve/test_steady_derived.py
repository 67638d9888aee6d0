"""The steady state from the equations alone, and calibration targets."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest

import dsgec
from dsgec.solve.steady import moved
from dsgec.solve.steady.plans import levels_of
from tests.solve.steady_models import BLOCK, RBC, close, refused, solved, textbook_rbc

BROCK_MIRMAN = """var c k z; varexo e; parameters alpha beta rho; alpha = 0.36; beta = 0.99; rho = 0.9;
model; 1/c = beta*alpha*exp(z(+1))*k^(alpha - 1)/c(+1); c + k = exp(z)*k(-1)^alpha; z = rho*z(-1) + e; end;
"""
TARGETS = "targets;\nfree psi beta;\nl = 1/3;\nk/y = 10;\nend;\n"


def test_brock_mirman_comes_out_as_the_textbook_s_formulas(write_model):
    economy = solved(write_model(BROCK_MIRMAN))[0]
    assert economy.plan.unknowns == ()
    for alpha, beta in np.random.default_rng(0).uniform(0.1, 0.95, (10, 2)):
        k = (alpha * beta) ** (1 / (1 - alpha))
        found = economy.module.steady_state(np.empty(0), np.zeros(1), np.array([alpha, beta, 0.5]))[0]
        assert found == pytest.approx([(1 - alpha * beta) * k**alpha, k, 0], rel=1e-12)


def test_the_rbc_model_comes_out_as_the_textbook_s_formulas(write_model):
    economy = solved(write_model(RBC))[0]
    assert economy.plan.unknowns == ()
    for draw in np.random.default_rng(0).uniform([0.1, 0.8, 0.01, 0.2], [0.7, 0.999, 0.9, 5], (10, 4)):
        found = economy.module.steady_state(np.empty(0), np.zeros(1), draw)[0]
        assert found == pytest.approx(list(textbook_rbc(*draw).values()), rel=1e-11)


def test_the_same_model_in_logs_has_a_closed_form_too(write_model):
    equations = """1/exp(c) = beta/exp(c(+1))*(alpha*exp(y(+1) - k) + 1 - delta);
        psi*exp(c)/(1 - exp(l)) = (1 - alpha)*exp(y - l);  y = e + alpha*k(-1) + (1 - alpha)*l;
        exp(c) + exp(k) = exp(y) + (1 - delta)*exp(k(-1));"""
    economy, values, _ = solved(write_model(f"{RBC[: RBC.index('model;')]} model; {equations} end;"))
    assert economy.plan.unknowns == ()
    assert close(values, {name: math.log(value) for name, value in textbook_rbc().items()})


def test_the_printed_block_is_a_block_of_formulas(write_model, cli):
    block = cli("solve", write_model(RBC), "--steady-block").stdout
    assert "y_per_k" in block and "numerically" not in block
    assert close(solved(write_model(RBC + block), delta=0.1)[1], textbook_rbc(delta=0.1))


def test_only_hours_are_left_to_the_search_with_general_preferences(write_model):
    from scipy.optimize import brentq

    path = write_model(RBC.replace("psi*c/", "psi*c^1.5/"))
    economy, values, _ = solved(path)
    known = textbook_rbc()
    output, consumption = known["y"] / known["l"], known["c"] / known["l"]
    hours = brentq(lambda h: 1.75 * (consumption * h) ** 1.5 - 0.67 * output * (1 - h), 0, 1, xtol=1e-15)
    assert economy.plan.unknowns == ("l",) and close(values, {"l": hours})
    assert close(
        solved(write_model(path.read_text("utf-8") + dsgec.load(path).steady_block()))[1], {"l": hours}
    )


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_units_do_not_matter(write_model, scale):
    text = f"var k; model; k = {scale}^0.7*0.2*k(-1)^0.3 + {scale}^0.4*0.1*k(-1)^0.6 + 0.7*k(-1); end;"
    assert close(solved(write_model(text))[1], {"k": scale})


def test_a_parameter_at_zero_is_not_divided_by(write_model):
    text = """var x y; parameters a b; a = 0; b = 2;
        model; x^a*y^b = 4*x(-1)^(2*a); a*y + sqrt(x) = y(-1) + 1; end;"""
    economy, values, _ = solved(write_model(text))
    assert close(values, {"x": 9, "y": 2})
    other = levels_of(moved(economy, {"a": 0.1}))
    assert other["y"] ** 2 == pytest.approx(4 * other["x"] ** 0.1)


def test_the_root_at_zero_comes_last(write_model):
    solow = "var k; model; k = 0.2*k(-1)^0.3 + 0.9*k(-1); end;"
    assert close(solved(write_model(solow))[1], {"k": 2 ** (1 / 0.7)})
    assert close(solved(write_model("var x; model; x = 2.5*x(-1)*(1 - x(-1)); end;"))[1], {"x": 0.6})


def test_a_model_in_deviations_keeps_its_zero_and_hears_of_the_other_root(write_model):
    _, values, said = solved(write_model("var x; varexo e; model; x = 0.5*x(-1) + 0.1*x(-1)^2 + e; end;"))
    assert values["x"] == 0 and "another has x = 5" in said


def test_of_two_positive_roots_the_determinate_one_is_taken(write_model):
    _, values, said = solved(write_model("var x; model; x = 5 - 4/x(-1); end;"))
    assert close(values, {"x": 4}) and said.startswith("note: the model has at least 2 steady states")


def test_an_arbitrary_level_and_an_odd_sign_get_warnings(write_model):
    prices = "var p pi; model; pi = p/p(-1); log(pi) = 0.5*log(pi(-1)); end;"
    assert "warning: the equations do not settle the steady state of p" in solved(write_model(prices))[2]
    starved = RBC.replace("c + k =", "c + k + 5 =")
    assert "warning: the only steady state that was found has c = -" in solved(write_model(starved))[2]


def test_targets_hold_at_any_parameters(write_model):
    economy, values, _ = solved(write_model(RBC + TARGETS))
    assert economy.plan.unknowns == () and close(values, {"beta": 1 / (0.033 + 0.975)})
    for found in (values, levels_of(moved(economy, {"alpha": 0.4, "delta": 0.02}))):
        assert close(found, textbook_rbc(*(found[name] for name in ("alpha", "beta", "delta", "psi"))))
        assert close(found, {"l": 1 / 3, "k": 10 * found["y"]})


def test_targets_work_through_a_block(write_model):
    economy, values, _ = solved(write_model(RBC + BLOCK + "targets; free beta; k/y = 10; end;"))
    assert close(values, {"beta": 1 / (0.033 + 0.975)})
    assert close(levels_of(moved(economy, {"alpha": 0.3})), {"beta": 1 / (0.03 + 0.975)})
    assert "also free" in refused(write_model(RBC + BLOCK + TARGETS)).message


def test_targets_reach_the_model_s_locals(write_model):
    text = """var x; parameters a; model; # twice = 2*a; x = twice + 0.5*x(-1); end;
        targets; free a; x = 8; end;"""
    assert close(solved(write_model(text))[1], {"a": 2, "x": 8})


def test_a_second_run_with_other_values_imports_no_sympy(write_model):
    path = write_model(RBC)
    solved(path)
    code = (
        "import sys, dsgec; dsgec.load(sys.argv[1], settings={'beta': 0.97}).solve();"
        "sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, path], env=os.environ, timeout=120).returncode == 0
