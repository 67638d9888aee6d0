"""The steady state: from the file's block, or by Newton from `initval`. It is always verified."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.compiler.module import compiled
from dsgec.errors import DsgecError
from dsgec.model.one_period import one_period
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import block_plan, numerical_plan
from dsgec.phrases import listed
from dsgec.solve.economy import Economy
from dsgec.solve.newton import newton

TOLERANCE = np.finfo(float).eps ** (1 / 3)  # Dynare's bound on a static residual


def steady_state(setup: Setup) -> Economy:
    economy = _in_levels(setup)
    return _in_logs(economy) if setup.option("loglinear") else economy


def steady_values(setup: Setup) -> tuple[dict[str, float], dict[str, float]]:
    """What a `steady` command leaves behind: the levels of variables and shocks, and the parameters."""
    economy = _in_levels(setup)
    structure = setup.structure
    levels = dict(zip(structure.variable_names, economy.steady.tolist(), strict=False))
    return {**setup.values, **levels}, dict(
        zip(structure.parameter_names, economy.parameters.tolist(), strict=True)
    )


def _in_levels(setup: Setup) -> Economy:
    structure = setup.structure
    matlab = setup.path.with_name(f"{setup.path.stem}_steadystate.m")
    if matlab.exists():
        raise DsgecError(
            f"the steady state comes from {matlab.name}, which is MATLAB code and may also set parameters",
            structure.position,
        )
    system = one_period(structure)
    plan = block_plan(structure, setup.values) if structure.steady_state_block else numerical_plan(structure)
    module = compiled(system, plan)
    parameters = np.array([setup.parameters[name] for name in system.parameters], float)
    shocks = np.array([setup.values[name] for name in system.shocks], float)
    unknowns = np.array([setup.values[name] for name in plan.unknowns], float)

    def jacobian(point: Vector) -> Matrix:
        dense = np.zeros((len(point), len(point)))
        dense[list(module.STATIC_ROWS), list(module.STATIC_COLUMNS)] = module.static_jacobian(
            point, shocks, parameters
        )
        return dense

    if plan.unknowns:
        unknowns = newton(
            lambda point: module.static_residuals(point, shocks, parameters), jacobian, unknowns
        )
    with np.errstate(all="ignore"):
        steady, parameters = module.steady_state(unknowns, shocks, parameters)
        gaps = np.nan_to_num(np.abs(module.static_residuals(steady, shocks, parameters)), nan=np.inf)
    if gaps.max() > TOLERANCE:
        raise DsgecError(
            f"no steady state was found: this equation is off by {gaps.max():.3g}",
            structure.static_equations[int(gaps.argmax())].position,
        )
    return Economy(setup, system, plan, module, parameters, steady, shocks, unknowns)


def _in_logs(levels: Economy) -> Economy:
    setup = levels.setup
    if faulty := [
        s.name for s, value in zip(setup.structure.variables, levels.steady, strict=False) if value <= 0
    ]:
        raise DsgecError(
            f"loglinear takes the log of every variable, but the steady state of {listed(faulty)} is not positive",
            setup.options["loglinear"].position,
            help="remove loglinear, and write exp(x) in the equations for each variable that should be in logs",
        )
    system = one_period(setup.structure, loglinear=True)
    module = compiled(system, levels.plan)
    given = np.array([setup.parameters[name] for name in system.parameters], float)
    steady, _ = module.steady_state(
        levels.unknowns, levels.shock_means, levels.parameters if levels.external else given
    )
    return replace(levels, system=system, module=module, steady=steady)
