"""The options of `estimation` that decide the likelihood."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from dsgec.checks import whole
from dsgec.errors import DsgecError, Position
from dsgec.model.setup import Setup
from dsgec.solve.pencil import STABLE_BELOW

STATIONARY_BELOW = 1 - 1e-6  # Dynare's qz_criterium where the filter starts from the unconditional covariance


def place_of(setup: Setup, *options: str) -> Position | None:
    """Where the first of these options is, else the command."""
    places = [setup.options[name].position for name in options if name in setup.options]
    return places[0] if places else setup.command.position if setup.command else None


def number_option(setup: Setup, name: str, default: float, below: float = math.inf) -> float:
    value = setup.option(name, default)
    if not (isinstance(value, int | float) and 0 <= value < below):
        limit = "0 or more" if math.isinf(below) else f"from 0 to below {below:g}"
        raise DsgecError(f"{name} must be a number, {limit}, but it is {value}", place_of(setup, name))
    return float(value)


def count_option(setup: Setup, name: str, default: int) -> int:
    return whole(name, setup.option(name, default), 0, place=place_of(setup, name))


@dataclass(frozen=True)
class FilterSettings:
    start: Literal["stationary", "wide", "diffuse"] = "stationary"  # lik_init 1, 2 and 3
    stable_below: float = STATIONARY_BELOW
    wide_variance: float = 10.0
    # An observation is singular if its variance is below both `tolerance` and `relative` times the period's largest.
    tolerance: float = 1e-10
    relative: float = 1e-10
    diffuse_tolerance: float = 1e-6
    # A singular observation is passed over, unless it misses its forecast by this much: the data are then impossible.
    surprise: float = 1e-3

    @classmethod
    def of(cls, setup: Setup) -> FilterSettings:
        if count_option(setup, "order", 1) > 1 and setup.command and setup.command.name == "estimation":
            raise DsgecError(
                "estimation above order 1 needs a particle filter, which dsgec does not have",
                place_of(setup, "order"),
                help="write order=1 in this command",
            )
        algorithm, start = count_option(setup, "kalman_algo", 0), count_option(setup, "lik_init", 1)
        if setup.option("diffuse_filter") or algorithm > 2:
            if start == 2:
                raise DsgecError(
                    "lik_init=2 contradicts the diffuse filter",
                    place_of(setup, "lik_init"),
                    help="remove one of them",
                )
            start = 3
        if start not in (1, 2, 3):
            raise DsgecError(
                f"lik_init={start} is not built",
                place_of(setup, "lik_init"),
                help="use 1 for a stationary model, and 3 (the exact diffuse filter) or 2 for one with unit roots",
            )
        bound = number_option(setup, "qz_criterium", STATIONARY_BELOW if start == 1 else STABLE_BELOW)
        if start == 1 and not 0 < bound < 1:
            raise DsgecError(
                f"a stationary start of the filter needs a qz_criterium between 0 and 1, but it is {bound:.10g}",
                place_of(setup, "qz_criterium"),
                help="remove it, or add diffuse_filter if the model has unit roots",
            )
        tolerance = number_option(setup, "kalman_tol", cls.tolerance)
        tolerant = setup.option("use_univariate_filters_if_singularity_is_detected", True)
        return cls(
            start="stationary" if start == 1 else "wide" if start == 2 else "diffuse",
            stable_below=bound if start == 1 or bound > 1 else STABLE_BELOW,
            wide_variance=number_option(setup, "harvey_scale_factor", cls.wide_variance),
            tolerance=tolerance,
            relative=1.0 if algorithm in (2, 4) else tolerance,
            diffuse_tolerance=number_option(setup, "diffuse_kalman_tol", cls.diffuse_tolerance),
            surprise=100 * math.sqrt(tolerance) if tolerant else 0.0,
        )
