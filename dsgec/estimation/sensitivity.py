"""The mode of one model under other priors, or with other values held fixed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from dsgec import progress
from dsgec.arrays import Matrix
from dsgec.errors import Diagnosis, DsgecError, muted
from dsgec.estimation.ascent import polish
from dsgec.estimation.estimated import free_lines, name_of, with_values
from dsgec.estimation.mode import Mode, coordinates_of, find_peaks, heights_of, mode_at
from dsgec.estimation.posterior import Posterior
from dsgec.estimation.priors import Priors
from dsgec.model.setup import Estimated, Setup
from dsgec.phrases import listed, suggestion
from dsgec.sampling.streams import stream
from dsgec.sampling.workers import Workers, open_workers

T = TypeVar("T")
Found: TypeAlias = tuple[Mode, list[Diagnosis]]

# What each of these multiplies, in every prior that is given by its moments.
_FACTORS = {"prior_scale": ("mean", "sd"), "prior_width": ("sd",)}
_MOMENTS = {"prior_mean_": "mean", "prior_sd_": "sd"}
_OTHER_STARTS = 10


def changes_priors(name: str) -> bool:
    return name in _FACTORS or name.startswith(tuple(_MOMENTS))


def check_changes(setup: Setup, names: Sequence[str]) -> None:
    """Each name must move a prior of the file."""
    movable = [name_of(line) for line in free_lines(setup) if line.mean is not None]
    known = [prefix + name for prefix in _MOMENTS for name in movable]
    for name in names:
        if not movable:
            raise DsgecError(f"{name} has nothing to change: no prior has a mean and a standard deviation")
        if name not in known and name not in _FACTORS:
            raise DsgecError(
                f"{name} names no prior that has a mean and a standard deviation",
                help=suggestion(name, known) or f"those that do are {listed(movable)}",
            )


def with_priors(setup: Setup, changes: Mapping[str, float]) -> Setup:
    """A moment that is given for one parameter beats a factor for all."""

    def changed(line: Estimated) -> Estimated:
        if line.mean is None or line.sd is None:
            return line
        moments: dict[str, Any] = {"mean": line.mean, "sd": line.sd}
        for name, scaled in _FACTORS.items():
            moments |= {moment: moments[moment] * changes.get(name, 1.0) for moment in scaled}
        for prefix, moment in _MOMENTS.items():
            moments[moment] = changes.get(prefix + name_of(line), moments[moment])
        return replace(line, **moments)

    return replace(setup, estimated=tuple(map(changed, setup.estimated)))


def posterior_of(setup: Setup, data: Any, seed: int) -> Posterior:
    """The file's starting values may fail at this point of a grid. Draws from the prior then stand in."""
    priors = Priors.of(setup)
    try:
        return Posterior.of(setup, data)
    except DsgecError:
        for values in priors.draw(stream(seed, "start"), _OTHER_STARTS) if priors.proper else ():
            with suppress(DsgecError):
                return Posterior.of(with_values(setup, dict(zip(priors.names, values, strict=True))), data)
        raise


def modes(
    posteriors: Sequence[Posterior], seed: int, workers: int | None, scheduler: str | None
) -> list[Found]:
    """Each gets the search of `estimate`, and then one climb from the best of the others' modes, so that a
    table does not show a missed peak as sensitivity."""
    count = len(posteriors)
    peaks: list[Matrix] = []
    found: list[Found] = []
    with open_workers(posteriors, workers, scheduler) as team:
        with progress.task("Finding the modes", count) as update:
            for own in team.map(_peaks, [(place, seed) for place in range(count)]):
                peaks.append(own)
                update(len(peaks), "")
        best = [dict(zip(one.names, own[0], strict=True)) for one, own in zip(posteriors, peaks, strict=True)]
        tasks = (
            (place, peaks[place], _rows(best[place], best[:place] + best[place + 1 :]))
            for place in range(count)
        )
        with progress.task("Comparing the modes", count) as update:
            for outcome in team.map(_examined, tasks):
                found.append(outcome)
                update(len(found), "")
    return found


def _rows(own: Mapping[str, float], others: Sequence[Mapping[str, float]]) -> Matrix:
    return np.array([[other.get(name, value) for name, value in own.items()] for other in others])


class _InTurn(Workers):
    """The points are spread over the workers already, so each does its own climbs."""

    def __init__(self, shared: object) -> None:
        self.shared = shared

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        done: Future[T] = Future()
        done.set_result(function(self.shared, *arguments))
        return done


@contextmanager
def _unseen() -> Iterator[list[Diagnosis]]:
    with progress.shown_by(None), muted() as said:
        yield said


def _peaks(posteriors: Sequence[Posterior], task: tuple[int, int]) -> Matrix:
    posterior, seed = posteriors[task[0]], task[1]
    with _unseen():
        return find_peaks(posterior, _InTurn(posterior), seed) if posterior.names else np.empty((1, 0))


def _examined(posteriors: Sequence[Posterior], task: tuple[int, Matrix, Matrix]) -> Found:
    place, peaks, others = task
    posterior = posteriors[place]
    if not posterior.names:  # all are held, so the evidence is the likelihood
        value, bayesian = (
            posterior.start_log_likelihood,
            any(line.shape for line in posterior.setup.estimated),
        )
        return Mode(peaks[0], value, 0.0, peaks[0], np.empty((0, 0)), value if bayesian else math.nan), []
    with _unseen() as said:
        return mode_at(posterior, _with_borrowed(posterior, peaks, others)), said


def _with_borrowed(posterior: Posterior, peaks: Matrix, others: Matrix) -> Matrix:
    inside = [
        row for row in others if np.all((posterior.priors.lower < row) & (row < posterior.priors.upper))
    ]
    if not inside:
        return peaks
    coordinates, heights = coordinates_of(posterior), heights_of(posterior)
    starts = coordinates.unbounded(np.array(inside))
    found = heights(starts)
    if not np.isfinite(found.max()):
        return peaks
    summit = polish(heights, starts[found.argmax()])
    gain = summit.height - sum(posterior.evaluate(peaks[0])[:2])
    return np.vstack([coordinates.bounded(summit.point), peaks]) if gain > 1e-4 else peaks
