"""`Model.smooth`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from dsgec import progress
from dsgec.analysis.bands import Bands
from dsgec.analysis.sizes import check_size
from dsgec.api.choices import chosen_variables, listed_variables, option_place, places, random_shocks
from dsgec.api.history import Sample, WithData
from dsgec.api.uncertainty import bands_of
from dsgec.arrays import Array, Indices, Matrix
from dsgec.errors import DsgecError
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.setup import Setup
from dsgec.phrases import listed
from dsgec.solve.first_order import unit_root_bound

if TYPE_CHECKING:
    from dsgec.analysis.smoother import History


class Smoothing(WithData):
    def smooth(
        self,
        *,
        variables: Sequence[str] | None = None,
        groups: str | Mapping[str, Sequence[str]] | None = None,
        without: Sequence[str] | None = None,
        cumulate: Sequence[str] | None = None,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Results:
        """The variables and shocks given the data, and each shock's contribution to history.

        `groups` is the name of a `shock_groups` block, or shocks by label. `without` names the shocks or groups
        that a counterfactual turns off, and `cumulate` the growth rates to sum to levels. Bands come from `draws`
        histories: one for each draw of a posterior, else all at the one point.
        """
        from dsgec.sampling.streams import checked_seed

        setup, seed = self._data_setup(), checked_seed(seed)
        rows, names = chosen_variables(setup, variables)
        grouped = self._groups(setup, groups)
        off = _turned_off(setup, grouped, without) if without else None
        growth = chosen_variables(setup, cumulate) if cumulate else None
        past = _Past.of(self._sample(setup, draws), draws or 0, seed, bands_of(setup))
        tables = past.variables(rows, names) | past.shocks() | past.decomposition(rows, names, grouped)
        tables |= past.counterfactual(rows, names, off) if off else {}
        tables |= past.levels(*growth, grouped) if growth else {}
        tables["observed"] = past.sample.table()
        return self._results("smooth", tables, seed=seed, **listed_variables(setup, variables))

    def _groups(self, setup: Setup, given: str | Mapping[str, Sequence[str]] | None) -> dict[str, list[str]]:
        """Each shock in one group: its own, or the one asked for, or `others`."""
        shocks, chosen = random_shocks(setup)[1], setup.option("use_shock_groups") if given is None else given
        if not chosen:
            return {shock: [shock] for shock in shocks}
        if not isinstance(chosen, Mapping):
            name, blocks = "default" if chosen is True else str(chosen), setup.shock_groups
            if name not in blocks and self._at is None:
                blocks = {k: v for stage in self._stages_quietly() for k, v in stage.shock_groups.items()}
            if name not in blocks:
                raise DsgecError(
                    f"the file has no shock_groups block called {name}",
                    option_place(setup, "use_shock_groups", given),
                    help=f"it has {listed(blocks)}"
                    if blocks
                    else "write one, or give --groups supply=a+b,demand=c",
                )
            chosen = blocks[name]
        grouped = {
            str(label): [shocks[i] for i in places(some, shocks, "shock")] for label, some in chosen.items()
        }
        members = [shock for some in grouped.values() for shock in some]
        if twice := [shock for shock in shocks if members.count(shock) > 1]:
            raise DsgecError(
                f"more than one group holds {listed(twice)}, so the contributions would not add up"
            )
        if rest := [shock for shock in shocks if shock not in members]:
            grouped["others"] = [*grouped.get("others", ()), *rest]
        return grouped


def _turned_off(setup: Setup, groups: dict[str, list[str]], names: Sequence[str]) -> dict[str, list[str]]:
    known = {shock: [shock] for shock in random_shocks(setup)[1]} | groups
    chosen = [list(known)[place] for place in places(names, list(known), "shock or group")]
    return {listed(chosen): [shock for name in chosen for shock in known[name]]}


@dataclass(frozen=True, eq=False)
class _Past:
    """Histories drawn given the data. At a single point, the first is the expected history, and maybe the only one."""

    sample: Sample
    history: History
    predicted: Array
    filtered: Array
    bands: Bands

    @classmethod
    def of(cls, sample: Sample, draws: int, seed: int, bands: Bands) -> _Past:
        from dsgec.analysis.smoother import History
        from dsgec.sampling.streams import stream

        rules, rng, done = sample.solved.rules, stream(seed, "smoother"), 0
        count, periods = len(rules) if len(rules) > 1 else 1 + draws, len(sample.periods)
        sizes = rules.steady.shape[1], rules.impact.shape[-1], len(sample.observed)
        check_size("the histories", count, periods, sizes[0], 3, help="ask for fewer draws")
        history = History(*(np.empty((count, periods, size)) for size in sizes))
        running = np.empty((2, len(rules), periods, sizes[0]))

        def keep(found: History, first: int) -> None:
            for whole, part in zip(history, found, strict=True):
                whole[first : first + len(part)] = part

        with progress.task("Smoothing", len(rules)) as update:
            for smoother, data in sample.smoothers():
                running[0, done : done + len(data)], running[1, done : done + len(data)] = smoother.filtered(
                    data
                )
                found = smoother.smoothed(data) if len(rules) == 1 else smoother.drawn(data, rng)
                sample.check_fit(found, data)
                keep(found, done)
                if len(rules) == 1 and draws:
                    keep(smoother.drawn(data.repeat(draws, axis=0), rng), 1)
                done += len(data)
                update(done, "")
        history.errors[:, np.isnan(sample.observations.values)] = 0.0
        return cls(sample, history, running[0], running[1], bands)

    def variables(self, rows: Indices, names: list[str]) -> dict[str, Table]:
        kinds = {
            "smoothed": ("Given all the data", self.history.variables),
            "filtered": ("Given the data so far", self.filtered),
            "predicted": ("Given the data until the period before", self.predicted),
        }
        summaries, means = {name: list[Array]() for name in kinds}, []
        for row in rows:
            baseline = self.sample.baseline(np.array([row]))[:, 0]
            means.append(baseline.mean(axis=0))
            for name, (_, paths) in kinds.items():
                summaries[name].append(self._summary(baseline + paths[..., row]))
        axes, tables = {"variable": names, "period": self.sample.periods}, {}
        for name, (title, _) in kinds.items():
            summary = np.stack(summaries[name], axis=1)
            tables.update(self.bands.labelled(name, title, summary, self._centre("median"), **axes))
        return tables | {"baseline": Table.of("Steady state and deterministic trend", means, **axes)}

    def shocks(self) -> dict[str, Table]:
        columns, names = random_shocks(self.sample.setup)
        tables = self._tables(
            "smoothed_shocks", "Smoothed shocks", self.history.shocks[..., columns].mT, shock=names
        )
        if len(noisy := np.flatnonzero(self.history.errors.any(axis=(0, 1)))):
            observations = self.sample.observations
            errors = np.where(np.isnan(observations.values), np.nan, self.history.errors)[..., noisy].mT
            names = [observations.names[column] for column in noisy]
            tables |= self._tables(
                "measurement_errors", "Smoothed measurement errors", errors, variable=names
            )
        return tables

    def decomposition(
        self, rows: Indices, names: list[str], groups: dict[str, list[str]]
    ) -> dict[str, Table]:
        """With the baseline, the parts add up to the data."""
        parts, noisy = self._each_period(self._contributions(rows, groups)), self.history.errors.any()
        if noisy:
            errors = (rows[:, None] == self.sample.observed) @ self.history.errors.mT
            parts = np.concatenate([parts, self._summary(errors[:, :, None], adding=True)], axis=2)
        return self.bands.labelled(
            "decomposition", "Historical decomposition", parts, self._centre("mean"),
            variable=names, shock=[*groups, "initial condition", *["measurement error"] * int(noisy)],
            period=self.sample.periods,
        )  # fmt: skip

    def counterfactual(self, rows: Indices, names: list[str], off: dict[str, list[str]]) -> dict[str, Table]:
        rest = np.stack([parts[..., -1].copy() for parts in self._contributions(rows, off)], axis=-1)
        return self._tables(
            "counterfactual", f"Without {listed(off)}", self.sample.baseline(rows) + rest, variable=names
        )

    def levels(self, rows: Indices, names: list[str], groups: dict[str, list[str]]) -> dict[str, Table]:
        """Each level is zero in the period before the sample."""
        from dsgec.analysis.decomposition import cycles

        sample = self.sample
        cycle = cycles(sample.solved.rules, self.history, rows, unit_root_bound(sample.setup))
        if wandering := [name for row, name in enumerate(names) if np.isnan(cycle[:, row]).any()]:
            raise DsgecError(
                f"{listed(wandering)} has a unit root, and only a stationary growth rate can be cumulated"
            )
        level = (sample.baseline(rows) + self.history.variables[..., rows].mT).cumsum(axis=-1)
        parts = self._each_period(accumulate(self._contributions(rows, groups)))
        return {
            **self._tables("level", "Cumulated to a level", level, variable=names),
            **self._tables("trend", "Trend of the level", level - cycle, variable=names),
            **self._tables("cycle", "Cycle of the level", cycle, variable=names),
            **self.bands.labelled(
                "level_decomposition", "Historical decomposition of the level, less its drift",
                parts, self._centre("mean"),
                variable=names, shock=[*groups, "initial condition"], period=sample.periods,
            ),
        }  # fmt: skip

    def _contributions(self, rows: Indices, groups: dict[str, list[str]]) -> Iterator[Array]:
        from dsgec.analysis.decomposition import contributions

        shocks, (samples, periods, _) = self.sample.setup.structure.shock_names, self.history.shocks.shape
        members: Matrix = np.array([[shock in some for some in groups.values()] for shock in shocks], float)
        held = max(samples, periods * (5 if samples > 1 else 1))
        check_size("the contributions", held, len(rows), len(groups), help="ask for fewer draws or variables")
        return contributions(
            self.sample.solved.rules, self.history, rows, members.reshape(len(shocks), len(groups))
        )

    def _each_period(self, parts: Iterator[Array]) -> Array:
        return np.stack([self._summary(now, adding=True) for now in parts], axis=-1)

    def _summary(self, values: Array, adding: bool = False) -> Array:
        """The central value, then the bands. Parts that must add up take the mean, since medians would not."""
        if len(self.sample.solved.rules) == 1:
            return np.concatenate([values[:1], self.bands.of(values[1:])[1:]]) if len(values) > 1 else values
        summary = self.bands.of(values)
        if adding:
            summary[0] = values.mean(axis=0)
        return summary

    def _centre(self, statistic: str) -> str:
        return f", posterior {statistic}" if len(self.sample.solved.rules) > 1 else ""

    def _tables(self, name: str, title: str, values: Array, **axis: list[str]) -> dict[str, Table]:
        summary, centre = self._summary(values), self._centre("median")
        return self.bands.labelled(name, title, summary, centre, **axis, period=self.sample.periods)
