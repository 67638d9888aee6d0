"""The data of a VAR with its deterministic terms, checked so that a fault is told in the data's own names."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dsgec import limits
from dsgec.arrays import Indices, Matrix, Vector
from dsgec.checks import one_of, several
from dsgec.errors import DsgecError, warn
from dsgec.io.data import Data
from dsgec.io.dates import dates_after
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.language.data import read_data
from dsgec.phrases import counted, listed
from dsgec.var.algebra import regressors, triangular

TRENDS = ("none", "constant", "linear", "quadratic")
_POWERS = ("constant", "trend", "trend^2")
# How much of a column's variation the earlier columns may leave unexplained
_COLLINEAR, _NEARLY_COLLINEAR = 1e-6, 1e-4


class Dummy(NamedTuple):
    label: str
    first: int  # rows, from 0
    last: float  # infinite for a lasting shift


@dataclass(frozen=True)
class Sample:
    source: str
    data: Data  # before it was cut
    rows: range  # of `data`
    names: list[str]
    dates: list[str] | list[int]  # row numbers if the data have no dates
    series: Matrix
    trend: str = "constant"
    dummies: tuple[Dummy, ...] = ()
    instrument_name: str = ""
    instrument: Vector | None = None  # NaN where there is no record

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def term_names(self) -> list[str]:
        return [*_POWERS[: TRENDS.index(self.trend)], *(f"dummy {dummy.label}" for dummy in self.dummies)]

    def regressor_names(self, lags: int) -> list[str]:
        return [f"{name}(-{lag})" for lag in range(1, lags + 1) for name in self.names] + self.term_names

    def terms(self, first: int, count: int | None = None) -> Matrix:
        """The deterministic terms from row `first` to the end, or for `count` rows. The trend is 1 in row 0."""
        rows = np.arange(first, len(self.series) if count is None else first + count)
        columns = [(rows + 1.0) ** power for power in range(TRENDS.index(self.trend))]
        columns += [(dummy.first <= rows) & (rows <= dummy.last) for dummy in self.dummies]
        return np.array(columns, float).reshape(len(columns), len(rows)).T

    def regression(self, lags: int, first: int | None = None) -> tuple[Matrix, Matrix]:
        """The outcomes and the regressors, from row `first` on, by default the first that has all its lags."""
        first = lags if first is None else first
        return self.series[first:], regressors(self.series[first - lags :], lags, self.terms(first))

    def span(self, first: int = 0, last: int = -1) -> str:
        return f"{'rows ' if isinstance(self.dates[0], int) else ''}{self.dates[first]} to {self.dates[last]}"

    def row_of(self, date: str | int) -> int:
        """From 0; outside the sample if the date is."""
        return self.data.row(date) - self.rows.start

    def following(self, count: int) -> list[str] | range:
        """The dates after the sample, or the numbers of the rows to come if the dates cannot go on."""
        return dates_after(str(self.dates[-1]), count) or range(
            self.rows.stop + 1, self.rows.stop + 1 + count
        )

    def head(self, count: int) -> Sample:
        return replace(self, rows=self.rows[:count], dates=self.dates[:count], series=self.series[:count])

    def require_length(self, lags: int, spare: int = 0, proper_prior: bool = False) -> None:
        """Enough periods for a covariance of full rank, or with a proper prior for an AR(1) in each series."""
        count = lags * self.size + len(self.term_names)
        if count > limits.VAR_REGRESSORS:
            raise DsgecError(
                f"each equation would have {count:,} regressors, and the limit is {limits.VAR_REGRESSORS:,}",
                help="use fewer --lags or --variables",
            )
        needed = lags + (len(self.term_names) + 3 if proper_prior else count + self.size) + spare
        if len(self.series) < needed:
            raise DsgecError(
                f"the sample is too short: {self.span()} is {counted(len(self.series), 'period')}, and"
                f" {counted(lags, 'lag')} of {counted(self.size, 'variable')} need at least {needed}",
                help="use fewer --lags or --variables, or a longer sample",
            )
        for dummy in self.dummies:
            if dummy.last < lags:
                raise DsgecError(
                    f"the dummy {dummy.label} lies in the first {counted(lags, 'period')}, which only serve as lags",
                    help="leave it out, or start the sample earlier",
                )

    def require_estimable(self, lags: int, spare: int = 0) -> None:
        """Least squares must have one solution, and leave residuals whose covariance has full rank."""
        self.require_length(lags, spare)
        outcomes, inputs = self.regression(lags)
        lagged = lags * self.size
        require_independent(
            np.hstack([inputs[:, lagged:], inputs[:, :lagged], outcomes]),
            [*self.term_names, *self.regressor_names(lags)[:lagged], *self.names],
            f"from {self.span(lags)}",
        )

    def detrended(self) -> Sample:
        """With a linear or quadratic trend taken out of each series, and a constant in its place."""
        if self.trend not in TRENDS[2:]:
            return self
        span = np.linalg.qr(self.terms(0))[0]
        return replace(self, series=self.series - span @ (span.T @ self.series), trend="constant")

    def results(self, command: str, tables: Mapping[str, Table], **settings: str | int | float) -> Results:
        """Results that hold the data and say what was chosen."""
        names, values = self.names, self.series
        if self.instrument is not None and self.instrument_name not in names:
            names, values = [*names, self.instrument_name], np.column_stack([values, self.instrument])
        described = {"instrument": self.instrument_name, "dummies": ",".join(d.label for d in self.dummies)}
        return Results(
            f"var {command}",
            {**tables, "data": Table.of("Data", values.T, variable=names, period=self.dates)},
            {
                "model": self.source,
                "trend": self.trend,
                **{k: v for k, v in described.items() if v},
                **settings,
            },
        )


def read_sample(
    data: Any,
    variables: Sequence[str] | None,
    trend: str,
    dummies: Sequence[str | int] | None,
    first: str | int | None,
    last: str | int | None,
    instrument: str | None = None,
) -> Sample:
    one_of("--trend", trend, TRENDS)
    names = several(variables)
    if variables is None:
        names = [name for name in read_data(data).names if name != instrument]
    if not names:
        raise DsgecError("the VAR has no variables", help="name columns of the data, as in --variables a,b")
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise DsgecError(f"--variables has {listed(repeated)} more than once", help="name each series once")
    columns = list(dict.fromkeys(names if instrument is None else [*names, instrument]))
    whole = read_data(data, columns)
    part = whole.between(first, last)
    rows = _rows(whole, first, last)
    sample = Sample(
        Path(data).stem if isinstance(data, str | PathLike) else "data",
        whole,
        rows,
        names,
        list(part.dates) if part.dates is not None else [row + 1 for row in rows],
        np.array(part.values[:, : len(names)]),
        trend,
        tuple(_dummy(str(label), whole, rows) for label in several(dummies)),
        instrument or "",
        None if instrument is None else np.array(part.values[:, columns.index(instrument)]),
    )
    _require_complete(sample)
    return sample


def _rows(data: Data, first: str | int | None, last: str | int | None) -> range:
    start = 0 if first is None else data.row(first)
    return range(start, start + len(data.between(first, last).values))


def _dummy(label: str, data: Data, sample: range) -> Dummy:
    """DATE, FIRST..LAST, or FIRST.. for a shift that lasts."""
    start, dots, end = (part.strip() for part in label.partition(".."))
    first = data.row(start) if start or not dots else 0
    last = data.row(end) if end else math.inf if dots else first
    if last < first:
        raise DsgecError(f"the dummy {label} ends before it starts")
    if last < sample.start or first >= sample.stop:
        raise DsgecError(f"the dummy {label} lies outside the sample", help="leave it out of --dummies")
    return Dummy(label, first - sample.start, last - sample.start)


def _require_complete(sample: Sample) -> None:
    missing = ~np.isfinite(sample.series)
    if missing.any():
        raise DsgecError(
            "the data have gaps, and a VAR needs every series in every period",
            details=[
                f"{name} has no value in {listed((sample.dates[row] for row in np.flatnonzero(gaps)), most=5)}"
                for name, gaps in zip(sample.names, missing.T, strict=True)
                if gaps.any()
            ],
            help=_longest_complete(sample, np.flatnonzero(missing.any(axis=1))),
        )
    for name, values in zip(sample.names, sample.series.T, strict=True):
        if len(values) > 1 and np.ptp(values) == 0:
            raise DsgecError(
                f"{name} never changes: it is {values[0]:g} from {sample.span()}",
                help="leave it out of --variables",
            )
        if len(values) > 1 and not 1e-30 < np.abs(values).max() < 1e30:
            raise DsgecError(f"{name} is of the order {np.abs(values).max():.0e}", help="change its unit")


def _longest_complete(sample: Sample, incomplete: Indices) -> str:
    edges = np.array([-1, *incomplete, len(sample.series)])
    at = int(np.argmax(np.diff(edges)))
    if edges[at + 1] - edges[at] < 3:
        return "fill the gaps, or leave these series out"
    first, last = sample.dates[edges[at] + 1], sample.dates[edges[at + 1] - 1]
    return f"fill the gaps, or take the longest stretch without any: --first {first} --last {last}"


def require_independent(columns: Matrix, names: Sequence[str], where: str) -> None:
    """Name the first column that is a combination of earlier ones, and those."""
    lengths = np.linalg.norm(columns, axis=0)
    variation = np.maximum(np.linalg.norm(columns - columns.mean(axis=0), axis=0), 1e-6 * lengths)
    scaled = columns / np.where(lengths > 0, variation, 1.0)
    factor = triangular(scaled)
    left = np.abs(np.diag(factor))
    if left.min() > _NEARLY_COLLINEAR:
        return
    exact = left.min() <= _COLLINEAR
    at = int(np.argmax(left <= (_COLLINEAR if exact else _NEARLY_COLLINEAR)))
    weights = np.abs(np.linalg.solve(factor[:at, :at], factor[:at, at])) * np.linalg.norm(
        factor[:, :at], axis=0
    )
    others = listed(names[i] for i in np.flatnonzero(weights > 1e-3).tolist())
    finding = f"{names[at]} is {'' if exact else 'all but '}" + (
        f"a combination of {others}" if others else "zero"
    )
    if exact:
        raise DsgecError(f"the data are collinear: {where}, {finding}", help="leave one of them out")
    warn(
        f"the data are nearly collinear: {where}, {finding}", help="the estimates may rest on rounding errors"
    )
