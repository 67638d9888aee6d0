"""A model beside its data: where smoothing and forecasting start."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec.api.choices import places
from dsgec.api.uncertainty import Solved, Uncertain
from dsgec.arrays import Array, Indices
from dsgec.errors import DsgecError, muted, note
from dsgec.io.table import Table
from dsgec.model.setup import Setup
from dsgec.phrases import listed
from dsgec.solve.first_order import unit_root_bound

if TYPE_CHECKING:
    from dsgec.analysis.smoother import History, Smoother
    from dsgec.estimation.observations import Observations

_GAINS = 6_000_000  # numbers held at one time


class WithData(Uncertain):
    def _data_setup(self) -> Setup:
        """The model at its `estimation`, else at the first command that names data, else as for other commands."""
        setup = self._setup("estimation")
        if self._at is None and "datafile" not in setup.options:
            later = next((stage for stage in self._stages_quietly() if "datafile" in stage.options), None)
            setup = setup if later is None else self._estimates().applied(later) if self._posterior else later
        if (
            self._at is None
            and self._posterior is None
            and setup.command
            and setup.command.name == "estimation"
        ):
            return _at_starting_values(setup)
        return setup

    def _stages_quietly(self) -> list[Setup]:
        """As far as the file can be followed, for what it declares after the command at hand."""
        found = []
        with muted(), suppress(DsgecError):
            for setup in self._walk():
                found.append(setup)
        return found

    def _sample(self, setup: Setup, draws: int | None) -> Sample:
        from dsgec.estimation.observations import Observations

        setup.check_command()
        observations = Observations.of(setup, self._data)
        if self._posterior is not None and (fitted := self._posterior.tables.get("data")):
            _note_other_data(fitted, observations)
        return Sample(setup, observations, self._solved(setup, draws))


def _note_other_data(fitted: Table, observations: Observations) -> None:
    kept, given = fitted.values, observations.values
    # Data that were demeaned once change by rounding when they are demeaned again.
    if kept.shape != given.shape or not np.allclose(kept, given, rtol=1e-12, atol=1e-12, equal_nan=True):
        then, now = fitted.axes["period"], observations.periods
        note(
            f"these data (periods {now[0]} to {now[-1]}) are not those of the estimation ({then[0]} to {then[-1]})",
            help="to use the same, repeat its --data, --first and --last",
        )


def _at_starting_values(setup: Setup) -> Setup:
    from dsgec.estimation.estimated import free_lines, with_values
    from dsgec.estimation.priors import Priors
    from dsgec.estimation.start import starting_values

    if not (lines := free_lines(setup)):
        return setup
    priors = Priors.of(setup)
    if "mode_file" not in setup.options:
        note(
            "the estimated parameters are at the values where the estimation would start",
            help="to use estimates, give --posterior the results of `dsgec estimate`",
        )
    return with_values(
        setup, dict(zip(priors.names, starting_values(setup, lines, priors).tolist(), strict=True))
    )


@dataclass(frozen=True, eq=False)
class Sample:
    setup: Setup
    observations: Observations
    solved: Solved

    @cached_property
    def observed(self) -> Indices:
        return places(self.observations.names, self.setup.structure.variable_names, "variable")

    @property
    def periods(self) -> Any:
        return self.observations.periods

    def baseline(self, rows: Indices, ahead: int = 0) -> Array:
        """Draws x rows x periods: the steady state, with an observable's trend and the mean that `prefilter` took.

        With `ahead`, for so many periods after the sample.
        """
        observations, steady, count = self.observations, self.solved.rules.steady, len(self.periods)
        path = np.repeat(steady[:, rows, None], ahead or count, axis=-1)
        for place, column in np.argwhere(rows[:, None] == self.observed):
            slope = self.solved.slopes[:, [column]]
            mean = observations.mean_path(steady[:, [rows[place]]], slope, count + ahead)[
                :, -(ahead or count) :, 0
            ]
            path[:, place] = mean + self._removed[column]
        return path

    def smoothers(self) -> Iterator[tuple[Smoother, Array]]:
        """For a few draws at a time: the smoother, and the data as deviations."""
        from dsgec.analysis.smoother import Smoother, model_start, wide_start
        from dsgec.estimation.settings import FilterSettings

        (rules, slopes), values, settings = (
            self.solved,
            self.observations.values,
            FilterSettings.of(self.setup),
        )
        size = max(
            1,
            _GAINS
            // (values.size * (len(rules.states) + rules.impact.shape[-1]) + 8 * rules.steady.shape[1] ** 2),
        )
        for first in range(0, len(rules), size):
            piece = rules[first : first + size]
            wide = settings.start == "wide"
            start = (
                wide_start(piece, settings.wide_variance)
                if wide
                else model_start(piece, unit_root_bound(self.setup))
            )
            smoother = Smoother(piece, self.observed, ~np.isnan(values), start)
            self._note_undetermined(smoother)
            yield (
                smoother,
                values
                - self.observations.mean_path(piece.steady[:, self.observed], slopes[first : first + size]),
            )

    def check_fit(self, history: History, data: Array) -> None:
        """A history reproduces the data, unless the model ties the observables together and the data do not."""
        misses = np.nan_to_num(abs(history.variables[..., self.observed] + history.errors - data)).max(axis=0)
        for period, column in np.argwhere(misses > 1e-4 * (1e-3 + np.nanmax(abs(data), axis=(0, 1))))[:1]:
            raise DsgecError(
                f"no history of the shocks gives these data: in period {self.periods[period]} the model fixes "
                f"{self.observations.names[column]} by the other observations, "
                f"and misses it by {misses[period, column]:.3g}",
                self.setup.command.position if self.setup.command else None,
                help="observe fewer variables, or add a shock or a measurement error that has a variance",
            )

    def table(self) -> Table:
        values = self.observations.values + self._removed
        return Table.of("Data", values.T, variable=self.observations.names, period=self.periods)

    @property
    def _removed(self) -> Array:
        means = self.observations.removed_means
        return np.zeros(len(self.observed)) if means is None else means

    def _note_undetermined(self, smoother: Smoother) -> None:
        names = self.setup.structure.variable_names
        if free := [name for name, is_free in zip(names, smoother.undetermined, strict=False) if is_free]:
            note(f"the data say nothing about the level of {listed(free)}: only the changes have a meaning")
