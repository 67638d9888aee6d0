"""The shapes of priors, from a mean, a standard deviation and two more parameters, as Dynare defines them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import special

from dsgec.errors import DsgecError, warn
from dsgec.model.setup import Estimated


class Distribution(Protocol):
    """`log_density` holds inside the support, and is plain arithmetic, so that it can go on a tape."""

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""

    def log_density(self, x: Any) -> Any: ...

    def cdf(self, x: Any) -> Any: ...

    def quantile(self, probability: Any) -> Any: ...


def _times_log(factor: float, x: Any) -> Any:
    return factor * np.log(x) if factor else 0.0 * x


@dataclass(frozen=True)
class Beta:
    """On the interval from `low` to `high`; uniform when a = b = 1."""

    a: float
    b: float
    low: float
    high: float

    @property
    def moments(self) -> tuple[float, float]:
        share, width = self.a / (self.a + self.b), self.high - self.low
        return self.low + width * share, width * math.sqrt(share * (1 - share) / (self.a + self.b + 1))

    def log_density(self, x: Any) -> Any:
        constant = special.betaln(self.a, self.b) + (self.a + self.b - 1) * math.log(self.high - self.low)
        return _times_log(self.a - 1, x - self.low) + _times_log(self.b - 1, self.high - x) - constant

    def cdf(self, x: Any) -> Any:
        return special.betainc(self.a, self.b, np.clip((x - self.low) / (self.high - self.low), 0, 1))

    def quantile(self, probability: Any) -> Any:
        return self.low + (self.high - self.low) * special.betaincinv(self.a, self.b, probability)


@dataclass(frozen=True)
class PowerGamma:
    """((x - low) / scale)^power is Gamma(shape): the gamma, both inverse gammas and the Weibull."""

    shape: float
    power: float
    scale: float
    low: float

    @property
    def moments(self) -> tuple[float, float]:
        first, second = (
            special.poch(self.shape, k / self.power) if self.shape + k / self.power > 0 else math.inf
            for k in (1, 2)
        )
        return self.low + self.scale * first, self.scale * math.sqrt(max(second - first * first, 0.0))

    def log_density(self, x: Any) -> Any:
        standard = (x - self.low) / self.scale
        constant = math.log(abs(self.power) / self.scale) - special.gammaln(self.shape)
        return constant + _times_log(self.shape * self.power - 1, standard) - standard**self.power

    def cdf(self, x: Any) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            gamma = (np.maximum(x - self.low, 0.0) / self.scale) ** self.power
        return (special.gammainc if self.power > 0 else special.gammaincc)(self.shape, gamma)

    def quantile(self, probability: Any) -> Any:
        gamma = (special.gammaincinv if self.power > 0 else special.gammainccinv)(self.shape, probability)
        with np.errstate(divide="ignore"):
            return self.low + self.scale * gamma ** (1 / self.power)


@dataclass(frozen=True)
class Normal:
    """Cut off at `low` and `high`, with the mass between them scaled up to one."""

    centre: float
    spread: float
    low: float = -math.inf
    high: float = math.inf

    @property
    def _side(self) -> float:
        """The sign under which the interval is in the left tail, where probabilities keep their digits."""
        return -1.0 if self.low > self.centre else 1.0

    def _tail(self, x: Any) -> Any:
        return special.ndtr(self._side * (x - self.centre) / self.spread)

    @property
    def mass(self) -> float:
        return float(abs(self._tail(self.high) - self._tail(self.low)))

    @property
    def moments(self) -> tuple[float, float]:
        a, b = np.clip((np.array([self.low, self.high]) - self.centre) / self.spread, -40, 40)
        at_a, at_b = np.exp(-0.5 * np.array([a, b]) ** 2) / math.sqrt(2 * math.pi) / self.mass
        variance = 1 + a * at_a - b * at_b - (at_a - at_b) ** 2
        return self.centre + self.spread * (at_a - at_b), self.spread * math.sqrt(max(variance, 0.0))

    def log_density(self, x: Any) -> Any:
        constant = math.log(self.spread * math.sqrt(2 * math.pi) * self.mass)
        return -0.5 * ((x - self.centre) / self.spread) ** 2 - constant

    def cdf(self, x: Any) -> Any:
        return abs(self._tail(np.clip(x, self.low, self.high)) - self._tail(self.low)) / self.mass

    def quantile(self, probability: Any) -> Any:
        tail = self._tail(self.low) * (1 - probability) + self._tail(self.high) * probability
        return np.clip(self.centre + self._side * self.spread * special.ndtri(tail), self.low, self.high)


def _impossible(line: Estimated, message: str, help: str = "") -> DsgecError:
    return DsgecError(
        f"the prior of {' and '.join(line.names)} is impossible: {message}", line.position, help=help
    )


def _moments(line: Estimated, infinite_sd: bool = False) -> tuple[float, float]:
    if line.mean is None or line.sd is None:
        raise _impossible(line, f"{line.shape} needs a mean and a standard deviation")
    if not math.isfinite(line.mean):
        raise _impossible(line, f"the mean must be a finite number, but it is {line.mean:g}")
    if not line.sd > 0:
        hint = "to hold it fixed, take it out of estimated_params" if line.sd == 0 else ""
        raise _impossible(line, f"the standard deviation must be above 0, but it is {line.sd:g}", hint)
    if math.isinf(line.sd) and not infinite_sd:
        raise _impossible(
            line, f"{line.shape} needs a finite standard deviation", "only an inverse gamma has none"
        )
    return line.mean, line.sd


def _interval(line: Estimated, low: float, high: float, finite: bool = True) -> tuple[float, float]:
    low, high = low if line.third is None else line.third, high if line.fourth is None else line.fourth
    if not low < high or (finite and math.isinf(high - low)):
        raise _impossible(
            line, f"it needs {'a finite' if finite else 'an'} interval, but has {low:g} to {high:g}"
        )
    return low, high


def _above_zero(line: Estimated, infinite_sd: bool = False) -> tuple[float, float, float]:
    """The mean, the standard deviation and the lower end of a distribution on a half-line."""
    (mean, sd), low = _moments(line, infinite_sd), line.third or 0.0
    if not -math.inf < low < mean:
        raise _impossible(
            line,
            f"{line.shape} has all its mass above {low:g}, so the mean must be above {low:g}, but it is {mean:g}",
            "the field after the standard deviation moves the lower end",
        )
    if line.fourth is not None and line.fourth < math.inf:
        _warn_unused(
            line, "its fourth parameter", "to cap it, give bounds: name, start, lower, upper, shape, ..."
        )
    return mean, sd, low


def _warn_unused(line: Estimated, what: str, help: str) -> None:
    warn(f"{line.shape} makes no use of {what}, here as in Dynare 5", line.position, help=help)


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """By bisection in logs."""
    for _ in range(100):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if rising(middle) > 0 else (middle, high)
    return middle


def _beta(line: Estimated) -> Distribution:
    (mean, sd), (low, high) = _moments(line), _interval(line, 0.0, 1.0)
    if not low < mean < high:
        raise _impossible(
            line,
            f"a beta distribution from {low:g} to {high:g} must have its mean between them, but it is {mean:g}",
            "the two fields after the standard deviation move the ends",
        )
    widest = math.sqrt((mean - low) * (high - mean))
    if sd >= widest:
        raise _impossible(
            line,
            f"no beta distribution from {low:g} to {high:g} has mean {mean:g} and standard deviation {sd:g}",
            f"with that mean, the standard deviation must be below {widest:.4g}",
        )
    total, share = (widest / sd) ** 2 - 1, (mean - low) / (high - low)
    return Beta(total * share, total * (1 - share), low, high)


def _uniform(line: Estimated) -> Distribution:
    if line.third is None or line.fourth is None:
        if line.mean is None or line.sd is None:
            raise _impossible(
                line, "uniform_pdf needs both its ends", "write them last: uniform_pdf, , , 0, 1"
            )
        mean, sd = _moments(line)
        if (line.third, line.fourth) != (None, None):
            _warn_unused(line, "one end alone", "give both ends, and no moments: uniform_pdf, , , 0, 1")
        return Beta(1.0, 1.0, mean - math.sqrt(3) * sd, mean + math.sqrt(3) * sd)
    if (line.mean, line.sd) != (None, None):
        raise _impossible(
            line, "it has both moments and ends", "leave the moments empty: uniform_pdf, , , 0, 1"
        )
    return Beta(1.0, 1.0, *_interval(line, 0.0, 1.0))


def _normal(line: Estimated) -> Distribution:
    if any(end is not None and math.isfinite(end) for end in (line.third, line.fourth)):
        _warn_unused(line, "a third or fourth parameter", "truncated_normal_pdf is cut off at them")
    return Normal(*_moments(line))


def _truncated_normal(line: Estimated) -> Distribution:
    bounds = -math.inf if line.lower is None else line.lower, math.inf if line.upper is None else line.upper
    normal = Normal(*_moments(line), *_interval(line, *bounds, finite=False))
    if not normal.mass > 1e-200:
        raise _impossible(line, f"the normal distribution has no mass from {normal.low:g} to {normal.high:g}")
    return normal


def _gamma(line: Estimated) -> Distribution:
    mean, sd, low = _above_zero(line)
    return PowerGamma(((mean - low) / sd) ** 2, 1.0, sd * sd / (mean - low), low)


def _weibull(line: Estimated) -> Distribution:
    mean, sd, low = _above_zero(line)
    if low:
        warn(
            "this Weibull is shifted as Dynare's manual says; Dynare 5.3 leaves the shift out of its density",
            line.position,
        )
    wanted = math.log1p((sd / (mean - low)) ** 2)
    power = _root(lambda k: wanted - math.lgamma(1 + 2 / k) + 2 * math.lgamma(1 + 1 / k), 1e-2, 1e7)
    return PowerGamma(1.0, power, (mean - low) / math.gamma(1 + 1 / power), low)


def _inverse_gamma_moments(line: Estimated) -> tuple[float, float, float]:
    mean, sd, low = _above_zero(line, infinite_sd=True)
    if mean <= 0:
        raise _impossible(
            line, f"the mean of an inverse gamma, before its shift, must be above 0, not {mean:g}"
        )
    if low:
        warn(
            f"as in Dynare 5, this inverse gamma has mean {mean:g} before its shift, so the prior's is {mean + low:g}",
            line.position,
        )
    return mean, sd, low


def _inverse_gamma1(line: Estimated) -> Distribution:
    """The distribution of a standard deviation whose square is an inverse gamma."""
    mean, sd, low = _inverse_gamma_moments(line)
    share = 1 / (1 + (sd / mean) ** 2)  # of the squared mean in the mean square
    shape = 1.0 + (share and _root(lambda a: a * special.poch(1 + a, -0.5) ** 2 - share, 1e-30, 1e15))
    return PowerGamma(shape, -2.0, mean / special.poch(shape, -0.5), low)


def _inverse_gamma2(line: Estimated) -> Distribution:
    mean, sd, low = _inverse_gamma_moments(line)
    shape = 2 + (mean / sd) ** 2
    return PowerGamma(shape, -1.0, mean * (shape - 1), low)


SHAPES: dict[str, Callable[[Estimated], Distribution]] = {
    "beta_pdf": _beta,
    "gamma_pdf": _gamma,
    "normal_pdf": _normal,
    "truncated_normal_pdf": _truncated_normal,
    "uniform_pdf": _uniform,
    "inv_gamma_pdf": _inverse_gamma1,
    "inv_gamma1_pdf": _inverse_gamma1,
    "inv_gamma2_pdf": _inverse_gamma2,
    "weibull_pdf": _weibull,
}
