"""A model on trial: the data's statistics against those of its samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsgec.analysis.rules import Rules
from dsgec.analysis.smoother import History
from dsgec.arrays import Indices, Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.estimation.indirect.auxiliary import Auxiliary, detrended
from dsgec.estimation.indirect.bootstrap import BootstrapName, Generator
from dsgec.estimation.indirect.wald import Wald
from dsgec.estimation.observations import Observations
from dsgec.phrases import counted, listed

_ENTRIES = 4_000_000  # of the samples that are in memory at once


class Comparison(NamedTuple):
    actual: Vector
    simulated: Matrix  # samples x statistics
    wald: Wald | None
    histories: History | None  # if the samples needed them


@dataclass(frozen=True, eq=False)
class Trial:
    """All that stays the same as the parameters change."""

    observations: Observations
    observed: Indices  # among the model's variables
    auxiliary: Auxiliary
    impulses: Indices  # among its shocks
    bootstrap: BootstrapName
    samples: int

    def __post_init__(self) -> None:
        observations, auxiliary = self.observations, self.auxiliary
        count, data = len(auxiliary.labels), observations.values[observations.presample :, self.columns]
        if self.samples < (fewest := max(100, 5 * count)):
            raise DsgecError(
                f"{counted(self.samples, 'sample')} are too few to estimate the covariance of "
                f"{counted(count, 'statistic')}",
                help=f"ask for --samples {fewest} or more, or compare less with --variables, --lags or --statistics",
            )
        for period, column in np.argwhere(np.isnan(data))[:1]:
            raise DsgecError(
                f"the auxiliary model needs data without gaps, but {auxiliary.names[column]} has none for "
                f"period {observations.periods[observations.presample + period]}",
                help="choose a sample with --first and --last, or leave the series out with --variables",
            )
        if len(data) < auxiliary.fewest_periods:
            raise DsgecError(
                f"{counted(len(data), 'period')} are too few for the auxiliary model, "
                f"which needs {auxiliary.fewest_periods}",
                help="take fewer --variables or --lags",
            )
        filtered = auxiliary.filtered(data[None])[0] / (abs(data).max(axis=0) + 1e-300)
        if np.linalg.matrix_rank(filtered, tol=1e-9) < len(auxiliary.names):
            raise DsgecError(
                f"in the data, once filtered, {listed(auxiliary.names)} are constant or collinear",
                help="leave a series out with --variables",
            )

    @property
    def columns(self) -> list[int]:
        return [self.observations.names.index(name) for name in self.auxiliary.names]

    def generator(self, rules: Rules) -> Generator:
        return Generator(rules, self.observed, ~np.isnan(self.observations.values))

    def deviations(self, data: Matrix, slopes: Vector) -> Matrix:
        """What the shocks have to explain. No statistic sees a mean, nor under a filter a linear trend."""
        rest = data - np.arange(len(data))[:, None] * slopes
        rest = rest - np.nanmean(rest, axis=0)
        if self.auxiliary.filter != "none":
            rest = np.where(np.isnan(rest), np.nan, detrended(np.nan_to_num(rest)))
        return rest

    def statistics(self, generator: Generator, series: np.ndarray) -> Matrix:
        rules, columns = generator.rules, self.columns
        impact = (rules.impact @ rules.shock_factor)[0][np.ix_(self.observed[columns], self.impulses)]
        chosen = series if columns == list(range(series.shape[-1])) else series.take(columns, axis=-1)
        return self.auxiliary.measure(chosen[:, self.observations.presample :], impact)

    def compare(
        self, generator: Generator, slopes: Vector, data: Matrix, rng: np.random.Generator
    ) -> Comparison:
        """`slopes` are those of the observables' trends in the model."""
        actual, trend = self.statistics(generator, data[None])[0], np.arange(len(data))[:, None] * slopes
        histories = (
            None
            if self.bootstrap == "parametric"
            else generator.backed_out(self.deviations(data, slopes), rng)
        )
        batch, found = max(10, _ENTRIES // (data.size * (self.auxiliary.lags + 2))), []
        for done in range(0, self.samples, batch):
            count = min(batch, self.samples - done)
            series = (
                generator.resampled(histories, self.bootstrap, count, rng)
                if histories
                else generator.normal(count, rng)
            )
            try:
                with np.errstate(all="ignore"):
                    found.append(self.statistics(generator, series + trend if slopes.any() else series))
            except np.linalg.LinAlgError:  # the model ties the series together
                return Comparison(actual, np.empty((0, len(actual))), None, histories)
        simulated = np.vstack(found)
        return Comparison(actual, simulated, Wald.of(actual, simulated), histories)
