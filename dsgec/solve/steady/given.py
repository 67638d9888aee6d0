"""A steady state that the user gives, in a `steady_state_model` block or in a Python file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from dsgec.model.setup import Setup
from dsgec.model.steady_plan import numerical_plan
from dsgec.solve.economy import Economy
from dsgec.solve.steady.external import external_values
from dsgec.solve.steady.plans import planned, statics_of


def from_file(path: Path, setup: Setup) -> Economy:
    """What `MODEL_steadystate.py` gives, unverified. A variable that it leaves out keeps its guess."""
    returned = external_values(path, setup)
    parameters = {name: returned.get(name, value) for name, value in setup.parameters.items()}
    plan = numerical_plan(setup.structure)
    economy = planned(replace(setup, parameters=parameters), plan, {**setup.values, **returned})
    return replace(economy, setup=setup, external=True)


def unchecked(setup: Setup) -> bool:
    """Whether the file says that its values need not solve the equations, as with a unit root and a drift."""
    return bool(setup.option("nocheck") or setup.option("diffuse_filter"))


def acceptable(economy: Economy) -> bool:
    """Dynare's test of given values: each residual is within the tolerance, unless the file waives that."""
    if not np.isfinite(economy.steady).all():
        return False
    statics, point = statics_of(economy), economy.steady[: economy.system.declared]
    return (
        unchecked(economy.setup)
        or bool(np.all(abs(statics.residuals(point)) <= statics.tolerance))
        or not statics.misfits(point, np.inf)
    )
