"""The table of solution methods. A new one is a `Solution` in a file of its own, and one line here."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from dsgec.solve.solution import Choices, Problem, Solution


class Method(NamedTuple):
    source: str  # the module and the class
    settings: tuple[str, ...]  # the `Choices` that it reads; `name:3` in a list of methods sets the first


METHODS = {
    "plain": Method("taylor_solutions.Plain", ("order",)),
    "pruned": Method("taylor_solutions.Pruned", ("order",)),
    "centred": Method("taylor_solutions.Centred", ("order",)),
    "plus": Method("plus.Plus", ("steps", "nodes", "rule_variables")),
    "plus-fast": Method("plus.FastPlus", ("steps", "nodes", "rule_variables")),
    "projection": Method("projection.Projection", ("points", "basis", "bounds", "nodes")),
}


def solve_by(name: str, problem: Problem, choices: Choices) -> Solution:
    module, _, kind = METHODS[name].source.partition(".")
    return getattr(import_module(f"dsgec.solve.{module}"), kind)(problem, choices)
