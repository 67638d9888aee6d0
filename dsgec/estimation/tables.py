"""The tables of an estimation's results."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.io.table import Table
from dsgec.sampling.diagnostics import STATISTICS

if TYPE_CHECKING:
    from dsgec.estimation.mode import Mode
    from dsgec.estimation.posterior import Posterior

_SLICE_POINTS = 31
_CURVE_POINTS = 150  # over the prior's range, and as many over the posterior's


def of_mode(posterior: Posterior, mode: Mode) -> dict[str, Table]:
    names, bayesian = posterior.names, posterior.priors.proper
    heights = {"log_likelihood": mode.log_likelihood}
    if bayesian:
        heights |= {"log_prior": mode.log_prior, "log_posterior": mode.log_likelihood + mode.log_prior}
    sds = np.sqrt(np.diag(mode.covariance))
    return {
        "mode": Table.of(
            "Posterior mode" if bayesian else "Maximum likelihood estimates",
            np.column_stack([mode.values, mode.standard_errors]),
            parameter=names,
            statistic=("estimate", "standard_error"),
        ),
        "at_mode": Table.of("At the mode", list(heights.values()), density=list(heights)),
        "mode_slices": _slices(posterior, mode, sds),
        "mode_correlation": Table.of(
            "Correlations at the mode",
            np.where(np.isnan(np.outer(mode.standard_errors, mode.standard_errors)), np.nan, mode.covariance)
            / np.outer(sds, sds),
            parameter=names,
            other=names,
        ),
    }


def _slices(posterior: Posterior, mode: Mode, sds: Vector) -> Table:
    """One parameter moves at a time, up to three standard errors, and the others stay at the mode."""
    priors, count = posterior.priors, len(sds)
    ends = np.maximum(mode.values - 3 * sds, priors.lower), np.minimum(mode.values + 3 * sds, priors.upper)
    grids = np.linspace(*ends, _SLICE_POINTS + 2)[1:-1].T
    points = np.where(np.eye(count, dtype=bool)[:, None], grids[..., None], mode.values)
    likelihood, prior, _ = posterior.evaluate_many(points.reshape(-1, count))
    likelihood = np.where(np.isfinite(likelihood), likelihood - mode.log_likelihood, np.nan)
    heights = [values.reshape(grids.shape) for values in (likelihood + prior - mode.log_prior, likelihood)]
    return Table.of(
        "Slices through the mode, relative to it",
        np.stack([grids, *heights], axis=-1),
        parameter=posterior.names,
        point=range(_SLICE_POINTS),
        coordinate=("value", "log_posterior", "log_likelihood"),
    )


def of_draws(posterior: Posterior, rows: Array, summary: Matrix) -> dict[str, Table]:
    """The groups `posterior` and `sample_stats` are ArviZ's."""
    axes = {"chain": np.arange(rows.shape[0]), "draw": np.arange(rows.shape[1])}
    found = {"summary": Table.of("Posterior", summary, parameter=posterior.names, statistic=STATISTICS)}
    for column, name in enumerate(posterior.names):
        found[f"posterior/{name}"] = Table(name, rows[..., column], axes)
    found["sample_stats/lp"] = Table("Log likelihood plus log prior", rows[..., -2] + rows[..., -1], axes)
    found["sample_stats/log_prior"] = Table("Log prior", rows[..., -1], axes)
    return found


def of_priors(posterior: Posterior, mode: Mode | None, rows: Array | None) -> dict[str, Table]:
    priors, names = posterior.priors, posterior.names
    found = {
        "priors": Table.of(
            "Priors",
            np.column_stack([priors.means, priors.sds, priors.lower, priors.upper]),
            parameter=names,
            statistic=("mean", "sd", "lower", "upper"),
        )
    }
    held = {name: value for name, value in posterior.setup.parameters.items() if name not in names}
    found["calibration"] = Table.of("Calibrated parameters", list(held.values()), parameter=list(held))
    if not priors.proper:
        return found
    if rows is not None:
        low, high = rows.min(axis=(0, 1))[:-2], rows.max(axis=(0, 1))[:-2]
    else:
        assert mode is not None
        low, high = mode.values + np.outer([-4, 4], np.sqrt(np.diag(mode.covariance)))
    wide = np.linspace(priors.quantiles(0.001), priors.quantiles(0.99), _CURVE_POINTS)
    near = np.linspace(np.maximum(low, priors.lower), np.minimum(high, priors.upper), _CURVE_POINTS)
    grid = np.sort(np.vstack([wide, near]), axis=0)
    return found | {
        "prior_shapes": Table.of("Shapes of the priors", list(map(str, priors.shapes)), parameter=names),
        "prior_curves": Table.of(
            "Prior densities",
            np.stack([grid.T, np.exp(priors.log_densities(grid)).T], axis=-1),
            parameter=names,
            point=range(len(grid)),
            coordinate=("value", "density"),
        ),
    }
