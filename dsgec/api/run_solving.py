"""What `run` does at the commands that need no data."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from dsgec.api.choices import chosen_variables, order_of, random_shocks
from dsgec.api.moments import simulated_tables
from dsgec.api.running import Turn
from dsgec.api.solving import rule_tables, steady_tables
from dsgec.api.uncertainty import solved_at
from dsgec.errors import DsgecError, muted, tell, warn
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.setup import Option
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state, steady_values
from dsgec.solve.steady.statics import value_of, with_constants

Outcome: TypeAlias = Iterator[Results]


def nothing_yet(turn: Turn) -> Outcome:
    """For a command that only prepares a later one."""
    yield from ()


def resid(turn: Turn) -> Outcome:
    setup = turn.setup
    structure, values = setup.structure, {**setup.parameters, **setup.values}
    if setup.steadied or structure.steady_state_block:
        unchecked = {**setup.options, "nocheck": Option(True, structure.position)}
        with muted():
            levels, parameters = steady_values(replace(setup, options=unchecked))
        values = levels | parameters
    values, equations = with_constants(structure, values), structure.static_equations
    labels = [f"{n} ({e.tags.get('name') or f'line {e.position.line}'})" for n, e in enumerate(equations, 1)]
    gaps = [value_of(equation.residual, values) for equation in equations]
    table = Table.of("Residuals of the static equations", gaps, equation=labels)
    yield turn.model._results("resid", {"residuals": table})


def steady(turn: Turn) -> Outcome:
    in_levels = {name: option for name, option in turn.setup.options.items() if name != "loglinear"}
    tables = steady_tables(steady_state(replace(turn.setup, options=in_levels)))
    yield turn.model._results("steady", {"steady_state": tables["steady_state"]})


def check(turn: Turn) -> Outcome:
    """As in Dynare, a model without a unique solution does not stop the file here."""
    economy = steady_state(turn.setup)
    try:
        rule = first_order(economy)
    except DsgecError as fault:
        _as_warnings(fault)
        return
    verdict = Table.of("Blanchard and Kahn's conditions", "they hold, and there is one stable solution")
    yield turn.model._results(
        "check", {"roots": rule_tables(economy, rule)["roots"], "blanchard_kahn": verdict}
    )


def model_diagnostics(turn: Turn) -> Outcome:
    try:
        solved_at(turn.setup)
    except DsgecError as fault:
        _as_warnings(fault)
        return
    verdict = Table.of("Diagnostics", "there is a steady state, and one stable solution around it")
    yield turn.model._results("model_diagnostics", {"diagnostics": verdict})


def stoch_simul(turn: Turn) -> Outcome:
    model, setup, variables = turn.model, turn.setup, turn.variables
    solution = model.solve(order=order_of(setup, None))
    columns, shocks = random_shocks(setup)
    covariance = setup.shock_covariance[np.ix_(columns, columns)]
    table = Table.of("Covariances of the shocks", covariance, shock=shocks, other=shocks)
    yield replace(solution, tables={**solution.tables, "shock_covariance": table})
    if setup.option("periods"):
        simulation = model.simulate(order=order_of(setup, None), seed=turn.seed)
        yield simulation
        if not setup.option("nomoments"):
            yield _simulated_moments(turn, simulation.tables["paths"])
    elif not setup.option("nomoments"):
        yield model.moments(variables=variables, seed=turn.seed)
    if setup.option("irf") != 0 and (covariance.any() or "irf_shocks" in setup.options):
        yield model.irf(variables=variables, seed=turn.seed)
    elif setup.option("irf") != 0:
        warn(
            "no shock has a variance, so there are no impulse responses",
            turn.position,
        )


def foresight(turn: Turn) -> Outcome:
    yield turn.model.foresight()


def _simulated_moments(turn: Turn, paths: Table) -> Results:
    """The variance decompositions stay theoretical, at first order, where Dynare simulates one shock at a time."""
    rows, names = chosen_variables(turn.setup, turn.variables)
    tables = simulated_tables(
        turn.setup, Table(paths.title, paths.values[rows], {**paths.axes, "variable": np.array(names)})
    )
    with muted(), suppress(DsgecError):  # there are none under the one-sided filter
        for name, table in turn.model.moments(variables=names, order=1).tables.items():
            if name.endswith("decomposition"):
                tables[name] = replace(table, title=f"{table.title}, in theory at first order")
    return turn.model._results("moments", tables)


def _as_warnings(fault: DsgecError) -> None:
    for diagnosis in fault.diagnoses:
        tell(replace(diagnosis, severity="warning"))
