"""The path of a model whose shocks are all known from the first period."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dsgec import progress
from dsgec.arrays import Matrix, Vector
from dsgec.compiler.module import compiled
from dsgec.errors import DsgecError, warn
from dsgec.language.expressions import names
from dsgec.model.one_period import System, dated_names, one_period
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import numerical_plan
from dsgec.phrases import listed
from dsgec.solve.scenario import Given, given_values
from dsgec.solve.stacked import Attempt, Stacked
from dsgec.solve.steady import steady_values

_STEPS = 50
_SMALLEST_STRIDE = 1e-4  # of the homotopy
_STRIDES = 200
_UNSETTLED = 0.05  # of a variable's largest move


@dataclass(frozen=True, eq=False)
class Path:
    system: System
    given: Given
    values: Matrix  # periods x variables


def perfect_foresight(setup: Setup, periods: int) -> Path:
    """Solve for periods 1 to `periods`, or say in which period and equation that fails."""
    structure, terminal = setup.structure, dict(setup.values)
    if setup.steadied or structure.steady_state_block:
        terminal, parameters = steady_values(setup)
        setup = replace(setup, parameters=parameters)
    _check_parameters(setup)
    system = one_period(structure, certain=True)
    given = given_values(setup, system, terminal, periods)
    stacked = _stacked(setup, system, given)
    guess = np.vstack([given.initial, np.tile(given.terminal, (periods + 1, 1))])
    attempt, reached = _solved(stacked, system, guess, given, homotopy=not setup.option("no_homotopy"))
    if attempt.verdict != "solved":
        raise _failure(system, stacked, attempt, given, reached)
    _check_arrival(system, attempt.path)
    return Path(system, given, attempt.path[1:-1])


def _check_parameters(setup: Setup) -> None:
    structure = setup.structure
    for expression in [*(c.value for c in structure.constants), *(e.residual for e in structure.equations)]:
        for node in names(expression):
            if np.isnan(setup.parameters.get(node.name, 0.0)):
                raise DsgecError(
                    f"the parameter {node.name} has no value", node.position,
                    help=f"assign it in the file, or give --set {node.name}=VALUE",
                )  # fmt: skip


def _stacked(setup: Setup, system: System, given: Given) -> Stacked:
    module, steady = compiled(system, numerical_plan(system.structure)), given.terminal
    parameters = np.array([setup.parameters[name] for name in system.parameters], float)
    exact = Stacked(
        len(system.variables),
        lambda *point: module.residuals(*point, parameters, steady),
        lambda *point: module.jacobian(*point, parameters, steady),
        np.array(module.JACOBIAN_ROWS, np.int64),
        np.array(module.JACOBIAN_COLUMNS, np.int64),
    )
    return _linearised(setup, exact, given) if setup.option("linear_approximation") else exact


def _linearised(setup: Setup, exact: Stacked, given: Given) -> Stacked:
    from scipy.sparse import csr_array

    rest = [vector[:, None] for vector in (*[given.terminal] * 3, given.resting)]
    with np.errstate(all="ignore"):
        slopes, gaps = exact.slopes(*rest), exact.residuals(*rest)
    if not (np.all(abs(gaps) < 1e-6) and np.isfinite(slopes).all()):
        raise DsgecError(
            "linear_approximation is around the terminal values, which are not a steady state",
            setup.options["linear_approximation"].position,
            help="put `steady;` after the last initval or endval block",
        )
    centre = np.vstack(rest)
    matrix = csr_array((slopes[:, 0], (exact.rows, exact.columns)), shape=(exact.count, len(centre)))
    return replace(
        exact,
        residuals=lambda *point: matrix @ (np.vstack(point) - centre),
        slopes=lambda *point: np.repeat(slopes, point[0].shape[1], axis=1),
    )


def _solved(
    stacked: Stacked, system: System, guess: Matrix, given: Given, homotopy: bool
) -> tuple[Attempt, float]:
    """A solution, or the attempt that best shows why there is none and the share of the way that was solved."""
    in_turn = None
    if not (len(system.forward) and len(system.states)):
        in_turn = _period_by_period(stacked, guess, given.shocks, backwards=bool(len(system.forward)))
        if in_turn.verdict == "solved":
            return in_turn, 1.0
    attempt, reached = _newton(stacked, guess, given.shocks), 0.0
    if attempt.verdict != "solved" and homotopy:
        last, reached = _homotopy(stacked, guess, given)
        attempt = last if reached else attempt
    return (attempt, reached) if attempt.verdict == "solved" or in_turn is None else (in_turn, 0.0)


def _newton(stacked: Stacked, guess: Matrix, shocks: Matrix) -> Attempt:
    attempt = stacked.newton(guess, shocks, steps=_STEPS, damped=False)
    return (
        attempt if attempt.verdict == "solved" else stacked.newton(guess, shocks, steps=_STEPS, damped=True)
    )


def _period_by_period(stacked: Stacked, guess: Matrix, shocks: Matrix, backwards: bool) -> Attempt:
    """For a model without leads, from the start; for one without lags, from the end."""
    path, gaps = guess.copy(), np.zeros_like(guess[1:-1])
    for period in range(len(shocks))[:: -1 if backwards else 1]:
        window, now = path[period : period + 3], shocks[period : period + 1]
        for start in (window[2 if backwards else 0], guess[-1]):
            attempt = _newton(stacked, np.vstack([window[0], start, window[2]]), now)
            if attempt.verdict == "solved":
                break
        window[1] = attempt.path[1]
        if attempt.verdict != "solved":
            gaps[period] = attempt.gaps[0]
            return Attempt(attempt.verdict, path, gaps)
    return Attempt("solved", path, gaps)


def _homotopy(stacked: Stacked, guess: Matrix, given: Given) -> tuple[Attempt, float]:
    """From a path that rests at its terminal values, let the initial values, the shocks and any gap at rest grow."""
    path, resting = np.tile(given.terminal, (len(guess), 1)), np.tile(given.resting, (len(given.shocks), 1))
    with np.errstate(all="ignore"):
        at_rest = stacked.gaps(path, resting)
    reached, stride = 0.0, 0.5
    with progress.task("Approaching the path in steps", 1.0) as update:
        for _ in range(_STRIDES):
            share = min(reached + stride, 1.0)
            start = np.vstack([given.terminal + share * (given.initial - given.terminal), path[1:]])
            shocks = resting + share * (given.shocks - resting)
            attempt = stacked.newton(start, shocks, target=(1 - share) * at_rest, steps=15, damped=False)
            if attempt.verdict == "solved":
                path, reached, stride = attempt.path, share, 2 * stride
                update(reached, "")
                if reached == 1:
                    return attempt, reached
            elif (stride := (share - reached) / 4) < _SMALLEST_STRIDE:
                break
    start = np.vstack([given.initial, path[1:]])
    return stacked.newton(start, given.shocks, steps=_STEPS, damped=True), reached


def _failure(system: System, stacked: Stacked, attempt: Attempt, given: Given, reached: float) -> DsgecError:
    period, row = np.unravel_index(
        np.argmax(np.nan_to_num(abs(attempt.gaps), nan=np.inf)), attempt.gaps.shape
    )
    with np.errstate(all="ignore"):
        gap = stacked.gaps(attempt.path, given.shocks)[period, row]
    cause = f"is off by {abs(gap):.3g}" if np.isfinite(gap) else "has no value"
    help = (
        "try smaller shocks or more periods, and see that the terminal values are a steady state (`steady;`)"
    )
    details = [f"it was solved with {reached:.1%} of the shocks and of the initial distance"] * (reached > 0)
    if attempt.verdict == "undefined":
        cause = "has no finite derivative" if np.isfinite(gap) else cause
        help = (
            "look for a division by zero, or a log, root or power of zero or of a negative number; "
            "a variable that initval, endval or histval leaves out is zero, and a shock may be too large"
        )
    elif attempt.verdict == "singular":
        help = "see that no equation repeats others, and that a bound does not leave a variable free"
        equations, variables = stacked.flat(attempt.path, given.shocks)
        if len(equations):
            (period, row), cause = equations[0], "does not depend on any unknown"
        if len(variables):
            details.append(
                f"no equation depends on {system.label(variables[0, 1])} in period {variables[0, 0] + 1}"
            )
        details.append("the equations do not determine the path: their Jacobian is singular")
    equation = system.equations[row]
    details.append(
        f"there, {_values(system, int(row), attempt.path[period : period + 3], given.shocks[period])}"
    )
    name = f"the equation {equation.tags['name']!r}" if "name" in equation.tags else "this equation"
    return DsgecError(
        f"no perfect-foresight path was found: in period {period + 1}, {name} {cause}",
        equation.position, details=details, help=help,
    )  # fmt: skip


def _values(system: System, row: int, window: Matrix, shocks: Vector) -> str:
    found = {}
    for node in dated_names(system.equations[row].residual):
        if node.name in system.variables:
            place = system.variables.index(node.name)
            found[system.label(place, node.shift)] = window[node.shift + 1, place]
        elif node.name in system.shocks:
            found[node.name] = shocks[system.shocks.index(node.name)]
    return listed((f"{label} = {value:.6g}" for label, value in found.items()), most=12)


def _check_arrival(system: System, path: Matrix) -> None:
    """A forward-looking variable is forced to its terminal value, so a jump there shows a path that is too short."""
    ahead = system.forward[system.forward < system.declared]
    jumps, moves = abs(path[-1] - path[-2])[ahead], abs(path[-1] - path[1:-1]).max(axis=0)[ahead]
    if len(late := ahead[jumps > _UNSETTLED * moves + 1e-6 * (1 + abs(path[-1, ahead]))]):
        warn(
            f"in the last period, the path is still far from the terminal value of {listed(map(system.label, late))}",
            details=[f"{system.label(late[0])} is {path[-2, late[0]]:.6g}, and then {path[-1, late[0]]:.6g}"],
            help="unless the horizon is meant to end there, use more periods, or put `steady;` after endval",
        )
