"""The library's front door."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from dsgec.api.accuracy import Accuracy
from dsgec.api.checking import Checking
from dsgec.api.estimating import Estimating
from dsgec.api.forecasting import Forecasting
from dsgec.api.foresight import Foresight
from dsgec.api.indirect import IndirectInference
from dsgec.api.likelihood import Likelihood
from dsgec.api.moments import Moments
from dsgec.api.prior import PriorPredictive
from dsgec.api.responses import Responses
from dsgec.api.running import Running
from dsgec.api.simulation import Simulation
from dsgec.api.smoothing import Smoothing
from dsgec.api.solving import Solving
from dsgec.api.sweeping import Sweeping
from dsgec.errors import DsgecError, warn
from dsgec.io.results import Results
from dsgec.phrases import counted


class Model(
    Solving,
    Responses,
    Moments,
    Foresight,
    Simulation,
    Accuracy,
    Likelihood,
    Estimating,
    PriorPredictive,
    Smoothing,
    Forecasting,
    Running,
    IndirectInference,
    Checking,
    Sweeping,
):
    """A model file, from `dsgec.load`. Each method does the work of the command of the same name."""

    @property
    def variables(self) -> tuple[str, ...]:
        return self._file.structure.variable_names

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._file.structure.shock_names

    @property
    def parameters(self) -> dict[str, float]:
        """As the file sets them, before a steady state changes any; NaN for one that has no value."""
        return dict(self._setup().parameters)

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.variables), 'variable')}, {counted(len(self.shocks), 'shock')}"
        return f"<Model {self._path.name}: {sizes}>"


def load(
    path: str | PathLike[str],
    *,
    settings: Mapping[str, float] | None = None,
    defines: Mapping[str, str] | None = None,
    posterior: Results | str | PathLike[str] | None = None,
    regime: str | None = None,
    data: Any = None,
    first: str | int | None = None,
    last: str | int | None = None,
) -> Model:
    """Read a model file.

    `settings` are values that beat the file's own (`--set`), and `defines` are macro variables (`-D`).
    `posterior` is an estimation, or its file, whose estimates replace the calibration; `regime` keeps to the
    draws of one regime. `data` is a file or a DataFrame in place of the file's `datafile`; `first` and `last` are
    the dates or rows of the sample.
    """
    if posterior is not None and not isinstance(posterior, Results):
        posterior = open_results(posterior)
    if regime is not None and posterior is None:
        raise DsgecError("a regime chooses among the draws of a posterior", help="give --posterior too")
    if isinstance(data, str | PathLike):
        data = Path(data)
    macros = {name: str(value) for name, value in (defines or {}).items()}
    values = {} if settings is None else dict(settings)  # a pandas Series has no truth value
    model = Model(Path(path), values, macros, posterior, data, first, last, regime)
    _ = model._file  # a fault in the text is reported here, and not at the first use
    if posterior is not None:
        _warn_of_dropped_choices(model, posterior)
    return model


def _warn_of_dropped_choices(model: Model, estimation: Results) -> None:
    """Estimates hold only what was estimated, so a value that was set for the estimation falls back to the file's."""
    dropped = [
        f"{flag} {pair}"
        for flag, key, given in (("--set", "set", model._settings), ("-D", "defines", model._defines))
        for pair in str(estimation.attributes.get(key, "")).split("; ")
        if "=" in pair and pair.partition("=")[0] not in given
    ]
    if dropped:
        warn(
            f"the estimates were made with {' '.join(dropped)}, but here the file's own values hold",
            help="for the model that was estimated, give the same again (in Python: `settings` and `defines`)",
        )


def open_results(path: str | PathLike[str]) -> Results:
    """Read a results file."""
    from dsgec.io.hdf5 import read_results

    return read_results(Path(path))
