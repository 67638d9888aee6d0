"""MATLAB's variables, and among them the structures that Dynare keeps."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dsgec.errors import Position
from dsgec.language.matlab import values
from dsgec.language.matlab.values import NotRun, Patchy, Struct, Unknown

STRUCTURES = ("M_", "options_", "oo_", "estim_params_", "bayestopt_", "dataset_", "ys0_", "ex0_")

_DEEPEST_FIELD = 3


@dataclass
class Scope:
    """The variables of the model file, or of one call of a function."""

    variables: dict[str, Any] = field(default_factory=dict)
    shared: set[str] = field(default_factory=set)  # declared global
    doubt: Unknown | None = None  # code that was not run could have assigned any name


class Memory:
    def __init__(self) -> None:
        self.parameters: dict[str, float | Unknown] = {}
        self.pinned: set[str] = set()
        self.changes: dict[str, Position] = {}
        self.base = self.scope = Scope(shared=set(STRUCTURES))
        self._globals: dict[str, Any] = {
            name: Struct({}, f"it reads a part of {name} that dsgec does not keep") for name in STRUCTURES
        }

    def holder(self, name: str) -> dict[str, Any]:
        return self._globals if name in self.scope.shared else self.scope.variables

    def is_pinned(self, name: str) -> bool:
        return name in self.pinned and self.scope is self.base

    def has(self, name: str) -> bool:
        return name in self.holder(name)

    def read(self, name: str) -> Any:
        """The variable, or None."""
        value: Any = self.holder(name).get(name)
        if name != "M_" or name not in self.scope.shared:
            return value
        names = list(self.parameters)
        about = {"param_names": lambda: values.cells(names).T, "param_nbr": values.boxed(len(names))}
        return Struct(
            {**value.fields, **about, "params": Patchy(tuple(self.parameters.values()))}, value.others
        )

    def write(self, name: str, value: Any, position: Position) -> None:
        if self.is_pinned(name):
            return
        if name in STRUCTURES and name in self.scope.shared:
            if name == "M_":
                value = self._without_parameters(value, position)
            self._compare(name, self._globals[name], value, position)
        self.holder(name)[name] = value

    def _without_parameters(self, model: Any, position: Position) -> Struct:
        """Take the parameters out of a new `M_`."""
        if not isinstance(model, Struct):
            lost = model if isinstance(model, Unknown) else Unknown(position, "it replaces M_")
            kept = {name: old for name, old in self._globals["M_"].fields.items() if name.endswith("_names")}
            model = Struct({**kept, "Sigma_e": lost}, lost)
        entries: Sequence[float | Unknown]
        try:
            column = model.field("params")
            entries = (
                column.entries if isinstance(column, Patchy) else values.numbers(column).ravel().tolist()
            )
            if len(entries) != len(self.parameters):
                raise NotRun("it changes the number of parameters")
        except NotRun as fault:
            entries = [fault.at(position)] * len(self.parameters)
        for name, entry in zip(list(self.parameters), entries, strict=True):
            if entry is not self.parameters[name]:
                self.write_parameter(name, entry, position)
        own = ("params", "param_names", "param_nbr")
        return Struct({name: item for name, item in model.fields.items() if name not in own}, model.others)

    def write_parameter(self, name: str, value: float | Unknown, position: Position) -> None:
        if name not in self.pinned:
            self.parameters[name] = value
            self.changes[f"M_.params.{name}"] = position

    def declare_parameters(self, names: Iterable[str]) -> None:
        for name in names:
            self.parameters.setdefault(name, math.nan)

    def _compare(self, name: str, old: Any, new: Any, position: Position) -> None:
        if new is old:
            return
        if not isinstance(new, Struct) or name.count(".") >= _DEEPEST_FIELD:
            self.changes[name] = position
            return
        before = old.fields if isinstance(old, Struct) else {}
        for member in {**before, **new.fields}:
            self._compare(f"{name}.{member}", before.get(member), new.fields.get(member), position)

    def doubt_variables(self, unknown: Unknown) -> None:
        self.scope.doubt = unknown
        for name in [*self.scope.variables, *self.scope.shared.difference(STRUCTURES)]:
            self.write(name, unknown, unknown.position)

    def doubt_everything(self, unknown: Unknown) -> None:
        self.doubt_variables(unknown)
        inner, self.scope = self.scope, self.base
        self.doubt_variables(unknown)
        self.write("M_", unknown, unknown.position)
        self.scope = inner


def nested(holder: Any, path: list[str], value: Any) -> Any:
    """The holder after `holder.a.b = value`."""
    if not path:
        return value
    if not isinstance(holder, Struct):
        holder = Struct({}, holder if isinstance(holder, Unknown) else None)
    return holder.updated(path[0], nested(member(holder, path[0]), path[1:], value))


def member(holder: Struct, name: str) -> Any:
    """A field that is about to be changed, or None where there surely is none."""
    if name in holder.fields:
        return holder.fields[name]
    return Struct({}, holder.others) if holder.others else None
