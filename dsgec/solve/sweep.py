"""A model over a grid of settings: its steady state at each point, and where a verdict on it changes.

What is computed at a point is the caller's: these functions give it an `Economy`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from dsgec.arrays import Vector
from dsgec.errors import DsgecError, muted
from dsgec.model.setup import Setup
from dsgec.solve.economy import Economy
from dsgec.solve.steady import moved_to, steady_state_if_any
from dsgec.solve.verdicts import verdict

Index: TypeAlias = tuple[int, ...]
Point: TypeAlias = Mapping[str, float]

_BISECTIONS = 22
_EXACT_BOUND = 1 + 1e-11  # the usual margin for unit roots would move a boundary in its sixth digit


class Boundary(NamedTuple):
    point: Point
    along: str  # the parameter that crosses it
    below: str  # the verdict on either side
    above: str


@dataclass(frozen=True, eq=False)
class Sweep:
    axes: Mapping[str, Vector]
    setup_at: Callable[[Point], Setup]  # all of one Structure; it may raise where the file makes no sense

    @property
    def shape(self) -> Index:
        return tuple(map(len, self.axes.values()))

    def point(self, index: Index) -> dict[str, float]:
        return {
            name: float(values[place]) for (name, values), place in zip(self.axes.items(), index, strict=True)
        }

    def economies(self, home: Point) -> Iterator[tuple[Index, Economy | None]]:
        """Each point in turn, outwards from `home`, so that of several steady states the one there is followed."""
        nearest = [int(abs(values - home[name]).argmin()) for name, values in self.axes.items()]
        distances = abs(np.moveaxis(np.indices(self.shape), 0, -1) - nearest).sum(axis=-1)
        latest = self.economy(home, None)
        ring: dict[Index, Economy | None] = {}
        for distance in range(distances.max() + 1):
            inner, ring = ring, {}
            for index in map(tuple, np.argwhere(distances == distance).tolist()):
                near = next(filter(None, map(inner.get, _neighbours(index))), None)
                ring[index] = economy = self.economy(
                    self.point(index), near or latest, afresh=bool(near or not latest)
                )
                latest = economy or latest
                yield index, economy

    def economy(self, point: Point, near: Economy | None, afresh: bool = True) -> Economy | None:
        """The steady state that continues a known one or, failing that and if `afresh`, any other."""
        with muted():
            try:
                setup = self.setup_at(point)
            except DsgecError:
                return None
            found = near and moved_to(near, setup)
            return found or (
                steady_state_if_any(setup) if afresh or not (near and near.plan.unknowns) else None
            )

    def crossings(self, verdicts: np.ndarray) -> list[tuple[Index, Index, str]]:
        """The neighbours whose verdicts differ, and the parameter that parts them."""
        return [
            (index, other, name)
            for axis, name in enumerate(self.axes)
            for index in np.ndindex(*self.shape)
            if (other := (*index[:axis], index[axis] + 1, *index[axis + 1 :]))[axis] < self.shape[axis]
            and verdicts[index] != verdicts[other]
        ]

    def boundaries(self, ends: list[tuple[Point, Economy | None]], along: str) -> list[Boundary]:
        """Each change of verdict that bisection finds between two neighbours."""
        (point, first), (last_point, last) = sorted(ends, key=lambda end: end[0][along])
        exact = all(verdict(economy, _EXACT_BOUND) == verdict(economy) for economy in (first, last))
        bound = _EXACT_BOUND if exact else None
        low, below, final = point[along], verdict(first, bound), verdict(last, bound)
        width, found = last_point[along] - low, list[Boundary]()
        while below != final and len(found) < 3:
            high, above, beyond = last_point[along], final, last
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                economy = self.economy({**point, along: middle}, first or beyond or last, afresh=False)
                if (said := verdict(economy, bound)) == below:
                    low, first = middle, economy
                else:
                    high, above, beyond = middle, said, economy
            digits = 5 - math.floor(math.log10(width))
            place = {**point, along: round((low + high) / 2, digits) + 0.0}
            if found and found[-1].point == place:  # a verdict that holds on the boundary alone
                below = found.pop().below
            found.append(Boundary(place, along, below, above))
            low, first, below = high, beyond, above
        return found


def _neighbours(index: Index) -> Iterator[Index]:
    for axis, place in enumerate(index):
        for step in (-1, 1):
            yield (*index[:axis], place + step, *index[axis + 1 :])
