"""A model at its steady state: where every solution method starts."""

from __future__ import annotations

from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.model.one_period import System
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import SteadyPlan


class Derivatives(NamedTuple):
    """In deviations, past @ y_{t-1} + present @ y_t + future @ E_t y_{t+1} + shocks @ e_t = 0."""

    past: Matrix
    present: Matrix
    future: Matrix
    shocks: Matrix


@dataclass(frozen=True, eq=False)
class Economy:
    setup: Setup
    system: System
    plan: SteadyPlan
    module: ModuleType
    parameters: Vector  # as the steady state leaves them
    steady: Vector  # of the system's variables, so logs under `loglinear`
    shock_means: Vector  # the steady state of the exogenous variables
    unknowns: Vector  # of the plan
    external: bool = False  # whether MODEL_steadystate.py gave it, so that the plan does not lead to it

    def derivatives(self) -> Derivatives:
        module, steady, count = self.module, self.steady, len(self.steady)
        with np.errstate(all="ignore"):
            values = module.jacobian(steady, steady, steady, self.shock_means, self.parameters, steady)
        if not np.isfinite(values).all():
            raise self._not_differentiable(int(np.argmin(np.isfinite(values))))
        jacobian = np.zeros((count, 3 * count + len(self.shock_means)))
        jacobian[list(module.JACOBIAN_ROWS), list(module.JACOBIAN_COLUMNS)] = values
        return Derivatives(*np.split(jacobian, [count, 2 * count, 3 * count], axis=1))

    def _not_differentiable(self, entry: int) -> DsgecError:
        system, count = self.system, len(self.steady)
        row, column = self.module.JACOBIAN_ROWS[entry], self.module.JACOBIAN_COLUMNS[entry]
        if column < 3 * count:
            name, value = system.label(column % count, column // count - 1), self.steady[column % count]
        else:
            name, value = system.shocks[column - 3 * count], self.shock_means[column - 3 * count]
        return DsgecError(
            f"this equation has no finite derivative by {name} at the steady state, where {name} = {value:.6g}",
            system.equations[row].position,
            help="look for a division by zero, or a log, root or power of zero or of a negative number",
        )
