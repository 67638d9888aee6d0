"""The advice on a model with no unique solution, against boundaries known in closed form."""

import re

import pytest

import dsgec

NEW_KEYNESIAN = """var x p r g; varexo e;
parameters beta kappa phi psi rho;
beta = 0.99; kappa = 0.1;
phi = 1.5;
psi = 0.5; rho = 0.8;
model(linear);
x = x(+1) - (r - p(+1)) + g;
p = beta*p(+1) + kappa*x;
r = phi*p + psi*x;
g = rho*g(-1) + e;
end;
"""


@pytest.fixture
def complaint(write_model):
    def complain(text, **settings):
        with pytest.raises(dsgec.DsgecError) as caught:
            dsgec.load(write_model(text, "m.mod"), settings=settings).solve(order=1)
        return str(caught.value)

    return complain


def test_indeterminacy_gives_the_taylor_principle(complaint):
    message = complaint(NEW_KEYNESIAN.replace("phi = 1.5", "phi = 0.94"))
    assert "indeterminate" in message and "2 forward-looking variables, 1 unstable root" in message
    assert "m.mod:4" in message
    assert float(re.search(r"phi > ([\d.]+)", message)[1]) == pytest.approx(1 - 0.01 / 0.1 * 0.5, abs=1e-3)


def test_an_explosive_process_owns_its_root_though_another_is_nearer_to_one(complaint):
    message = complaint(NEW_KEYNESIAN, rho=1.7)
    assert "the root 1.7 belongs to g;" in message and "rho < 1 " in message


def test_two_faults_that_cancel_in_the_count_are_both_named(complaint):
    message = complaint(NEW_KEYNESIAN, rho=1.05, phi=0.5)
    assert "wrong equations" in message and "1.05 belongs to g" in message and "it is stable" in message


def test_stocks_dated_at_the_start_of_the_period(complaint, write_model):
    text = """var c k h; varexo e; parameters a; a = 0.3;
    model;
    1/c = 0.99/c(+1)*(a*k(+1)^(a - 1)*exp(h(+1)) + 0.975);
    c + k(+1) = exp(h)*k^a + 0.975*k;
    h(+1) = 0.9*h + e;
    end; initval; k = 20; c = 2; end;"""
    advice = re.search(r"`(predetermined_variables k h;)`", complaint(text))[1]
    mended = dsgec.load(write_model(text.replace("model;", f"{advice} model;"))).solve(order=1)
    assert 0.9 < mended["decision_rule"].loc["k"].iloc[0] < 1


def test_a_lead_that_should_be_the_present(complaint):
    message = complaint("var z; varexo e; model(linear);\nz(+1) = 0.9*z(-1) + e; end;")
    assert "z in place of z(+1) on line 2" in message


def test_redundant_equations_are_named_with_what_they_leave_open(complaint):
    text = "var a b c d; varexo e; model(linear);\na = b + c;\nd = 0.5*d(-1) + e;\nb = d - c;\na(+1) = d(+1);\nend;"
    message = complaint(text)
    assert "lines 2, 4 and 5 are dependent" in message and "nothing determines b and c" in message


def test_a_parameter_of_zero_that_removes_a_variable(complaint):
    message = complaint("var a b; varexo e; parameters w; w = 0; model(linear); a = e;\nw*b = a; end;")
    assert "this comes from w = 0" in message


def test_a_shock_process_dated_ahead_is_not_just_called_a_stock(complaint):
    message = complaint(NEW_KEYNESIAN.replace("g = rho*g(-1)", "g(+1) = rho*g"))
    assert "known a period before it acts" in message and "with g and g(-1)" in message
