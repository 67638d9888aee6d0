"""Which regime each parameter vector is in, and what the draws of each regime say."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsgec import progress
from dsgec.arrays import Array, Indices, Matrix
from dsgec.compiler.native import function_of
from dsgec.estimation.solver import Solver
from dsgec.io.table import Table
from dsgec.kernels.reasons import Reason
from dsgec.language.expressions import Apply, Expression, Name, Number, rewrite
from dsgec.model.one_period import System
from dsgec.model.structure import Structure

_ENTRIES = 2_000_000  # of the rules that are in memory at once
VERDICTS = ("determinate", "indeterminate")
_RAREST = 0.01  # the share of the prior from which a regime gets a region of its own


class Classified(NamedTuple):
    reasons: Indices  # why a draw has no solution, or zero
    indeterminate: NDArray[np.bool_]  # whether or not sunspots solve it
    members: NDArray[np.bool_]  # regimes x draws


def conditions(structure: Structure) -> dict[str, Expression]:
    """The file's regimes. A file with sunspots that names none has the two verdicts."""
    if structure.regimes or not structure.sunspots:
        return {regime.name: regime.value for regime in structure.regimes}
    return {verdict: Name(verdict, 0, structure.position) for verdict in VERDICTS}


def classify(solver: Solver, points: Matrix) -> Classified:
    system, parameters = solver.system, _parameters(solver, points)
    reasons, degrees = np.zeros((2, len(points)), np.int64)
    size = max(1, _ENTRIES // (len(system.variables) * (len(system.states) + len(system.shocks) + 1)))
    with progress.task("Solving at each draw", len(points)) as update:
        for first in range(0, len(points), size):
            part, found = slice(first, first + size), solver.solve_many(points[first : first + size])
            reasons[part], degrees[part] = found.reasons, found.degrees
            parameters[part] = np.where(np.isnan(found.parameters), parameters[part], found.parameters)
            update(first + len(found.reasons), "")
    indeterminate = (degrees > 0) | (reasons == Reason.INDETERMINATE)
    determinate = (reasons == 0) & ~indeterminate
    members = np.zeros((len(conditions(system.structure)), len(points)), bool)
    for verdict, draws in zip(
        (*VERDICTS, ""), (determinate, indeterminate, ~determinate & ~indeterminate), strict=True
    ):
        members[:, draws] = _holding(system, verdict, parameters[draws])
    return Classified(reasons, indeterminate, members)


def regions(solver: Solver, points: Matrix) -> list[tuple[str, ...]]:
    """Parts that together hold every solution, one for each regime that some of the points are in.

    A region is a verdict, a regime that holds in it, and regimes that do not. The last of each verdict takes the rest.
    """
    found, names, parts = classify(solver, points), list(conditions(solver.system.structure)), []
    for verdict in VERDICTS if solver.system.structure.sunspots else VERDICTS[:1]:
        own = points[(found.reasons == 0) & (found.indeterminate == (verdict == "indeterminate"))]
        left, earlier = np.ones(len(own), bool), list[str]()
        for name, inside in zip(
            names, _holding(solver.system, verdict, _parameters(solver, own)), strict=True
        ):
            if min((left & inside).sum(), (left & ~inside).sum()) >= _RAREST * len(points):
                parts.append((verdict, name, *earlier))
                left, earlier = left & ~inside, [*earlier, name]
        parts.append((verdict, "", *earlier))
    return parts


def in_region(solver: Solver, points: Matrix, verdict: str, inside: str, *outside: str) -> NDArray[np.bool_]:
    """Whether each point would be in the region if it had its verdict. No model is solved for this."""
    holding = _holding(solver.system, verdict, _parameters(solver, points))
    truths = dict(zip(conditions(solver.system.structure), holding, strict=True))
    return np.all(
        [np.ones(len(points), bool), *([truths[inside]] if inside else []), *(~truths[n] for n in outside)],
        axis=0,
    )


def _parameters(solver: Solver, points: Matrix) -> Matrix:
    """Draws x all parameters, before a steady state changes any."""
    names = solver.system.parameters
    parameters = np.tile([solver.setup.parameters[name] for name in names], (len(points), 1))
    for column, name in enumerate(solver.names):
        if name in names:
            parameters[:, names.index(name)] = points[:, column]
    return parameters


def _holding(system: System, verdict: str, parameters: Matrix) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        return _tests(system, verdict)(np.empty((0, len(parameters))), np.empty(0), parameters.T) != 0


@lru_cache(maxsize=6)
def _tests(system: System, verdict: str) -> Callable[..., Any]:
    return function_of(
        system, [_arithmetic(condition, verdict) for condition in conditions(system.structure).values()]
    )


def _arithmetic(condition: Expression, verdict: str) -> Expression:
    """The condition in products and comparisons, where `verdict` is the one that holds."""

    def rule(node: Expression) -> Expression | None:
        place = node.position
        if isinstance(node, Name) and node.name in VERDICTS:
            return Number(float(node.name == verdict), place)
        if not (isinstance(node, Apply) and node.operator in ("and", "or", "not")):
            return None
        test = "==" if node.operator == "not" else "!="
        truths = tuple(
            Apply(test, (rewrite(part, rule), Number(0.0, place)), place) for part in node.operands
        )
        return Apply("*" if node.operator == "and" else "+", truths, place) if truths[1:] else truths[0]

    return rewrite(condition, rule)


def posterior_regimes(solver: Solver, draws: Array) -> dict[str, Table]:
    """From chains x draws x parameters. The group `regime` says which draws are in each."""
    regimes = list(conditions(solver.system.structure))
    if not regimes:
        return {}
    points = draws.reshape(-1, draws.shape[-1])
    moved = np.append(True, (points[1:] != points[:-1]).any(axis=1))  # a chain repeats most of its draws
    members = classify(solver, points[moved]).members[:, np.cumsum(moved) - 1]
    by_chain = members.reshape(len(regimes), *draws.shape[:2])
    shares, chains = by_chain.mean(axis=2), len(draws)
    error = shares.std(axis=1, ddof=1) / np.sqrt(chains) if chains > 1 else np.full(len(regimes), np.nan)
    summary = np.full((len(regimes), points.shape[1], 4), np.nan)
    for row in np.flatnonzero(members.sum(axis=1) > 1):
        own = points[members[row]]
        summary[row] = np.column_stack(
            [own.mean(axis=0), own.std(axis=0, ddof=1), *np.quantile(own, [0.05, 0.95], axis=0)]
        )
    axes = {"chain": np.arange(chains), "draw": np.arange(draws.shape[1])}
    return {
        "regime_probabilities": Table.of(
            "Posterior probabilities of the regimes, %",
            100 * np.column_stack([shares.mean(axis=1), error]),
            regime=regimes,
            statistic=("percent", "standard_error"),
        ),
        "regime_summary": Table.of(
            "Posterior within each regime", summary, regime=regimes, parameter=solver.names,
            statistic=("mean", "sd", "5%", "95%"),
        ),
        **{f"regime/{name}": Table(name, by_chain[row].astype(np.int8), axes) for row, name in enumerate(regimes)},
    }  # fmt: skip
