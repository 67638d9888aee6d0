"""Which way leads to a model's steady state."""

from __future__ import annotations

from dsgec.errors import DsgecError
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import block_plan, numerical_plan
from dsgec.solve.economy import Economy
from dsgec.solve.steady.external import external_file
from dsgec.solve.steady.given import acceptable, from_file
from dsgec.solve.steady.guess import root_from
from dsgec.solve.steady.plans import at_unknowns, in_logs, planned, statics_of


def steady_state(setup: Setup) -> Economy:
    """The model at its verified steady state, or an error that says why there is none."""
    economy = _in_levels(setup)
    return in_logs(economy) if setup.option("loglinear") else economy


def steady_values(setup: Setup) -> tuple[dict[str, float], dict[str, float]]:
    """What a `steady` command leaves behind: the levels of variables and shocks, and the parameters."""
    economy = _in_levels(setup)
    structure = setup.structure
    levels = dict(zip(structure.variable_names, economy.steady.tolist(), strict=False))
    parameters = dict(zip(structure.parameter_names, economy.parameters.tolist(), strict=True))
    return {**setup.values, **levels}, parameters


def _in_levels(setup: Setup) -> Economy:
    structure = setup.structure
    if path := external_file(setup):
        economy = from_file(path, setup)
    elif structure.steady_state_block is not None:
        economy = planned(setup, block_plan(structure, setup.values), {})
    else:
        economy = planned(setup, numerical_plan(structure), setup.values)
        if (root := root_from(statics_of(economy), economy.unknowns)) is not None:
            return at_unknowns(economy, root)
    if not acceptable(economy):
        raise DsgecError("no steady state was found", structure.position)
    return economy
