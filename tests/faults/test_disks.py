"""Disks that are full or locked, and files that are damaged."""

import json
import os
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import dsgec
from dsgec.io import atomic, folders
from dsgec.language import grammars, tokens

ESTIMATE = ["estimate", "ar.mod", "--json"]
# It needs each grammar, and has a steady state to derive.
GROWTH = """
@#define share = 0.3 + 0.03
var k c; varexo e; parameters alpha beta;
rate = 0.02;
alpha = @{share}; beta = 1/(1 + rate);
model; 1/c = beta*alpha*k^(alpha - 1)/c(+1); c + k = exp(e)*k(-1)^alpha; end;
shocks; var e; stderr 0.1; end;
"""
CAPITAL = (0.33 / 1.02) ** (1 / 0.67)


def room(size):
    """No file can grow past that size, in any folder."""

    def limit():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return limit


def living_in(home):
    """A process that has loaded nothing from the cache, with its own home and temporary folder."""

    def move():
        for name in [name for name in os.environ if name.startswith(("XDG_", "DSGEC_"))]:
            del os.environ[name]
        os.environ["HOME"], tempfile.tempdir = str(home), str(home / "temporary")
        (home / "temporary").mkdir(exist_ok=True)
        for name in [name for name in sys.modules if name.startswith("dsgec_")]:
            del sys.modules[name]
        for module in (folders, grammars, tokens):
            for function in vars(module).values():
                getattr(function, "cache_clear", lambda: None)()

    return move


@pytest.fixture
def home(tmp_path):
    (tmp_path / "home" / "temporary").mkdir(parents=True)
    yield tmp_path / "home"
    for folder in (tmp_path, *tmp_path.rglob("*")):
        folder.chmod(0o700)


@pytest.fixture
def solve(cli, start, home):
    Path("growth.mod").write_text(GROWTH, encoding="utf-8")
    command = ["solve", "growth.mod", "--order", 2, "--json"]
    expected = cli(*command, "-o", "expected.h5").json
    assert expected["steady_state"]["k"] == pytest.approx(CAPITAL)
    import dsgec.compiler.symbolic  # noqa: F401  so that no trial waits for sympy

    def solved(*prepare, count=1, status=0):
        runs = [start(*command, prepare=[living_in(home), *prepare]) for _ in range(count)]
        for run in runs:
            assert run.wait().status == status and json.loads(run.stdout) == expected, run.stderr
        return runs[0]

    return solved


def entries(home):
    return {path: path.read_bytes() for path in (home / ".cache").rglob("*") if path.is_file()}


def test_runs_at_once_with_a_cold_cache_then_every_entry_damaged(solve, home):
    solve(count=2)
    assert (
        os.listdir("results") == ["growth.solve.h5"] and dsgec.open_results("results/growth.solve.h5").tables
    )
    whole = entries(home)
    assert {".lalr", ".py"} <= {path.suffix for path in whole} and not [p for p in whole if p.name[0] == "."]
    damages = [
        lambda content: content[: len(content) // 2],
        # Still a valid pickle, and valid Python: only a checksum can tell.
        lambda content: content.replace(b"[0-9]", b"[0-1]").replace(b"\\d", b"\\D").replace(b" - ", b" + "),
    ]
    for damage in damages:
        for path, content in whole.items():
            path.write_bytes(damage(content))
        damaged = {path: content for path, content in entries(home).items() if content != whole[path]}
        solve()
        assert damaged and all(path.read_bytes() != content for path, content in damaged.items())


def test_a_home_that_cannot_be_written(solve, home, unprivileged):
    for folder in (home, home / "temporary"):
        folder.chmod(0o500)
    assert "DSGEC_CACHE" in solve(unprivileged).stderr
    assert os.listdir(home) == ["temporary"]


def test_a_full_disk_under_a_cold_cache(solve, home):
    run = solve(room(3000), status=1)
    assert "free some space" in run.stderr and not os.listdir("results")
    assert not [path for path in entries(home) if path.suffix == ".lalr"]


@pytest.mark.parametrize("command", ["estimate", "run"])
def test_a_locked_folder_stops_an_estimation_before_its_work(
    project, cli, start, home, unprivileged, command
):
    assert cli(command, "ar.mod", "--json").status == 0
    (earlier,) = Path("results").iterdir()
    content = earlier.read_bytes()
    Path("results").chmod(0o500)
    run = start(command, "ar.mod", "--json", prepare=[unprivileged]).wait()
    assert run.status == 1 and "Permission denied" in run.stderr and not run.stdout
    assert earlier.read_bytes() == content


@pytest.mark.parametrize(
    "command", [ESTIMATE, ["sweep", "ar.mod", "--json", "--mode", "--grid", "rho=0.1,0.2"]]
)
def test_an_estimation_outlives_a_folder_that_is_locked_at_its_end(
    project, cli, start, home, unprivileged, command
):
    expected = cli(*command, "-o", "results/whole.h5").json

    def lock_at_the_end(save=dsgec.Results.save):
        dsgec.Results.save = lambda results, path: Path("results").chmod(0o500) or save(results, path)
        os.environ["HOME"], tempfile.tempdir = str(home), str(home / "temporary")
        os.environ.pop("XDG_DATA_HOME", None)

    home.chmod(0o500)
    run = start(*command, prepare=[unprivileged, lock_at_the_end]).wait()
    assert run.status == 1 and json.loads(run.stdout) == expected
    rescued = dsgec.open_results(re.search(r"results are in (\S+\.h5)", run.stderr)[1])
    for name, table in dsgec.open_results("results/whole.h5").tables.items():
        np.testing.assert_array_equal(rescued.tables[name].values, table.values)


@pytest.mark.parametrize("size", [10_000, 60_000])
def test_a_disk_that_fills_during_an_estimation(project, cli, start, home, size):
    expected = cli(*ESTIMATE).json
    earlier = Path("results/ar.estimate.h5").read_bytes()

    def confined():
        os.environ["HOME"], tempfile.tempdir = str(home), str(home / "temporary")
        os.environ.pop("XDG_DATA_HOME", None)

    run = start(*ESTIMATE, prepare=[confined, room(size)]).wait()
    assert run.status == 1 and "free some space" in run.stderr and json.loads(run.stdout) == expected
    assert Path("results/ar.estimate.h5").read_bytes() == earlier and not list(project.rglob(".*partial*"))
    assert cli(*ESTIMATE, "--resume").json == expected


def test_two_estimations_at_once_both_survive(project, cli, start):
    expected = [
        cli(*ESTIMATE, "--seed", seed, "-o", "alone.h5").json["posterior"]["rho"]["mean"] for seed in (1, 2)
    ]
    runs = [start(*ESTIMATE, "--seed", seed) for seed in (1, 2)]
    assert [run.wait().status for run in runs] == [0, 0]
    found = [dsgec.open_results(path)["summary"].loc["rho", "mean"] for path in Path("results").iterdir()]
    assert sorted(found) == sorted(expected)


def test_a_truncated_file_in_each_command_that_reads_one(project, cli):
    from tests.fixtures.results.record import leaves

    assert cli(*ESTIMATE, "--draws", 0, "-o", "whole.h5").status == 0
    content = Path("whole.h5").read_bytes()
    text = Path("ar.mod").read_text(encoding="utf-8")
    Path("from.mod").write_text(text.replace("nograph", "mode_file='cut.h5'"), encoding="utf-8")
    commands = [
        [
            *name.split(),
            "ar.mod",
            "--posterior",
            "cut.h5",
            *(["--grid", "rho=0,0.5"] if name == "sweep" else []),
        ]
        for name, command in leaves().items()
        if any(option.name == "posterior" for option in command.params)
    ]
    assert len(commands) > 15
    commands += [["report", "cut.h5"], ["compare", "whole.h5", "cut.h5"], ["estimate", "from.mod"]]
    commands += [["compare", "whole.h5", "whole.h5", "--training", "cut.h5", "--training", "cut.h5"]]
    for length in (0, len(content) // 2, len(content) - 1):
        Path("cut.h5").write_bytes(content[:length])
        for command in commands:
            run = cli(*command)
            assert run.status == 1 and "cut.h5 is cut short" in run.stderr, (command, run.stderr)


def test_a_file_that_another_program_holds_for_a_moment(tmp_path, monkeypatch):
    refusals = [PermissionError(), PermissionError()]

    def as_on_windows(source, target, move=os.replace):
        if refusals:
            raise refusals.pop()
        move(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    atomic.write_text(tmp_path / "held.txt", "new")
    assert (tmp_path / "held.txt").read_text(encoding="utf-8") == "new"


def test_editing_a_table_leaves_the_results_alone(project):
    results = dsgec.load("ar.mod").irf()
    before, frame = results.tables["irf"].values.copy(), results["irf"]
    frame.iloc[0, 0] = 99.0
    assert np.array_equal(results.tables["irf"].values, before)
