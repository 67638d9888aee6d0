"""`Model.sweep`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, Self

import numpy as np

from dsgec import limits, progress
from dsgec.api.base import ModelBase
from dsgec.arrays import Vector
from dsgec.errors import DsgecError, muted, note
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.language.expressions import Expression
from dsgec.model.needs import derived_parameters
from dsgec.model.setup import Setup
from dsgec.solve.economy import Economy
from dsgec.solve.steady import steady_state
from dsgec.solve.steady.plans import levels_of
from dsgec.solve.steady.statics import value_of
from dsgec.solve.sweep import Boundary, Index, Point, Sweep
from dsgec.solve.verdicts import verdict

_TAKEN_AXES = {"variable", "period", "determinacy", "steady_state", "quantile", "chain", "draw"}
_TAKEN_AXES |= {"parameter", "density"}


class Sweeping(ModelBase):
    def sweep(
        self,
        grid: Mapping[str, Iterable[Any]],
        *,
        variables: Sequence[str] | None = None,
        mode: bool = False,
        seed: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Results:
        """Determinacy and the steady state over a grid of one or two parameters, and where the verdict changes.

        `grid` has the values of each parameter, which act as `settings` do. `variables` are names or expressions
        such as "c/y"; the default is every variable, and each parameter that the steady state sets.

        With `mode`, the mode is estimated at each point instead. A value may then be "estimated", and a name may be
        `prior_mean_NAME`, `prior_sd_NAME`, `prior_scale` or `prior_width`.
        """
        if mode:
            from dsgec.api.sensitivity import sweep_modes

            if variables:
                raise DsgecError("--variables chooses from the steady state, and --mode shows estimates")
            return sweep_modes(self, grid, seed, workers, scheduler)
        if workers or scheduler:
            note("without --mode each point starts from its neighbour, so all are solved here, in turn")
        sweep, home = self._sweep_over(grid)
        formulas = self._formulas([variables] if isinstance(variables, str) else variables)
        verdicts = np.empty(sweep.shape, object)
        values = np.full((len(formulas), *sweep.shape), np.nan)
        economies: dict[Index, Economy | None] = {}
        with progress.task("Sweeping", verdicts.size) as update:
            for index, economy in sweep.economies(home):
                economies[index], verdicts[index] = economy, verdict(economy)
                if economy:
                    levels = levels_of(economy)
                    np.moveaxis(values, 0, -1)[index] = [
                        value_of(formula, levels) for formula in formulas.values()
                    ]
                update(len(economies), "")
        if not any(economies.values()):
            steady_state(sweep.setup_at(sweep.point((0,) * len(sweep.shape))))  # says why
        crossings, boundaries = sweep.crossings(verdicts), []
        with progress.task("Locating boundaries", len(crossings)) as update:
            for done, (first, second, along) in enumerate(crossings, 1):
                boundaries += sweep.boundaries(
                    [(sweep.point(i), economies[i]) for i in (first, second)], along
                )
                update(done, "")
        axes = grid_axes(sweep.axes)
        tables = {
            "determinacy": Table("Determinacy", verdicts.astype(str), axes),
            "steady_state": Table("Steady state", values, {"variable": np.array(list(formulas)), **axes}),
            **_boundary_tables(boundaries, list(sweep.axes)),
        }
        return self._results("sweep", tables, **({"variables": "; ".join(formulas)} if variables else {}))

    def _sweep_over(self, grid: Mapping[str, Iterable[float]]) -> tuple[Sweep, Point]:
        """The sweep, and the point at which the file itself stands."""
        axes = checked_axes(grid)
        first = {name: float(values[0]) for name, values in axes.items()}
        held = replace(self, _settings={**self._settings, **first})
        own: Mapping[str, float] = {}
        with muted():
            _ = held._file  # reports a name that is no parameter
            with suppress(DsgecError):  # the grid may give the value that the file lacks
                own = self._setup().parameters

        def setup_at(point: Point) -> Setup:
            return held._at_values(point)._setup()

        home = {name: own[name] if math.isfinite(own.get(name, math.nan)) else first[name] for name in axes}
        return Sweep(axes, setup_at), home

    def _at_values(self, changes: Point) -> Self:
        """The model with other values for names that its settings already hold. The file is not read again."""
        model = replace(self, _settings={**self._settings, **changes})
        vars(model)["_file"] = self._file.with_values(changes)
        return model

    def _formulas(self, texts: Sequence[str] | None) -> dict[str, Expression]:
        structure = self._file.structure
        derived = derived_parameters(structure)
        texts = texts or [
            *structure.variable_names,
            *(name for name in structure.parameter_names if name in derived),
        ]
        return {text.strip(): self._file.expression(text) for text in texts}


def grid_axes(axes: Mapping[str, Any]) -> dict[str, Any]:
    """The axes of a table over the grid. Each has its parameter's name, unless results keep that for themselves."""
    return {name + "_" * (name in _TAKEN_AXES): values for name, values in axes.items()}


def checked_axes(grid: Mapping[str, Iterable[float]]) -> dict[str, Vector]:
    if not 1 <= len(grid) <= 2:
        raise DsgecError(
            f"a sweep takes one or two parameters, not {len(grid)}", help="hold the others with --set"
        )
    axes = {}
    for name, given in grid.items():
        try:
            values = np.fromiter(islice(given, limits.SWEEP_POINTS + 1), float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if isinstance(given, str) or not values.size or not np.isfinite(values).all():
            raise DsgecError(f"the grid of {name} must be a list of numbers")
        axes[name] = np.unique([float(f"{value:.14g}") for value in values])
    if (count := math.prod(map(len, axes.values()))) > limits.SWEEP_POINTS:
        raise DsgecError(
            f"the grid has {count:,} points or more, and the limit is {limits.SWEEP_POINTS:,}",
            help="take longer steps; boundaries are located between the points anyway",
        )
    return axes


def _boundary_tables(boundaries: list[Boundary], names: list[str]) -> dict[str, Table]:
    if not boundaries:
        return {}
    numbers = range(1, len(boundaries) + 1)
    points = [[boundary.point[name] for name in names] for boundary in boundaries]
    return {
        "boundaries": Table.of("Where the verdict changes", points, boundary=numbers, parameter=names),
        "boundary_verdicts": Table.of(
            "The parameter that crosses each boundary, and the verdict on either side",
            [[boundary.along, boundary.below, boundary.above] for boundary in boundaries],
            boundary=numbers,
            part=("parameter", "below", "above"),
        ),
    }
