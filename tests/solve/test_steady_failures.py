"""Each failure names its place and its cause, and its advice works."""

import re

import pytest

from tests.solve.steady_models import BLOCK, RBC, close, refused, solved, textbook_rbc


def lines(fault):
    return [place.line for place in fault.places]


def advised(fault):
    """The first change of a parameter in the advice."""
    name, value = re.search(r"steady state for (\w+) = ([-\d.e]+)", fault.help).groups()
    return {name: float(value)}


@pytest.mark.parametrize(
    ("right", "wrong", "name", "line"),
    [
        ("c = y - delta*k", "c = y", "c", 18),
        ("*(1 - l)/(l*c)", "/(l*c)", "psi", 19),
        ("1/beta - 1 + delta", "1/beta - 1 + 2*delta", "kl", 14),
    ],
)
def test_the_wrong_line_of_a_block_is_found_and_mended(write_model, right, wrong, name, line):
    text = RBC + BLOCK.replace(right, wrong)
    fault = refused(write_model(text))
    assert f"has a wrong {name}:" in fault.message and lines(fault)[0] == line
    mended = text.split("\n")
    mended[line - 1] = re.search("`(.*)`", fault.help)[1]
    values = solved(write_model("\n".join(mended)))[1]
    assert close(values, textbook_rbc(psi=values["psi"]), 1e-9)


def test_a_variable_that_the_block_leaves_out_is_named(write_model):
    text = "var x y; model; x = 2; y = 3*x; end; steady_state_model; x = 2; end;"
    assert "does not set y: the equations give y = 6" in refused(write_model(text)).message


def test_a_block_with_several_mistakes_is_set_beside_the_true_values(write_model):
    block = "steady_state_model; l = 0.2; k = 3; y = 2; c = 1; end;"
    assert (
        f"the equations give k = {textbook_rbc()['k']:.6g}, not 3"
        in refused(write_model(RBC + block)).details
    )


def test_a_block_leaves_a_domain(write_model):
    fault = refused(write_model(RBC + BLOCK), beta=1.05)
    assert "gives kl no value" in fault.message and "negative number" in fault.message
    assert lines(fault)[0] == 14 and "beta < 1.026" in fault.help


def test_a_parameter_rules_out_a_steady_state(write_model):
    path = write_model(RBC.replace("beta = 0.99", "beta = 1.05"))
    fault = refused(path)
    assert "negative number" in fault.message and {8, 5} <= set(lines(fault))
    assert close(solved(path, **advised(fault))[1], textbook_rbc(**advised(fault)))


def test_an_equation_leaves_a_domain(write_model):
    fault = refused(write_model("var x y; parameters a;\na = 2;\nmodel;\nx = 1 - a;\ny = log(x);\nend;"))
    assert "x is -1" in fault.message and lines(fault) == [5, 2] and "a < 1" in fault.help


def test_the_block_that_has_no_root_is_named(write_model):
    path = write_model("var z x y; parameters a;\na = 0.3; model;\nz = 1;\nx^2 + a*z = x(-1);\ny = x;\nend;")
    fault = refused(path)
    assert "line 4 could not be solved for x" in fault.message and "a < 0.25" in fault.help
    values = solved(path, **advised(fault))[1]
    assert values["x"] ** 2 + values["a"] == pytest.approx(values["x"])


@pytest.mark.parametrize(("header", "other"), [("model", "exp(a)"), ("model(linear)", "2*a")])
def test_a_drift_with_a_unit_root(write_model, header, other):
    text = f"var a y; varexo e; parameters mu;\nmu = 0.1;\n{header};\na = mu + a(-1) + e;\ny = {other};\nend;"
    fault = refused(write_model(text))
    assert "a has a unit root and a drift" in fault.message and lines(fault) == [4, 2]
    assert advised(fault) == {"mu": 0}


def test_a_condition_on_the_parameters_alone(write_model):
    text = "var c a; parameters beta R;\nbeta = 0.95; R = 1.03; model;\n1/c = beta*R/c(+1);\nc + a = R*a(-1) + 1; end;"
    fault = refused(write_model(text))
    assert re.search(r"1 - (beta\*R|R\*beta) = 0", fault.message) and lines(fault)[0] == 3
    ((name, value),) = advised(fault).items()
    assert value == pytest.approx({"beta": 1 / 1.03, "R": 1 / 0.95}[name], rel=1e-14)


def test_a_target_that_the_free_parameter_does_not_move(write_model):
    fault = refused(write_model(RBC + "targets;\nfree psi;\nk/y = 10;\nend;"))
    assert "cannot be met by psi" in fault.message and lines(fault)[0] == 15
