"""The parser against Python's own reading of the same arithmetic, and its split of Dynare from MATLAB."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.language.expressions import names, render
from dsgec.language.macros import Source
from dsgec.language.matlab import Code
from dsgec.language.parser import parse
from dsgec.model.functions import evaluate


def statements(text):
    syntax = parse(Source.of(text))
    assert not syntax.faults
    return syntax.statements


def _joined(inner):
    chain = st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner)
    power = st.builds("(2 + ({})*0)^{}".format, inner, st.sampled_from(["2", "-1", "+.5", "(1 - 3)"]))
    return chain | power | st.builds("-{}".format, inner) | st.builds("({})".format, inner)


@given(st.recursive(st.sampled_from(["3", "0.7", "11.", "1.3e1"]), _joined, max_leaves=12))
def test_arithmetic_has_the_usual_precedence_and_survives_rendering(text):
    try:
        expected = eval(text.replace("^", "**"))
    except ZeroDivisionError:
        return
    for _ in range(2):
        value = statements(f"parameters a; a = {text};")[1].value
        assert evaluate(value, lambda _: math.nan) == pytest.approx(expected, rel=1e-9, abs=1e-9)
        text = render(value)


def test_every_name_keeps_its_line_and_column():
    text = "parameters a;\n/* two\nlines */ a = first +  % why\n\t second; // done"
    found = [(name.name, *name.position[1:4]) for name in names(statements(text)[1].value)]
    assert found == [("first", 3, 14, 5), ("second", 4, 3, 6)]


def test_a_line_that_starts_as_matlab_is_matlab_to_its_end():
    text = "parameters a;\nb = [1 2]'; a = 3; // it's over\ndisp('50% // 2') ...\n a\na = 1; steady.x = 2\nsteady;"
    found = statements(text)
    assert [type(statement).__name__ for statement in found] == [
        "Declaration",
        "Code",
        "Assign",
        "Code",
        "Order",
    ]
    assert found[1].text.split() == [
        "b",
        "=",
        "[1",
        "2]';",
        "a",
        "=",
        "3;",
        "disp('50%",
        "//",
        "2')",
        "...",
        "a",
    ]
    assert found[1].locate(1).line == 3


def test_verbatim_is_matlab_up_to_its_end():
    (code, order) = statements("verbatim;\nif 1\n model = 2\nend\nend;\ncheck;")
    assert isinstance(code, Code) and code.text.split() == ["if", "1", "model", "=", "2", "end"]
    assert order.keyword == "check"


def test_a_long_sum_is_one_level_deep():
    value = statements("parameters a; a = " + "(" * 500 + "0" + " + 1)" * 500 + " - 1" * 5000 + ";")[1].value
    assert evaluate(value, lambda _: math.nan) == -4500


def test_an_exponent_may_be_written_with_d():
    assert statements("parameters a; a = 1.5D-1;")[1].value.value == 0.15
