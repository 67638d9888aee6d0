"""Bands for all responses and the historical decomposition from 1,000 Smets-Wouters draws, against Dynare.

    python -m benchmarks.bands [--dynare-draws 1000] [--posterior FILE.h5]

Dynare has no bands for a decomposition, so it is timed in two ways: its `shock_decomposition` and `irf` called for
each draw, which set the model and data up anew every time; and a lean loop written for this benchmark, over its
smoother and `irf`. Both run on fewer draws, and their times are scaled. Times are CPU seconds.
"""

from __future__ import annotations

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

import dsgec
from benchmarks.dynare import available, run_dynare
from dsgec.estimation.estimates import Estimates

MODEL = Path(__file__).parents[1] / "models" / "smets_wouters_2007.mod"
DRAWS, PERIODS = 1000, 40

LOOP = """
draws = csvread('draws.csv');
[~, columns] = ismember(bayestopt_.name, strsplit(fileread('names.txt')));
draws = draws(:, columns);
n = M_.endo_nbr; k = M_.exo_nbr; periods = dataset_.nobs; data = transpose(dataset_.data);
responses = zeros(n, 40, k, rows(draws)); parts = zeros(n, k + 1, periods, rows(draws));
options_.qz_criterium = 1 - 1e-6;
started = cputime;
for d = 1:rows(draws)
  [smoothed, shocks, ~, ~, ~, ~, ~, T, R, ~, ~, ~, ~, ~, M_, oo_] = DsgeSmoother(draws(d, :)', periods, data, ...
      dataset_info.missing.aindex, dataset_info.missing.state, M_, oo_, options_, bayestopt_, estim_params_);
  sizes = sqrt(M_.Sigma_e);
  for j = 1:k
    responses(:, :, j, d) = irf(M_, options_, oo_.dr, sizes(:, j), 40, 0, 1, 1);
  end
  effects = zeros(n, k);
  for t = 1:periods
    effects = T*effects + R.*shocks(:, t)';
    parts(:, :, t, d) = [effects, smoothed(:, t) - sum(effects, 2)];
  end
end
responses = sort(responses, 4); parts = sort(parts, 4);
out.loop = cputime - started;
options_.no_graph.shock_decomposition = true;
started = cputime;
for d = 1:5
  options_.parameter_set = draws(d, :)';
  [oo_, M_] = shock_decomposition(M_, oo_, options_, {}, bayestopt_, estim_params_);
  for j = 1:k
    irf(M_, options_, oo_.dr, sqrt(M_.Sigma_e(:, j)), 40, 0, 1, 1);
  end
end
out.command = (cputime - started)/5;
out.median = median(responses, 4)(1:M_.orig_endo_nbr, :, :);
"""


def ours(posterior: dsgec.Results, draws: int) -> tuple[float, dsgec.Results]:
    started = time.process_time()
    model = dsgec.load(MODEL, posterior=posterior)
    responses = model.irf(periods=PERIODS, draws=draws)
    model.smooth(draws=draws)
    return time.process_time() - started, responses


def dynare(posterior: dsgec.Results, draws: int) -> dict:
    estimates, text = Estimates.of(posterior), MODEL.read_text(encoding="utf-8")
    start = "estimation(datafile='data/us_macro.csv', mode_compute=0, mh_replic=0, smoother, consider_all_endogenous);"
    files = {
        "data/us_macro.csv": MODEL.parent / "data" / "us_macro.csv",
        "draws.csv": "\n".join(",".join(map(repr, row)) for row in estimates.sample(draws).tolist()),
        "names.txt": " ".join(name.removeprefix("stderr_") for name in estimates.names),
    }
    return run_dynare(text[: text.rindex("estimation(")] + start, LOOP, files=files, timeout=3600)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dynare-draws", type=int, default=100)
    parser.add_argument(
        "--posterior", type=Path, help="an estimation of the model, in place of a short new one"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", dsgec.DsgecWarning)
    if options.posterior:
        posterior = dsgec.open_results(options.posterior)
    else:
        posterior = dsgec.load(MODEL).estimate(draws=DRAWS, chains=2)
    _, few = ours(posterior, options.dynare_draws)  # also compiles
    seconds, _ = ours(posterior, DRAWS)
    print(
        f"dsgec: {seconds:.2f} s for {DRAWS:,} draws, with the simulation smoother and bands for every table"
    )
    if not available():
        print("Dynare is not installed")
        return
    theirs = dynare(posterior, options.dynare_draws)
    scaled = theirs["loop"] * DRAWS / options.dynare_draws
    gap = abs(few.tables["irf"].values.transpose(1, 2, 0) - np.array(theirs["median"])).max()
    for way, total in (("its own shock_decomposition", theirs["command"] * DRAWS), ("a lean loop", scaled)):
        print(f"Dynare, by {way}: {total:.0f} s, ratio {total / seconds:.1f}")
    print(f"the median responses at the same {options.dynare_draws} draws differ by {gap:.1e} at most")


if __name__ == "__main__":
    main()
