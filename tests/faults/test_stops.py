"""Runs that are killed or interrupted."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest

import dsgec
from dsgec.io import hdf5

RUNS = {
    "chains": ["estimate", "ar.mod", "--draws", 12000],
    "particles": ["estimate", "ar.mod", "--particles", 1500],
    "tvp": ["var", "tvp", "y.csv", "--lags", 1, "--training", 15, "--draws", 150, "--chains", 2, "--thin", 3],
}


def after(seconds, name):
    """The signal comes after that much of the processor's time, however busy the machine is."""

    def arm():
        if name == "SIGINT":  # else the timer's own signal kills, at once and also inside compiled code
            signal.signal(signal.SIGINT, signal.default_int_handler)
            signal.signal(signal.SIGPROF, lambda *_: signal.raise_signal(signal.SIGINT))
        signal.setitimer(signal.ITIMER_PROF, seconds)

    return arm


def short_legs():
    from dsgec.sampling import chains

    chains._SHORTEST_LEG = chains._LONGEST_LEG = 0.01


def same(one, other):
    one, other = dsgec.open_results(one).tables, dsgec.open_results(other).tables
    assert list(one) == list(other)
    for name, table in one.items():
        np.testing.assert_array_equal(table.values, other[name].values, err_msg=name)


@pytest.mark.parametrize("kind", RUNS)
def test_kills_and_interrupts_at_random_moments_then_resume(project, cli, start, kind):
    command = [*RUNS[kind], "--json", "--workers", 2]
    assert cli(*command, "-o", "unbroken.h5").status == 0
    seconds = start(*command, "-o", "timed.h5", prepare=[short_legs]).wait().seconds
    rng, statuses = np.random.default_rng(len(kind)), set()
    for name in ("SIGKILL", "SIGINT") * int(os.environ.get("DSGEC_KILLS", 2)):
        stop = after(seconds * rng.uniform(0.05, 0.6), name)
        run = start(*command, "-o", "out/run.h5", "--resume", prepare=[short_legs, stop]).wait()
        assert run.status in (0, 130 if name == "SIGINT" else -signal.SIGPROF), run.stderr
        assert run.status != 130 or "interrupted" in run.stderr
        statuses.add(run.status)
    assert statuses - {0}
    assert cli(*command, "-o", "out/run.h5", "--resume").status == 0
    for path in Path("out").glob("run*.h5"):
        same(path, "unbroken.h5")
    assert not list(Path("out").glob("*.checkpoint*"))


def test_ctrl_c_waits_for_results_that_are_being_written(project, cli, monkeypatch):
    expected, write = cli("irf", "ar.mod", "--json", "-o", "whole.h5"), hdf5._Patient.write

    def interrupted(file, data):
        monkeypatch.setattr(hdf5._Patient, "write", write)
        signal.raise_signal(signal.SIGINT)
        return write(file, data)

    monkeypatch.setattr(hdf5._Patient, "write", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    run = cli("irf", "ar.mod", "--json", "-o", "late.h5")
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert run.status == 130 and json.loads(run.stdout) == expected.json
    same("late.h5", "whole.h5")


def test_the_estimation_of_a_run_outlives_a_kill_in_a_later_command(project, cli, start):
    with open("ar.mod", "a", encoding="utf-8") as file:
        file.write("stoch_simul(order=1, nograph);")
    assert cli("run", "ar.mod", "-o", "whole/run.h5").status == 0
    assert os.listdir("whole") == ["run.h5"]

    def fatal():
        from dsgec.api import run_solving

        run_solving.stoch_simul = lambda turn: os.kill(os.getpid(), signal.SIGKILL)

    assert start("run", "ar.mod", prepare=[fatal]).wait().status == -signal.SIGKILL
    (left,) = Path("results").iterdir()
    assert dsgec.open_results(left)["posterior"].equals(dsgec.open_results("whole/run.h5")["posterior"])


@pytest.mark.parametrize("kind", ["particles", "tvp"])
def test_resume_after_one_number_of_the_data_changed(project, cli, monkeypatch, kind):
    from dsgec.sampling.checkpoint import Checkpoint

    def save_and_stop(checkpoint, records, save=Checkpoint.save):
        save(checkpoint, records)
        if "settings" not in records:
            raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(Checkpoint, "save", save_and_stop)
        stopped = cli(*RUNS[kind], "--json")
    assert stopped.status == 130 and "--resume" in stopped.stderr
    lines = Path("y.csv").read_text(encoding="utf-8").splitlines()
    Path("y.csv").write_text("\n".join([*lines[:-1], "0.25"]), encoding="utf-8")
    run = cli(*RUNS[kind], "--json", "--resume")
    assert run.status == 1 and "the data changed" in run.stderr
    assert [path.suffix for path in Path("results").iterdir()] == [".checkpoint"]
