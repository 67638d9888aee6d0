"""`Model.irf`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dsgec.analysis.sizes import check_size
from dsgec.api.base import whole_number
from dsgec.api.choices import (
    chosen_variables,
    listed_variables,
    option_list,
    option_place,
    places,
)
from dsgec.api.methods import Start
from dsgec.api.nonlinear import Nonlinear
from dsgec.api.uncertainty import Uncertain, bands_of
from dsgec.arrays import Array, Indices
from dsgec.errors import DsgecError, note
from dsgec.io.results import Results
from dsgec.model.setup import Setup
from dsgec.phrases import listed

_PERIODS = 40


class Responses(Uncertain):
    def irf(
        self,
        *,
        periods: int | None = None,
        variables: Sequence[str] | None = None,
        impulses: Sequence[str] | None = None,
        relative: bool | None = None,
        size: float = 1.0,
        method: str | None = None,
        order: int | None = None,
        start: Start = None,
        replications: int | None = None,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Results:
        """Responses to each shock in `impulses`, of `size` standard deviations, as deviations from the steady state.

        Correlated shocks are made orthogonal by a Cholesky factor, in the order of their declaration. `relative`
        is Dynare's `relative_irf`. With a posterior, the median of `draws` draws, and bands.

        Those of a nonlinear `method` or `order` are the mean effect in `replications` simulations, from `start`
        or else after a burn-in. With 0 replications no other shock comes. See `simulate` for the arguments.
        """
        setup = self._setup()
        nonlinear = Nonlinear(setup, method, order, seed)
        if not (math.isfinite(size) and size):
            raise DsgecError(f"the size of the shocks must be a number other than zero, but it is {size}")
        periods = whole_number(setup, "irf", periods, _PERIODS, least=periods is not None) or _PERIODS
        relative = bool(setup.option("relative_irf") if relative is None else relative)
        rows, names = chosen_variables(setup, variables)
        rules = self._rules(setup, draws, bool(nonlinear))
        factor = rules.shock_factor
        columns = _impulses(setup, impulses, factor)
        check_size(
            "the responses", len(factor), max(len(columns) * len(rows), 200), periods,
            help="ask for fewer periods, variables or draws",
        )  # fmt: skip
        sizes, unit = size * factor[:, :, columns], 0.01 if nonlinear else 100
        if relative:
            sizes = sizes / factor[:, None, columns, columns] * unit
        if nonlinear:
            values = nonlinear.responses(sizes[0], periods, start, replications)[None, :, rows]
        else:
            values = rules.responses(rows, sizes, periods)
        title = f"Responses to a shock of {size * unit:g}" if relative else "Impulse responses"
        title += f" to {size:g} standard deviations" * (size != 1 and not relative)
        shocks = [setup.structure.shock_names[column] for column in columns]
        tables = bands_of(setup).tables(
            "irf", title, values, shock=shocks, variable=names, period=range(1, periods + 1)
        )
        return self._results("irf", tables, **nonlinear.attributes, **listed_variables(setup, variables))


def _impulses(setup: Setup, given: Sequence[str] | None, factor: Array) -> Indices:
    """The shocks asked for, or all, less those that have no size."""
    known, where = setup.structure.shock_names, option_place(setup, "irf_shocks", given)
    asked = option_list(setup, "irf_shocks", given)
    columns = places(asked or known, known, "shock", where)
    sized = factor[:, columns, columns].all(axis=0)
    idle = listed(known[column] for column in columns[~sized])
    if not sized.any():
        raise DsgecError(
            f"there is no impulse to respond to: the variance of {idle} is zero"
            if idle
            else "the model has no shock",
            where or (setup.command.position if setup.command else setup.structure.position),
            help="give a shock a size, as in `shocks; var e; stderr 0.01; end;`; for known shocks use dsgec foresight",
        )
    if asked and idle:
        note(f"there is no response to {idle}, whose own variance is zero", where)
    return columns[sized]
