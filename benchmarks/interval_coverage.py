"""Do the posterior's intervals cover the truth as often as they claim, on three published models?

python -m benchmarks.interval_coverage [--times N] [MODEL ...]

Each replication draws true values from the prior, given a unique solution, simulates data, and estimates on them
without knowing the truth. On average over the prior, a 90% interval then covers exactly 90% of the time, whatever
the length of the sample. It takes about six CPU-minutes; `--times` multiplies the replications.
"""

import argparse
import sys
import time
import warnings
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

import dsgec
from dsgec.estimation.posterior import Posterior
from dsgec.io.folders import shipped


@dataclass(frozen=True)
class Study:
    periods: int  # rows of data, with any that the file's first_obs skips
    replications: int
    sampling: dict[str, int | str]


# With six shocks behind three series, Marto's posterior has several peaks, and a Metropolis chain stays on one.
STUDIES = {
    "marto_2013": Study(72 + 69, 13, {"sampler": "smc", "particles": 500}),
    "schoder_2016": Study(80, 18, {"draws": 5_000, "chains": 1}),
    "lafourcade_de_wind": Study(32, 3, {"draws": 10_000, "chains": 1}),
}


def true_values(posterior, rng):
    while True:
        theta = posterior.priors.draw(rng, 1)[0]
        if not posterior.evaluate(theta)[2]:
            return dict(zip(posterior.names, theta.tolist(), strict=True))


def replication(path, posterior, study, seed):
    """For each parameter, whether its HPD interval holds the true value."""
    truth = true_values(posterior, np.random.default_rng(seed))
    simulated = dsgec.load(path, settings=truth).simulate(
        periods=study.periods, burn_in=2000, order=1, seed=seed
    )
    data = simulated["paths"][list(posterior.observations.names)].reset_index(drop=True)
    summary = dsgec.load(path, data=data).estimate(**study.sampling, workers=1, seed=seed)["summary"]
    summary["truth"] = summary.index.map(truth)
    summary["covered"] = summary["truth"].between(summary["hpd_lower"], summary["hpd_upper"])
    missed = ", ".join(summary.index[~summary["covered"]]) or "none"
    print(f"  {path.stem}, data set {seed + 1}, of {len(summary)} missed: {missed}", file=sys.stderr)
    return summary["covered"]


def coverage(name, times):
    path, study, started = shipped("models") / f"{name}.mod", STUDIES[name], time.process_time()
    posterior = Posterior.of(dsgec.load(path)._setup("estimation"))
    runs = [
        replication(path, posterior, study, seed) for seed in range(max(2, round(study.replications * times)))
    ]
    shares = np.array([run.mean() for run in runs])
    count = sum(map(len, runs))
    # Intervals from one data set miss together, so the error comes from the spread between data sets. A few of
    # those can agree by luck: it is never put below that of independent intervals.
    error = max(shares.std(ddof=1) / np.sqrt(len(runs)), np.sqrt(0.9 * 0.1 / count))
    print(
        f"{name}: 90% intervals cover {100 * shares.mean():.1f}% (standard error {100 * error:.1f}) of {count} true "
        f"values in {len(runs)} data sets; worst data set {100 * shares.min():.0f}%; "
        f"{time.process_time() - started:.0f} CPU-seconds",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("models", nargs="*", metavar="MODEL", help=", ".join(STUDIES))
    parser.add_argument("--times", type=float, default=1)
    given = parser.parse_args()
    warnings.simplefilter("ignore", dsgec.DsgecWarning)
    with threadpool_limits(1):
        for model in given.models or STUDIES:
            coverage(model, given.times)
