"""Responses of a time-varying VAR by date. Each holds the coefficients of its date fixed from then on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array, Matrix
from dsgec.checks import several
from dsgec.errors import DsgecError
from dsgec.io.table import Table
from dsgec.var import instruments
from dsgec.var.algebra import responses
from dsgec.var.bands import banded, median_and_bands, medians, quantiles
from dsgec.var.drift_tables import Drifting
from dsgec.var.proxy_shock import Multiplier, recorded_instrument
from dsgec.var.sample import Sample


def chosen_periods(sample: Sample, first: int, dates: Sequence[str | int] | None) -> list[int]:
    """Counted from row `first`. By default the first, the middle one and the last."""
    count = len(sample.series) - first
    periods = {sample.row_of(date) - first: date for date in several(dates)}
    for period, date in periods.items():
        if not 0 <= period < count:
            raise DsgecError(
                f"--dates has {date}, but after its training sample the VAR runs from {sample.span(first)}"
            )
    return sorted(periods or {0, count // 2, count - 1})


def cholesky_tables(var: Drifting, chosen: list[int], periods: int) -> dict[str, Table]:
    draws, names = var.draws, var.sample.names
    irfs = [
        median_and_bands(responses(draws.coefficients(t), var.lags, draws.roots(t), periods)) for t in chosen
    ]
    return medians(
        "irf", "Impulse responses", np.stack(irfs, axis=1),
        date=np.array(var.dates)[chosen], shock=names, variable=names, period=range(1, periods + 1),
    )  # fmt: skip


@dataclass(frozen=True)
class Instrumented:
    """The instrumented shock. Its relative impact is the same at every date: few instruments could show more."""

    var: Drifting
    residuals: Array  # draws x periods x variables
    impacts: Matrix  # for each draw, from its own residuals
    reweighted: (
        Matrix  # with the periods weighted by a Bayesian bootstrap, for the instrument's sampling error
    )

    @classmethod
    def of(cls, var: Drifting, rng: np.random.Generator) -> Instrumented:
        outcomes, inputs = var.sample.regression(var.lags, var.first)
        residuals = np.stack(
            [outcomes[t] - x @ var.draws.coefficients(t) for t, x in enumerate(inputs)], axis=1
        )
        instrument = instruments.centred(recorded_instrument(var.sample, var.first))
        weighted = instrument * rng.standard_exponential(residuals.shape[:2])
        return cls(
            var, residuals, *(instruments.relative_impact(residuals, z) for z in (instrument, weighted))
        )

    def responses(self, period: int, periods: int) -> tuple[Array, Array]:
        """Draws for the medians, and draws for the bands."""
        impacts = np.stack([self.impacts, self.reweighted], axis=-1)
        both = responses(self.var.draws.coefficients(period), self.var.lags, impacts, periods)
        return both[:, 0], both[:, 1]

    def tables(self, chosen: list[int], periods: int, scaling: Multiplier | None) -> dict[str, Table]:
        var, names = self.var, self.var.sample.names
        plain, wide = (
            np.stack(part, axis=1) for part in zip(*(self.responses(t, periods) for t in chosen), strict=True)
        )
        dates, horizon = np.array(var.dates)[chosen], range(1, periods + 1)
        irf, bands = np.median(plain, axis=0), quantiles(wide)
        title = f"Responses to a shock that raises {names[0]} by one"
        tables = banded("irf", title, irf, bands, date=dates, variable=names, period=horizon)
        if scaling is not None:
            tables |= banded(
                "multiplier",
                scaling.title,
                scaling.of(irf),
                scaling.bands_of(bands),
                date=dates,
                period=horizon,
            )
            tables |= self._peaks(periods, scaling) | {"share": scaling.share_table(var.sample)}
        return tables | {"shock": Table.of("The identified shock, median", self._history(), period=var.dates)}

    def _peaks(self, periods: int, scaling: Multiplier) -> dict[str, Table]:
        """At each date, the multiplier at the horizon where its median is farthest from zero."""
        peaks, bands, horizons = [], [], []
        for period in range(self.var.draws.periods):
            plain, wide = map(scaling.of, self.responses(period, periods))
            median = np.median(plain, axis=0)
            at = int(np.abs(median).argmax())
            peaks.append(median[at])
            bands.append(quantiles(wide[:, at]))
            horizons.append(at + 1)
        dates = self.var.dates
        return {
            **banded(
                "peak_multiplier",
                f"{scaling.title}, at its peak",
                np.array(peaks),
                np.transpose(bands),
                period=dates,
            ),
            "peak_period": Table.of("The period of the peak, the impact being 1", horizons, period=dates),
        }

    def _history(self) -> list[float]:
        history = []
        for period in range(self.var.draws.periods):
            roots = self.var.draws.roots(period)
            weights = instruments.unit_shock(self.impacts, roots @ roots.mT)[1]
            history.append(float(np.median(np.sum(weights * self.residuals[:, period], axis=1))))
        return history
