"""The highest point of a posterior or a likelihood, its standard errors, and the Laplace approximation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec import progress
from dsgec.arrays import Matrix, Vector
from dsgec.errors import Position, warn
from dsgec.estimation.ascent import Heights, Summit, climb, polish
from dsgec.estimation.curvature import Curvature, curvature, repaired
from dsgec.phrases import listed
from dsgec.sampling.coordinates import Coordinates
from dsgec.sampling.streams import stream
from dsgec.sampling.workers import Workers, stop_if_abandoned

if TYPE_CHECKING:
    from dsgec.estimation.posterior import Posterior

STARTS = 6
_CANDIDATES = 200  # random points, of which the highest are starts
_RIVAL = 3.0  # a second peak this few log points lower deserves a warning


@dataclass(frozen=True)
class Mode:
    values: Vector
    log_likelihood: float
    log_prior: float
    standard_errors: Vector  # NaN on a bound, and where the Hessian does not give one
    covariance: Matrix  # always positive definite, for a sampler to start from
    laplace: float  # the log evidence; NaN where the approximation does not hold


def coordinates_of(posterior: Posterior) -> Coordinates:
    priors = posterior.priors
    if priors.proper:
        low, centre, high = (priors.quantiles(share) for share in (0.16, 0.5, 0.84))
        return Coordinates.of(priors.lower, priors.upper, centre, (high - low) / 2)
    start = posterior.start
    scale = np.where(np.abs(start) > 1e-4, np.abs(start), 0.1)
    return Coordinates.of(priors.lower, priors.upper, start, scale)


def find_peaks(posterior: Posterior, workers: Workers, seed: int) -> Matrix:
    """The mode, and in further rows the other peaks that the search came to. The workers share `posterior`."""
    starts, summits = _starts(posterior, seed), []
    with progress.task("Finding the mode", len(starts) + 1) as update:
        for summit in workers.map(_climb, starts):
            summits.append(summit)
            update(len(summits), f"best so far {max(found.height for found in summits):.2f}")
        summits.sort(key=lambda summit: -summit.height)
        best = workers.result(workers.submit(_polish, summits[0].point))
    points = [best.point, *(summit.point for summit in summits[1:] if summit.level)]
    return coordinates_of(posterior).bounded(np.array(points))


def mode_at(posterior: Posterior, peaks: Matrix, searched: bool = True) -> Mode:
    """Examine the first of the peaks, and warn of all that makes its figures doubtful."""
    values, scale, priors = peaks[0], coordinates_of(posterior).scale, posterior.priors
    log_likelihood, log_prior, _ = posterior.evaluate(values)
    with progress.task("Measuring the curvature"):
        local = curvature(lambda thetas: _log_densities(posterior, thetas), values, scale)
    on_bound = (local.inward != 0) & (np.minimum(values - priors.lower, priors.upper - values) <= local.steps)
    on_edge, free = (local.inward != 0) & ~on_bound, ~on_bound
    flat = np.zeros(len(values), bool)
    inner, flat[free] = repaired(local.precision[np.ix_(free, free)], scale[free])
    covariance = np.linalg.inv(inner)
    errors = np.full(len(values), np.nan)
    errors[free] = np.sqrt(np.diag(covariance))
    errors[flat | on_edge] = np.nan

    # What a Newton step would gain; nothing at a mode.
    promised = 0.0 if on_edge.any() else local.slope[free] @ covariance @ local.slope[free] / 2
    short = promised > 0.5 or bool(np.any((local.slope * local.inward * local.steps)[on_bound] > 0.02))
    _warn_of_shape(posterior, values, on_bound, on_edge, flat & (not short) & ~on_edge.any())
    if short:
        errors[:] = np.nan
        _warn_of_slope(posterior, searched)
    laplace = math.nan
    if priors.proper and not (short or on_edge.any() or flat.any()):
        laplace = log_likelihood + log_prior + _log_volume(local, on_bound, priors.upper - priors.lower)

    # Against a bound the density falls like an exponential, whose standard deviation is 1 / slope.
    walls = np.where(local.inward != 0, local.slope**2, 0)
    precision = repaired(local.precision + np.diag(walls), scale)[0]
    spread = np.linalg.inv(precision)
    if not flat.any():  # on a curved ridge, every point would be another peak
        _warn_of_rivals(posterior, peaks, precision)
    return Mode(values, log_likelihood, log_prior, errors, (spread + spread.T) / 2, laplace)


def _log_densities(posterior: Posterior, thetas: Matrix) -> Vector:
    stop_if_abandoned()
    log_likelihoods, log_priors, _ = posterior.evaluate_many(thetas)
    with np.errstate(invalid="ignore"):
        totals = log_likelihoods + log_priors
    return np.where(np.isfinite(totals), totals, -np.inf)


def heights_of(posterior: Posterior) -> Heights:
    """The density of the parameters themselves: without the Jacobian, its mode stays where it is."""
    coordinates = coordinates_of(posterior)
    return lambda points: _log_densities(posterior, coordinates.bounded(points))


def _climb(posterior: Posterior, start: Vector) -> Summit:
    """Shock sizes first: while they are far off, the other parameters bend to make up for them, and stay bent."""
    heights, start = heights_of(posterior), start.copy()
    sizes = np.array([line.kind == "stderr" for line in posterior.estimated])

    def along_sizes(points: Matrix) -> Vector:
        whole = np.tile(start, (len(points), 1))
        whole[:, sizes] = points
        return heights(whole)

    if sizes.any() and not sizes.all():
        start[sizes] = climb(along_sizes, start[sizes], rough=True).point
    return climb(heights, start, rough=True)


def _polish(posterior: Posterior, point: Vector) -> Summit:
    return polish(heights_of(posterior), point)


def _starts(posterior: Posterior, seed: int) -> Matrix:
    """The file's values, the priors' medians, and the best of some random points: first those with valleys between."""
    coordinates, priors, rng = coordinates_of(posterior), posterior.priors, stream(seed, "mode")
    given = coordinates.unbounded(posterior.start)[None]
    if priors.proper:
        given = np.vstack([given, coordinates.unbounded(priors.quantiles(0.5))])
        drawn = coordinates.unbounded(priors.draw(rng, _CANDIDATES))
    else:
        drawn = given + rng.standard_normal((_CANDIDATES, given.shape[1]))
    points = np.vstack([given, drawn])
    heights = heights_of(posterior)
    found = heights(points)
    chosen = [index for index in range(len(given)) if np.isfinite(found[index])]
    ranked = len(given) + np.argsort(-found[len(given) :], kind="stable")[: _CANDIDATES // 2]
    ranked = ranked[np.isfinite(found[ranked])]
    apart = ranked
    while len(chosen) < STARTS - 1 and len(apart):
        best, apart = apart[0], apart[1:]
        chosen.append(best)
        apart = apart[heights((points[apart] + points[best]) / 2) < found[apart]]
    chosen += [index for index in ranked if index not in chosen]
    return points[chosen[:STARTS] or [0]]


def _log_volume(local: Curvature, on_bound: Any, widths: Vector) -> float:
    """log of the integral of the quadratic approximation, over one side only for a parameter on its bound."""
    free, precision = ~on_bound, local.precision
    inner, crossed = precision[np.ix_(free, free)], precision[np.ix_(free, on_bound)]
    volume = 0.5 * (free.sum() * math.log(2 * math.pi) - np.linalg.slogdet(inner)[1])
    bends = np.diag(precision)[on_bound] - (crossed * np.linalg.solve(inner, crossed)).sum(axis=0)
    falls = -(local.slope * local.inward)[on_bound]
    for fall, bend, width in zip(falls, np.maximum(bends, 0), widths[on_bound], strict=True):
        reach = min(width, 20 / max(fall, 3 * math.sqrt(bend), 1e-12))
        distances = np.linspace(0, reach, 2001)
        volume += math.log(np.trapezoid(np.exp(-fall * distances - bend * distances**2 / 2), distances))
    return float(volume)


def _named(posterior: Posterior, mask: Any) -> tuple[str, list[Position]]:
    chosen = np.flatnonzero(mask)
    return listed(posterior.names[i] for i in chosen), [posterior.estimated[i].position for i in chosen[:4]]


def _warn_of_shape(posterior: Posterior, values: Vector, on_bound: Any, on_edge: Any, flat: Any) -> None:
    withheld = "no standard error for them" + (" and no Laplace evidence" if posterior.priors.proper else "")
    if on_bound.any():
        names, places = _named(posterior, on_bound)
        warn(
            f"the mode lies on a bound of {names}",
            *places,
            details=[
                listed(
                    f"{posterior.names[i]} = {round(values[i], 6):z.6g}" for i in np.flatnonzero(on_bound)
                ),
                "A parameter on its bound has no standard error, and those of the others hold it fixed."
                + " The Laplace evidence is rough." * posterior.priors.proper,
            ],
            help="widen the bound if it is arbitrary; if it is not, consider calibrating the parameter",
        )
    if on_edge.any():
        names, places = _named(posterior, on_edge)
        warn(
            f"the mode lies at the edge of the region with a unique solution, in {names}",
            *places,
            details=[f"The data pull past that edge. There is {withheld}."],
            help="`dsgec sweep` maps the region; posterior draws remain valid within it",
        )
    if flat.any():
        names, places = _named(posterior, flat)
        warn(
            f"the Hessian at the mode is not positive definite, because of {names}",
            *places,
            details=[f"The density is flat or curves upward along these. There is {withheld}."],
            help="the data may not identify them (see `dsgec check`): calibrate one, or give it a tighter prior",
        )


def _warn_of_slope(posterior: Posterior, searched: bool) -> None:
    option = posterior.setup.options.get("mode_compute")
    warn(
        "the search for the mode ended on a slope" if searched else "the starting values are not a mode",
        None if searched or option is None else option.position,
        details=["They have no standard errors and no Laplace evidence."],
        help="give other starting values, or try --sampler smc"
        if searched
        else "remove mode_compute=0 to search",
    )


def _warn_of_rivals(posterior: Posterior, peaks: Matrix, precision: Matrix) -> None:
    heights = _log_densities(posterior, peaks)
    for peak, height in zip(peaks[1:], heights[1:], strict=True):
        gap = peak - peaks[0]
        between = _log_densities(posterior, peaks[0] + np.array([[0.25], [0.5], [0.75]]) * gap)
        if height > heights[0] - _RIVAL and gap @ precision @ gap > 9 and between.min() < height - 1:
            distances = np.abs(gap) / np.sqrt(np.diag(np.linalg.inv(precision)))
            furthest = [i for i in np.argsort(-distances)[:3] if distances[i] > 0.2 * distances.max()]
            warn(
                f"there is a second peak, {max(heights[0] - height, 0):.2f} log points below the mode",
                details=[
                    listed(f"{posterior.names[i]} = {peak[i]:.4g} (not {peaks[0, i]:.4g})" for i in furthest)
                ],
                help="chains may never cross between peaks; --sampler smc weighs them"
                * posterior.priors.proper,
            )
            return
