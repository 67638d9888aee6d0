"""A change of one parameter that gives the model a steady state, found by trying."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dsgec.language.expressions import Expression
from dsgec.model.needs import derived_parameters, first_uses
from dsgec.model.setup import Setup

_FACTORS = (1.01, 1.03, 1.1, 1.25, 1.6, 2.5, 5.0, 20.0)
_PARAMETERS = 8
_BISECTIONS = 12


class Mend(NamedTuple):
    name: str
    value: float  # which was tried
    limit: float | None = None  # near which the steady state ceases to exist

    def describe(self, present: float) -> str:
        if self.limit is None:
            return f"{self.name} = {self.value:.15g}"
        side = "<" if self.value < present else ">"
        return f"{self.name} = {self.value:.6g} (it needs about {self.name} {side} {self.limit:.4g})"


def mends(
    setup: Setup,
    suspects: Iterable[Expression],
    works: Callable[[Setup], bool],
    tries: int,
    exact: Sequence[tuple[str, float]] | None = None,
) -> list[Mend]:
    """The nearest two changes, of the parameters that come first in `suspects`, within that many tries.

    Where the parameters must meet an equality, `exact` has the changes to try first; zero comes next.
    """
    structure = setup.structure
    adjustable = {name for name, value in setup.parameters.items() if math.isfinite(value)}
    adjustable -= derived_parameters(structure)
    used = first_uses(suspects, structure.constants)
    candidates = sorted(
        (name for name in used if name in adjustable), key=lambda name: name not in setup.pinned
    )
    del candidates[_PARAMETERS:]

    def holds(name: str, value: float) -> bool:
        nonlocal tries
        tries -= 1
        return tries >= -_BISECTIONS and works(replace(setup, parameters={**setup.parameters, name: value}))

    found: dict[str, Mend] = {}
    for name, value in (*(exact or ()), *_changes(setup, candidates, exact is not None)):
        if tries <= 0 or len(found) == 2:
            break
        if (
            name in adjustable
            and name not in found
            and value != setup.parameters[name]
            and holds(name, value)
        ):
            limit = None if exact is not None else _limit(setup.parameters[name], value, partial(holds, name))
            found[name] = Mend(name, value, limit if tries >= -_BISECTIONS else None)
    return list(found.values())


def advice(setup: Setup, found: list[Mend]) -> str:
    changes = ", or for ".join(mend.describe(setup.parameters[mend.name]) for mend in found)
    return f"with the other parameters as they are, there is a steady state for {changes}" if found else ""


def _changes(setup: Setup, candidates: list[str], zero_first: bool) -> Iterator[tuple[str, float]]:
    values = setup.parameters
    zeros = [(name, 0.0) for name in candidates if abs(values[name]) != 1]
    yield from zeros if zero_first else ()
    for factor in _FACTORS:
        for name in candidates:
            steps = (
                (values[name] / factor, values[name] * factor)
                if values[name]
                else ((factor - 1) / 2, (1 - factor) / 2)
            )
            yield from ((name, float(f"{value:.3g}")) for value in steps)
    yield from ((name, -values[name]) for name in candidates)
    yield from () if zero_first else zeros


def _limit(failing: float, working: float, holds: Callable[[float], bool]) -> float | None:
    """None if only the present value fails, or only the other works."""
    low, high = failing, working
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return None if low == failing or high == working else (low + high) / 2
