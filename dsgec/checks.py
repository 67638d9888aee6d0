"""Checks of an argument or an option, with one wording everywhere."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from dsgec.errors import DsgecError, Position
from dsgec.phrases import listed


def whole(name: str, value: Any, least: int = 1, most: int = 2**63 - 1, place: Position | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not (value >= least and value % 1 == 0):  # type: ignore[operator]
        raise DsgecError(f"{name} must be a whole number, {least} or more, but it is {value!r}", place)
    if value > most:  # type: ignore[operator]
        raise DsgecError(f"{name} is {value!r}, and the limit is {most:,}", place)
    return int(value)  # type: ignore[call-overload]


def within(name: str, value: Any, lower: float = -math.inf, upper: float = math.inf) -> float:
    """A number strictly between the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not lower < float(value) < upper:
        bounds = [f"{word} {b:g}" for word, b in (("above", lower), ("below", upper)) if math.isfinite(b)]
        raise DsgecError(
            f"{name} must be a finite number {listed(bounds)}".rstrip() + f", but it is {value!r}"
        )
    return float(value)


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if value not in choices:
        raise DsgecError(f"{name} must be {listed(choices, conjunction='or')}, but it is {value!r}")
    return str(value)


def several(value: Any) -> list[Any]:
    """An argument that is one value, several, or None for none."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def only_with(needed: str, **options: object) -> None:
    """Refuse the options that were given, since without `needed` they would change nothing."""
    if given := [
        f"--{name.replace('_', '-')}" for name, v in options.items() if v is not None and v is not False
    ]:
        raise DsgecError(f"{listed(given)} {'has' if len(given) == 1 else 'have'} no effect without {needed}")
