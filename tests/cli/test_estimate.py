"""`dsgec estimate`: its output, its file, and what it does when things go wrong."""

import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

import dsgec
from dsgec import progress
from dsgec.estimation.estimates import Estimates

RESULT = Path("results/new_keynesian.estimate.h5")


@pytest.fixture
def estimate(cli):
    cli("examples", "new_keynesian")
    return lambda *options: cli("estimate", "new_keynesian.mod", *options)


def test_the_json_the_file_and_its_use_by_other_commands(cli, estimate):
    import arviz
    import xarray

    document = estimate("--draws", 300, "--json").json
    results = dsgec.open_results(RESULT)
    assert list(RESULT.parent.iterdir()) == [RESULT]
    assert list(document["log_marginal_likelihood"]) == ["laplace", "harmonic_mean"]
    assert "have not converged" in results.attributes["warnings"] and "Phillips curve" in results.model_text
    assert {"data", "priors", "prior_curves", "mode", "sample_stats"} <= set(results)

    opened = arviz.from_netcdf(RESULT).posterior
    assert dict(opened.sizes) == {"chain": 2, "draw": 300}
    assert float(opened["kappa"].mean()) == pytest.approx(document["posterior"]["kappa"]["mean"])
    assert float(arviz.rhat(opened)["kappa"]) == pytest.approx(document["posterior"]["kappa"]["r_hat"])
    with xarray.open_dataset(RESULT, group="summary", engine="h5netcdf") as summary:
        assert (
            summary["summary"].sel(parameter="kappa", statistic="sd") == document["posterior"]["kappa"]["sd"]
        )

    solved = cli("solve", "new_keynesian.mod", "--posterior", RESULT, "--json").json
    assert solved["parameters"]["kappa"] == document["posterior"]["kappa"]["mean"]
    assert solved["shock_stderr"]["e_policy"] == pytest.approx(
        document["posterior"]["stderr_e_policy"]["mean"]
    )
    assert np.array_equal(Estimates.of(results).sample(2), results["posterior"].iloc[[0, -1]])
    wrong = cli("solve", "new_keynesian.mod", "--posterior", "results/new_keynesian.solve.h5")
    assert wrong.status == 1 and "hold no estimates" in wrong.stderr

    again = estimate("--draws", 0)
    assert "Posterior mode" in again.stdout and "laplace" in again.stdout
    kept = [dsgec.open_results(path) for path in RESULT.parent.glob("*.estimate.*h5") if path != RESULT]
    assert [earlier["posterior"].equals(results["posterior"]) for earlier in kept] == [True]
    solved = cli("solve", "new_keynesian.mod", "--posterior", RESULT, "--json").json
    assert solved["parameters"]["kappa"] == pytest.approx(document["mode"]["kappa"]["estimate"])


def test_a_killed_run_resumes_to_the_draws_of_an_unbroken_one(estimate):
    options = ["--draws", "15000", "--seed", "5"]
    unbroken = estimate(*options, "--workers", 2, "-o", "unbroken.h5", "--json").json
    command = [
        sys.executable,
        "-c",
        "from dsgec.cli.main import main; main()",
        "estimate",
        "new_keynesian.mod",
    ]
    with subprocess.Popen([*command, *options, "--workers", "1"], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(
            p.stat().st_size > 50_000 for p in Path().glob("*/*.checkpoint")
        ):
            time.sleep(0.01)
        process.kill()
    assert not RESULT.exists()
    resumed = estimate(*options, "--resume", "--json")
    assert "going on from" in resumed.stderr and resumed.json == unbroken


@pytest.mark.filterwarnings("ignore::dsgec.DsgecWarning")
def test_resume_refuses_after_a_change(estimate):
    def update(done, status):
        if "acceptance" in status:
            raise KeyboardInterrupt

    with (
        progress.shown_by(lambda *_: nullcontext(update)),
        pytest.raises(KeyboardInterrupt, match="--resume"),
    ):
        dsgec.load("new_keynesian.mod").estimate(draws=100, output=RESULT)

    def refusal(*options):
        run = estimate("--resume", "--draws", 100, *options)
        assert run.status == 1 and not RESULT.exists()
        return run.stderr

    assert "seed was 0, and is now 1" in refusal("--seed", 1)
    assert "the data changed" in refusal("--last", "2003Q4")
    assert "changed" in refusal("--set", "kappa=0.2")
    path = Path("new_keynesian.mod")
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace("+ e_policy", "- e_policy"), encoding="utf-8")
    assert "the model changed" in refusal()
    path.write_text(text, encoding="utf-8")
    assert "going on from" in estimate("--resume", "--draws", 100).stderr


@pytest.mark.parametrize("output", ["data", "new_keynesian.mod/run.h5"])
def test_an_output_that_cannot_be_written_is_found_before_the_work(estimate, monkeypatch, output):
    monkeypatch.delattr("dsgec.estimation.estimate.Estimation.run")
    run = estimate("-o", output)
    assert run.status == 1 and "cannot write" in run.stderr


def test_a_finished_run_survives_a_failure_to_write_it(estimate, monkeypatch, tmp_path):
    monkeypatch.setattr("dsgec.sampling.keeping.rescue_folders", lambda: [tmp_path / "rescued"])
    monkeypatch.setattr("dsgec.sampling.keeping.check_writable", lambda path: path.mkdir(parents=True))
    run = estimate("--draws", 0)
    (rescued,) = (tmp_path / "rescued").iterdir()
    assert run.status == 1 and str(rescued) in run.stderr
    assert "mode" in dsgec.open_results(rescued)


def test_estimates_are_not_silently_used_without_the_choices_they_were_made_with(cli, estimate):
    chosen = ("--set", "rho_r=0", "-D", "variant=2")
    run = estimate("--draws", 0, "--particles", 100, *chosen)
    assert "stops at the mode, which has no use for --particles" in run.stderr
    solve = ("solve", "new_keynesian.mod", "--posterior", RESULT)
    assert "made with --set rho_r=0.0 -D variant=2, but" in cli(*solve).stderr
    assert "made with -D variant=2, but" in cli(*solve, "--set", "rho_r=0.5").stderr
    assert "made with" not in cli(*solve, *chosen).stderr
