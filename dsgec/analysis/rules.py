"""First-order rules in a stack: one for a calibration, many for draws from a posterior."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder

_PIVOT = 1e-13  # of a variance, below which a shock is a combination of those before it


@dataclass(frozen=True, eq=False)
class Rules:
    """y_t - steady = transition @ (s_{t-1} - steady[states]) + impact @ e_t, with a leading axis of draws."""

    transition: Array  # draws x variables x states
    impact: Array  # draws x variables x shocks
    states: Indices
    steady: Array  # draws x variables
    shock_covariance: Array  # draws x shocks x shocks
    measurement_covariance: Array  # draws x observables x observables

    @classmethod
    def of(cls, economy: Economy, rule: FirstOrder) -> Rules:
        setup = economy.setup
        errors = setup.measurement_covariance
        errors = np.zeros((len(setup.observables),) * 2) if errors is None else errors
        return cls(
            rule.transition[None], rule.impact[None], rule.states, economy.steady[None],
            setup.shock_covariance[None], errors[None],
        )  # fmt: skip

    def __len__(self) -> int:
        return len(self.steady)

    def __getitem__(self, draws: slice | Indices) -> Rules:
        return Rules(
            self.transition[draws], self.impact[draws], self.states, self.steady[draws],
            self.shock_covariance[draws], self.measurement_covariance[draws],
        )  # fmt: skip

    def pieces(self, entries: int) -> Iterator[Rules]:
        """A few draws at a time, for work that needs arrays of `entries` numbers for each."""
        size = max(1, 1_000_000 // max(entries, 1))
        return (self[first : first + size] for first in range(0, len(self), size))

    @cached_property
    def motion(self) -> Array:
        """The states' own transition."""
        return self.transition.take(self.states, axis=1)

    @cached_property
    def shock_factor(self) -> Array:
        """Column j is the j-th orthogonal shock of one standard deviation, in the order of declaration."""
        return cholesky(self.shock_covariance)

    def propagate(self, rows: Indices, first: Array) -> Iterator[Array]:
        """Some variables in each period, when all start at `first` (draws x variables x cases) and no shock follows."""
        loading, states = self.transition.take(rows, axis=1), first[:, self.states]
        yield first[:, rows]
        while True:
            yield loading @ states
            states = self.motion @ states

    def responses(self, rows: Indices, impulses: Array, periods: int) -> Array:
        """Draws x impulses x rows x periods, for impulses that are draws x shocks x impulses."""
        paths = np.empty((periods, len(self), len(rows), impulses.shape[-1]))
        for period, now in zip(range(periods), self.propagate(rows, self.impact @ impulses), strict=False):
            paths[period] = now
        return paths.transpose(1, 3, 2, 0)


def cholesky(covariance: Array) -> Array:
    """The lower factor of each matrix in a stack. A singular one has a column of zeros for each lost dimension."""
    factor, rest = np.zeros_like(covariance), covariance.copy()
    for j in range(covariance.shape[-1]):
        pivot = rest[..., j, j]
        scale = np.sqrt(np.where(pivot > _PIVOT * covariance[..., j, j], pivot, np.inf))
        column = factor[..., j:, j] = rest[..., j:, j] / scale[..., None]
        if column[..., 1:].any():
            rest[..., j:, j:] -= column[..., :, None] * column[..., None, :]
    return factor
