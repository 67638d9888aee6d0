"""MATLAB lines: values equal Octave's, and what is not run leaves no stale value behind."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.io import savemat

from dsgec import limits
from dsgec.errors import DsgecError, DsgecWarning, Position
from dsgec.language.matlab import Code, Undecided, Unknown, Workspace, statement_end

RECORDED = Path(__file__).parent.parent / "fixtures" / "matlab" / "octave.jsonl"
CASES = [json.loads(line) for line in RECORDED.read_text(encoding="utf-8").splitlines()]
START = Position("model.mod", 1)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MATLAB_STEPS", 20_000)
    space = Workspace(tmp_path)
    space.set_parameter("alpha", 0.3)
    space.set_parameter("beta", 0.99)
    return space


def code(text):
    return Code.at(text, START)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["code"][:50])
def test_values_equal_octaves(case, workspace):
    workspace.run(case["code"].replace(" <newline> ", "\n"), START)
    x = workspace.get("x")
    assert not isinstance(x, Unknown), x.reason
    x = np.atleast_2d(x)
    np.testing.assert_allclose([*x.shape, *x.flat], case["size_and_rows"], rtol=1e-13, atol=1e-14)


def test_the_normal_distribution(workspace):
    found = workspace.evaluate(
        "[normcdf(1, 2, 3) normpdf(1, 2, 3) norminv(0.1, 2, 3) logncdf(2, 1, 3)]", START
    )
    normal = stats.norm(2, 3)
    np.testing.assert_allclose(
        found[0], [normal.cdf(1), normal.pdf(1), normal.ppf(0.1), stats.lognorm.cdf(2, 3, 0, np.e)]
    )


FILES = {
    "script.m": "x = fzero(@sin, 3);",
    "sneaky.m": "function y = sneaky(z)\nglobal M_\nM_.params(1) = z; y = 0;",
    "indirect.m": "function y = indirect(z)\nset_param_value('alpha', z); y = 0;\nend",
    "early.m": "if rand > 0.5, return, end\nx = 2;",
    "forever.m": "function y = forever(z)\ny = forever(z);",
}


@pytest.mark.parametrize(
    "text",
    [
        "x = fzero(@(a) a - 1, 0);",
        "y = rand; x = x + y;",
        "[y, x] = unheard_of(1);",
        "x(2) = rand;",
        "x(rand) = 2;",
        "x += 1;",
        "x++;",
        "x = sqrt(-1);",
        "x = (-8)^(1/3);",
        "x = 2i;",
        "x = inv([1 1; 1 1]);",
        "x = [1 2] * [3 4];",
        "x = zeros(1e6);",
        "x = 1:1e12;",
        "x = ones(2000, 1) + ones(1, 1e4);",
        "if rand > 0.5, x = 2; end",
        "if 0, y = 1; elseif rand > 0.5, y = 2; else, x = 2; end",
        "switch rand, case 1, x = 2; end",
        "for x = unheard_of(1), end",
        "for i = 1:3, if rand > 0.5, break, end, x = i; end",
        "while 1, x = x + 1; end",
        "try, unheard_of(1); catch, x = 2; end",
        "c = {1}; for i = 1:60, c = {c, c}; end; x = isequal(c, c);",
        "do x = 2; until 1",
        "if rand, clear x, end",
        "load absent",
        "x = 5; save stored x; x = 6; load stored",
        "missing_script",
        "script",
        "if rand, script, end",
        "early",
        "x = forever(1);",
        "eval(unheard_of(1))",
        "assignin('base', 'x', 2)",
        "x = oo_.dr.ghx(1);",
        "x = options_.unheard_of;",
    ],
)
def test_no_stale_value_survives(text, workspace, tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    savemat(tmp_path / "stored.mat", {"x": 4.0})
    workspace.run(f"x = 1;\n{text}", START)
    unknown = workspace.get("x")
    assert isinstance(unknown, Unknown)
    assert unknown.position.line == 2 or unknown.position.file.endswith(".m")


@pytest.mark.parametrize(
    ("text", "beta_survives"),
    [
        ("set_param_value('alpha', rand)", True),
        ("M_.params(1) = rand;", True),
        ("if rand, set_param_value('alpha', 1); end", True),
        ("y = fsolve(@indirect, 1);", True),
        ("y = fsolve('sneaky', 1);", False),
        ("z = rand; y = sneaky(z);", True),
        ("set_param_value(unheard_of(1), 1)", False),
        ("[oo_.dr, info, M_] = resol(0, M_);", False),
        ("M_ = set_all_parameters(x, estim_params_, M_);", False),
        ("missing_script;", False),
        ("disp(indirect(2))", True),
    ],
)
def test_no_stale_parameter_survives(text, beta_survives, workspace, tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    workspace.run(text, START)
    assert isinstance(workspace.parameters["alpha"], Unknown)
    assert "M_.params.alpha" in workspace.changes()
    assert (workspace.parameters["beta"] == 0.99) == beta_survives


def test_drawing_and_printing_change_nothing_and_get_one_note(workspace):
    text = "x = 1;\nclose all; clc\nfigure, plot(oo_.irfs.y_e), hold on\nfprintf('x = %d\\n', x)\ntitle 'x = 2'\nx"
    workspace.run(text, START)
    assert (workspace.get("x"), workspace.changes()) == (1, {})
    with pytest.warns(DsgecWarning, match=r"5 MATLAB lines.*model\.mod:2") as notes:
        workspace.note_passed_over()
        workspace.note_passed_over()
    assert len(notes) == 1


def test_dynares_structures(workspace):
    workspace.set("M_.Sigma_e", np.eye(2))
    workspace.set("M_.endo_names", ["c", "k"])
    workspace.set("oo_.steady_state", lambda: [2.0, 30.0])
    workspace.set("oo_.never_read", lambda: 1 / 0)
    text = """alpha = 7;
    capital = oo_.steady_state(strmatch('k', M_.endo_names, 'exact'));
    set_param_value('beta', M_.params(1) + get_param_by_name('beta'));
    M_.Sigma_e(2, 2) = capital; options_.simul.maxit = 20;"""
    workspace.run(text, START)
    assert workspace.parameters == {"alpha": 0.3, "beta": 1.29}
    assert [workspace.get(name) for name in ("alpha", "beta", "options_.simul.maxit")] == [7, 1.29, 20]
    assert workspace.get("M_.Sigma_e").tolist() == [[1, 0], [0, 30]]
    lines = {name: place.line for name, place in workspace.changes().items()}
    assert lines == {"M_.params.beta": 3, "M_.Sigma_e": 4, "options_.simul.maxit": 4}


def test_a_pinned_parameter_stays(workspace):
    workspace.pinned.add("alpha")
    workspace.run("set_param_value('alpha', rand); M_.params(:) = 5;", START)
    assert (workspace.parameters, workspace.get("alpha")) == ({"alpha": 0.3, "beta": 5}, 0.3)


def test_a_pinned_variable_stays(workspace):
    workspace.set("capital", 30)
    workspace.pinned.add("capital")
    workspace.run("capital = fzero(@f, 1); clear; missing_script; output = 2 * capital;", START)
    assert workspace.get("output") == 60


def test_files_beside_the_model(workspace, tmp_path):
    savemat(tmp_path / "calibration.mat", {"alpha": 0.4, "s": {"rho": [[0.1, 0.2]], "name": "US"}})
    (tmp_path / "medians.txt").write_text("% a comment\n1.5, 2.5\n")
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "targets.m").write_text(
        "function [a, b] = targets(x)\na = twice(x); b = nargin;\nend\nfunction y = twice(x)\ny = 2 * x;\nend"
    )
    (tmp_path / "calibrate.m").write_text(
        "%{\nerror('a comment')\n%}\nload calibration\nfor i = 1:M_.param_nbr\n"
        "  eval(['M_.params(' int2str(i) ') = ' deblank(M_.param_names(i, :)) ';'])\nend"
    )
    workspace.run(
        "calibrate; load medians.txt; addpath more\n[a, b] = targets(medians(2) + s.rho(2));", START
    )
    assert workspace.parameters == {"alpha": 0.4, "beta": 0.99}
    assert [workspace.get(name) for name in ("a", "b", "x", "s.name")] == [5.4, 1, None, "US"]
    assert workspace.call("medians", [1], START) == 1.5


def test_files_are_found_after_cd(workspace, tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "x.txt").write_text("1")
    (tmp_path / "x.txt").write_text("2")
    workspace.run("here = cd; cd inner; a = load('x.txt'); cd(here); b = load('x.txt');", START)
    assert (workspace.get("a"), workspace.get("b"), workspace.changes()) == (1, 2, {})


def test_dynares_statements_follow_matlabs_blocks(workspace):
    items = [code("for i = 1:3\nif i ~= 2"), "solve", code("end\nend\nif rand"), "maybe", code("end"), "last"]
    seen = [(item, workspace.get("i")) for item in workspace.walk(items)]
    assert seen[:2] + seen[3:] == [("solve", 1), ("solve", 3), ("last", 3)]
    assert isinstance(seen[2][0], Undecided)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("if alpha < 1\nerror('too low')\nend", r"(?s)too low.*model\.mod:2"),
        ("x = 1;\nfor i = 1:2", r"(?s)never closed.*model\.mod:2"),
        ("set_param_value('alfa', 1)", "not a parameter"),
    ],
)
def test_what_stops_dynare_stops_the_file(text, message, workspace):
    with pytest.raises(DsgecError, match=message):
        workspace.run(text, START)


def test_a_line_runs_on_through_dots_and_brackets():
    line = "a = [1 2 % ]\n3 4]'; b = '[' + ...\n2"
    assert statement_end(f"var y;\n{line}\nmodel;", 7) == 7 + len(line)


@given(st.sampled_from(CASES), st.randoms(use_true_random=False))
def test_mangled_code_gives_a_value_an_unknown_or_a_message(case, random):
    characters = list(case["code"])
    for _ in range(3):
        characters[random.randrange(len(characters))] = random.choice(["", *"()[]{}',;:= @.\n"])
    workspace = Workspace(RECORDED.parent)
    workspace._machine.evaluator.steps_left = 2000
    try:
        workspace.run("".join(characters), START)
    except DsgecError as error:
        assert error.diagnoses[0].places
    else:
        assert all(workspace.get(name) is not None for name in workspace.names())
