"""The parameters with the smallest Wald statistic."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgec import progress
from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError, warn
from dsgec.estimation.indirect.trial import Trial
from dsgec.estimation.priors import Priors
from dsgec.estimation.solver import Solver
from dsgec.model.setup import Estimated
from dsgec.phrases import listed
from dsgec.sampling.streams import stream

_TAIL = 0.001  # of a prior, left out at each end where the file gives no bound
_NO_SOLUTION = 1e3  # the score of a point with no statistic; scores are logs


def search_bounds(lines: Sequence[Estimated], priors: Priors) -> Matrix:
    """Parameters x (lower, upper): the file's bounds, else nearly all of the prior."""
    bounds = np.column_stack([priors.lower, priors.upper])
    for row, (line, prior) in enumerate(zip(lines, priors.each, strict=True)):
        if prior.distribution:
            given = np.isfinite(np.array([line.lower, line.upper], float))
            bounds[row] = np.where(given, bounds[row], prior.quantile([_TAIL, 1 - _TAIL]))
        if not np.isfinite(bounds[row]).all():
            raise DsgecError(
                f"the search needs bounds for {prior.name}",
                line.position,
                help="write: name, starting value, lower bound, upper bound;",
            )
    return bounds


def minimise(trial: Trial, solver: Solver, bounds: Matrix, evaluations: int, seed: int) -> Vector:
    """Differential evolution, then a simplex. Each point meets the same random numbers, so the surface is smooth."""
    from scipy.optimize import differential_evolution, minimize

    size, spent, best = len(bounds), 0, np.inf

    def scores(points: Matrix) -> Vector:
        nonlocal spent, best
        solved, found = solver.solve_many(points), np.full(len(points), _NO_SOLUTION)
        for point in np.flatnonzero(solved.reasons == 0):
            generator, rng = trial.generator(solved.rules[point : point + 1]), stream(seed, "bootstrap")
            if wald := trial.compare(generator, solved.slopes[point], trial.observations.values, rng).wald:
                found[point], best = np.log1p(wald.statistic), min(best, wald.statistic)
        spent += len(points)
        update(spent, f"Wald {best:.5g}")
        return found

    members = max(5, min(15, 120 // size))  # for each parameter
    generations = max(1, int(0.75 * evaluations) // (members * size) - 1)
    start = np.clip(list(solver.reference.values()), *(bounds @ [[1 - 1e-9, 1e-9], [1e-9, 1 - 1e-9]]).T)
    with progress.task("Minimising the Wald statistic", evaluations) as update:
        rough = differential_evolution(
            lambda points: scores(points.T), bounds, maxiter=generations, popsize=members, tol=0, atol=0.01, x0=start,
            seed=stream(seed, "search"), polish=False, updating="deferred", vectorized=True,
        )  # fmt: skip
        options = {
            "maxfev": max(evaluations - spent, 2 * size),
            "adaptive": size > 2,
            "fatol": 1e-4,
            "xatol": np.inf,
        }
        fine = minimize(
            lambda x: scores(x[None])[0], rough.x, method="Nelder-Mead", bounds=bounds, options=options
        )
    if fine.fun >= _NO_SOLUTION:
        raise DsgecError("no point that the search tried has a unique solution", help="narrow the bounds")
    if not fine.success:
        warn(
            f"the search was still improving after {spent:,} evaluations",
            help="allow more with --evaluations",
        )
    room = np.minimum(fine.x - bounds[:, 0], bounds[:, 1] - fine.x) / np.ptp(bounds, axis=1)
    if stuck := [name for name, share in zip(solver.names, room, strict=True) if share < 1e-3]:
        warn(f"the search ended on the bounds of {listed(stuck)}", help="widen them, unless theory sets them")
    return np.asarray(fine.x)
