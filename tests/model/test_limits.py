"""Input past each limit of the model language is refused with its line, under a cap on memory and time."""

import json
import os
import subprocess
import sys

import pytest

from dsgec import limits

HEAD = "var x; varexo e; parameters a; a = 0.5;\n"
TAIL = "model; x = e; end;\n"
DEEP, LONG = 100 * limits.EXPRESSION_DEPTH, limits.LIST_LENGTH + 2


def _numbered(pattern, count):
    return " ".join(pattern.format(i=i, j=i + 1) for i in range(count))


# Each text, and the limit that its message must state.
CASES = {
    "tokens": (HEAD + "a=1;" * (limits.STATEMENT_TOKENS // 4), limits.STATEMENT_TOKENS),
    "nesting": (HEAD + f"model; x = {'exp(' * DEEP}e{')' * DEEP}; end;", limits.EXPRESSION_DEPTH),
    "nesting outside the model": (HEAD + f"a = {'-' * DEEP}1;" + TAIL, limits.EXPRESSION_DEPTH),
    "nesting by locals": (
        HEAD + f"model; #m0 = x; {_numbered('#m{j} = exp(m{i});', 300)} x = m300; end;",
        limits.EXPRESSION_DEPTH,
    ),
    "doubling by locals": (
        HEAD + f"model; #m0 = x; {_numbered('#m{j} = m{i}*m{i};', 60)} x = m60; end;",
        limits.EQUATION_SIZE,
    ),
    "doubling by diff": (HEAD + f"model; x = {'diff(' * 60}x{')' * 60}; end;", limits.COPIED_OPERATIONS),
    "lag": (HEAD + "model; x = x(-1000000000000) + e; end;", limits.LEAD_OR_LAG),
    "expectation": (HEAD + "model; x = EXPECTATION(-5000)(x); end;", limits.LEAD_OR_LAG),
    "variables": (HEAD + f"var {_numbered('v{i}', limits.VARIABLES)};" + TAIL, limits.VARIABLES),
    "variables by lags": (
        f"var {_numbered('v{i}', 30)};\nmodel; {_numbered('v{i} = v{i}(-1000);', 30)} end;",
        limits.VARIABLES,
    ),
    "shocks": (HEAD + f"varexo {_numbered('e{i}', limits.SHOCKS)};" + TAIL, limits.SHOCKS),
    "range": (HEAD + "stoch_simul(conditional_variance_decomposition=[1:1e15]);" + TAIL, limits.LIST_LENGTH),
    "period": (HEAD + f"shocks; var e; periods {LONG}; values 1; end;" + TAIL, limits.LIST_LENGTH),
    "homotopy": (
        HEAD + f"homotopy_setup; a, 1; end; steady(homotopy_mode=1, homotopy_steps={LONG});" + TAIL,
        limits.LIST_LENGTH,
    ),
}
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from dsgec.errors import DsgecError
from dsgec.model.file import read_model
for path in sys.argv[1:]:
    try:
        print(json.dumps(list(read_model(path).walk(None)) and []))
    except DsgecError as error:
        print(json.dumps([(found.message, found.places[0].line) for found in error.diagnoses]))
"""


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    pytest.importorskip("resource")
    texts = {name: text for name, (text, _) in CASES.items()} | {"errors": HEAD + "a = ;\n" * 100_000}
    paths = [tmp_path_factory.mktemp("limit") / "model.mod" for _ in texts]
    for path, text in zip(paths, texts.values(), strict=True):
        path.write_text(text, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *map(str, paths)],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
    )
    assert done.returncode == 0, done.stderr
    return dict(zip(texts, map(json.loads, done.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_input_past_a_limit_is_refused(refusals, name):
    ((message, line),) = refusals[name]
    assert f"{CASES[name][1]:,}" in message
    assert line == 2


def test_only_the_first_errors_are_shown(refusals):
    assert [line for _, line in refusals["errors"]] == [*range(2, 2 + limits.ERRORS_SHOWN)]


@pytest.mark.parametrize("step", ["a*(e + {})", "(e + {})/a"])
def test_an_equation_as_deep_as_the_limit_is_solved(write_model, cli, step):
    expression, levels = "e", limits.EXPRESSION_DEPTH // 2
    for _ in range(levels):
        expression = step.format(expression)
    path = write_model(f"{HEAD} a = 1; model; x = {expression}; end; shocks; var e = 1; end;")
    assert cli("irf", path, "--json").json["irf"]["e"]["x"][0] == pytest.approx(levels + 1)


def test_functions_nested_to_the_limit_are_solved(write_model, cli):
    depth = limits.EXPRESSION_DEPTH
    path = write_model(f"{HEAD} model; x = {'sin(' * depth}e{')' * depth}; end; shocks; var e = 1; end;")
    assert cli("irf", path, "--json").json["irf"]["e"]["x"][0] == pytest.approx(1)
