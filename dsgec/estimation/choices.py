"""What an estimation was asked to do: an argument beats the file's option, which beats the default."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, TypeAlias

from dsgec import checks, limits
from dsgec.errors import DsgecError, Position
from dsgec.model.setup import Option, Setup
from dsgec.phrases import listed, suggestion

Found: TypeAlias = tuple[str, Any, Position | None]  # a name, its value or None, and where the file gives it


@dataclass(frozen=True)
class Choices:
    """The arguments that shape a sampler. None leaves the choice to the file."""

    draws: int | None = None
    chains: int | None = None
    particles: int | None = None
    stages: int | None = None
    bend: float | None = None
    blocks: int | None = None
    mutations: int | None = None

    def given(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]

    def refuse_all_but(self, names: Collection[str], whose: str, help: str = "") -> None:
        if others := [f"--{name}" for name in self.given() if name not in names]:
            raise DsgecError(f"{whose} has no use for {listed(others)}", help=help)

    def argument(self, name: str, otherwise: Found | None = None) -> Found:
        value = getattr(self, name)
        return otherwise if value is None and otherwise else (name, value, None)


def named(name: str, option: Option | None) -> Found:
    return (name, None, None) if option is None else (name, option.value, option.position)


def in_file(setup: Setup, name: str) -> Found:
    return named(name, setup.options.get(name))


def real(found: Found, default: float, allowed: Callable[[float], bool], requirement: str) -> float:
    name, value, place = found
    if value is None:
        return default
    if isinstance(value, bool) or not isinstance(value, Real) or not allowed(float(value)):
        raise DsgecError(f"{name} must be {requirement}, but it is {value}", place)
    return float(value)


def whole(found: Found, default: int, least: int, most: float = 1e12) -> int:
    name, value, place = found
    return default if value is None else checks.whole(name, value, least, int(most), place)


def positive(found: Found, default: float) -> float:
    return real(found, default, lambda value: 0 < value < math.inf, "above 0")


def share(found: Found, default: float) -> float:
    return real(found, default, lambda value: 0 < value < 1, "between 0 and 1")


def sampler_options(setup: Setup, known: Collection[str]) -> dict[str, Option]:
    """The pairs of `posterior_sampler_options`."""
    option = setup.options.get("posterior_sampler_options")
    if option is None:
        return {}
    items = option.value
    if not isinstance(items, tuple) or len(items) % 2:
        raise DsgecError(
            "posterior_sampler_options must be pairs, as in ('particles', 2000)", option.position
        )
    pairs = {
        str(name): Option(value, option.position) for name, value in zip(items[::2], items[1::2], strict=True)
    }
    for name in pairs:
        if name not in known:
            raise DsgecError(
                f"this sampler has no option {name!r}",
                option.position,
                help=suggestion(name, known) or f"it has {listed(known)}",
            )
    return pairs


def refuse_too_many(rows: int, parameters: int) -> None:
    if rows * (parameters + 2) > limits.KEPT_NUMBERS:
        raise DsgecError(
            f"{rows:,} draws of {parameters} parameters would take {rows * (parameters + 2) * 8 / 1e9:,.0f} GB; "
            f"the limit is {limits.KEPT_NUMBERS * 8 / 1e9:.0f} GB",
            help="ask for fewer",
        )
