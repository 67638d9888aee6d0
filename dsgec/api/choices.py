"""What an analysis is asked for: an argument beats the file's option, which beats the default."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from dsgec.api.base import whole_number
from dsgec.arrays import Indices
from dsgec.errors import DsgecError, Position
from dsgec.model.setup import Setup
from dsgec.phrases import listed, suggestion


def option_place(setup: Setup, name: str, given: object = None) -> Position | None:
    """Where the file sets an option, unless an argument stands in for it."""
    return setup.options[name].position if given is None and name in setup.options else None


def option_list(setup: Setup, name: str, given: Any = None) -> list[Any]:
    """An argument or option that is one value or several."""
    value = setup.option(name, ()) if given is None else given
    return [value] if np.isscalar(value) else list(value)  # type: ignore[arg-type]


def order_of(setup: Setup, given: int | None) -> int:
    """As in Dynare, `stoch_simul` takes the second order unless it is told otherwise or the model is linear."""
    stochastic = setup.command is not None and setup.command.name == "stoch_simul"
    order = whole_number(setup, "order", given, 2 if stochastic else 1, least=1)
    return 1 if setup.structure.linear else order


def places(names: Sequence[str], known: Sequence[str], noun: str, where: Position | None = None) -> Indices:
    """Where each name is among `known`; one that is repeated counts once."""
    index = {name: place for place, name in enumerate(known)}
    for name in [names] if isinstance(names, str) else names:
        if name not in index:
            hint = suggestion(str(name), known) or f"choose from {listed(known, most=30)}"
            raise DsgecError(f"the model has no {noun} {name!r}", where, help=hint)
    return np.array(
        [index[name] for name in dict.fromkeys([names] if isinstance(names, str) else names)], np.int64
    )


def chosen_variables(setup: Setup, given: Sequence[str] | None) -> tuple[Indices, list[str]]:
    """The rows and names of the variables asked for, or of all."""
    known = setup.structure.variable_names
    if given is not None and not len(given):
        raise DsgecError("the list of variables is empty", help="name some, or leave the list out to get all")
    rows = places(known if given is None else given, known, "variable")
    return rows, [known[row] for row in rows]


def listed_variables(setup: Setup, given: Sequence[str] | None) -> dict[str, Any]:
    """The attribute that keeps the screen and the figures to the variables after the file's command."""
    names = setup.command.variables if setup.command else ()
    return {"listed_variables": " ".join(names)} if names and given is None else {}


def random_shocks(setup: Setup) -> tuple[Indices, list[str]]:
    """The columns and names of the shocks, but for those of `varexo_det`."""
    structure = setup.structure
    names = [name for name in structure.shock_names if name not in structure.deterministic_shocks]
    return places(names, structure.shock_names, "shock"), names
