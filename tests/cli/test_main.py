"""What all commands share: exit statuses, messages, JSON and the results file."""

import subprocess
import sys

import pytest

import dsgec
from dsgec.cli.main import COMMANDS

MODEL = "var x; varexo e; parameters a unused; a = 0.5; model(linear); x = a*x(-1) + e; end;"


def test_json_is_the_whole_output_and_the_file_holds_the_same(cli, write_model):
    run = cli("solve", write_model(MODEL), "--json", "--set", "a=1/4")
    assert run.json["parameters"] == {"a": 0.25, "unused": None}
    assert dsgec.open_results("results/model.solve.h5")["decision_rule"].loc["x", "x(-1)"] == 0.25


def test_quiet_prints_nothing(cli, write_model):
    run = cli("solve", write_model(MODEL), "--quiet")
    assert (run.status, run.stdout, run.stderr) == (0, "", "")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["solve", "absent.mod"], 1, "absent.mod"),
        (["solve", "model.mod", "--set", "a"], 2, "NAME=VALUE"),
        (["solve", "model.mod", "--set", "a=0,5"], 2, "not a number"),
        (["solve", "model.mod", "--set", "b=1"], 1, "b"),
        (["sovle", "model.mod"], 2, "did you mean solve"),
        (["model.mod"], 2, "dsgec run model.mod"),
    ],
)
def test_faults_and_wrong_usage(cli, write_model, arguments, status, words):
    write_model(MODEL)
    run = cli(*arguments)
    assert (run.status, run.stdout) == (status, "") and words in run.stderr


def test_results_are_shown_even_when_they_cannot_be_saved(cli, write_model):
    run = cli("solve", write_model(MODEL), "-o", "model.mod/inside.h5")
    assert run.status == 1 and "cannot write" in run.stderr and "Steady state" in run.stdout


@pytest.mark.parametrize(
    ("fault", "status", "words"), [(KeyboardInterrupt, 130, "interrupted"), (KeyError, 1, "--debug")]
)
def test_an_interrupt_and_a_crash_show_no_traceback(cli, write_model, monkeypatch, fault, status, words):
    def fail(*arguments, **options):
        raise fault

    monkeypatch.setattr(dsgec.Model, "solve", fail)
    run = cli("solve", write_model(MODEL))
    assert run.status == status and words in run.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example(cli, name):
    assert f"dsgec {name}" in cli(name, "--help").stdout.partition("Example")[2]


def test_help_and_completion_import_no_numpy():
    script = (
        "import sys; from dsgec.cli.main import commands; from click.shell_completion import ShellComplete;"
        "complete = ShellComplete(commands, {}, 'dsgec', '').get_completions;"
        "print([c.value for c in complete([], 'sol') + complete(['solve'], '--ord')], 'numpy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "['solve', '--order'] False\n", done.stderr
