"""From arguments and the file's options to a solution, its start and its shocks."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np

from dsgec.api.base import whole_number
from dsgec.api.choices import order_of, places
from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError, DsgecWarning, note, tell, warn
from dsgec.io.data import Data
from dsgec.language.expressions import Name
from dsgec.model.setup import Setup
from dsgec.phrases import listed, suggestion
from dsgec.solve.methods import METHODS, solve_by
from dsgec.solve.solution import Choices, Problem, Solution

Start: TypeAlias = str | Mapping[str, float] | None

_WHOLE = ("order", "steps", "nodes", "points")
_MOST_NODES = 100


def chosen_method(setup: Setup, method: str | None, **given: Any) -> tuple[str, Choices]:
    """A method is its name, or `name:N` with its order, steps or points. Settings that it lacks are passed over."""
    name, colon, number = (method or ("pruned" if setup.option("pruning") else "plain")).partition(":")
    if name not in METHODS:
        hint = suggestion(name, METHODS) or f"choose from {listed(METHODS)}"
        raise DsgecError(f"there is no method {name!r}", help=hint)
    own = METHODS[name].settings
    settings = {key: value for key, value in given.items() if key in own and value is not None}
    if colon:
        if not (number.isascii() and number.isdigit() and len(number) < 10):
            raise DsgecError(
                f"in {method}, what follows the colon must be a whole number", help=f"write {name}:2"
            )
        settings[own[0]] = int(number)
    for key in settings.keys() & _WHOLE:
        settings[key] = whole_number(setup, key, settings[key], 1, least=1)
    if settings.get("nodes", 0) > _MOST_NODES:
        raise DsgecError(f"nodes must be {_MOST_NODES} at most, but it is {settings['nodes']:,}")
    if "order" in own:
        pruning = method is not None and name != "plain" and "order" not in setup.options
        settings["order"] = order_of(setup, settings.get("order", 2 if pruning else None))
    return name, Choices(**settings)


def solution_of(problem: Problem, method: str | None, **given: Any) -> tuple[Solution, dict[str, str | int]]:
    """The solution, and the attributes that say how it was found."""
    name, choices = chosen_method(problem.economy.setup, method, **given)
    own = METHODS[name].settings
    for key, value in given.items():
        if value is not None and key not in own and (key, value) != ("order", 1):
            users = listed(other for other, entry in METHODS.items() if key in entry.settings)
            warn(f"--{key.replace('_', '-')} has no effect on --method {name}", help=f"it is for {users}")
    if method in ("pruned", "centred") and choices.order == 1 and given.get("order") is None:
        note(f"the order is 1, at which {name} is the same as plain", help="add --order 2")
    settings = {f.name: getattr(choices, f.name) for f in fields(choices) if f.name in own}
    described = {key: v if isinstance(v, int) else str(v) for key, v in settings.items() if v is not None}
    return solve_by(name, problem, choices), {"method": name, **described}


def starting_point(solution: Solution, start: Start) -> tuple[Vector, Vector]:
    """The states' deviations, and the memory."""
    economy, states = solution.economy, solution.states
    if start == "stochastic":
        if (rest := solution.at_rest()) is None:
            raise DsgecError(
                f"{solution.label} has no stable stochastic steady state to start from",
                help="use a burn-in instead",
            )
        return (rest[0] - economy.steady)[states], rest[1]
    if start == "histval":
        deviations = _from_history(solution)
    elif isinstance(start, Mapping):
        deviations = _from_values(solution, start)
    elif start in (None, "steady"):
        deviations = np.zeros(len(states))
    else:
        raise DsgecError(
            f"there is no start {start!r}",
            help="choose steady, stochastic or histval, or give values: k=9.5,z=0.01",
        )
    return deviations, solution.memory(deviations[:, None])[:, 0]


def _from_values(solution: Solution, values: Mapping[str, float]) -> Vector:
    """`k` or `k(-1)` is k in the period before the first, and `k(-2)` in the one before that."""
    system, steady = solution.economy.system, solution.economy.steady[solution.states]
    labels = [system.label(state, -1) for state in solution.states]
    deviations = np.zeros(len(labels))
    for name, value in values.items():
        label = name if name in labels else f"{name}(-1)"
        if name in system.structure.logged and f"log({label})" in labels:
            label, value = f"log({label})", math.log(value) if value > 0 else math.nan
        if label not in labels:
            hint = suggestion(label, labels) if name not in system.variables else ""
            raise DsgecError(
                f"{name} is not a state, so it cannot have a starting value",
                help=hint or f"the states are {listed(labels, most=30) or 'none'}",
            )
        if not math.isfinite(value):
            raise DsgecError(f"the starting value of {name} is not a finite number")
        deviations[labels.index(label)] = value - steady[labels.index(label)]
    return deviations


def _from_history(solution: Solution) -> Vector:
    """As in Dynare, what `histval` leaves out is zero."""
    from dsgec.model.functions import evaluate

    economy, system = solution.economy, solution.economy.system
    if (history := economy.setup.scenario.history) is None:
        raise DsgecError(
            "the file has no histval block to start from", help="give values instead, as in k=9.5,z=0.01"
        )
    parameters = dict(zip(system.parameters, economy.parameters.tolist(), strict=True))
    values = np.empty(len(solution.states))
    for place, state in enumerate(solution.states):
        own = Name(system.variables[state], 0, system.structure.position)
        definition = (
            own if state < system.declared else system.auxiliaries[state - system.declared].definition
        )
        values[place] = evaluate(
            definition, lambda n: parameters.get(n.name, history.get((n.name, n.shift), 0.0))
        )
    if system.loglinear:
        with np.errstate(all="ignore"):
            values = np.where(solution.states < system.declared, np.log(values), values)
    if not np.isfinite(values).all():
        label = system.label(solution.states[np.isfinite(values).argmin()], -1)
        raise DsgecError(
            f"histval leaves {label} without a finite value", help="give it a positive one there"
        )
    return values - economy.steady[solution.states]


def given_shocks(setup: Setup, source: Any) -> Matrix:
    """Shocks x periods, from a file, a DataFrame, or an array that has a column for every shock."""
    known = setup.structure.shock_names
    if isinstance(source, np.ndarray):
        if source.ndim != 2 or source.shape[1] != len(known) or not len(source):
            raise DsgecError(
                f"an array of shocks is periods x {len(known)}, but this has the shape {source.shape}"
            )
        names, values, where = known, source.astype(float), "the array"
    else:
        data = _read_whole(source)
        names, values, where = data.names, data.values, data.source
    kept = [i for i, name in enumerate(names) if name in known or name.lower() not in ("", "period", "t")]
    names, values = tuple(names[i] for i in kept), values[:, kept]
    for name in names:
        if name not in known or names.count(name) > 1:
            fault = (
                f"two columns {name}" if name in known else f"a column {name[:40]!r}, which is not a shock"
            )
            raise DsgecError(
                f"{where} has {fault}",
                help=suggestion(name, set(known) - set(names)) or f"the shocks are {listed(known, most=30)}",
            )
    if not np.isfinite(values).all():
        period, column = np.argwhere(~np.isfinite(values))[0]
        raise DsgecError(
            f"{where} has no number for {names[column]} in period {period + 1:,}", help="write 0 for no shock"
        )
    stderr = dict(zip(known, np.diag(setup.shock_covariance), strict=True))
    if absent := [name for name in known if name not in names and stderr[name]]:
        note(f"{where} has no column {listed(absent)}: {'they stay' if absent[1:] else 'it stays'} at zero")
    shocks = np.zeros((len(known), len(values)))
    shocks[places(names, known, "shock")] = values.T
    return shocks


def _read_whole(source: Any) -> Data:
    """A column without numbers is an error here, since leaving it out would set its shock to zero."""
    from dsgec.language.data import read_data

    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", DsgecWarning)
        data = read_data(source)
    for found in (w.message.diagnosis for w in heard if isinstance(w.message, DsgecWarning)):
        if "no numbers" in found.message:
            raise DsgecError(
                found.message.partition(", which")[0], *found.places, help="write 0 for no shock"
            )
        tell(found)
    return data


def chosen_shocks(
    problem: Problem, source: Any, periods: int, burn_in: int, seed: int, start: Vector | None = None
) -> Matrix:
    """Shocks x periods, the burn-in first. Those of `source`, from `given_shocks`, are cut or filled with zeros."""
    setup, distribution = problem.economy.setup, problem.distribution
    if source is None and not (setup.shock_covariance.any() or distribution.chains):
        warn(
            "no shock has a variance, so none is drawn",
            help="give one a size, as in `shocks; var e; stderr 0.01; end;`, or give a table with --shocks",
        )
    drawn = burn_in + periods * (source is None)
    shocks = np.zeros((len(setup.shock_covariance), burn_in + periods))
    shocks[:, :drawn] = distribution.draw(np.random.default_rng(seed), drawn, start=start)[:, :, 0]
    if source is not None:
        shocks[:, burn_in : burn_in + source.shape[1]] = source[:, :periods]
    return shocks


def chosen_seed(setup: Setup, seed: int | None) -> int:
    return whole_number(setup, "seed", seed, 0)
