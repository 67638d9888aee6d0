"""Two-step perturbation-plus on the Brock-Mirman model, against nested calls of scipy's root finder.

python -m benchmarks.perturbation_plus [--periods 10000]
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.optimize import root
from threadpoolctl import threadpool_limits

import dsgec
from dsgec.arrays import Vector

MODEL = Path(__file__).parents[1] / "models" / "brock_mirman.mod"
ALPHA, BETA, RHO, SIGMA = 0.36, 0.99, 0.95, 0.1
CAPITAL = (ALPHA * BETA) ** (1 / (1 - ALPHA))
STEADY = np.array([CAPITAL, CAPITAL**ALPHA - CAPITAL, 0.0])
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
NODES, WEIGHTS = SIGMA * NODES, WEIGHTS / WEIGHTS.sum()


def first_order(k: float, z: float) -> float:
    return CAPITAL + ALPHA * (k - CAPITAL) + CAPITAL * z


def by_hand(steps: int, past: Vector, shock: float) -> Vector:
    """As in the paper: the model reduced by hand to one equation in capital."""

    def capital(steps: int, k: float, z: float) -> float:
        if not steps:
            return first_order(k, z)
        output, ahead = np.exp(z) * k**ALPHA, RHO * z + NODES

        def euler(guess: Vector) -> float:
            saved = guess[0]
            outputs = np.exp(ahead) * saved**ALPHA
            later = [capital(steps - 1, saved, z) for z in ahead] if steps > 1 else first_order(saved, ahead)
            return 1 - BETA * ALPHA * (output - saved) / saved * WEIGHTS @ (outputs / (outputs - later))

        return root(euler, first_order(k, z), tol=1e-10).x[0]

    z = RHO * past[2] + shock
    k = capital(steps, past[0], z)
    return np.array([k, np.exp(z) * past[0] ** ALPHA - k, z])


def for_any_model() -> Callable[[int, Vector, float], Vector]:
    """What dsgec does, from the same generated equations, with a root finder at each node of the tree."""
    model, names = dsgec.load(MODEL), {}
    exec(model.compile(), names)
    module, parameters = SimpleNamespace(**names), np.array([ALPHA, BETA, RHO, SIGMA])

    def period(steps: int, past: Vector, shock: float) -> Vector:
        z = RHO * past[2] + shock
        start = STEADY * first_order(past[0], z) / CAPITAL + [0, 0, z]

        def residuals(present: Vector, future: Vector) -> Vector:
            return module.residuals(past, present, future, [shock], parameters, STEADY)

        def terminal(present: Vector) -> Vector:
            return np.append(present[0] - start[0], residuals(present, STEADY)[1:])

        def expected(present: Vector) -> Vector:
            return WEIGHTS @ np.array([residuals(present, period(steps - 1, present, e)) for e in NODES])

        return root(expected if steps else terminal, start, tol=1e-10).x

    return period


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--periods", type=int, default=10_000)
    shocks = SIGMA * np.random.default_rng(0).standard_normal((parser.parse_args().periods, 1))
    model, each = dsgec.load(MODEL), {}
    model.simulate(shocks=shocks, method="plus")  # loads the kernel
    for steps in (1, 3, 2):
        began = time.process_time()
        path = model.simulate(shocks=shocks, method="plus", steps=steps).tables["paths"].values.T
        each[steps] = (time.process_time() - began) / len(shocks)
    print("dsgec, a period: " + ", ".join(f"{steps} steps {each[steps] * 1e6:.0f} us" for steps in (1, 2, 3)))
    for name, period, count in (("for any model", for_any_model(), 20), ("reduced by hand", by_hand, 100)):
        began, nested = time.process_time(), [STEADY]
        for shock in shocks[:count, 0]:
            nested.append(period(2, nested[-1], shock))
        seconds, gap = (time.process_time() - began) / count, abs(nested[1:] - path[:count]).max()
        print(
            f"nested scipy, {name}: {seconds * 1e3:.1f} ms, ratio {seconds / each[2]:.0f}; paths differ by {gap:.0e}"
        )


if __name__ == "__main__":
    with threadpool_limits(1), np.errstate(all="ignore"):
        main()
