"""Chains give the same draws however they are run, stopped and resumed."""

import sqlite3
import warnings
from dataclasses import replace

import numpy as np
import pytest

from dsgec import progress
from dsgec.errors import DsgecError, DsgecWarning
from dsgec.sampling import chains as chains_module
from dsgec.sampling import checkpoint as checkpoint_module
from dsgec.sampling.chains import Schedule, run_chains
from dsgec.sampling.checkpoint import checkpointed, digest
from dsgec.sampling.diagnostics import STATISTICS, summarise, warn_unless_converged
from dsgec.sampling.workers import open_workers

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")

SCHEDULE = Schedule(chains=3, warmup=25, draws=55, seed=7, block=10)
SETTINGS = {"the data": digest(np.arange(3.0)), "draws": 55}


class Autoregression:
    """x = rho x(-1) + e, with rho shared."""

    def __init__(self):
        self.steps = 0

    def start(self, rho, rng):
        return {"x": rng.normal(size=2)}

    def advance(self, rho, state, rng, done, steps):
        self.steps += steps
        rows = np.empty((steps, 2))
        for step in range(steps):
            rows[step] = state["x"] = rho * state["x"] + rng.normal(size=2)
        return {"x": rows}


def sample(output=None, count=1, schedule=SCHEDULE, settings=SETTINGS, resume=False, transition=None):
    with checkpointed(output, settings, resume) as checkpoint, open_workers(0.5, count) as workers:
        return run_chains(transition or Autoregression(), schedule, workers, checkpoint).draws["x"]


@pytest.fixture
def interrupt(monkeypatch):
    """Run with a report after every block, and press Ctrl-C once that many steps are done."""
    from contextlib import nullcontext

    monkeypatch.setattr(chains_module, "_LONGEST_LEG", 0.0)

    def run(output, after):
        def update(done, status):
            if done >= after:
                raise KeyboardInterrupt

        with (
            progress.shown_by(lambda *_: nullcontext(update)),
            pytest.raises(KeyboardInterrupt, match="--resume"),
        ):
            sample(output)

    return run


def test_draws_depend_on_the_seed_and_not_on_the_workers():
    draws = sample()
    assert draws.shape == (3, 55, 2)
    assert len(np.unique(draws)) == draws.size
    assert np.array_equal(sample(count=2), draws)
    assert np.array_equal(sample(schedule=replace(SCHEDULE, chains=1))[0], draws[0])
    assert not np.isin(sample(schedule=replace(SCHEDULE, seed=8)), draws).any()


@pytest.mark.parametrize("after", [1, 70, 150, 240])
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, interrupt, after):
    interrupt(tmp_path / "run.h5", after)
    counting = Autoregression()
    assert np.array_equal(sample(tmp_path / "run.h5", resume=True, transition=counting), sample())
    assert counting.steps <= 240 - after
    assert not list(tmp_path.iterdir())


def test_resume_says_what_changed_and_another_run_leaves_the_checkpoint_alone(tmp_path, interrupt):
    interrupt(tmp_path / "run.h5", 100)
    other = {"the data": digest(np.arange(4.0)), "draws": 60}
    with pytest.raises(DsgecError, match="the data changed\n  draws was 55, and is now 60"):
        sample(tmp_path / "run.h5", settings=other, resume=True)
    sample(tmp_path / "run.h5", settings=other)
    with pytest.warns(DsgecWarning, match="going on from"):
        assert np.array_equal(sample(tmp_path / "run.h5", resume=True), sample())


def test_resume_with_nothing_saved_starts_from_the_beginning(tmp_path):
    with pytest.warns(DsgecWarning, match="starts from the beginning"):
        assert np.array_equal(sample(tmp_path / "new" / "run.h5", resume=True), sample())


def test_the_same_run_twice_at_once_is_refused(tmp_path):
    with checkpointed(tmp_path / "run.h5", SETTINGS) as first:
        with pytest.raises(DsgecError, match="already under way"):
            sample(tmp_path / "run.h5")
        first.save({"still": {"mine": np.arange(3)}})
        assert first.load("still")["mine"].tolist() == [0, 1, 2]


def test_a_damaged_checkpoint_gives_a_message_or_the_right_draws(tmp_path, interrupt):
    interrupt(tmp_path / "run.h5", 200)
    (path,) = tmp_path.iterdir()
    whole, expected, refused = path.read_bytes(), sample(), 0
    for start in range(0, len(whole), 1000):
        for damaged in (whole[:start] + b"\x55" * 40 + whole[start + 40 :], whole[: start + 1]):
            path.write_bytes(damaged)
            try:
                assert np.array_equal(sample(tmp_path / "run.h5", resume=True), expected)
            except DsgecError as error:
                assert "is damaged" in str(error)
                refused += 1
    assert refused > 10


def test_a_full_disk_ends_the_checkpoints_and_not_the_run(tmp_path, monkeypatch):
    connect = sqlite3.connect

    def small(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA max_page_count = 4")
        return connection

    monkeypatch.setattr(checkpoint_module.sqlite3, "connect", small)
    long = replace(SCHEDULE, draws=500)
    with pytest.warns(DsgecWarning, match="disk is full; the run goes on"):
        assert np.array_equal(sample(tmp_path / "run.h5", schedule=long), sample(schedule=long))


def test_the_summary_of_an_autoregression_is_the_known_one():
    draws = sample(schedule=Schedule(2, 50, 5000, 1))
    summary = summarise(draws)
    found = dict(zip(STATISTICS, summary[0], strict=True))
    sd = (1 - 0.5**2) ** -0.5
    assert found["sd"] == pytest.approx(sd, rel=0.03)
    assert [found["hpd_lower"], found["hpd_upper"]] == pytest.approx([-1.645 * sd, 1.645 * sd], abs=0.12)
    assert found["ess"] == pytest.approx(10_000 * (1 - 0.5) / (1 + 0.5), rel=0.15)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warn_unless_converged(["a", "b"], summary)
        warn_unless_converged(["a", "b"], summarise(draws[:1]))


def test_chains_that_disagree_or_stick_get_a_warning():
    draws = np.random.default_rng(0).normal(size=(2, 500, 3))
    draws[1, :, 1] += 2
    draws[..., 2] = 1
    with pytest.warns(DsgecWarning, match=r"(?s)not converged.*above 1.05 for b \(.*to judge c"):
        warn_unless_converged(["a", "b", "c"], summarise(draws))
