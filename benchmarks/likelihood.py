"""The time of one likelihood call beside Dynare's, and beside scipy's ordqz with statsmodels' filter.

python -m benchmarks.likelihood [CASE ...]

Each program gets one thread and the same parameter vectors, scattered around the starting values, and its best
time of several rounds counts. Dynare's time is that of the faster of its two filters.
"""

from __future__ import annotations

import argparse
import csv
import io
import re
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import dsgec
from benchmarks.dynare import PREPARE_ESTIMATION, available, run_dynare
from dsgec.estimation.posterior import Posterior
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state

MODELS = Path(__file__).resolve().parent.parent / "models"
US_DATA = (MODELS / "data" / "us_macro.csv").read_text(encoding="utf-8")
POINTS, ROUNDS = 5, 3

DYNARE_SCRIPT = """
global bounds
e = estim_params_; kinds = repelem({'stderr_', 'corr_', ''}, [e.nvx + e.nvn, e.ncx + e.ncn, e.np])';
[~, order] = ismember(strcat(kinds, bayestopt_.name), strsplit(fileread('names.txt')));
points = load('points.txt')(:, order);
call = @(theta, options) -dsge_likelihood(theta', dataset_, dataset_info, options, M_, e, bayestopt_, bounds, oo_);
out.best = Inf;
for fast = 0:double(~dataset_info.missing.state && options_.lik_init == 1)
  options_.fast_kalman_filter = fast;
  for round = 1:ROUNDS
    before = cputime;
    for i = 1:rows(points), call(points(i, :), options_); end
    out.best = min(out.best, (cputime - before) / rows(points));
  end
end
options_.fast_kalman_filter = 0; options_.riccati_tol = 0; options_.solve_tolf = 1e-12;
for i = 1:rows(points), out.values(i) = call(points(i, :), options_); end
""".replace("ROUNDS", str(ROUNDS))


def shipped(name: str) -> str:
    return (MODELS / f"{name}.mod").read_text(encoding="utf-8").replace("data/us_macro.csv", "data.csv")


def with_gaps(data: str) -> str:
    """One value in twenty is missing, and the last series starts ten years late."""
    head, *rows = csv.reader(io.StringIO(data))
    gaps = np.random.default_rng(0).random((len(rows), len(head))) < 0.05
    gaps[:40, -1], gaps[:, 0] = True, False
    return "\n".join(map(",".join, [head, *np.where(gaps, "NaN", np.array(rows))])) + "\n"


def nonlinear() -> str:
    """The RBC example on US hours. Dynare searches from its initval; dsgec derives the steady state."""
    model = shipped("rbc").partition("\nsteady;")[0].replace("\nvar\n", "\nvar hours\n")
    return model.replace("model;", "model;\nhours = 100*log(l/STEADY_STATE(l));", 1) + (
        "estimated_params; alpha, beta_pdf, 0.33, 0.02; psi, gamma_pdf, 1.75, 0.1; rho, beta_pdf, 0.95, 0.02;\n"
        "delta, beta_pdf, 0.025, 0.002; stderr e, inv_gamma_pdf, 0.01, 0.01; end;\n"
        "varobs hours; estimation(datafile='data.csv');\n"
    )


def large(countries: int = 4) -> str:
    """Smets-Wouters economies in a ring, each with demand from its neighbour; the first is observed."""
    text = re.sub(r"//.*|\$[^$]*\$|\(long_name='[^']*'\)|\[name='[^']*'\]", "", shipped("smets_wouters_2007"))

    def part(pattern: str) -> str:
        return re.search(pattern, text, re.DOTALL)[1]

    pieces = [part(p) for p in (r"\bvar\b(.*?);", r"\bvarexo\b(.*?);", r"#[^#]*?;([^#]*?)end;")]
    pieces += [part(r"steady_state_model;(.*?)end;"), part(r"\bshocks;(.*?)end;")]
    own = re.compile(r"\b(" + "|".join((pieces[0] + pieces[1]).split()) + r")\b")
    endings = ["", *(f"_{country}" for country in range(2, countries + 1))]
    for piece in pieces:
        copies = [
            own.sub(rf"\1{ending}", piece).replace(
                f"z{ending} + spending", f"z{ending} + 0.01*c{other} + spending"
            )
            for ending, other in zip(endings, [*endings[1:], ""], strict=True)
        ]
        text = text.replace(piece, "\n".join(copies), 1)
    return text


CASES: dict[str, Callable[[], tuple[str, str]]] = {
    "smets_wouters": lambda: (shipped("smets_wouters_2007"), US_DATA),
    "gaps": lambda: (shipped("smets_wouters_2007"), with_gaps(US_DATA)),
    "wide_start": lambda: (
        shipped("smets_wouters_2007").replace("presample=4", "presample=4, lik_init=2"),
        US_DATA,
    ),
    "small": lambda: (shipped("new_keynesian"), US_DATA),
    "nonlinear": lambda: (nonlinear(), US_DATA),
    "large": lambda: (large(), US_DATA),
    "large_gaps": lambda: (large(), with_gaps(US_DATA)),
}


def best_time(work: Callable[[], object], calls: int) -> float:
    """CPU seconds for each of the calls that `work` makes."""
    times = []
    for _ in range(ROUNDS):
        before, repeats = time.process_time(), 0
        while time.process_time() - before < 0.1:
            work()
            repeats += 1
        times.append((time.process_time() - before) / repeats / calls)
    return min(times)


def by_libraries(posterior: Posterior) -> tuple[float, float]:
    """The time of scipy's QZ and statsmodels' filter alone, at the start, and their log likelihood."""
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    economy, data = steady_state(posterior.setup_at(posterior.start)), posterior.observations
    observed, states = data.places(economy.system), economy.system.states
    kept = np.union1d(observed, states)
    model = KalmanFilter(
        len(observed), len(kept), len(economy.shock_means), loglikelihood_burn=data.presample
    )
    model.bind(np.ascontiguousarray(data.values - economy.steady[observed]))
    model["design"], model["state_cov"] = 1.0 * (observed[:, None] == kept), economy.setup.shock_covariance

    def evaluate() -> float:
        rule = first_order(economy)
        model["transition"], model["selection"] = (
            rule.transition[kept] @ (states[:, None] == kept),
            rule.impact[kept],
        )
        if posterior.settings.start == "wide":
            model.initialize_approximate_diffuse(posterior.settings.wide_variance)
        else:
            model.initialize_stationary()
        return float(model.loglike())

    return best_time(evaluate, 1), evaluate()


def measure(name: str) -> None:
    model, data = CASES[name]()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "data.csv").write_text(data, encoding="utf-8")
        Path(folder, "model.mod").write_text(model, encoding="utf-8")
        posterior = Posterior.of(dsgec.load(Path(folder, "model.mod"))._setup("estimation"))
    spread = 0.1 * np.minimum(posterior.priors.sds, 0.2 * abs(posterior.start))
    points = posterior.start + spread * np.random.default_rng(1).uniform(-1, 1, (POINTS, len(spread)))
    log_likelihood, log_prior, reasons = posterior.evaluate_many(points)
    assert not reasons.any()
    ours, system = best_time(lambda: posterior.evaluate_many(points), POINTS), posterior.solver.system
    print(
        f"{name}: {len(system.variables)} variables, {len(system.states)} states, {posterior.observations.values.shape}"
    )
    print(f"  dsgec                 {ours * 1e3:9.3f} ms")
    seconds, value = by_libraries(posterior)
    gap = abs(value - posterior.evaluate(posterior.start)[0])
    print(
        f"  ordqz + statsmodels   {seconds * 1e3:9.3f} ms {seconds / ours:6.1f} times   differs by {gap:.0e}"
    )
    if available():
        table = "\n".join(" ".join(map(repr, point)) for point in points.tolist())
        files = {"data.csv": data, "names.txt": " ".join(posterior.names), "points.txt": table}
        dynare = run_dynare(model, DYNARE_SCRIPT, files=files | PREPARE_ESTIMATION)
        seconds, gap = dynare["best"], abs(dynare["values"] - log_likelihood - log_prior).max()
        print(
            f"  Dynare                {seconds * 1e3:9.3f} ms {seconds / ours:6.1f} times   differs by {gap:.0e}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for case in parser.parse_args().cases or CASES:
            measure(case)
