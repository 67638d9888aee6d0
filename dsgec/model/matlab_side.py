"""Shows MATLAB lines Dynare's structures `M_`, `oo_` and `options_`, and takes over what they change."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from dsgec.arrays import Vector
from dsgec.errors import Diagnosis, DsgecError, Position
from dsgec.language.matlab import Unknown
from dsgec.model.calibration import not_run
from dsgec.model.setup import Setup
from dsgec.model.state import State

_SIMULATED = re.compile(r"oo_\.(endo|exo|exo_det)_simul$")
_HARMLESS = re.compile(
    r"oo_|dataset_|M_\.(fname|dname|sigma_e_is_diagonal|\w+_(nbr|names|names_long|names_tex|partitions.*))$"
)


def show(state: State) -> None:
    workspace, variables, shocks = state.workspace, state.structure.variable_names, state.shocks.stochastic

    def steady_state() -> Vector:
        state.settle()
        return _column(state.calibration.values, variables)

    workspace.set("M_.fname", state.structure.name)
    workspace.set("M_.endo_names", lambda: [*variables])
    workspace.set("M_.exo_names", lambda: [*shocks])
    for field, names in (("endo_nbr", variables), ("orig_endo_nbr", variables), ("exo_nbr", shocks)):
        workspace.set(f"M_.{field}", float(len(names)))
    workspace.set("M_.Sigma_e", lambda: state.shocks.matrix(shocks))
    workspace.set("oo_.steady_state", steady_state)
    workspace.set("oo_.exo_steady_state", lambda: _column(state.calibration.values, shocks))
    for name, option in state.options.in_force.items():
        if isinstance(option.value, int | float):
            workspace.set(f"options_.{name}", float(option.value))


def show_solved(state: State, setup: Setup) -> None:
    """The steady state that the command of `setup` found."""
    state.workspace.set("oo_.dr.ys", lambda: _column(state.solve(setup)[0], state.structure.variable_names))


def follow(state: State) -> None:
    for name, place in state.workspace.changes().items():
        if name.startswith("M_.params."):
            state.calibration.note_change(name.removeprefix("M_.params."), place)
        elif name.startswith("options_"):
            state.options.assign(name.removeprefix("options_").lstrip("."), state.workspace.get(name), place)
        elif name in ("M_.Sigma_e", "oo_.steady_state", "oo_.exo_steady_state"):
            _take_array(state, name, place)
        elif _SIMULATED.match(name):
            message = f"this line changes {name} for the solver, which dsgec cannot follow"
            state.stale_path = Diagnosis(
                "error", message, (place,), help="use initval, endval, histval and shocks"
            )
        elif not _HARMLESS.match(name):
            message = f"dsgec cannot follow MATLAB's change of {name}"
            raise DsgecError(message, place, help="say it in the model language, or take the line out")


def _take_array(state: State, name: str, place: Position) -> None:
    value, shocks = state.workspace.get(name), state.shocks.stochastic
    owners = state.structure.variable_names if name == "oo_.steady_state" else shocks
    if isinstance(value, Unknown) and name == "M_.Sigma_e":
        for shock in shocks:
            state.shocks.withhold((shock, shock), not_run(f"stderr_{shock}", value))
    elif isinstance(value, Unknown):
        state.calibration.gaps |= dict.fromkeys(owners, not_run(name, value))
    elif not isinstance(value, float | np.ndarray) or np.asarray(value).dtype != float:
        raise DsgecError(f"{name} must hold numbers", place)
    elif name == "M_.Sigma_e":
        state.shocks.adopt(shocks, np.atleast_2d(value), place)
    elif np.size(value) < len(owners):
        raise DsgecError(f"{name} needs {len(owners)} numbers, but gets {np.size(value)}", place)
    else:
        state.settle()
        state.set_values(dict(zip(owners, np.ravel(value), strict=False)))


def _column(values: Mapping[str, float], names: Sequence[str]) -> Vector:
    return np.array([values[name] for name in names], float)
