"""Third-order perturbation against Dynare, on a growth model of several countries.

python -m benchmarks.higher_order [--countries 4] [--periods 10000]

The whole commands are timed by the clock, and the rest by the processor's time.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import dsgec
from benchmarks.dynare import run_dynare
from dsgec.api.methods import starting_point
from dsgec.solve.methods import solve_by
from dsgec.solve.solution import Choices, Problem
from dsgec.solve.steady import steady_state

MODEL = """
var lambda; varexo world;
parameters alpha beta delta gamma phi rho chi;
alpha = 0.36; beta = 0.99; delta = 0.025; gamma = 2; phi = 2; rho = 0.95; chi = 2;
@#for j in 1:N
var c@{j} k@{j} l@{j} y@{j} i@{j} a@{j}; varexo e@{j};
@#endfor
model;
@#for j in 1:N
lambda = c@{j}^(-gamma);
chi*l@{j} = lambda*(1 - alpha)*y@{j}/l@{j};
y@{j} = exp(a@{j})*k@{j}(-1)^alpha*l@{j}^(1 - alpha);
k@{j} = (1 - delta)*k@{j}(-1) + i@{j} - phi/2*(i@{j}/k@{j}(-1) - delta)^2*k@{j}(-1);
lambda/(1 - phi*(i@{j}/k@{j}(-1) - delta)) = beta*lambda(+1)*(alpha*y@{j}(+1)/k@{j}
    + (1 - delta + phi/2*((i@{j}(+1)/k@{j})^2 - delta^2))/(1 - phi*(i@{j}(+1)/k@{j} - delta)));
a@{j} = rho*a@{j}(-1) + e@{j} + world;
@#endfor
0 =
@#for j in 1:N
+ y@{j} - c@{j} - i@{j}
@#endfor
;
end;
steady_state_model;
ratio = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
hours = ((1 - alpha)*ratio^alpha/chi/(ratio^alpha - delta*ratio)^gamma)^(1/(1 + gamma));
@#for j in 1:N
l@{j} = hours; k@{j} = ratio*hours; y@{j} = ratio^alpha*hours; i@{j} = delta*k@{j}; c@{j} = y@{j} - i@{j}; a@{j} = 0;
@#endfor
lambda = c1^(-gamma);
end;
shocks;
var world; stderr 0.01;
@#for j in 1:N
var e@{j}; stderr 0.01;
@#endfor
end;
stoch_simul(order=3, pruning, irf=0, nomoments, noprint);
"""
IN_DYNARE = """
shocks = load('shocks.txt'); out.simulate = Inf; out.solve = Inf;
for round = 1:2
  began = cputime; path = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks, 3);
  out.simulate = min(out.simulate, cputime - began);
  began = cputime; resol(0, M_, options_, oo_); out.solve = min(out.solve, cputime - began);
end
out.last = path(:, end);
"""


def best_of(rounds: int, work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    times = []
    for _ in range(rounds):
        began = clock()
        work()
        times.append(clock() - began)
    return min(times)


def peak_gigabytes_of_children() -> float:
    if sys.platform == "win32":
        return np.nan
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--countries", type=int, default=4)
    parser.add_argument("--periods", type=int, default=10_000)
    options = parser.parse_args()
    text = f"@#define N = {options.countries}\n{MODEL}"
    shocks = 0.01 * np.random.default_rng(0).standard_normal((options.periods, options.countries + 1))
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        path = Path(folder, "countries.mod")
        path.write_text(text, encoding="utf-8")
        command = [sys.executable, "-m", "dsgec", "solve", str(path), "--quiet"]
        whole = best_of(3, lambda: subprocess.run(command, cwd=folder, check=True), time.perf_counter)
        memory, model = peak_gigabytes_of_children(), dsgec.load(path)
        solve = best_of(3, model.solve)
        solution = solve_by("pruned", Problem(steady_state(model._setup())), Choices(order=3))
        simulate = best_of(5, lambda: solution.simulate(starting_point(solution, None)[1], shocks.T))
        last = model.simulate(shocks=shocks).tables["paths"].values[:, -1]
    table = "\n".join(" ".join(map(repr, row)) for row in shocks.tolist())
    dynare = run_dynare(text, IN_DYNARE, files={"shocks.txt": table})
    print(f"{len(model.variables)} variables, {2 * options.countries} states, {len(model.shocks)} shocks")
    print(f"largest gap from Dynare in the last period: {abs(last - dynare['last']).max():.1e}")
    print(f"{'':32}{'dsgec':>9}{'Dynare':>9}{'ratio':>7}")
    for what, ours, theirs in (
        (f"{options.periods:,} pruned periods", simulate, dynare["simulate"]),
        ("solving, in a running process", solve, dynare["solve"]),
        ("solving, the whole command", whole, best_of(2, lambda: run_dynare(text), time.perf_counter)),
    ):
        print(f"{what:32}{ours:8.3f}s{theirs:8.3f}s{theirs / ours:7.1f}")
    print(f"peak memory of dsgec solve: {memory:.2f} GB")


if __name__ == "__main__":
    main()
