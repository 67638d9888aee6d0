"""`Model.foresight`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgec.analysis.sizes import check_size
from dsgec.api.base import ModelBase, whole_number
from dsgec.api.choices import chosen_variables
from dsgec.errors import DsgecError
from dsgec.io.results import Results
from dsgec.io.table import Table

_WORK = 100  # numbers held for each variable and period: the Jacobian and its factors


class Foresight(ModelBase):
    def foresight(self, *, periods: int | None = None, variables: Sequence[str] | None = None) -> Results:
        """The path from period 1 when all shocks are known then, in levels."""
        from dsgec.solve.foresight import perfect_foresight

        setup = self._setup()
        if setup.command and setup.command.name in ("simul", "perfect_foresight_solver"):
            setup.check_command()
        if periods is None and not setup.option("periods"):
            raise DsgecError(
                "the file does not say how long the path is",
                setup.command.position if setup.command else None,
                help="give --periods 200, or write perfect_foresight_setup(periods=200); perfect_foresight_solver;",
            )
        periods = whole_number(setup, "periods", periods, 0, least=1)
        rows, names = chosen_variables(setup, variables)
        check_size("the path's equations", periods, len(setup.values), _WORK, help="ask for fewer periods")
        path, span = perfect_foresight(setup, periods), range(1, periods + 1)
        ends = np.column_stack([path.given.initial, path.given.terminal])[rows]
        tables = {
            "paths": Table.of("Perfect-foresight path", path.values.T[rows], variable=names, period=span),
            "paths_ends": Table.of(
                "Before and after the path", ends, variable=names, end=("initial", "terminal")
            ),
            "shocks": Table.of(
                "Exogenous variables", path.given.shocks.T, shock=path.system.shocks, period=span
            ),
        }
        return self._results("foresight", tables)
