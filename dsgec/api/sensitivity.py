"""`Model.sweep` with `mode`: an estimation of the mode at each point of a grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from dsgec import limits, progress
from dsgec.api.sweeping import Sweeping, checked_axes, grid_axes
from dsgec.errors import Diagnosis, DsgecError, muted, recording, tell
from dsgec.estimation import sensitivity
from dsgec.estimation.choices import in_file, whole
from dsgec.estimation.estimated import free_lines, name_of
from dsgec.estimation.mode import Mode
from dsgec.estimation.posterior import Posterior
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.setup import Setup
from dsgec.phrases import listed
from dsgec.sampling.streams import DEFAULT_SEED, checked_seed

Point: TypeAlias = Mapping[str, float | None]  # None leaves a parameter to be estimated

_ESTIMATED = "estimated"
_DENSITIES = ("log_likelihood", "log_prior", "log_posterior", "laplace")


def sweep_modes(
    model: Sweeping,
    grid: Mapping[str, Iterable[Any]],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
) -> Results:
    axes = _axes(grid)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    workers = whole(("workers", workers, None), 0, 1, 4096)
    setups = _Setups(model, axes)
    seed = checked_seed(whole(in_file(setups.first, "seed"), DEFAULT_SEED, 0) if seed is None else seed)
    posteriors: dict[int, Posterior] = {}
    said: list[list[Diagnosis]] = []
    with progress.task("Preparing the points", len(points)) as update:
        for place, point in enumerate(points):
            with muted() as heard:
                try:
                    posteriors[place] = sensitivity.posterior_of(setups.at(point), model._data, seed)
                except DsgecError as error:
                    heard[:] = error.diagnoses
            said.append([diagnosis for diagnosis in heard if diagnosis.severity != "note"])
            update(place + 1, "")
    if not posteriors:
        raise DsgecError.of(said[0])
    modes: dict[int, Mode] = {}
    found = sensitivity.modes(list(posteriors.values()), seed, workers, scheduler)
    for place, (modes[place], heard) in zip(posteriors, found, strict=True):
        said[place] += heard
    with recording() as warned:
        _tell_by_point(points, said)
    labels = grid_axes({name: _labels(values) for name, values in axes.items()})
    tables = _tables(setups.first, posteriors, modes, labels)
    return model._results("sweep", tables, seed=seed, **({"warnings": "\n\n".join(warned)} if warned else {}))


def _axes(grid: Mapping[str, Iterable[Any]]) -> dict[str, list[float | None]]:
    axes: dict[str, list[float | None]] = {}
    for name, given in grid.items():
        listing = isinstance(given, Iterable) and not isinstance(given, str)
        values = list(itertools.islice(given, limits.SWEEP_MODES + 1)) if listing else []
        numbers = [value for value in values if not (isinstance(value, str) and value == _ESTIMATED)]
        axes[name] = [None] if len(numbers) < len(values) else []
        if numbers or not values:
            axes[name] += checked_axes({name: numbers})[name].tolist()
    checked_axes(dict.fromkeys(axes, (0.0,)))  # their number
    if math.prod(map(len, axes.values())) > limits.SWEEP_MODES:
        raise DsgecError(
            f"the mode is estimated at {limits.SWEEP_MODES:,} points at most", help="take a coarser grid"
        )
    return axes


class _Setups:
    """The model at any point. Every name is checked first, so that a slip is not taken for a bad point."""

    def __init__(self, model: Sweeping, axes: Mapping[str, Sequence[float | None]]) -> None:
        structure = model._file.structure
        self._of_priors = [
            name
            for name in axes
            if sensitivity.changes_priors(name) and name not in structure.parameter_names
        ]
        self._model = model
        self._others = {name: value for name, value in model._settings.items() if name not in axes}
        self._read: dict[tuple[str, ...], Sweeping] = {}
        last = self._held({name: values[-1] for name, values in axes.items()})
        with muted():
            self.first = self._holding(last)._setup("estimation")
        self.first = replace(self.first, pinned=frozenset(self._others))
        estimated = [name_of(line) for line in free_lines(self.first)]
        if not estimated:
            raise DsgecError(
                "there is nothing to estimate", help="list parameters in an estimated_params block"
            )
        sensitivity.check_changes(self.first, self._of_priors)
        for name, values in axes.items():
            if None in values and name not in estimated:
                raise DsgecError(f"{name} cannot be {_ESTIMATED}: estimated_params has no line for it")

    def at(self, point: Point) -> Setup:
        setup = self._holding(self._held(point))._setup("estimation")
        return sensitivity.with_priors(setup, {name: point[name] or 0.0 for name in self._of_priors})

    def _held(self, point: Point) -> dict[str, float]:
        return {
            name: value for name, value in point.items() if value is not None and name not in self._of_priors
        }

    def _holding(self, held: Mapping[str, float]) -> Sweeping:
        """The file is read once for each set of names."""
        if tuple(held) not in self._read:
            self._read[tuple(held)] = replace(self._model, _settings={**self._others, **held})
        return self._read[tuple(held)]._at_values(held)


def _label(value: float | None) -> str:
    return _ESTIMATED if value is None else f"{value:.14g}"


def _labels(values: Sequence[float | None]) -> Any:
    return np.array([_label(value) for value in values] if None in values else values)


def _tell_by_point(points: Sequence[Point], said: Sequence[Sequence[Diagnosis]]) -> None:
    """Each finding once, with the points where it holds."""
    places: dict[Diagnosis, dict[str, None]] = {}
    for point, heard in zip(points, said, strict=True):
        label = ", ".join(f"{name}={_label(value)}" for name, value in point.items())
        for diagnosis in heard:
            places.setdefault(diagnosis, {})[f"({label})" if len(point) > 1 else label] = None
    for diagnosis, labels in places.items():
        where = "every point" if len(labels) == len(points) else listed(labels, most=4)
        lead = "there is no estimate at" if diagnosis.severity == "error" else "at"
        tell(replace(diagnosis, severity="warning", message=f"{lead} {where}: {diagnosis.message}"))


def _tables(
    setup: Setup, posteriors: Mapping[int, Posterior], modes: Mapping[int, Mode], axes: Mapping[str, Any]
) -> dict[str, Table]:
    lines, shape = free_lines(setup), tuple(map(len, axes.values()))
    names = [name for name in map(name_of, lines) if any(name in one.names for one in posteriors.values())]
    values, errors = np.full((2, len(names), math.prod(shape)), np.nan)
    densities = np.full((len(_DENSITIES), math.prod(shape)), np.nan)
    for place, mode in modes.items():
        rows = [names.index(name) for name in posteriors[place].names]
        values[rows, place], errors[rows, place] = mode.values, mode.standard_errors
        densities[:, place] = (
            mode.log_likelihood,
            mode.log_prior,
            mode.log_likelihood + mode.log_prior,
            mode.laplace,
        )
    bayesian = any(line.shape for line in lines)
    kept = _DENSITIES if bayesian else _DENSITIES[:1]

    def table(title: str, rows: Any, axis: str, labels: Sequence[str]) -> Table:
        return Table(title, rows.reshape(len(labels), *shape), {axis: np.array(labels, str), **axes})

    return {
        "modes": table("Posterior mode" if bayesian else "Maximum likelihood", values, "parameter", names),
        "standard_errors": table("Standard errors", errors, "parameter", names),
        "at_modes": table("At the mode", densities[: len(kept)], "density", kept),
        "data": next(iter(posteriors.values())).observations.table(),
    }
