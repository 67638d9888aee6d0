"""The indirect test: its speed on Smets-Wouters beside a loop over Dynare's `simult_`, and its size and power.

python -m benchmarks.indirect [speed] [size]
"""

import sys
import time
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

import dsgec
from benchmarks.dynare import run_dynare
from dsgec.analysis.rules import Rules
from dsgec.estimation.indirect.wald import Wald
from dsgec.io.folders import shipped
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state

SAMPLES = 1000

# The same work: resample innovations by date, simulate, fit a VAR(1), and compute each Wald statistic.
LOOP = """
[~, observed] = ismember(options_.varobs, M_.endo_names);
innovations = randn(PERIODS, M_.exo_nbr) * chol(M_.Sigma_e);
for round = 1:3
  started = tic; found = zeros(SAMPLES, 56);
  for sample = 1:SAMPLES
    path = simult_(M_, options_, oo_.dr.ys, oo_.dr, innovations(randi(PERIODS, PERIODS, 1), :), 1);
    series = path(observed, 2:end)';
    coefficients = [series(1:end-1, :), ones(PERIODS - 1, 1)] \\ series(2:end, :);
    found(sample, :) = [reshape(coefficients(1:7, :), 1, []), var(series)];
  end
  gaps = found - mean(found); wald = sum((gaps / cov(found)) .* gaps, 2);
  out.loop(round) = toc(started);
end
"""


def speed():
    path = shipped("models") / "smets_wouters_2007.mod"
    model, seconds = dsgec.load(path), []
    for _ in range(8):
        started = time.perf_counter()
        results = model.indirect_test(samples=SAMPLES)
        seconds.append(time.perf_counter() - started)
    text = (
        path.read_text(encoding="utf-8").rpartition("\nestimation(")[0]
        + "\nstoch_simul(order=1, irf=0, noprint);"
    )
    script = LOOP.replace("PERIODS", str(len(results["data"]))).replace("SAMPLES", str(SAMPLES))
    theirs = min(run_dynare(text, script)["loop"])
    loop = loop_seconds(model)
    print(f"{SAMPLES} samples: Dynare's loop {theirs:.2f} s, dsgec's {loop:.3f} s, ratio {theirs / loop:.1f}")
    print(
        f"dsgec with reading, solving and smoothing {min(seconds):.3f} s, ratio {theirs / min(seconds):.1f}"
    )


def loop_seconds(model):
    """What `LOOP` does, and no more."""
    economy, rng, seconds = steady_state(model._setup("estimation")), np.random.default_rng(0), []
    trial = model._trial(economy, None, 1, 0, "all", None, "none", "residual", SAMPLES)
    generator = trial.generator(Rules.of(economy, first_order(economy)))
    histories = generator.backed_out(trial.deviations(trial.observations.values, 0.0), rng)
    for _ in range(8):
        started = time.perf_counter()
        statistics = trial.statistics(generator, generator.resampled(histories, "residual", SAMPLES, rng))
        assert Wald.of(statistics[0], statistics)
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def size():
    model = dsgec.load(shipped("models") / "new_keynesian.mod")
    for bootstrap in ("shuffle", "residual", "parametric"):
        choices = {"bootstrap": bootstrap, "samples": 300, "seed": 1}
        true = model.indirect_test(power=[0], replications=1000, **choices)["power"]["rejected"]
        false = model.indirect_test(power=[3, 7, 15], replications=200, **choices)["power"]["rejected"]
        print(
            f"{bootstrap}: rejects {true[0]:.1f}% of 1,000 true samples;",
            false.round(1).to_dict(),
            "by percent off",
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", dsgec.DsgecWarning)
    with threadpool_limits(1):
        for name in sys.argv[1:] or ("speed", "size"):
            {"speed": speed, "size": size}[name]()
