"""The symbols and equations that a file comes to."""

import pytest

from dsgec.errors import DsgecWarning
from dsgec.language.expressions import render
from dsgec.model.file import read_model
from dsgec.model.functions import evaluate

HEAD = "var x y; varexo e; parameters a b; a = 0.5; b = 2;"
MODEL = (
    HEAD + "model; # half = a/2; [name='first'] x = half*x(-1) + e; [name='second', kind='sum'] y = b*x; end;"
)


@pytest.fixture
def structure(write_model):
    return lambda text: read_model(write_model(text)).structure


def test_labels_stay_text(structure):
    symbols = structure(
        "var x ${x_{;\\%}}$ (long_name='a; b // c % d', sector='one'), y; model; x = y(-1); y = 1; end;"
    ).variables
    assert [(s.name, s.tex, s.long_name) for s in symbols] == [
        ("x", "{x_{;\\%}}", "a; b // c % d"),
        ("y", "", ""),
    ]


def test_keywords_and_operator_names_can_be_declared(structure):
    found = structure(
        "var neg not values data; varexo in; parameters lambda periods Sigma_e; lambda = 1; periods = 2; Sigma_e = 3;"
        "model; neg = neg(-1)/periods + in; not = Sigma_e*neg; values = lambda*not(+1); data = values; end;"
    )
    assert [*map(str, found.equations)][::2] == ["neg = neg(-1)/periods + in", "values = lambda*not(+1)"]


def test_a_local_stays_a_name_only_if_it_holds_no_variable(structure):
    found = structure(HEAD + "model; # c = a*b; # unused = a; # m = c*x; x = m(-1) + e; y = diff(m); end;")
    assert [(constant.name, render(constant.value)) for constant in found.constants] == [("c", "a*b")]
    assert [*map(str, found.equations)] == ["x = c*x(-1) + e", "y = c*x - c*x(-1)"]


def test_blocks_are_joined_and_equations_replaced(structure):
    found = structure(
        MODEL + "var w; model; w = y; end; model_replace('second'); y = 3; end; model_options(linear);"
    )
    assert [*map(str, found.equations)] == ["x = half*x(-1) + e", "w = y", "y = 3"]
    assert found.linear


@pytest.mark.parametrize(
    ("tag", "variables", "shocks"),
    [("'first'", ("y",), ("x", "e")), ("[kind='sum', name='second']", ("x",), ("e",))],
)
def test_the_variable_of_a_removed_equation_goes_or_becomes_exogenous(structure, tag, variables, shocks):
    found = structure(f"{MODEL} initval; x = 1; y = 1; end; model_remove({tag});")
    assert (found.variable_names, found.shock_names) == (variables, shocks)


def test_nostrict_forgives_what_dynare_forgives(structure):
    with pytest.warns(DsgecWarning, match="nostrict"):
        found = structure("// --+ options: nostrict +--\nvar x y; model; x = 0.5*x(-1) + e; end;")
    assert (found.variable_names, found.shock_names) == (("x",), ("e",))


def test_kinds_of_declaration(structure):
    found = structure("varexo_det d; varexo e; var(log) x; model; x = 1 + e + d; end;")
    assert (found.shock_names, found.deterministic_shocks, found.logged) == (("e", "d"), {"d"}, {"x"})


def test_targets_and_closed_form(structure):
    found = structure(
        MODEL + "targets; free b; y/x = 4*half; end; closed_form; t = x(-1); x = half*t + e; end;"
    )
    assert ([*map(str, found.targets.conditions)], found.targets.free[0].name) == (["y/x = 4*half"], "b")
    assert [(line.name, render(line.value)) for line in found.closed_form] == [
        ("t", "x(-1)"),
        ("x", "half*t + e"),
    ]


def test_a_sunspot_is_sized_like_any_shock(setups):
    last = setups(MODEL + "sunspots; var s; s, e = 2*b; end; shocks; var s; stderr 3; end;")[-1]
    assert (last.structure.shock_names, last.shock_covariance[1, 1]) == (("e", "s"), 9)
    assert {key: render(value) for key, value in last.structure.sunspots.loadings.items()} == {
        ("s", "e"): "2*b"
    }


@pytest.mark.parametrize("determinate", [False, True])
@pytest.mark.parametrize(("a", "b"), [(0.5, 2), (0.5, 0), (3, 2), (3, 0)])
def test_a_regime_reads_as_the_same_words_do_in_python(structure, determinate, a, b):
    condition = "not determinate and (a + 1)*2 > 4 or not (b >= 1 or indeterminate) and a < 1"
    values = {"a": a, "b": b, "determinate": determinate, "indeterminate": not determinate}
    (regime,) = structure(f"{MODEL} regimes; mixed = {condition}; end;").regimes
    assert evaluate(regime.value, lambda name: values[name.name]) == eval(condition, values)
    assert render(regime.value) == condition


@pytest.mark.parametrize(
    ("formula", "read_as"),
    [("log(x) - log(x(-1))", "log(-x) - log(-x(-1))"), ("log(x) + log(x(-1))", "log(x) + log(x(-1))")],
)
def test_logs_of_negative_values_are_real_only_if_their_imaginary_parts_cancel(setups, formula, read_as):
    last = setups(f"{HEAD} model; x = -1 + e; y = {formula}; end; initval; x = -1; end;")[-1]
    assert render(last.structure.equations[1].right) == read_as
