"""What is estimated, by name, and how its values enter a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsgec.arrays import Matrix
from dsgec.errors import DsgecError
from dsgec.model.setup import Estimated, Setup


def name_of(line: Estimated) -> str:
    """`rho`, `stderr_e` or `corr_e_u`."""
    return "_".join(line.names if line.kind == "parameter" else (line.kind, *line.names))


def free_lines(setup: Setup) -> tuple[Estimated, ...]:
    """The lines of `estimated_params`, less those that `--set` holds fixed."""
    lines: dict[str, Estimated] = {}
    for line in setup.estimated:
        if (earlier := lines.setdefault(name_of(line), line)) is not line:
            raise DsgecError(
                f"two lines estimate something called {name_of(line)}",
                earlier.position,
                line.position,
                help="remove one of them, or rename the parameter",
            )
    return tuple(line for name, line in lines.items() if name not in setup.pinned)


def line_called(setup: Setup, name: str) -> Estimated:
    """The line behind a name, whether or not the file has come to its `estimated_params`."""
    structure, place = setup.structure, setup.structure.position
    candidates = list(setup.estimated)
    if name in setup.parameters:
        candidates.append(Estimated("parameter", (name,), place))
    elif name.startswith(("stderr_", "corr_")):
        for group in (structure.shock_names, structure.variable_names):
            named = [member for member in group if member in name]
            candidates += [Estimated("stderr", (one,), place) for one in named]
            candidates += [Estimated("corr", (one, other), place) for one in named for other in named]
    for line in candidates:
        if name_of(line) == name:
            return line
    raise DsgecError(f"there is an estimate of {name}, which {setup.path.name} does not have")


class Values(NamedTuple):
    """Lists of numbers, or of a tape's traced numbers."""

    parameters: list[Any]
    shock_covariance: list[list[Any]]
    measurement_covariance: list[list[Any]]


def values_at(setup: Setup, lines: Sequence[Estimated], theta: Sequence[Any]) -> Values:
    """The model's parameters and covariances, with one value for each line."""
    given = {(line.kind, frozenset(line.names)): value for line, value in zip(lines, theta, strict=True)}
    names = setup.structure.parameter_names
    errors = setup.measurement_covariance
    return Values(
        [given.get(("parameter", frozenset([name])), setup.parameters[name]) for name in names],
        _covariance(setup, setup.structure.shock_names, setup.shock_covariance, given),
        _covariance(
            setup,
            setup.observables,
            np.zeros((len(setup.observables),) * 2) if errors is None else errors,
            given,
        ),
    )


def _covariance(
    setup: Setup, names: Sequence[str], calibrated: Matrix, given: Mapping[Any, Any]
) -> list[list[Any]]:
    """A correlation holds as standard errors change; a covariance that the file gives as such holds too."""
    covariance, place = calibrated.tolist(), {name: i for i, name in enumerate(names)}
    sds = list(np.sqrt(np.diag(calibrated)))
    for name, i in place.items():
        if (sd := given.get(("stderr", frozenset([name])))) is not None:
            sds[i], covariance[i][i] = abs(sd), sd * sd
    correlations = {frozenset(pair): value for pair, value in setup.correlations.items()}
    correlations |= {pair: value for (kind, pair), value in given.items() if kind == "corr"}
    for pair, correlation in correlations.items():
        if pair <= place.keys():
            i, j = sorted(place[name] for name in pair)
            covariance[i][j] = covariance[j][i] = correlation * sds[i] * sds[j]
    return covariance


def with_values(setup: Setup, values: Mapping[str, float]) -> Setup:
    """The model at these values, which also become its starting values. `--set` beats them."""
    values = {name: float(value) for name, value in values.items() if name not in setup.pinned}
    lines = [line_called(setup, name) for name in values]
    parameters, shocks, errors = values_at(setup, lines, list(values.values()))
    observed, count = len(errors), len(shocks)
    errors_matter = setup.measurement_covariance is not None or np.any(errors)
    correlations = {line.names: values[name_of(line)] for line in lines if line.kind == "corr"}
    kept = {pair: value for pair, value in setup.correlations.items() if pair[::-1] not in correlations}
    return replace(
        setup,
        parameters=dict(zip(setup.structure.parameter_names, parameters, strict=True)),
        shock_covariance=np.reshape(shocks, (count, count)),
        measurement_covariance=np.reshape(errors, (observed, observed)) if errors_matter else None,
        correlations=kept | {(one, other): value for (one, other), value in correlations.items()},
        estimated=tuple(
            replace(line, initial=values.get(name_of(line), line.initial)) for line in setup.estimated
        ),
        options={name: option for name, option in setup.options.items() if name != "mode_file"},
        assigned={
            **setup.assigned,
            **{line.names[0]: line.position for line in lines if line.kind == "parameter"},
        },
    )
