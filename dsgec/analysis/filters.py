"""Filters that take a trend out of a series: their gains, and their effect on a sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dsgec.arrays import Matrix, Vector

_BAND_PASS_TERMS = 12  # leads and lags of Baxter and King's moving average


@dataclass(frozen=True)
class HodrickPrescott:
    smoothing: float
    one_sided: bool = False

    def __str__(self) -> str:
        return f"{'one-sided ' * self.one_sided}HP filter, lambda = {self.smoothing:g}"

    def gain(self, frequencies: Vector) -> Vector:
        """Of the two-sided filter's cycle, in an endless sample."""
        penalty = 4 * self.smoothing * (1 - np.cos(frequencies)) ** 2
        return penalty / (1 + penalty)

    def cycle(self, series: Matrix) -> Matrix:
        """Periods x series. The trend minimises |series - trend|^2 + smoothing |second differences|^2."""
        from scipy.linalg import solveh_banded

        if self.one_sided:
            return self._one_sided_cycle(series)
        ones = np.full(len(series) - 2, self.smoothing)
        bands = np.zeros((3, len(series)))
        bands[0] = 1 + np.convolve(ones, [1, 4, 1])
        bands[1, :-1], bands[2, :-2] = np.convolve(ones, [-2, -2]), ones
        return series - solveh_banded(bands, series, lower=True, check_finite=False)

    def _one_sided_cycle(self, series: Matrix) -> Matrix:
        """The last point of the two-sided cycle of each sample so far, by the Kalman filter."""
        motion = np.array([[2.0, -1.0], [1.0, 0.0]])
        trend, covariance, cycle = series[1::-1], np.eye(2), np.zeros_like(series)
        for period in range(2, len(series)):
            trend, covariance = (
                motion @ trend,
                motion @ covariance @ motion.T + np.diag([1 / self.smoothing, 0]),
            )
            gain = covariance[:, :1] / (covariance[0, 0] + 1)
            trend, covariance = trend + gain * (series[period] - trend[0]), covariance - gain * covariance[0]
            cycle[period] = series[period] - trend[0]
        return cycle


@dataclass(frozen=True)
class BandPass:
    """Keeps the cycles that last from `shortest` to `longest` periods."""

    shortest: float
    longest: float

    def __str__(self) -> str:
        return f"band-pass filter, {self.shortest:g} to {self.longest:g} periods"

    def gain(self, frequencies: Vector) -> Vector:
        low, high = 2 * math.pi / self.longest, 2 * math.pi / self.shortest
        return ((frequencies >= low * (1 - 1e-12)) & (frequencies <= high * (1 + 1e-12))).astype(float)

    def cycle(self, series: Matrix) -> Matrix:
        """Baxter and King's (1999) approximation, which loses periods at both ends."""
        lags = np.arange(-_BAND_PASS_TERMS, _BAND_PASS_TERMS + 1)
        low, high = 2 / self.longest, min(2 / self.shortest, 1.0)
        weights = high * np.sinc(high * lags) - low * np.sinc(low * lags)
        return np.lib.stride_tricks.sliding_window_view(series, len(lags), axis=0) @ (
            weights - weights.mean()
        )


Filter: TypeAlias = HodrickPrescott | BandPass
