"""What a perfect-foresight path takes as given: the values before and after it, and every shock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.language.expressions import Name
from dsgec.model.functions import evaluate
from dsgec.model.one_period import System
from dsgec.model.setup import Setup
from dsgec.solve.steady.statics import with_constants


class Given(NamedTuple):
    initial: Vector  # the system's variables in period 0
    terminal: Vector  # and after the last period
    shocks: Matrix  # periods x shocks
    resting: Vector  # the shocks after the last period


def given_values(setup: Setup, system: System, terminal: Mapping[str, float], periods: int) -> Given:
    """As in Dynare, what a `histval` block leaves out is zero, and without one the past is `initval`."""
    scenario = setup.scenario
    known: dict[tuple[str, int], float] = {}

    def value(name: str, period: int) -> float:
        if (name, period) in known:
            return known[name, period]
        if period > 0:
            return terminal[name]
        if scenario.history is not None:
            return scenario.history.get((name, period), 0.0)
        return (terminal if scenario.initial is None else scenario.initial)[name]

    for shock in scenario.shocks:
        if shock.last > periods:
            raise DsgecError(
                f"{shock.name} has a value for period {shock.last}, but the path ends at period {periods}",
                shock.position,
                help=f"make the path longer, as with --periods {2 * shock.last}",
            )
        for period in range(shock.first, shock.last + 1):
            known[shock.name, period] = shock.value * (value(shock.name, period) if shock.multiplies else 1.0)

    def variables(period: int) -> Vector:
        def dated(node: Name) -> float:
            return value(node.name, period + node.shift) if node.name in terminal else constants[node.name]

        declared = [value(name, period) for name in system.structure.variable_names]
        return np.array(
            declared + [evaluate(auxiliary.definition, dated) for auxiliary in system.auxiliaries]
        )

    constants = with_constants(system.structure, setup.parameters)
    resting = np.array([terminal[name] for name in system.shocks], float)
    shocks = np.tile(resting, (periods, 1))
    for (name, period), size in known.items():
        if period > 0:
            shocks[period - 1, system.shocks.index(name)] = size
    return Given(variables(0), variables(periods + 1), shocks, resting)
