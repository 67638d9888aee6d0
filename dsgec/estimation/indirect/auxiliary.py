"""The auxiliary model: the statistics by which the data and the model's samples are compared."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from dsgec.analysis.filters import HodrickPrescott
from dsgec.arrays import Array, Matrix
from dsgec.var.algebra import least_squares, regress, regressors, responses, slopes

FilterName: TypeAlias = Literal["none", "trend", "difference", "hp"]
StatisticsName: TypeAlias = Literal["all", "coefficients", "variances"]

RESPONSE_PERIODS = 20  # a response enters as its mean over these


@dataclass(frozen=True)
class Auxiliary:
    """A VAR with a constant, or with `moving` terms an ARMA. With `impulses`, the VAR's responses to them."""

    names: tuple[str, ...]
    lags: int = 1
    moving: int = 0
    filter: FilterName = "none"
    smoothing: float = 1600.0
    statistics: StatisticsName = "all"
    impulses: tuple[str, ...] = ()

    @property
    def labels(self) -> list[str]:
        if self.impulses:
            return [f"response of {name} to {shock}" for shock in self.impulses for name in self.names]
        lagged = [f"{name}(-{lag})" for lag in range(1, self.lags + 1) for name in self.names]
        lagged += [f"its error(-{lag})" for lag in range(1, self.moving + 1)]
        coefficients = [f"{name} on {regressor}" for name in self.names for regressor in lagged]
        variances = [f"variance of {name}" for name in self.names]
        return coefficients * (self.statistics != "variances") + variances * (
            self.statistics != "coefficients"
        )

    @property
    def fewest_periods(self) -> int:
        return (
            3 * (len(self.names) * self.lags + self.moving + 1)
            + self.lags
            + 4 * self._long_lags * bool(self.moving)
        )

    def filtered(self, series: Array) -> Array:
        """Samples x periods x names, with mean zero."""
        if self.filter == "difference":
            series = np.diff(series, axis=1)
        elif self.filter == "trend":
            series = detrended(series)
        elif self.filter == "hp":
            by_period = series.swapaxes(0, 1)
            cycle = HodrickPrescott(self.smoothing).cycle(by_period.reshape(len(by_period), -1))
            series = cycle.reshape(by_period.shape).swapaxes(0, 1)
        return series - np.full((1, series.shape[1]), 1 / series.shape[1]) @ series

    def measure(self, series: Array, impact: Matrix) -> Matrix:
        """Samples x statistics. `impact` is the model's own, names x impulses, and identifies the responses."""
        series, parts = self.filtered(series), []
        if self.statistics != "variances":
            coefficients = self._arma(series) if self.moving else slopes(series, self.lags)
            if self.impulses:
                paths = responses(coefficients, self.lags, impact, RESPONSE_PERIODS + 1)
                return paths[..., 1:].mean(axis=-1).reshape(len(series), -1)
            parts.append(coefficients.mT.reshape(len(series), -1))
        if self.statistics != "coefficients":
            parts.append(np.einsum("stn,stn->sn", series, series) / (series.shape[1] - 1))
        return np.hstack(parts)

    @property
    def _long_lags(self) -> int:
        return self.lags + self.moving + 6

    def _arma(self, series: Array) -> Array:
        """Hannan and Rissanen's two regressions: a long autoregression gives the errors."""
        errors = least_squares(series, self._long_lags).residuals
        past_errors = regressors(errors, self.moving)
        periods = past_errors.shape[1]
        past = [regressors(series, self.lags)[:, -periods:]] if self.lags else []
        return regress(series[:, -periods:], np.concatenate([*past, past_errors], axis=-1)).coefficients


def detrended(series: Array) -> Array:
    """Less the least-squares line of each series; periods are the last axis but one."""
    time = np.arange(series.shape[-2]) - (series.shape[-2] - 1) / 2
    rises = np.einsum("t,...tn->...n", time, series) / (time @ time)
    return series - series.mean(axis=-2, keepdims=True) - time[:, None] * rises[..., None, :]
