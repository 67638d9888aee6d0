"""A finished estimation, as other commands use it through `--posterior`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError, warn
from dsgec.estimation.estimated import with_values
from dsgec.io.results import Results
from dsgec.model.setup import Setup
from dsgec.phrases import counted, listed
from dsgec.sampling.streams import stream


@dataclass(frozen=True, eq=False)
class Estimates:
    names: tuple[str, ...]
    point: Vector  # the posterior mean, else the mode
    chains: tuple[Matrix, ...]  # for each parameter, chains x draws; none if there is only a mode

    @classmethod
    def of(cls, results: Results, regime: str | None = None) -> Estimates:
        """From the results of `estimate`, or from the last estimation of a `run`."""
        for part in reversed(results.rounds().values()):
            table = part.tables.get("summary", part.tables.get("mode"))
            if table is not None and list(table.axes) == ["parameter", "statistic"]:
                names = tuple(table.axes["parameter"].tolist())
                drawn = [part.tables.get(f"posterior/{name}") for name in names]
                chains = tuple(one.values for one in drawn if one is not None)
                if regime is None:
                    return cls(names, table.values[:, 0], chains)
                members = _members(part, regime)
                chains = tuple(values[members][None] for values in chains)
                return cls(names, np.array([values.mean() for values in chains]), chains)
        raise DsgecError(
            f"these are results of `dsgec {results.command}`, which hold no estimates",
            help="give --posterior the file that `dsgec estimate` wrote",
        )

    def applied(self, setup: Setup) -> Setup:
        return self.at(setup, self.point)

    def at(self, setup: Setup, values: Vector) -> Setup:
        return with_values(setup, dict(zip(self.names, values.tolist(), strict=True)))

    def sample(self, count: int, seed: int | None = None) -> Matrix:
        """At most `count` draws x parameters: evenly spaced, or at random with a seed. A mode is one row."""
        if not self.chains:
            return self.point[None]
        total = self.chains[0].size
        if seed is None or count >= total:
            picks = np.linspace(0, total - 1, min(count, total)).round().astype(int)
        else:
            picks = stream(seed, "subsample").choice(total, count, replace=False)
        places = np.unravel_index(picks, self.chains[0].shape)
        return np.column_stack([values[places] for values in self.chains])

    def draws(self, setup: Setup, count: int, seed: int | None = None) -> Iterator[Setup]:
        return (self.at(setup, values) for values in self.sample(count, seed))


def _members(results: Results, regime: str) -> np.ndarray:
    """Chains x draws: whether each is in the regime."""
    known = [name.removeprefix("regime/") for name in results.tables if name.startswith("regime/")]
    if regime not in known:
        hint = (
            f"choose {listed(known, conjunction='or')}" if known else "estimate a file with a regimes block"
        )
        raise DsgecError(f"the estimation has no regime called {regime}", help=hint)
    members = results.tables[f"regime/{regime}"].values != 0
    if (count := int(members.sum())) < 2:
        raise DsgecError(
            f"regime {regime} holds {counted(count, 'draw')}", help="draw more, or take another regime"
        )
    if count < 100:
        warn(f"regime {regime} holds only {count} draws, so what is said of it is rough")
    return members
