"""Where an estimation starts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dsgec.arrays import Vector
from dsgec.errors import Diagnosis, DsgecError, warn
from dsgec.estimation.estimated import name_of
from dsgec.estimation.priors import Prior, Priors
from dsgec.estimation.settings import place_of
from dsgec.language.expressions import names
from dsgec.model.setup import Estimated, Setup
from dsgec.phrases import counted, listed


def starting_values(setup: Setup, lines: Sequence[Estimated], priors: Priors) -> Vector:
    """From `mode_file`, else the line's own, else under `use_calibration` the calibration, else the prior mean."""
    saved = _mode_file(setup) if lines and setup.option("mode_file") else None
    if saved is not None and (absent := [name for name in priors.names if name not in saved]):
        if len(absent) == len(lines) or setup.option("mode_compute") == 0:
            raise DsgecError(
                f"the mode file has no value of {listed(absent)}",
                place_of(setup, "mode_file"),
                help="remove mode_file and mode_compute=0, to search for the mode anew",
            )
        warn(
            f"the mode file has no value of {listed(absent)}, which start as without it",
            place_of(setup, "mode_file"),
        )
    values, faults = [], list[Diagnosis]()
    for line, prior in zip(lines, priors.each, strict=True):
        value, origin = (
            (saved[prior.name], "from the mode file")
            if saved and prior.name in saved
            else _own(setup, line, prior)
        )
        values.append(value)
        if not np.isfinite(prior.log_density(value)):
            faults += _outside(line, prior, value, origin).diagnoses
    if faults:
        raise DsgecError.of(faults)
    return np.array(values, float)


def _own(setup: Setup, line: Estimated, prior: Prior) -> tuple[float, str]:
    if line.initial is not None:
        return line.initial, "its starting value"
    if setup.option("use_calibration"):
        value = _calibrated(setup, line)
        unset = line.kind == "stderr" and value == 0 and prior.lower > 0 and prior.shape is not None
        if not (math.isnan(value) or unset):
            return value, "its calibrated value"
    stated = line.mean is not None and prior.shape != "truncated_normal"
    return (line.mean or 0.0) if stated else prior.moments[0], "its prior mean"


def _calibrated(setup: Setup, line: Estimated) -> float:
    if line.kind == "parameter":
        return setup.parameters[line.names[0]]
    if line.kind == "corr":
        return next(
            (value for pair, value in setup.correlations.items() if set(pair) == set(line.names)), 0.0
        )
    name, shocks, errors = line.names[0], setup.structure.shock_names, setup.measurement_covariance
    if name in shocks:
        return math.sqrt(np.diag(setup.shock_covariance)[shocks.index(name)])
    return 0.0 if errors is None else math.sqrt(np.diag(errors)[setup.observables.index(name)])


def _outside(line: Estimated, prior: Prior, value: float, origin: str) -> DsgecError:
    if math.isnan(value):
        return DsgecError(
            f"{prior.name} has neither a prior nor a starting value",
            line.position,
            help="write one after its name, or add: estimated_params_init(use_calibration); end;",
        )
    return DsgecError(
        f"{prior.name} starts at {value:.6g}, {origin}, where it has no prior density"
        if prior.shape
        else f"{prior.name} starts at {value:.6g}, {origin}, outside its bounds",
        line.position,
        help=f"start it between {prior.lower:.6g} and {prior.upper:.6g}",
    )


def _mode_file(setup: Setup) -> dict[str, float]:
    """The mode in one of Dynare's files, or in the results of `dsgec estimate`."""
    given, place = setup.path.parent / str(setup.option("mode_file")), place_of(setup, "mode_file")
    path = next((p for p in (given, given.with_name(f"{given.name}.mat")) if p.is_file()), None)
    if path is None:
        raise DsgecError(
            f"there is no mode file {given}",
            place,
            help="remove mode_file and mode_compute=0, to search for the mode",
        )
    if path.suffix.lower() in (".h5", ".hdf5"):
        from dsgec.io.hdf5 import read_results

        if (table := read_results(path).tables.get("mode")) is None:
            raise DsgecError(f"{path} holds no mode", place, help="name the file that `dsgec estimate` wrote")
        return dict(zip(table.axes["parameter"].tolist(), table.values[:, 0].tolist(), strict=True))
    return _dynare_mode(setup, path)


def _dynare_mode(setup: Setup, path: Path) -> dict[str, float]:
    from dsgec.io.mat import read_mat

    place = place_of(setup, "mode_file")
    saved = read_mat(path, place)
    values = saved.get("xparam1")
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "fiu":
        raise DsgecError(f"{path} holds no mode: Dynare saves one as xparam1", place)
    shocks, labels = setup.structure.shock_names, saved.get("parameter_names")
    # Dynare's order: standard errors, then correlations, each of shocks before measurement errors; then parameters.
    lines = sorted(
        setup.estimated,
        key=lambda line: (("stderr", "corr", "parameter").index(line.kind), line.names[0] not in shocks),
    )
    if labels is None or np.size(labels) != values.size:
        if values.size != len(lines):
            raise DsgecError(
                f"{path} holds {counted(values.size, 'value')} without names, but {len(lines)} are estimated",
                place,
            )
        warn(f"{path} does not name its values, so they are taken in the order of estimated_params", place)
        return dict(zip(map(name_of, lines), values.ravel().tolist(), strict=True))
    known = {_dynare_name(line): name_of(line) for line in lines}
    known |= {f"SE_{line.names[0]}": name_of(line) for line in lines if line.kind == "stderr"}
    pairs = zip((str(label).strip() for label in np.ravel(labels)), values.ravel().tolist(), strict=True)
    return {known[label]: value for label, value in pairs if label in known}


def _dynare_name(line: Estimated) -> str:
    return f"corr {', '.join(line.names)}" if line.kind == "corr" else line.names[0]


def warn_of_stale_parameters(setup: Setup, lines: Sequence[Estimated]) -> None:
    """An assignment is carried out once, so a parameter that is computed from an estimated one stays behind."""
    structure = setup.structure
    estimated = {line.names[0]: line for line in lines if line.kind == "parameter"}
    assignments = (*structure.constants, *(structure.steady_state_block or ()))
    expressions = [
        *(equation.residual for equation in (*structure.equations, *structure.static_equations)),
        *(assignment.value for assignment in assignments),
        *setup.observation_trends.values(),
    ]
    used = {node.name for expression in expressions for node in names(expression)}
    following = {*estimated, *setup.pinned, *(assignment.name for assignment in assignments)}
    following |= {symbol.name for symbol in structure.targets.free} if structure.targets else set()
    stale = {
        name: [source for source in estimated if source in setup.computed_from.get(name, ())]
        for name in structure.parameter_names
        if name in used - following
    }
    if stale := {name: sources for name, sources in stale.items() if sources}:
        (first, sources), one = next(iter(stale.items())), len(stale) == 1
        origins = dict.fromkeys(source for found in stale.values() for source in found)
        warn(
            f"{listed(stale)} {'was' if one else 'were'} computed once from {listed(origins)}, "
            f"and will not follow {'its' if len(origins) == 1 else 'their'} estimates",
            setup.assigned.get(first),
            estimated[sources[0]].position,
            help=f"if {'it' if one else 'they'} should, make {'it' if one else 'each'} a local of the model block "
            f"and not a parameter: # {first} = ...;",
        )
