"""The data as the likelihood sees them: the sample, logged and demeaned as the file says."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgec.arrays import Array, Indices, Matrix, Vector
from dsgec.compiler.native import function_of
from dsgec.errors import DsgecError
from dsgec.estimation.settings import count_option, place_of
from dsgec.io.table import Table
from dsgec.language.expressions import Number
from dsgec.model.one_period import System
from dsgec.model.setup import Setup
from dsgec.phrases import counted, listed
from dsgec.solve.economy import Economy

VAR_LAGS = 4  # of a DSGE-VAR, as in Dynare


@dataclass(frozen=True, eq=False)
class Observations:
    """The model's mean for period t, from 0, is the steady state + slopes * (first_date + t)."""

    names: tuple[str, ...]
    values: Matrix  # periods x names, NaN for a gap
    dates: tuple[str, ...] | None = None
    presample: int = 0  # first periods that train the filter and add nothing to the likelihood
    first_row: int = 1  # of the data file
    removed_means: Vector | None = None  # by `prefilter`

    @classmethod
    def of(cls, setup: Setup, data: Any = None) -> Observations:
        """`data` is a path or a DataFrame, in place of the file's `datafile`."""
        whole = _read(setup, data)
        first, last = _sample(setup, whole)
        presample = count_option(setup, "presample", 0)
        if (
            "dsge_var" in setup.options
        ):  # its first lags come before the sample, as far as the file has rows there
            lags = count_option(setup, "dsge_varlag", VAR_LAGS)
            earlier = min(first, max(lags - presample, 0))
            first, presample = first - earlier, max(presample + earlier, lags)
        values = np.array(whole.values[first:last], float)
        dates = None if whole.dates is None else tuple(whole.dates[first:last])
        if empty := [
            name for name, column in zip(setup.observables, values.T, strict=True) if np.isnan(column).all()
        ]:
            raise DsgecError(
                f"{whole.source} has no value of {listed(empty)} in the sample, rows {first + 1} to {last}",
                place_of(setup, "first_obs", "datafile"),
                help="choose another sample, or take it out of varobs",
            )
        if setup.option("loglinear") and not setup.option("logdata"):
            values = _logs(setup, values, whole.source, first)
        if presample >= len(values):
            raise DsgecError(
                f"presample={presample} leaves nothing of the sample's {counted(len(values), 'period')}",
                place_of(setup, "presample"),
            )
        means = np.nanmean(values, axis=0) if setup.option("prefilter") else None
        return cls(
            setup.observables, values if means is None else values - means, dates, presample, first + 1, means
        )

    @property
    def first_date(self) -> float:
        """Time counts the rows of the file, or from the middle of the sample when the data are demeaned."""
        return float(self.first_row) if self.removed_means is None else (1 - len(self.values)) / 2

    @property
    def periods(self) -> Any:
        """Labels: the dates, else the rows of the file."""
        return self.dates or range(self.first_row, self.first_row + len(self.values))

    def places(self, system: System) -> Indices:
        """Of the observables among the variables."""
        return np.array([system.variables.index(name) for name in self.names], np.int64)

    def mean_path(self, means: Array, slopes: Array, periods: int | None = None) -> Array:
        """... x periods x names, from the steady states and trend slopes (... x names); it may pass the sample."""
        time = self.first_date + np.arange(len(self.values) if periods is None else periods)
        return means[..., None, :] + time[:, None] * slopes[..., None, :]

    def table(self) -> Table:
        return Table.of(
            "Data, as the likelihood saw them", self.values, period=self.periods, variable=self.names
        )


def trend_slopes(setup: Setup, system: System) -> Callable[..., Any]:
    """The function `(steady, shock_means, parameters)` that gives the slope of each observable's trend."""
    flat = Number(0.0, setup.structure.position)
    return function_of(system, [setup.observation_trends.get(name, flat) for name in setup.observables])


def slopes_at(economy: Economy) -> Vector:
    """The slope of each observable's trend, in one economy."""
    setup = economy.setup
    if not setup.observation_trends:
        return np.zeros(len(setup.observables))
    slopes = trend_slopes(setup, economy.system)
    return np.array(slopes(economy.steady, economy.shock_means, economy.parameters))


def _read(setup: Setup, data: Any) -> Any:
    from dsgec.language.data import read_data

    if not setup.observables:
        raise DsgecError(
            "the model does not say which variables are observed",
            place_of(setup) or setup.structure.position,
            help="list them, under the names of the data's columns: varobs y c;",
        )
    if data is not None:
        return read_data(data, setup.observables)
    if (name := setup.option("datafile")) is None:
        raise DsgecError(
            "no data are named",
            place_of(setup),
            help="give --data FILE, or write estimation(datafile='FILE') in the model file",
        )
    sheet, cells = setup.option("xls_sheet"), setup.option("xls_range")
    return read_data(
        setup.path.parent / str(name),
        setup.observables,
        sheet=sheet if sheet is None or isinstance(sheet, int) else str(sheet),
        cell_range=None if cells is None else str(cells),
        place=place_of(setup, "datafile"),
    )


def _sample(setup: Setup, data: Any) -> tuple[int, int]:
    """The first row, from 0, and the one after the last."""

    def row(name: str, default: int) -> int:
        value = setup.option(name)
        if isinstance(value, tuple) and len(value) != 1:
            raise DsgecError(
                f"a list for {name} asks for one estimation on each sample, which is not built",
                place_of(setup, name),
                help="run once for each, with --first and --last",
            )
        when: Any = value[0] if isinstance(value, tuple) else value
        when = int(when) if isinstance(when, float) and when.is_integer() else when
        if name == "nobs" and not (when is None or (isinstance(when, int) and when > 0)):
            raise DsgecError(
                f"nobs must be a whole number, 1 or more, but it is {when}", place_of(setup, name)
            )
        return default if when is None else when if name == "nobs" else data.row(when, place_of(setup, name))

    rows = len(data.values)
    first = row("first_obs", 0)
    last = row("last_obs", first + row("nobs", rows - first) - 1) + 1
    if last <= first:
        raise DsgecError(
            "the sample ends before it starts", place_of(setup, "last_obs"), place_of(setup, "first_obs")
        )
    if last > rows:
        raise DsgecError(
            f"nobs asks for {counted(last - first, 'period')} from row {first + 1}, "
            f"but {data.source} ends at row {rows}",
            place_of(setup, "nobs"),
            help=f"nobs can be {rows - first} at most; without it, the sample runs to the end",
        )
    return first, last


def _logs(setup: Setup, values: Matrix, source: str, first: int) -> Matrix:
    for period, column in np.argwhere(values <= 0)[:1]:
        raise DsgecError(
            f"loglinear takes the log of the data, but {setup.observables[column]} is {values[period, column]:g} "
            f"in period {first + period + 1} of {source}",
            place_of(setup, "loglinear"),
            help="if the data are already logs, add the option logdata",
        )
    return np.log(values)
