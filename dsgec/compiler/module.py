"""A model's generated module.

It imports numpy alone, its functions work on arrays of points (trailing axes), and numba can compile each of
them unchanged.

    VARIABLES, SHOCKS, PARAMETERS   names; VARIABLES has the declared ones, then the auxiliary ones
    residuals(past, present, future, shocks, parameters, steady)
    jacobian(...)                   the values at JACOBIAN_ROWS, JACOBIAN_COLUMNS; the columns are past,
                                    present and future (one for each variable), then shocks
    static_residuals(variables, shocks, parameters)     of the declared equations, in the declared variables
    static_jacobian(...)            the values at STATIC_ROWS, STATIC_COLUMNS
    UNKNOWNS                        what the steady state leaves to a numerical search; maybe nothing
    steady_gaps(unknowns, shocks, parameters)           zero at the steady state
    steady_state(unknowns, shocks, parameters)          all the variables, and the parameters as it leaves them

Under `loglinear` the declared variables are logs in every function, and the unknowns are still levels.
"""

from __future__ import annotations

from functools import lru_cache
from types import ModuleType

from dsgec.compiler.cache import cached_module, fingerprint, system_fingerprint
from dsgec.model.one_period import System
from dsgec.model.steady_plan import SteadyPlan

_system_key = lru_cache(maxsize=8)(system_fingerprint)


def compiled(system: System, plan: SteadyPlan) -> ModuleType:
    """The module from the cache. sympy is imported only when it is not there."""

    def make() -> str:
        from dsgec.compiler.emitter import module_text

        return module_text(system, plan)

    facts = (_system_key(system), plan.unknowns, [a.name for a in plan.assignments], plan.gaps is None)
    key = fingerprint(facts, [*(assignment.value for assignment in plan.assignments), *(plan.gaps or ())])
    return cached_module("model", key, make)
