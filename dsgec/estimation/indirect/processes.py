"""The structural errors: the variables that shocks drive and the rest of the model does not."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dsgec import progress
from dsgec.arrays import Indices, Matrix, Vector
from dsgec.errors import DsgecError, muted
from dsgec.estimation.ascent import polish
from dsgec.estimation.estimated import name_of
from dsgec.estimation.observations import Observations
from dsgec.estimation.posterior import Posterior
from dsgec.language.expressions import names
from dsgec.model.setup import Estimated
from dsgec.solve.economy import Economy

# Those that the data given here have been through, or that are not about the likelihood.
_DROPPED = ("first_obs", "last_obs", "nobs", "prefilter", "logdata", "mode_file", "dsge_var", "noconstant")


def exogenous_block(economy: Economy) -> tuple[Indices, Indices]:
    """The equations and the variables of the errors' processes.

    Such an equation has no lead, and no variable but its own and those of such equations found before it.
    """
    past, present, future, _ = economy.derivatives()
    uses, rows, found = (past != 0) | (present != 0), [], np.zeros(len(past), bool)
    waiting = set(np.flatnonzero(~future.any(axis=1)).tolist())
    definitions = [{node.name for node in names(aux.definition)} for aux in economy.system.auxiliaries]
    declared, variables = economy.system.declared, economy.system.variables
    for row in range(declared, len(past)):  # a long lag is its variable's own
        owners = [variables.index(name) for name in definitions[row - declared] if name in variables]
        uses[np.ix_(uses[:, row], owners)] = True
    uses = uses[:, :declared]
    while ready := [row for row in sorted(waiting) if (uses[row] & ~found[:declared]).sum() == 1]:
        for row in ready:
            waiting.remove(row)
            if row < declared:
                rows.append(row)
                found[:declared] |= uses[row]
    return np.array(rows, np.int64), np.flatnonzero(found)


def process_lines(economy: Economy) -> tuple[Estimated, ...]:
    """The shocks' standard errors, and the parameters that appear in the processes' dynamics and nowhere else."""
    setup, structure, (rows, _) = economy.setup, economy.system.structure, exogenous_block(economy)
    inside = {node.name for row in rows for node in names(structure.equations[row].residual)}
    others = [e.residual for row, e in enumerate(structure.equations) if row not in rows]
    others += [step.value for step in (*structure.constants, *(structure.steady_state_block or ()))]
    own = inside - {node.name for expression in others for node in names(expression)}
    lines = [
        Estimated("parameter", (symbol.name,), symbol.position, setup.parameters[symbol.name])
        for symbol in structure.parameters
        if symbol.name in own
    ]
    lines += [
        Estimated("stderr", (symbol.name,), symbol.position, float(sd))
        for symbol, sd in zip(structure.shocks, np.sqrt(np.diag(setup.shock_covariance)), strict=True)
        if sd > 0
    ]
    bounded = {name_of(line): line for line in setup.estimated}
    lines = [
        replace(line, lower=old.lower, upper=old.upper) if (old := bounded.get(name_of(line))) else line
        for line in lines
    ]
    return tuple(line for line in lines if name_of(line) not in setup.pinned)


def reestimated(economy: Economy, observations: Observations, data: Matrix) -> dict[str, tuple[float, float]]:
    """Before and after: the processes by maximum likelihood, with every other parameter as it is."""
    import pandas as pd

    setup, lines = economy.setup, process_lines(economy)
    if not lines:
        raise DsgecError("there is no error process to re-estimate", help="leave out --reestimate")
    options = {name: option for name, option in setup.options.items() if name not in _DROPPED}
    levels = np.exp(data) if economy.system.loglinear else data
    with muted():
        posterior = Posterior.of(
            replace(setup, estimated=lines, options=options), pd.DataFrame(levels, columns=observations.names)
        )
    start, scaled = posterior.start, np.array([line.kind == "stderr" for line in lines])

    def values(points: Matrix) -> Matrix:
        return np.where(scaled, start * np.exp(points), start + points / 4)

    def heights(points: Matrix) -> Vector:
        return posterior.evaluate_many(values(points))[0]

    with progress.task("Re-estimating the errors' processes"):
        best = values(polish(heights, np.zeros(len(start))).point)
    return dict(zip(posterior.names, zip(start.tolist(), best.tolist(), strict=True), strict=True))
