"""`Model.simulate`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dsgec.analysis.sizes import check_size
from dsgec.api.base import ModelBase, whole_number
from dsgec.api.choices import chosen_variables, listed_variables
from dsgec.api.methods import Start, chosen_seed, chosen_shocks, given_shocks, solution_of, starting_point
from dsgec.errors import note
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.solve.solution import Problem
from dsgec.solve.steady import steady_state

_PERIODS = 200


class Simulation(ModelBase):
    def simulate(
        self,
        *,
        periods: int | None = None,
        shocks: Any = None,
        start: Start = None,
        burn_in: int = 0,
        variables: Sequence[str] | None = None,
        method: str | None = None,
        order: int | None = None,
        steps: int | None = None,
        nodes: int | None = None,
        rule_variables: Sequence[str] | None = None,
        basis: str | None = None,
        points: int | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        seed: int | None = None,
    ) -> Results:
        """A time path in levels, after `burn_in` periods of random shocks that are left out.

        `shocks` is a file or a DataFrame with a column for each shock, as deviations; without it they are drawn.
        `start` is "steady", "stochastic", "histval", or the values of some states in the period before the first.
        `method` is plain, pruned or centred, with an `order`; plus or plus-fast, with `steps`, `nodes` and
        `rule_variables`; or projection, with `basis`, `points`, `bounds` and `nodes`.
        """
        setup = self._setup()
        given = None if shocks is None else given_shocks(setup, shocks)
        if given is not None and periods is None:
            periods = given.shape[1]
        periods = whole_number(setup, "periods", periods, _PERIODS, least=periods is not None) or _PERIODS
        burn_in, seed = whole_number(setup, "burn_in", burn_in, 0), chosen_seed(setup, seed)
        rows, names = chosen_variables(setup, variables)
        if start is None and setup.scenario.history is not None:
            if self._at is not None:
                start = "histval"
            elif given is None:
                note("the path starts from the steady state, not from histval", help="add --start histval")
        problem = Problem(steady_state(setup))
        solution, attributes = solution_of(
            problem, method, order=order, steps=steps, nodes=nodes, rule_variables=rule_variables, basis=basis,
            points=points, bounds=bounds,
        )  # fmt: skip
        deviations, memory = starting_point(solution, start)
        width = len(problem.economy.steady) + len(memory) + len(setup.shock_covariance)
        check_size("the paths", width, burn_in + periods, help="ask for fewer periods")
        used = chosen_shocks(problem, given, periods, burn_in, seed, deviations)
        path = solution.simulate(memory, used, burn_in)
        title = f"Paths{' in logs' * problem.economy.system.loglinear}, by {solution.label}"
        dates = range(1, periods + 1)
        tables = {
            "paths": Table.of(title, path.values[rows], variable=names, period=dates),
            "shocks": Table.of("Shocks", used[:, burn_in:], shock=setup.structure.shock_names, period=dates),
        }
        attributes |= {"seed": seed, "burn_in": burn_in, "start": str(start or "steady")}
        return self._results("simulate", tables, **attributes, **listed_variables(setup, variables))
