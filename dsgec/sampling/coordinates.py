"""Unbounded coordinates z for parameters theta that have bounds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array, Vector

_FAR = 1e3  # scales; a bound this far away is left to the density to enforce
_NUDGE = 1e-6  # scales; how far inside a value on a bound is put


@dataclass(frozen=True)
class Coordinates:
    """A logit between two bounds, a log of the distance from one, and a change of scale where there is none."""

    lower: Vector
    upper: Vector
    scale: Vector  # a typical range of each parameter

    @classmethod
    def of(cls, lower: Vector, upper: Vector, centre: Vector, scale: Vector) -> Coordinates:
        scale = np.minimum(scale, upper - lower)
        return cls(
            np.where(centre - lower > _FAR * scale, -np.inf, lower),
            np.where(upper - centre > _FAR * scale, np.inf, upper),
            scale,
        )

    def unbounded(self, theta: Array) -> Array:
        below, above = (theta - self.lower) / self.scale, (self.upper - theta) / self.scale
        below, above = (np.where(np.isinf(gap), 1, np.where(gap > 0, gap, _NUDGE)) for gap in (below, above))
        free = np.isinf(self.lower) & np.isinf(self.upper)
        return np.where(free, theta / self.scale, np.log(below / above))

    def bounded(self, z: Array) -> Array:
        floor, ceiling = np.isfinite(self.lower), np.isfinite(self.upper)
        with np.errstate(over="ignore", invalid="ignore"):
            near = (self.upper - self.lower) / (1 + np.exp(np.abs(z)))
            between = np.where(z < 0, self.lower + near, self.upper - near)
            beyond = self.scale * np.exp(np.where(floor, z, -z))
            one_sided = np.where(floor, self.lower + beyond, self.upper - beyond)
        return np.where(floor & ceiling, between, np.where(floor | ceiling, one_sided, self.scale * z))

    def log_slopes(self, z: Array) -> Array:
        """log(d theta / d z) of each parameter. Their sum turns a density of theta into one of z."""
        floor, ceiling = np.isfinite(self.lower), np.isfinite(self.upper)
        between = np.log(self.upper - self.lower) - np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z)))
        return np.where(floor & ceiling, between, np.log(self.scale) + z * (floor * 1.0 - ceiling))
