"""A DSGE-VAR likelihood call on Smets-Wouters beside Dynare's, and how Dynare's value departs from the formula.

python -m benchmarks.dsge_var
"""

import re
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import dsgec
from benchmarks.dynare import PREPARE_ESTIMATION, run_dynare
from dsgec.estimation.posterior import Posterior
from dsgec.io.folders import shipped
from dsgec.var.conjugate import Conjugate

DATA = shipped("models") / "data" / "us_macro.csv"
SCRIPT = """
global dataset_ dataset_info start bounds
dataset_info = var_sample_moments(4, 0, dataset_, dataset_info);
call = @(M) dsge_var_likelihood(start, dataset_, dataset_info, options_, M, estim_params_, bayestopt_, bounds, oo_);
prior = priordens(start, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, bayestopt_.p4);
for round = 1:5
  started = tic; for i = 1:20, value = call(M_); end; out.call(round) = toc(started) / 20;
end
out.value = -value - prior;
"""


def main():
    text = (shipped("models") / "smets_wouters_2007.mod").read_text(encoding="utf-8")
    text = re.sub(
        r"\nestimation\([^;]*;", "\nestimation(datafile='us_macro.csv', first_obs=5, dsge_var=0.75);", text
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.mod").write_text(text, encoding="utf-8")
        model = dsgec.load(Path(folder, "model.mod"), data=DATA)
        posterior = Posterior.of(model._setup("estimation"), DATA)
    numbers = "\n".join(line.partition(",")[2] for line in DATA.read_text(encoding="utf-8").splitlines())
    theirs = run_dynare(
        text.replace("0.75);", "1);") + "\nset_param_value('dsge_prior_weight', 0.75);",
        SCRIPT,
        files={**PREPARE_ESTIMATION, "us_macro.csv": numbers},
    )
    ours = []
    for _ in range(6):
        started = time.perf_counter()
        value = posterior.evaluate_many(np.tile(posterior.start, (1000, 1)))[0][0]
        ours.append((time.perf_counter() - started) / 1000)
    print(
        f"dsgec {1e3 * min(ours):.3f} ms, Dynare {1e3 * min(theirs['call']):.2f} ms: "
        f"ratio {min(theirs['call']) / min(ours):.0f}"
    )

    var = posterior.var
    moments, counted = (
        var.moments(posterior.solver.solve_many([posterior.start]).rules),
        len(var.rows) + var.lags,
    )
    miscounted = Conjugate.of_moments(0.75 * counted * moments, var.regressors, 0.75 * counted).log_evidence(
        var.rows, counted
    )
    print(
        f"log likelihood: dsgec {value:.6f}, Dynare {theirs['value']:.6f}, "
        f"the formula with the lags in T {miscounted:.6f}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", dsgec.DsgecWarning)
    main()
