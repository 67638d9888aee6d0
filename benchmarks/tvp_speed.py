"""A Gibbs sweep of the time-varying VAR, against a full-rank one built on statsmodels' simulation smoothers.

Three variables, two lags and 168 periods, as in chapter 2 of De Wind's dissertation; then longer samples.

    python benchmarks/tvp_speed.py
"""

import time

import numpy as np
from scipy.stats import invwishart
from statsmodels.tsa.statespace.mlemodel import MLEModel

from dsgec.var.algebra import regress, regressors, simulate
from dsgec.var.gibbs import ConstantCovariance, Gibbs, Prior, WalkPrior

PERIODS, TRAINING, DOF = 168, 41, 34


def problem(periods):
    """Outcomes and regressors, and the training sample's coefficients, their covariance and the residuals'."""
    rng = np.random.default_rng(0)
    slopes = np.vstack([0.6 * np.eye(3) + 0.05, 0.1 * np.eye(3)])
    series = simulate(slopes, np.zeros((2, 3)), rng.standard_normal((TRAINING + periods, 3)))
    outcomes, inputs = series[2:], regressors(series, 2, np.ones((TRAINING + periods, 1)))
    fit = regress(outcomes[:TRAINING], inputs[:TRAINING])
    spread = np.kron(fit.covariance, fit.inverse_moments())
    return outcomes[TRAINING:], inputs[TRAINING:], fit.coefficients.T.ravel(), spread, fit.covariance


def ours(periods, rank):
    """A function that makes ten sweeps, as a chain does between two draws."""
    outcomes, inputs, mean, spread, covariance = problem(periods)
    walk = WalkPrior.of(mean, 4 * spread, DOF * 1e-4 * spread, DOF, rank)
    gibbs = Gibbs(Prior(walk, ConstantCovariance(4 * covariance, 4)), outcomes, inputs)
    rng = np.random.default_rng(1)
    state = gibbs.start(rng)
    return lambda: gibbs.sweep(rng, state, 10)


def theirs(method):
    outcomes, inputs, mean, spread, covariance = problem(PERIODS)
    design, size = np.array([np.kron(np.eye(3), row) for row in inputs]), len(mean)
    model = MLEModel(
        outcomes, k_states=size, initialization="known", constant=mean, stationary_cov=4 * spread
    )
    model["design"] = np.asfortranarray(design.transpose(1, 2, 0))
    model["transition"] = model["selection"] = np.eye(size)
    model["obs_cov"], model["state_cov"] = covariance, 1e-4 * spread
    smoother = model.simulation_smoother(
        method=method, **({"simulation_output": 1} if method == "kfs" else {})
    )
    rng = np.random.default_rng(1)

    def sweeps():
        for _ in range(10):
            smoother.simulate()
            path = smoother.simulated_state.T
            steps, residuals = np.diff(path, axis=0), outcomes - np.einsum("tik,tk->ti", design, path)
            model["state_cov"] = invwishart.rvs(
                DOF + len(steps), DOF * 1e-4 * spread + steps.T @ steps, 1, rng
            )
            model["obs_cov"] = invwishart.rvs(4 + PERIODS, 4 * covariance + residuals.T @ residuals, 1, rng)

    return sweeps


def milliseconds(runs, rounds=25):
    """The median processor time of one sweep. The runs take turns, so that a busy machine slows all alike."""
    times = {name: [] for name in runs}
    for _ in range(rounds):
        for name, ten_sweeps in runs.items():
            started = time.process_time()
            ten_sweeps()
            times[name].append(time.process_time() - started)
    return {name: 100 * np.median(taken) for name, taken in times.items()}


def main():
    peers, factors = ("kfs", "cfa"), (1, 2, 5, 10)
    runs = {(rank, factor): ours(factor * PERIODS, rank) for rank in (3, 21) for factor in factors}
    ms = milliseconds(runs | {method: theirs(method) for method in peers})
    print("statsmodels, full rank: " + ", ".join(f"{name} {ms[name]:.2f} ms" for name in peers))
    for rank in 3, 21:
        usual = ms[rank, 1]
        ratios = ", ".join(f"{ms[name] / usual:.1f} times faster than {name}" for name in peers)
        print(f"rank {rank}: {usual:.3f} ms, {ratios}")
        print(
            "  " + ", ".join(f"{f} x the periods: {ms[rank, f] / usual:.1f} x the time" for f in factors[1:])
        )


if __name__ == "__main__":
    main()
