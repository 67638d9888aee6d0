"""Effective draws per second, and the whole run, beside Dynare.

    python -m benchmarks.estimation            # about 4 minutes, half of them Dynare's
    python -m benchmarks.estimation --quick    # only shows that it runs
    python -m benchmarks.estimation --memory   # the peak for Smets-Wouters with 2 chains of 250,000 kept draws

Effective draws are the bulk effective sample size of the slowest parameter. Seconds are those of one core, with the
warm-up counted. A whole run is the mode search and the draws for 400 effective ones.

dsgec's figures are measured. Dynare's chains would take hours, so its figures are put together, always in its favour:

- A draw costs one call of its likelihood, with the faster of its two filters, and nothing else.
- Its effective share of draws is that of its algorithm (a random walk on the inverse Hessian, with the scale tuned
  to accept a quarter), run here on dsgec's likelihood. The tuning is free, and the same share is dropped as warm-up.
- Its mode search is timed, but cut off after --patience seconds; ">" marks those that had not finished.
"""

from __future__ import annotations

import argparse
import io
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import dsgec
from benchmarks import dynare
from dsgec.errors import muted
from dsgec.estimation.choices import Choices
from dsgec.estimation.mode import find_peaks, mode_at
from dsgec.estimation.posterior import Posterior
from dsgec.estimation.samplers import Job, planned
from dsgec.io.folders import shipped
from dsgec.sampling.chains import Schedule, run_chains
from dsgec.sampling.checkpoint import Checkpoint
from dsgec.sampling.coordinates import Coordinates
from dsgec.sampling.diagnostics import STATISTICS, summarise
from dsgec.sampling.metropolis import Metropolis
from dsgec.sampling.workers import open_workers

WANTED = 400  # effective draws in a whole run
DROPPED = 0.25  # of each chain, as warm-up

SECTORS = """
@#for j in 1:34
    infl_@{j} = discount*infl_@{j}(+1) + kappa*@{j}/17.5*(y_@{j} - demand - price_@{j});
    price_@{j} = price_@{j}(-1) + infl_@{j} - infl;
    y_@{j} = y - 2*price_@{j};
@#endfor
    0 = 0
@#for j in 1:34
    + price_@{j}
@#endfor
    ;
"""
RBC_ESTIMATION = """
estimated_params;
    alpha, 0.33, beta_pdf, 0.33, 0.05;  beta, 0.99, beta_pdf, 0.99, 0.003;  delta, 0.025, beta_pdf, 0.025, 0.005;
    psi, 1.75, gamma_pdf, 1.75, 0.3;    rho, 0.9, beta_pdf, 0.8, 0.1;       stderr e, 0.007, inv_gamma_pdf, 0.01, 0.01;
    stderr consumption_growth, 0.5, inv_gamma_pdf, 0.5, 0.5;  stderr hours, 2, inv_gamma_pdf, 1, 1;
end;
varobs output_growth consumption_growth hours;
estimation(datafile='data.csv', order=1, prefilter=1, @OPTIONS);
"""
TIME_A_CALL = """
bounds = prior_bounds(bayestopt_, options_.prior_trunc);
theta = get_all_parameters(estim_params_, M_);
options_.qz_criterium = 1 + 1e-6;
out.call = Inf;
for fast = 0:double(~dataset_info.missing.state)
  options_.fast_kalman_filter = fast;
  started = tic; calls = 0;
  while toc(started) < SECONDS
    [~, info] = dsge_likelihood(theta, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
    calls = calls + 1;
  end
  if info(1) == 0, out.call = min(out.call, toc(started) / calls); end
end
"""


@dataclass(frozen=True)
class Case:
    name: str
    text: str  # with @OPTIONS in its estimation command
    data: str
    draws: int  # of each of two chains; the random walks get twice as many

    def with_options(self, options: str) -> str:
        return self.text.replace("@OPTIONS", options)


def example(name: str) -> str:
    text = (shipped("models") / f"{name}.mod").read_text(encoding="utf-8")
    return re.sub(r"mh_replic=.*\);", "@OPTIONS);", text.replace("data/us_macro.csv", "data.csv"))


def cases() -> list[Case]:
    data = (shipped("models") / "data" / "us_macro.csv").read_text(encoding="utf-8")
    small, rbc = example("new_keynesian"), example("rbc")
    names = " ".join(f"{stem}_{j}" for j in range(1, 35) for stem in ("infl", "price", "y"))
    large = re.sub(r"    \[name='Phillips curve'\]\n.*;", SECTORS, small).replace(
        "\nvar\n", f"\nvar {names}\n"
    )
    nonlinear = (
        rbc[: rbc.index("steady;")]
        .replace("\nvar\n", "\nvar output_growth consumption_growth hours\n")
        .replace(
            "\nmodel;",
            "\nmodel; output_growth = 100*log(y/y(-1)); consumption_growth = 100*log(c/c(-1));"
            "hours = 100*log(l/STEADY_STATE(l));",
        )
    )
    frame = pd.read_csv(io.StringIO(data), index_col=0)
    gaps = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.1).to_csv(na_rep="NaN")
    return [
        Case("small", small, data, 20_000),
        Case("medium", example("smets_wouters_2007"), data, 15_000),
        Case("110 variables", large, data, 3_000),
        Case("nonlinear", nonlinear + RBC_ESTIMATION, data, 10_000),
        Case("small, gaps", small, gaps, 20_000),
    ]


def posterior_of(case: Case, folder: Path) -> Posterior:
    (folder / "data.csv").write_text(case.data, encoding="utf-8")
    (folder / "model.mod").write_text(case.with_options(f"mh_drop={DROPPED}"), encoding="utf-8")
    return Posterior.of(dsgec.load(folder / "model.mod")._setup("estimation"))


def effective(rows: np.ndarray) -> float:
    return float(summarise(rows[..., :-2])[:, STATISTICS.index("ess")].min())


def ours(posterior: Posterior, draws: int) -> tuple[float, dict[str, float], float]:
    """Seconds for the mode; effective draws per second by sampler; the effective share of Dynare's algorithm."""
    with open_workers(posterior, 1) as workers:
        posterior.evaluate(posterior.start)  # compiling is not timed
        started = time.process_time()
        mode = mode_at(posterior, find_peaks(posterior, workers, 0))
        mode_seconds, rates = time.process_time() - started, {}
        job = Job(posterior, workers, Checkpoint(), 0, mode)
        planned("pcn", posterior, Choices(draws=1)).run(job)
        for name, count in (("pcn", draws), ("rwmh", 2 * draws)):
            started = time.process_time()
            rows = planned(name, posterior, Choices(draws=count)).run(job).rows
            seconds = time.process_time() - started
            rates[name] = effective(rows) / seconds

        size = len(mode.values)
        plain = Coordinates(np.full(size, -np.inf), np.full(size, np.inf), np.ones(size))
        walk = Metropolis(plain, mode.values, mode.covariance, 0, 1.0, 2.38 / size**0.5, 0.25, 0.4)
        for seed in range(4):
            pilot = run_chains(walk, Schedule(1, 0, min(draws, 1000), seed), workers).states[0]
            walk = replace(walk, walk=walk.walk * np.exp(2 * (pilot["acceptance"] - 0.25)))
        schedule = Schedule(2, round(2 * draws * DROPPED / (1 - DROPPED)), 2 * draws, 0)
        rows = run_chains(walk, schedule, workers).draws["rows"]
    return mode_seconds, rates, effective(rows) / (2 * schedule.steps)


def theirs(case: Case, patience: float) -> tuple[float, float, bool]:
    """Dynare's seconds for a likelihood call and for the mode, and whether it found that in time."""
    files = {"data.csv": case.data}
    script = TIME_A_CALL.replace("SECONDS", str(min(patience / 20, 2)))
    timed = dynare.run_dynare(case.with_options("mh_replic=0, mode_compute=0"), script, files=files)
    try:
        found = dynare.run_dynare(case.with_options("mh_replic=0"), files=files, timeout=patience)
    except subprocess.TimeoutExpired:
        return timed["call"], max(patience - timed["seconds"] - 1, 0), False
    return timed["call"], found["seconds"] - timed["seconds"], True


def memory(draws: int) -> None:
    import resource  # not on Windows

    with tempfile.TemporaryDirectory() as folder:
        model, started = dsgec.load(shipped("models") / "smets_wouters_2007.mod"), time.perf_counter()
        results = model.estimate(draws=draws, chains=2, output=Path(folder, "run.h5"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"2 chains of {draws:,} draws: {peak / 1e6:.0f} MB at the peak, {time.perf_counter() - started:.0f} s"
    )
    print(f"smallest effective sample size: {results['summary']['ess'].min():,.0f}")
    print(results["log_marginal_likelihood"].to_string(header=False))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="a twentieth of the draws and of Dynare's time")
    parser.add_argument("--no-dynare", action="store_true")
    parser.add_argument(
        "--patience", type=float, default=30, help="seconds for each of Dynare's mode searches"
    )
    parser.add_argument("--memory", action="store_true")
    parser.add_argument("--only", default="", help="the cases whose name holds this")
    options = parser.parse_args()
    shrink = 20 if options.quick else 1
    if options.memory:
        return memory(250_000 // shrink)
    print(f"{'':14}{'effective draws per second':^38}{'mode, s':^18}{'whole run, s':^26}")
    print(
        f"{'':14}"
        + "".join(
            f"{h:>9}"
            for h in ["pcn", "rwmh", "Dynare", "ratio", "dsgec", "Dynare", "dsgec", "Dynare", "ratio"]
        )
    )
    for case in cases():
        if options.only not in case.name:
            continue
        with tempfile.TemporaryDirectory() as folder, muted():
            mode, rates, share = ours(posterior_of(case, Path(folder)), case.draws // shrink)
        call, their_mode, finished = np.nan, np.nan, True
        if dynare.available() and not options.no_dynare:
            call, their_mode, finished = theirs(case, options.patience / shrink)
        rate, least = share / call, "" if finished else ">"
        whole, their_whole = mode + WANTED / rates["pcn"], their_mode + WANTED / rate
        cells = [f"{rates['pcn']:.1f}", f"{rates['rwmh']:.1f}", f"{rate:.3g}", f"{rates['pcn'] / rate:.0f}x"]
        cells += [f"{mode:.1f}", f"{least}{their_mode:.0f}", f"{whole:.1f}", f"{least}{their_whole:.0f}"]
        cells += [f"{least}{their_whole / whole:.0f}x"]
        print(f"{case.name:14}" + "".join(f"{cell:>9}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
