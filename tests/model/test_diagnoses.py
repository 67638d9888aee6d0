"""Each slip gets one message, on the line that has it, that names the cause or the fix."""

import pytest

from dsgec.errors import DsgecError, DsgecWarning

MODEL = """\
var c k z;
varexo e;
parameters alpha beta delta rho;
alpha = 0.36;
beta = 0.99;
delta = 0.025;
rho = 0.95;
model;
1/c = beta/c(+1)*(alpha*exp(z(+1))*k^(alpha-1) + 1 - delta);
c + k = exp(z)*k(-1)^alpha + (1-delta)*k(-1);
z = rho*z(-1) + e;
end;
initval;
k = 30; c = 2.5;
end;
shocks; var e; stderr 0.01; end;
steady;
stoch_simul(order=1, irf=20);
"""
PRIORS = "varobs c; estimated_params; {} end;\nsteady;"

# What is replaced, by what, the line to blame, and words of the message.
SLIPS = [
    ("var c k z;", "var c k z", 1, "semicolon"),
    ("delta rho;", "rho;", 9, "must also be declared: parameters delta;"),
    ("z = rho", "z == rho", 11, "write ="),
    ("+ e;\nend;", "+ e;\nend model;", 12, "`end;` alone"),
    ("model;", "model:", 8, "a block starts with its name and a semicolon"),
    ("0.025;", "2.5%;", 6, "write 2.5/100;"),
    ("steady;", "verbatim\nq = 1;\nend;", 17, "semicolon"),
    ("varexo e;", "varexo e", 2, "semicolon"),
    ("delta rho;", "delta rho", 3, "semicolon"),
    ("beta = 0.99;", "beta = 0.99", 5, "semicolon"),
    ("rho = 0.95;", "rho = 0.95 // persistence;", 7, "semicolon"),
    ("model;", "model", 8, "semicolon"),
    ("1 - delta);", "1 - delta)", 9, "semicolon"),
    ("delta);\nc + k", "delta)\n(c + k)", 9, "semicolon"),
    ("delta);\nc + k =", "delta)\n-k - c = -", 9, "semicolon"),
    ("+ e;", "+ e", 11, "semicolon"),
    ("+ e;\nend;", "+ e;\nend", 12, "semicolon"),
    ("k = 30;", "k = 30", 14, "semicolon"),
    ("var e; stderr", "var e stderr", 16, "semicolon"),
    ("0.01; end;", "0.01 end;", 16, "semicolon"),
    ("steady;", "steady", 17, "semicolon"),
    ("irf=20);", "irf=20)", 18, "semicolon"),
    ("+ e;\nend;", "+ e;", 8, "model block has no `end;`"),
    ("2.5;\nend;", "2.5;", 13, "initval block has no `end;`"),
    ("0.01; end;", "0.01;", 16, "shocks block has no `end;`"),
    ("z = rho", "end;\nz = rho", 12, "the model block"),
    ("1 - delta);", "1 - delta;", 9, "never closed"),
    ("(1-delta)*k", "1-delta)*k", 10, "never opened"),
    ("(1-delta)*k", "[1-delta]*k", 10, "round brackets"),
    ("k(-1)^alpha", "k(-1)**alpha", 10, "power with ^"),
    ("k(-1)^alpha", "k(-1).^alpha", 10, "write ^"),
    ("k(-1)^alpha", "k(-1)^alpha^2", 10, "(a^b)^c"),
    ("z(-1) + e", "z[-1] + e", 11, "write z(-1)"),
    ("z(-1) + e", "z_{t-1} + e", 11, "write z(-1)"),
    ("z(-1) + e", "z(t-1) + e", 11, "write z(-1)"),
    ("z(-1) + e", "z(-0.5) + e", 11, "whole number"),
    ("z(-1) + e", "z(-1) + ...\n e", 11, "MATLAB's way to continue"),
    ("z(-1) + e", "z(-1) \u2212 e", 11, "type - in its place"),
    ("z(-1) + e", "z(-1) + ", 11, "missing after +"),
    ("z = rho", "z := rho", 11, "write ="),
    ("z = rho", "[name=\u2018shock\u2019] z = rho", 11, "typographic quotation mark"),
    ("z = rho", "# technology\nz = rho", 11, "# does not start a comment"),
    ("rho*z", "\u03c1*z", 11, "character \u03c1"),
    ("rho*z", "rho z", 11, "operator is missing between rho and z"),
    ("rho*z", "2z", 11, "operator is missing"),
    ("(1-delta)*k", "(1-delta)k", 10, "operator is missing"),
    ("(1-delta)*k", "beta(1-delta)*k", 10, "beta*(1 - delta)"),
    ("beta/c(+1)", "beta*E(1/c(+1))", 9, "write x(+1)"),
    ("exp(z)*k", "epx(z)*k", 10, "did you mean exp?"),
    ("exp(z)*k", "exp(z, 1)*k", 10, "takes 1 argument"),
    ("alpha = 0.36", "alpha = 0,36", 4, "write 0.36"),
    ("delta rho;", "delta rho = 0.9;", 3, "cannot give a value"),
    ("varexo e;", "varexp e;", 2, "did you mean varexo?"),
    ("parameters", "parameter", 3, "did you mean parameters?"),
    ("initval;", "initvals;", 13, "did you mean initval?"),
    ("stoch_simul(", "stoch_simull(", 18, "did you mean stoch_simul?"),
    ("order=1, irf", "order=1 irf", 18, "comma is missing"),
    ("irf=20", "irfs=20", 18, "did you mean irf?"),
    ("irf=20", "irf=2.5", 18, "whole number"),
    ("irf=20);", "irf=20) c kk;", 18, "did you mean k?"),
    ("^alpha +", "^alpah +", 10, "did you mean alpha?"),
    ("^alpha +", "^Alpha +", 10, "did you mean alpha?"),
    ("k = 30", "kk = 30", 14, "did you mean k?"),
    ("k = 30", "alpha = 30", 14, "alpha is a parameter"),
    ("var e; stderr", "var ee; stderr", 16, "did you mean e?"),
    ("var e; stderr", "var z; stderr", 16, "z is a variable, not a shock"),
    ("stderr 0.01", "stderr = 0.01", 16, "without ="),
    ("var e; stderr 0.01", "var e = -1", 16, "cannot be -1"),
    ("var e; stderr 0.01", "var e; periods 1 2; values 3", 16, "1 value for 2 periods"),
    ("varexo e;", "varexo e z;", 2, "already a variable"),
    ("rho = 0.95;", "rho = 0.95; k = 3;", 7, "initval"),
    ("delta = 0.025;", "", 9, "delta has no value"),
    ("delta = 0.025;", "detla = 0.025;", 9, "did you mean delta?"),
    ("delta = 0.025;", "spare = 1; delta = 0.025;", 9, "starts with MATLAB code"),
    ("alpha = 0.36", "alpha = 14.4*delta", 4, "delta is used before line 6 assigns it"),
    ("beta = 0.99", "beta = 1 - alhpa/36", 5, "did you mean alpha?"),
    ("beta = 0.99", "beta = sqrt(alpha - 1)", 5, "sqrt(0.36 - 1)"),
    ("alpha = 0.36", "alpha = fzero(@(a) a - 0.36, 0.3)", 4, "--set alpha=VALUE"),
    ("alpha = 0.36", "share = fminsearch('f', 1);\nalpha = share", 4, "--set share=VALUE"),
    ("steady;", "if fminsearch('f', 1)\nshocks; var e = 1; end;\nend", 18, "whether this statement runs"),
    ("var c k z;", "var c k z y;", 1, "4 variables and 3 equations: y appears in no equation"),
    ("z = rho*z(-1) + e;", "", 1, "the equation for z"),
    ("+ e;", "+ e;\nz = rho*z(-1) + e;", 11, "written twice"),
    ("+ e;", "+ e;\nz = 0;", 11, "lines 11 and 12 each set z"),
    ("+ e;", "+ e;\nrho = 0.9;", 12, "sets rho, which is declared as a parameter"),
    ("model;", "model(linear);", 9, "declared linear"),
    ("model;", "model;\n# a = 2*b;\n# b = 1;", 9, "b is used before line 10 defines it"),
    ("z = rho", "[static] z = 0;\nz = rho", 11, "1 [static] equation and 0 [dynamic]"),
    ("steady;", "steady_state_model; c = k;\nk = 1; end;", 17, "k is used before line 18 assigns it"),
    ("steady;", "steady_state_model; k = 1; c = k(-1); end;", 17, "nothing is dated"),
    ("steady;", PRIORS.format("rho, beta, 0.5, 0.2, 0.1;"), 17, "too few or too many fields"),
    ("steady;", PRIORS.format("rho, betta_pdf, 0.5, 0.2;"), 17, "did you mean beta_pdf?"),
    ("steady;", PRIORS.format("rho, 0.5, 0, beta_pdf, 0.5, 0.2;"), 17, "too few or too many fields"),
    ("steady;", PRIORS.format("rho, beta_pdf 0.5, 0.2;"), 17, "comma is missing"),
    ("steady;", PRIORS.format("e, inv_gamma_pdf, 0.5, 2;"), 17, "write stderr e"),
    ("steady;", PRIORS.format("rho, 0.5; rho, 0.6;"), 17, "lists rho twice"),
    ("steady;", "targets; free beta; end;", 17, "0 conditions and 1 free parameter"),
    ("steady;", "regimes; high = rho; end;", 17, "not a condition"),
    ("steady;", "regimes; high = 0 < rho < 1; end;", 17, "cannot be chained"),
    ("steady;", "regimes; high = rho > 0 && rho < 1; end;", 17, "write and, or, not"),
    ("steady;", "sunspots; var s; e, s = 1; end;", 17, "SUNSPOT, SHOCK"),
    ("steady;", "closed_form; c = k(+1); end;", 17, "k(+1) cannot appear"),
    ("steady;", "discrete_shocks; var e; values 0 1; probabilities 0.5 0.5; end;", 17, "mean of e is 0.5"),
    ("steady;", "discrete_shocks; var e; values -1 1; probabilities 0.6 0.6; end;", 17, "add up to 1.2"),
    ("steady;", "ramsey_model(planner_discount=0.99);", 17, "optimal policy"),
    ("steady;", "occbin_constraints; name 'zlb'; bind c <= 0; end;", 17, "occasionally binding constraints"),
    ("irf=20", "partial_information", 18, "partial information"),
    ("irf=20", "quux_zork=3", 18, "may change the results"),
    ("steady;", "options_.risky_steadystate = 1;", 17, "options_.risky_steadystate"),
    ("steady;", "M_.endo_histval = 1;", 17, "M_.endo_histval"),
]


@pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")
@pytest.mark.parametrize(("old", "new", "line", "words"), SLIPS)
def test_a_slip_is_named_on_its_line(setups, old, new, line, words):
    assert old in MODEL
    with pytest.raises(DsgecError) as error:
        setups(MODEL.replace(old, new, 1))
    first, *others = error.value.diagnoses
    assert words in first.describe()
    assert first.places[0].line == line
    assert not others or words == "declared linear"


def test_one_pass_finds_several_errors_in_the_order_of_their_lines(setups):
    text = MODEL.replace("0.99;", "0.99").replace("^(alpha-1)", "**(alpha-1)").replace("rho*z", "roh*z")
    with pytest.raises(DsgecError) as error:
        setups(text.replace("irf=20", "irff=20"))
    assert [diagnosis.places[0].line for diagnosis in error.value.diagnoses] == [5, 9, 11, 18]


def test_a_missing_value_is_reported_once_at_its_root(setups):
    with pytest.raises(DsgecError) as error:
        setups(MODEL.replace("alpha = 0.36", "alpha = rho/3").replace("beta = 0.99", "beta = 1 - alpha/36"))
    assert [diagnosis.message for diagnosis in error.value.diagnoses] == [
        "rho is used before line 7 assigns it"
    ]


def test_an_error_inside_a_macro_loop_points_at_the_users_line(setups):
    text = "var x1 x2; varexo e;\nmodel;\n@#for i in 1:2\nx@{i} = 0.5*y@{i}(-1) + e;\n@#endfor\nend;"
    with pytest.raises(DsgecError) as error:
        setups(text)
    assert {diagnosis.places[0].line for diagnosis in error.value.diagnoses} == {4}


def test_a_variable_declared_as_a_parameter_is_named(setups):
    with pytest.raises(DsgecError, match="2 variables and 3 equations, and nothing assigns the parameter c"):
        setups(MODEL.replace("var c k z;", "var k z; parameters c;").replace("c = 2.5;", ""))


def test_trends_that_do_not_balance_are_refused(setups):
    text = "varexo e; trend_var(growth_factor=1.02) A; var(deflator=A) y; model;\ny = 0.5*y(-1) + 1 + e; end;"
    with pytest.raises(DsgecError, match="do not grow at the same rate"):
        setups(text)


def test_what_only_looks_nonlinear_is_accepted(setups):
    text = "var x; varexo e; model(linear); log(exp(x)) = x(-1)^1/2 + e*STEADY_STATE(x) + 0*x*e; end;"
    assert setups(text)[-1].structure.linear


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("steady;", "spare = 1; rho = 0.5;", "does not change the parameter rho"),
        ("k = 30;", "k = 30; wages = 2;", "the model has no wages"),
        ("irf=20);", "irf=20);\n/* stoch_simul;", "has no \\*/"),
        ("0.01; end;", "rho; end; estimated_params; rho, 0.5; end;", "will not follow its estimates"),
    ],
)
def test_what_dynare_would_silently_ignore_is_warned_of(setups, old, new, words):
    with pytest.warns(DsgecWarning, match=words):
        setups(MODEL.replace(old, new))
