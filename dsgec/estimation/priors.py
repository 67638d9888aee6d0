"""Independent priors with their bounds. As in Dynare, bounds cut a density off and do not scale it up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dsgec.arrays import Array, Matrix, Vector
from dsgec.errors import Diagnosis, DsgecError
from dsgec.estimation.distributions import SHAPES, Distribution
from dsgec.estimation.estimated import free_lines, name_of
from dsgec.estimation.settings import number_option
from dsgec.model.setup import Estimated, Setup
from dsgec.phrases import listed, suggestion


@dataclass(frozen=True)
class Prior:
    """Under maximum likelihood there is no shape and no distribution, and the log density is zero."""

    name: str
    shape: str | None
    distribution: Distribution | None
    lower: float
    upper: float

    @classmethod
    def of(cls, line: Estimated, tails: float = 0.0) -> Prior:
        """`tails` is the probability that is cut off at each end."""
        name, distribution = name_of(line), None
        lower, upper = (-1.0, 1.0) if line.kind == "corr" else (-math.inf, math.inf)
        if line.shape is not None:
            if line.shape not in SHAPES:
                hint = suggestion(line.shape, SHAPES) or f"the shapes are {listed(SHAPES, most=10)}"
                raise DsgecError(f"there is no prior called {line.shape}", line.position, help=hint)
            distribution = SHAPES[line.shape](line)
            low, high = distribution.quantile(np.array([tails, 1 - tails]))
            lower, upper = max(lower, float(low)), min(upper, float(high))
        elif line.kind == "stderr" and (line.initial or 0.0) >= 0:  # its sign changes nothing
            lower = 0.0
        given = (
            -math.inf if line.lower is None else line.lower,
            math.inf if line.upper is None else line.upper,
        )
        if not given[0] < given[1]:
            raise DsgecError(
                f"the lower bound of {name}, {given[0]:g}, is not below the upper, {given[1]:g}",
                line.position,
            )
        if not max(lower, given[0]) < min(upper, given[1]):
            raise DsgecError(
                f"the bounds of {name}, {given[0]:g} to {given[1]:g}, leave it no value",
                line.position,
                help=f"{'its prior' if distribution else 'it'} ranges from {lower:.4g} to {upper:.4g}",
            )
        shape = line.shape and line.shape.removesuffix("_pdf")
        return cls(name, shape, distribution, max(lower, given[0]), min(upper, given[1]))

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, regardless of the bounds."""
        return self.distribution.moments if self.distribution else (math.nan, math.nan)

    @cached_property
    def _probabilities(self) -> Any:
        return self.distribution.cdf(np.array([self.lower, self.upper])) if self.distribution else (0.0, 1.0)

    @property
    def mass(self) -> float:
        """The probability between the bounds."""
        return float(self._probabilities[1] - self._probabilities[0])

    def log_density(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        with np.errstate(all="ignore"):
            density = self.distribution.log_density(x) if self.distribution else np.zeros_like(x)
        return np.where((self.lower <= x) & (x <= self.upper) & np.isfinite(density), density, -np.inf)

    def quantile(self, probability: ArrayLike) -> Array:
        """Of the distribution between the bounds."""
        if self.distribution is None:
            raise DsgecError(f"{self.name} has no prior", help="give it one in estimated_params")
        inside = self._probabilities[0] + self.mass * np.asarray(probability, float)
        return np.clip(self.distribution.quantile(inside), self.lower, self.upper)


@dataclass(frozen=True)
class Priors:
    """In arrays of points, the parameters are on the last axis."""

    each: tuple[Prior, ...]

    @classmethod
    def of(cls, setup: Setup) -> Priors:
        lines, tails = free_lines(setup), number_option(setup, "prior_trunc", 1e-10, below=0.5)
        _check_all_or_none(lines)
        priors: list[Prior] = []
        faults: list[Diagnosis] = []
        for line in lines:
            try:
                priors.append(Prior.of(line, tails))
            except DsgecError as error:
                faults += error.diagnoses
        if faults:
            raise DsgecError.of(faults)
        return cls(tuple(priors))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(prior.name for prior in self.each)

    @property
    def shapes(self) -> tuple[str | None, ...]:
        return tuple(prior.shape for prior in self.each)

    @property
    def proper(self) -> bool:
        """False under maximum likelihood."""
        return any(self.shapes)

    @cached_property
    def lower(self) -> Vector:
        return np.array([prior.lower for prior in self.each])

    @cached_property
    def upper(self) -> Vector:
        return np.array([prior.upper for prior in self.each])

    @cached_property
    def means(self) -> Vector:
        return np.array([prior.moments[0] for prior in self.each])

    @cached_property
    def sds(self) -> Vector:
        return np.array([prior.moments[1] for prior in self.each])

    @property
    def log_mass(self) -> float:
        """The log of the density's integral between the bounds."""
        return float(np.sum(np.log([prior.mass for prior in self.each])))

    def log_densities(self, thetas: ArrayLike) -> Array:
        """One for each parameter; their sum is the log prior."""
        return self._by_parameter("log_density", thetas)

    def quantiles(self, probabilities: ArrayLike) -> Array:
        return self._by_parameter("quantile", probabilities)

    def draw(self, rng: np.random.Generator, count: int) -> Matrix:
        """Draws x parameters, between the bounds."""
        return self.quantiles(rng.random((count, len(self.each))))

    def _by_parameter(self, method: str, points: ArrayLike) -> Array:
        values = np.asarray(points, float) + np.zeros(len(self.each))
        for i, prior in enumerate(self.each):
            values[..., i] = getattr(prior, method)(values[..., i])
        return values


def _check_all_or_none(lines: Sequence[Estimated]) -> None:
    without = [line for line in lines if line.shape is None]
    if without and len(without) < len(lines):
        raise DsgecError(
            f"{listed(map(name_of, without))} {'has' if len(without) == 1 else 'have'} no prior, while others do",
            *[line.position for line in without[:3]],
            help="give each a prior, such as uniform_pdf; or give none, for maximum likelihood",
        )
