"""Which variables perturbation-plus takes from the first-order rule in its last period.

There is one for each equation with a lead, and together with the other equations they must fix all the rest.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgec.arrays import Indices
from dsgec.errors import DsgecError
from dsgec.phrases import counted, listed, suggestion
from dsgec.solve.economy import Economy
from dsgec.solve.pencil import balanced


def equations_with_leads(economy: Economy) -> Indices:
    rows, columns = np.array(economy.module.JACOBIAN_ROWS), np.array(economy.module.JACOBIAN_COLUMNS)
    return np.unique(rows[columns // len(economy.steady) == 2])


def rule_variables(economy: Economy, given: Sequence[str] | None = None) -> list[int]:
    """Those given, or else states first, then forward-looking variables, then the others."""
    system, leads = economy.system, equations_with_leads(economy)
    present = np.delete(balanced(economy.derivatives())[0].present, leads, axis=0)
    freedom = np.linalg.svd(present)[2][
        len(present) :
    ].T  # how each variable can move while those equations hold

    def independent(candidates: Sequence[int], tolerance: float) -> list[int]:
        kept: list[int] = []
        for variable in candidates:
            if np.linalg.matrix_rank(freedom[[*kept, variable]], tolerance) > len(kept):
                kept.append(variable)
        return kept

    if not len(leads):
        chosen = []
    else:
        preferred = [*system.states, *system.forward, *range(len(system.variables))]
        chosen = independent(list(dict.fromkeys(map(int, preferred))), 1e-6)
    if given is None:
        return chosen
    default = f"the default is {listed(system.variables[v] for v in chosen) or 'none'}"
    for name in given:
        if name not in system.variables:
            raise DsgecError(
                f"the model has no variable {name!r}", help=suggestion(name, system.variables) or default
            )
    if len(given) != len(leads):
        raise DsgecError(
            f"the model has {counted(len(leads), 'equation')} with leads, so it needs as many rule variables, "
            f"not {len(given)}",
            help=default,
        )
    named = [system.variables.index(name) for name in given]
    kept = independent(named, 1e-10)
    if len(kept) < len(named):
        idle = next(v for place, v in enumerate(named) if kept[place : place + 1] != [v])
        raise DsgecError(
            f"{system.variables[idle]} cannot be a rule variable: the equations without leads"
            f"{' and the other rule variables' if kept else ''} already fix it",
            help=default,
        )
    return named
