"""From a plan and its unknowns to an `Economy`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from dsgec.arrays import Vector
from dsgec.compiler.module import compiled
from dsgec.errors import DsgecError
from dsgec.model.one_period import one_period
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import SteadyPlan
from dsgec.phrases import listed
from dsgec.solve.economy import Economy
from dsgec.solve.newton import differenced, newton
from dsgec.solve.steady.statics import EXACT, Statics, holds


def parameter_vector(setup: Setup) -> Vector:
    return np.array([setup.parameters[name] for name in setup.structure.parameter_names], float)


def planned(setup: Setup, plan: SteadyPlan, values: Mapping[str, float]) -> Economy:
    """What the plan gives, in levels, with its unknowns at these values. Nothing is verified."""
    system = one_period(setup.structure)
    shocks = np.array([setup.values[name] for name in system.shocks], float)
    unknowns = np.array([values[name] for name in plan.unknowns], float)
    blank = Economy(setup, system, plan, compiled(system, plan), unknowns, unknowns, shocks, unknowns)
    return at_unknowns(blank, unknowns)


def at_unknowns(economy: Economy, unknowns: Vector) -> Economy:
    with np.errstate(all="ignore"):
        steady, parameters = economy.module.steady_state(
            unknowns, economy.shock_means, parameter_vector(economy.setup)
        )
    return replace(economy, steady=steady + 0.0, parameters=parameters, unknowns=unknowns)


def statics_of(economy: Economy) -> Statics:
    return Statics(economy.setup, economy.module, economy.parameters)


def levels_of(economy: Economy) -> dict[str, float]:
    """The value of each variable, shock, parameter and `#` local."""
    steady = economy.steady[: economy.system.declared]
    return statics_of(economy).values(np.exp(steady) if economy.system.loglinear else steady)


def is_steady(economy: Economy) -> bool:
    """Whether the equations and the targets hold, to nearly all digits."""
    return statics_of(economy).verified(economy.steady) is not None and not missed_targets(economy)


def closed(economy: Economy, steps: int = 60, test: Callable[[Economy], bool] = is_steady) -> Economy | None:
    """The economy in levels after Newton steps on its plan's unknowns, if it is then a steady state."""
    if economy.plan.gaps is None:
        root = statics_of(economy).polished(economy.unknowns, steps)
        return None if root is None else at_unknowns(economy, root)
    if economy.plan.unknowns:
        given = parameter_vector(economy.setup)

        def gaps(unknowns: Vector) -> Vector:
            return economy.module.steady_gaps(unknowns, economy.shock_means, given)

        unknowns = newton(gaps, differenced(gaps), economy.unknowns, steps, rescale=True)
        if unknowns is None:
            return None
        economy = at_unknowns(economy, unknowns)
    return economy if test(economy) else None


def missed_targets(economy: Economy, share: float = EXACT) -> list[int]:
    targets = economy.setup.structure.targets
    if targets is None:
        return []
    values = levels_of(economy)
    return [
        place
        for place, condition in enumerate(targets.conditions)
        if not (
            holds(condition.residual, values, share) or holds(condition.residual, _rounded(values), share)
        )
    ]


def _rounded(values: Mapping[str, float]) -> dict[str, float]:
    return {name: value * (abs(value) > 1e-12) for name, value in values.items()}


def in_logs(levels: Economy) -> Economy:
    """The same economy under `loglinear`."""
    setup = levels.setup
    names = setup.structure.variable_names
    if faulty := [name for name, value in zip(names, levels.steady, strict=False) if value <= 0]:
        raise DsgecError(
            f"loglinear takes the log of every variable, but the steady state of {listed(faulty)} is not positive",
            setup.options["loglinear"].position,
            help="remove loglinear, and write exp(x) in the equations for each variable that should be in logs",
        )
    system = one_period(setup.structure, loglinear=True)
    module = compiled(system, levels.plan)
    given = levels.parameters if levels.external else parameter_vector(setup)
    steady, _ = module.steady_state(levels.unknowns, levels.shock_means, given)
    return replace(levels, system=system, module=module, steady=steady)
