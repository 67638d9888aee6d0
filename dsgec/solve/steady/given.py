"""A steady state that the user gives, in a `steady_state_model` block or in a Python file."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsgec.errors import DsgecError
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import block_plan, numerical_plan
from dsgec.solve.economy import Economy
from dsgec.solve.steady.external import external_values
from dsgec.solve.steady.plans import at_unknowns, closed, missed_targets, planned, statics_of

_STARTS = 30  # for the free parameters of targets


def from_file(path: Path, setup: Setup) -> Economy:
    """What `MODEL_steadystate.py` gives, unverified. A variable that it leaves out keeps its guess."""
    if targets := setup.structure.targets:
        raise DsgecError(
            f"targets cannot be used together with {path.name}",
            targets.position,
            help=f"let {path.name} return the parameters that meet the targets, and remove this block",
        )
    returned = external_values(path, setup)
    parameters = {name: returned.get(name, value) for name, value in setup.parameters.items()}
    plan = numerical_plan(setup.structure)
    economy = planned(replace(setup, parameters=parameters), plan, {**setup.values, **returned})
    return replace(economy, setup=setup, external=True)


def from_block(setup: Setup) -> Economy:
    """What `steady_state_model` gives, unverified, with the targets met if that is possible."""
    plan = block_plan(setup.structure, setup.values)
    for step in plan.assignments:
        if step.name in plan.unknowns:
            raise DsgecError(
                f"{step.name} is set in steady_state_model, and is also free to meet a target",
                step.position,
                help=f"remove this line, or take {step.name} and its target out of the targets block",
            )
    guesses = {name: 0.5 if math.isnan(value) else value for name, value in setup.parameters.items()}
    economy = planned(setup, plan, guesses)
    if not plan.unknowns:
        return economy
    noise = np.random.default_rng(0).standard_normal((_STARTS, len(plan.unknowns)))
    centre = np.where(economy.unknowns == 0, 0.5, economy.unknowns)
    for start in (economy.unknowns, *(centre * np.exp(noise * np.linspace(0.1, 2, _STARTS)[:, None]))):
        if met := closed(at_unknowns(economy, start), test=lambda found: not missed_targets(found)):
            return met
    return economy


def unchecked(setup: Setup) -> bool:
    """Whether the file says that its values need not solve the equations, as with a unit root and a drift."""
    return bool(setup.option("nocheck") or setup.option("diffuse_filter"))


def acceptable(economy: Economy) -> bool:
    """Dynare's test of given values: each residual is within the tolerance, unless the file waives that."""
    if not np.isfinite(economy.steady).all() or missed_targets(economy):
        return False
    statics, point = statics_of(economy), economy.steady[: economy.system.declared]
    return (
        unchecked(economy.setup)
        or bool(np.all(abs(statics.residuals(point)) <= statics.tolerance))
        or not statics.misfits(point, np.inf)
    )
