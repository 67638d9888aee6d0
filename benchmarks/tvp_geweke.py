"""Geweke's joint-distribution test of the time-varying VAR's sampler, and of broken variants that must fail it.

A chain that alternates a sweep with new data has the prior as its stationary distribution. Each statistic is
mapped to its rank among independent prior draws, so its moments exist; z is the gap in means over its standard
error.

    python benchmarks/tvp_geweke.py [--sweeps N]
"""

import argparse

import numpy as np

from dsgec.kernels import drifting_var as kernel
from dsgec.kernels.random_walk import draw_covariance, draw_path, steps_of
from dsgec.var.conjugate import inverse_wishart_roots
from dsgec.var.gibbs import (
    ConstantCovariance,
    Gibbs,
    Prior,
    StochasticVolatility,
    WalkPrior,
    cholesky_factors,
)

PERIODS = 5
# Each starts from the prior, so their means are independent and unbiased. One long chain would not do: explosive
# data hold it for long, and it finds them too seldom for its own batch means to show that.
CHAINS = 100
THRESHOLD = 4.0  # a sound sampler's largest |z| passes it in about 1% of runs


def correlated(size, correlation=0.8):
    return np.where(np.eye(size), 1.0, correlation)


def make_prior(series, rank, volatile, correlation=0.8):
    """A VAR(1) with a constant. The steps' span is no eigenspace of the start's covariance."""
    size, pairs = series * (series + 1), series * (series - 1) // 2
    tilted = np.diag(np.linspace(1.0, 0.2, size)) - 0.05 * correlated(size, 0.5)
    spread = 0.1 * correlated(size, correlation)
    coefficients = WalkPrior.of(np.full(size, 0.2), spread, 0.05 * tilted, size + 6, rank)
    if not volatile:
        return Prior(coefficients, ConstantCovariance(5 * correlated(series, 0.5), series + 6))
    relations = WalkPrior.of(
        np.full(pairs, 0.3), 0.2 * correlated(pairs), 0.2 * correlated(pairs, 0.5), pairs + 6
    )
    volatilities = WalkPrior.of(
        np.full(series, -0.5), 0.3 * correlated(series), 0.3 * correlated(series, 0.5), 9
    )
    return Prior(coefficients, StochasticVolatility(relations, volatilities))


def draw_states(prior, rng, draws, periods=PERIODS):
    """Independent states from the prior, stacked."""
    states = {}
    for name, walk in prior.walks.items():
        drift, size = walk.draw_covariances(rng, draws), len(walk.mean)
        steps = np.zeros((draws, periods + 1, size))
        steps[:, 0] = rng.standard_normal((draws, size))
        noise = rng.standard_normal((draws, periods, walk.rank))
        steps[:, 1:, size - walk.rank :] = noise @ np.linalg.cholesky(drift).mT
        states |= {f"{name}_path": steps.cumsum(axis=1), f"{name}_drift": drift}
    if isinstance(prior.residuals, ConstantCovariance):
        roots = inverse_wishart_roots(
            rng, np.linalg.cholesky(prior.residuals.scale), prior.residuals.dof, draws
        )
        states["covariance"] = roots @ roots.mT
    return states


def draw_data(prior, state, rng):
    """Outcomes and regressors of a VAR(1) with a constant, which starts at one."""
    values = {name: walk.values(state[f"{name}_path"][1:]) for name, walk in prior.walks.items()}
    if "covariance" in state:
        factors = np.linalg.cholesky(state["covariance"])
    else:
        factors = cholesky_factors(values["relations"], values["volatilities"])
    periods, series = len(values["coefficients"]), factors.shape[-1]
    shocks = (factors @ rng.standard_normal((periods, series, 1)))[..., 0]
    rows = np.ones((periods + 1, series + 1))
    for t, coefficients in enumerate(values["coefficients"].reshape(periods, series, -1)):
        rows[t + 1, :series] = coefficients @ rows[t] + shocks[t]
    return rows[1:, :series], rows[:-1]


def statistics(prior, states):
    """Each walk's first and last values, last step and drift, and the residuals' covariance."""
    columns = []
    for name, walk in prior.walks.items():
        values = walk.values(states[f"{name}_path"])
        drift = states[f"{name}_drift"][:, *np.tril_indices(walk.rank)]
        columns += [values[:, 0], values[:, 0, :1] * values[:, 0, -1:]]
        if walk.rank:
            columns += [values[:, -1], values[:, -1] - values[:, -2], drift[:, :6]]
    if "covariance" in states:
        columns.append(states["covariance"][:, *np.tril_indices(states["covariance"].shape[-1])])
    return np.hstack(columns)


def largest_z(prior, sweep, sweeps, seed):
    rng = np.random.default_rng(seed)
    states = draw_states(prior, rng, sweeps)
    independent = statistics(prior, states)
    for i in range(sweeps):
        if i % (sweeps // CHAINS) == 0:
            state = {name: stack[i].copy() for name, stack in states.items()}
        sweep(Gibbs(prior, *draw_data(prior, state, rng)), rng, state)
        for name, stack in states.items():
            stack[i] = state[name]
    pairs = zip(np.sort(independent, axis=0).T, statistics(prior, states).T, strict=True)
    ranks = np.array([np.searchsorted(known, found) for known, found in pairs]) / sweeps - 0.5
    gaps = np.vstack([ranks, np.abs(ranks) - 0.25])
    batches = gaps[:, : sweeps // CHAINS * CHAINS].reshape(len(gaps), CHAINS, -1).mean(axis=2)
    variances = batches.var(axis=1, ddof=1) / CHAINS + gaps.var(axis=1) / sweeps
    return float(np.max(np.abs(gaps.mean(axis=1)) / np.sqrt(variances)))


def sound(gibbs, rng, state):
    gibbs.sweep(rng, state, 1)


def printed_start(gibbs, rng, state):
    """The moving part under its marginal prior, then the fixed part as if the moving part started at zero."""
    gibbs.sweep(rng, state, 1)
    walk, path = gibbs.prior.coefficients, state["coefficients_path"]
    fixed, inverse = len(walk.mean) - walk.rank, np.linalg.inv(walk.basis)
    axes = np.linalg.svd(walk.drifting)[0]
    span, rest = axes[:, : walk.rank], axes[:, walk.rank :]
    whiten = np.linalg.inv(np.linalg.cholesky(state["covariance"]))
    inputs = whiten @ gibbs.loadings @ inverse
    outcomes = gibbs.observed @ whiten.T + inputs @ walk.mean
    spread, level = walk.basis @ walk.basis.T, rest @ rest.T @ walk.values(path[0])
    root = np.linalg.cholesky(span.T @ spread @ span)
    loadings, centre = span @ root, span @ span.T @ walk.mean
    shrink = np.linalg.pinv(loadings)
    drift = shrink @ walk.step_covariance(state["coefficients_drift"]) @ shrink.T
    factors = np.empty((len(path), walk.rank))
    draw_path(rng, outcomes - inputs @ (level + centre), inputs @ loadings, drift, factors)
    moving = centre + factors @ loadings.T
    left = (outcomes - (inputs @ moving[1:, :, None])[..., 0]).ravel()
    design, weight = inputs.reshape(len(left), -1) @ rest, rest.T @ np.linalg.inv(spread)
    precision = design.T @ design + weight @ rest
    noise = np.linalg.cholesky(precision) @ rng.standard_normal(fixed)
    level = rest @ np.linalg.solve(precision, design.T @ left + weight @ walk.mean + noise)
    path[:] = (moving + level - walk.mean) @ inverse.T


def printed_wishart(gibbs, rng, state):
    """A square matrix of normals, and no eigenvalues in the last factor."""
    gibbs.sweep(rng, state, 1)
    walk = gibbs.prior.coefficients
    steps = steps_of(state["coefficients_path"], walk.rank)
    vectors = np.linalg.eigh(walk.scale + steps.T @ steps)[1]
    factor = vectors @ np.linalg.inv(np.linalg.qr(rng.standard_normal((walk.rank, walk.rank)), mode="r"))
    # Shrunk, and capped, only so that the simulated data stay finite.
    state["coefficients_drift"][:] = factor @ factor.T / max(10.0, np.sum(factor**2))


def first_step_missing(gibbs, rng, state):
    """Backward sampling stops at date 1: T - 1 steps, but T degrees of freedom."""
    gibbs.sweep(rng, state, 1)
    walk = gibbs.prior.coefficients
    steps = steps_of(state["coefficients_path"], walk.rank)[1:]
    draw_covariance(rng, walk.scale, walk.dof + 1, steps, state["coefficients_drift"])


def mixture_sweep(gibbs, rng, state, stale):
    """The sweep with the mixture taken as exact. If `stale`, its components date from before theta and alpha."""
    theta, alpha, sigma = walks = [
        kernel.Walk(w.mean, w.basis, w.scale, w.dof, state[f"{name}_path"], state[f"{name}_drift"])
        for name, w in gibbs.prior.walks.items()
    ]
    sample, log_sds = (gibbs.observed, gibbs.loadings), kernel.values_of(sigma, sigma.path)

    def shocks():
        return kernel.shocks_of(kernel.residuals_of(*sample, theta.path), kernel.values_of(alpha, alpha.path))

    earlier, relations = shocks(), kernel.values_of(alpha, alpha.path)
    regression = kernel.coefficient_regression(*sample, relations, log_sds, np.empty((0, 0)))
    draw_path(rng, *regression, theta.covariance, theta.path)
    regression = kernel.relation_regression(kernel.residuals_of(*sample, theta.path), log_sds, alpha)
    draw_path(rng, *regression, alpha.covariance, alpha.path)
    odds = kernel.mixture_odds(earlier if stale else shocks(), log_sds, sigma.mean)[1]
    draw_path(rng, *kernel.volatility_regression(rng, shocks(), odds, sigma), sigma.covariance, sigma.path)
    for walk in walks:
        draw_covariance(rng, walk.scale, walk.dof, steps_of(walk.path, len(walk.scale)), walk.covariance)


def old_order(gibbs, rng, state):
    mixture_sweep(gibbs, rng, state, stale=True)


def corrected_order(gibbs, rng, state):
    mixture_sweep(gibbs, rng, state, stale=False)


# name: the arguments of make_prior, the sweep, whether it should pass
CASES = {
    "rank 0": ((2, 0, False), sound, True),
    "rank 2 of 6": ((2, 2, False), sound, True),
    "full rank": ((2, 6, False), sound, True),
    "rank 2 of 12, stochastic volatility": ((3, 2, True), sound, True),
    "full rank, stochastic volatility": ((2, 6, True), sound, True),
    "control: corrected order, mixture taken as exact": ((2, 2, True), corrected_order, True),
    "broken: old order of the mixture's components": ((2, 2, True), old_order, False),
    "control: printed steps, uncorrelated prior": ((2, 2, False, 0.0), printed_start, True),
    "broken: printed prior for the start": ((2, 2, False), printed_start, False),
    "broken: printed singular Wishart draw": ((2, 2, False), printed_wishart, False),
    "broken: first step missing": ((2, 2, False), first_step_missing, False),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sweeps", type=int, default=15_000)
    sweeps = parser.parse_args().sweeps
    for seed, (name, (shape, sweep, _)) in enumerate(CASES.items()):
        z = largest_z(make_prior(*shape), sweep, sweeps, seed)
        print(f"{name:52} largest |z| {z:7.1f}  {'passes' if z < THRESHOLD else 'fails'}", flush=True)


if __name__ == "__main__":
    main()
