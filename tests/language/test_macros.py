"""The macro processor, against what Dynare's preprocessor gave."""

import subprocess
import sys
from pathlib import Path

import pytest

from dsgec import limits
from dsgec.errors import DsgecError, DsgecWarning
from dsgec.language.macros import expand

FIXTURES = Path(__file__).parent.parent / "fixtures" / "macros"


def test_a_tour_of_the_language_expands_as_in_dynare():
    expanded = expand(FIXTURES / "tour.mod", {"given": "3"}).text
    recorded = (FIXTURES / "tour.txt").read_text(encoding="utf-8")
    assert [line.strip() for line in expanded.splitlines()] == [
        line.strip() for line in recorded.splitlines()
    ]


def test_dsgec_is_predefined(write_model):
    assert expand(write_model("@#ifdef DSGEC\nours\n@#else\ntheirs\n@#endif")).text == "ours\n"


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("2+1", "3"),
        ('"US"', "US"),
        ("US", "US"),
        ("us.csv", "us.csv"),
        ("", "1"),
        (True, "true"),
        (["a", 1], "[a, 1]"),
    ],
)
def test_values_from_the_command_line(given, shown, write_model):
    assert expand(write_model("@{x}"), {"x": given}).text == f"{shown}\n"


def test_options_on_the_first_line(write_model, tmp_path):
    (tmp_path / "parts").mkdir()
    write_model("@{a} @{b} @{c}", "parts/part.mod")
    path = write_model(
        '\n// --+ options: nolog, -Da=1 -Db=1 -Dc=1 -Iparts +--\n@#define c = 3\n@#include "part.mod"'
    )
    assert expand(path, {"b": "2"}).text.splitlines()[-1] == "1 2 3"


def test_the_command_line_beats_the_file_and_says_so(write_model):
    with pytest.warns(DsgecWarning, match="Dynare would let the file win"):
        assert expand(write_model("@#define n = 1\n@#define n = n + 1\n@{n}"), {"n": "5"}).text == "6\n"


@pytest.mark.parametrize("text", ["var y;", "@#define beta = 1"])
def test_a_definition_that_nothing_reads_is_pointed_out(text, write_model):
    with pytest.warns(DsgecWarning, match="never read rho"):
        expand(write_model(text), {"rho": "0.9"})


def test_a_place_leads_back_through_loops_and_includes(write_model):
    write_model("// part\n  y_@{country} = oops + @{country};\n", "part.mod")
    main = write_model('var a;\n@#for country in ["US", "Euro_area"]\n@#include "part.mod"\n@#endfor\nend;')
    source = expand(main)
    place = source.position_at(source.text.rindex("oops"), 4)
    assert (Path(place.file).name, place.line) == ("part.mod", 2)
    assert place.text[place.column - 1 :][: place.width] == "oops"
    assert place.via == (f"included from {main}:3", f"in the loop at {main}:2, with country = Euro_area")
    name = source.position(5, 3, len("y_Euro_area"))
    assert name.text[name.column - 1 :][: name.width] == "y_@{country}"
    assert source.position_at(len(source.text)).line == 5


def test_a_file_may_include_itself_under_a_guard(write_model):
    text = '@#ifndef again\n@#define again\n@#include "self.mod"\n@#endif\nline'
    assert expand(write_model(text, "self.mod")).text == "line\nline\n"


def test_a_cycle_of_includes_is_named(write_model):
    write_model('\n@#include "a.mod"', "b.mod")
    with pytest.raises(DsgecError, match=r"(?s)a\.mod includes itself through b\.mod.*b\.mod:2"):
        expand(write_model('@#include "b.mod"', "a.mod"))


def test_echo_is_a_note(write_model):
    with pytest.warns(DsgecWarning, match="model.mod:1: 2 sectors"):
        expand(write_model('@#echo (string)2 + " sectors"'))


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("@#define sectors = 2\n@{sector}", 2, "did you mean sectors"),
        ("@#define n = 2;", 1, "no semicolon"),
        ("@#define n = 'US'", 1, "double quotes"),
        ("\n@#if n = 1\n@#endif", 2, "write =="),
        ('@#if 0\n@#elseif "a"\n@#endif', 2, "this is a string"),
        ("@#if 1\n@#for i in 1:2\n@#endif", 3, "@#for on line 2 is still open"),
        ("@#if 1\n@#else\n@#else\n@#endif", 3, "after the @#else on line 2"),
        ("@#if 1\n@#else if 0\n@#endif", 2, "one word"),
        ("\n@#for i in 1:2", 2, "never closed by @#endfor"),
        ("@#for i in 3\n@#endfor", 1, "runs over an array"),
        ("@#for (i, j) in [(1, 2, 3)]\n@#endfor", 1, "does not fill 2 names"),
        ("@#defin n = 1", 1, "did you mean @#define"),
        ("y_@{1 + 2;\nend;", 1, "never closed"),
        ("@{1 +}", 1, "incomplete"),
        ('@{"y" + 1}', 1, r"write \(string\)"),
        ("@#define v = [1]\n@{v[2]}", 2, "no entry 2"),
        ("@{(real) [1, 2]}", 1, "one entry"),
        ('@#include "absent.mod"', 1, "there is no file"),
        ('\n@#error "pick a rule"', 2, "pick a rule"),
        ("@{1:1e12}", 1, "limit"),
        ("@{(1:100)^6}", 1, "limit"),
        ("@#define f(x) = f(x)\n@{f(1)}", 2, "limit"),
        ("@{" + "-" * 5000 + "1}", 1, "limit"),
        ("@#define a = [1]\n@#for i in 1:80\n@#define a = [a, a]\n@#endfor", 3, "limit"),
        ('@#define a = "a"\n@#for i in 1:80\n@#define a = a + a\n@#endfor', 3, "limit"),
        ("@#if 1\n" * 200, 100, "limit"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_fault_is_shown_at_its_line(text, line, message, write_model):
    with pytest.raises(DsgecError, match=message) as raised:
        expand(write_model(text))
    assert raised.value.diagnoses[0].places[0].line == line


@pytest.mark.parametrize("limit", ["MACRO_STEPS", "MACRO_LINES", "MACRO_CHARACTERS"])
def test_a_runaway_loop_meets_a_limit(limit, write_model, monkeypatch):
    monkeypatch.setattr(limits, limit, 5000)
    with pytest.raises(DsgecError, match="limit of.* 5,000"):
        expand(write_model("@#for i in 1:999\n@#for j in 1:999\nline\n@#endfor\n@#endfor"))


def test_a_file_without_macros_needs_no_parser(write_model):
    code = "import sys; from dsgec.language.macros import expand; expand(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code, write_model("var y;")], capture_output=True, text=True, check=True
    )
    assert "lark" not in run.stdout.split()
