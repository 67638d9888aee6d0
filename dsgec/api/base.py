"""What every kind of work on a model starts from."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

from dsgec.checks import whole
from dsgec.errors import Position, warn
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.file import ModelFile, read_model
from dsgec.model.setup import Option, Setup
from dsgec.phrases import listed
from dsgec.solve.steady import steady_values

COMPUTING_COMMANDS = ("stoch_simul", "estimation", "simul", "perfect_foresight_solver")


@dataclass(frozen=True, eq=False, repr=False)
class ModelBase:
    """A model file with the choices that go with it. `dataclasses.replace` gives the same with other choices."""

    _path: Path
    _settings: Mapping[str, float] = field(default_factory=dict)
    _defines: Mapping[str, str] = field(default_factory=dict)
    _posterior: Results | None = None
    _data: Any = None  # a path or a DataFrame, in place of the file's `datafile`
    _first: str | int | None = None
    _last: str | int | None = None
    _regime: str | None = None
    _at: Setup | None = None  # set by `run`, so that each method works on the command that is being run

    @cached_property
    def _file(self) -> ModelFile:
        return read_model(self._path, self._defines, self._settings)

    @cached_property
    def _stages(self) -> dict[str, Setup]:
        return {}

    def _with(self, **choices: Any) -> Self:
        """The same with another `_at`, `_posterior` or `_data`, without reading the file again."""
        changed = replace(self, **choices)
        vars(changed)["_file"] = self._file
        return changed

    def _walk(self) -> Iterator[Setup]:
        """The model at each of the file's commands, and at its end."""
        return map(self._with_sample, self._file.walk(steady_values))

    def _setup(self, stage: Literal["computing", "estimation"] = "computing") -> Setup:
        """The model at its first computing command, or at its first `estimation` if that is asked for and exists."""
        if stage not in self._stages:
            setup = self._at or self._find(stage)
            self._stages[stage] = setup if self._posterior is None else self._estimates().applied(setup)
            if self._posterior is not None and self._at is None:
                _warn_of_other_calibration(setup, self._posterior)
        return self._stages[stage]

    def _find(self, stage: str) -> Setup:
        first = None
        for setup in self._walk():
            name = setup.command.name if setup.command else None
            if name == "estimation" or (name in COMPUTING_COMMANDS and stage == "computing"):
                return setup
            if first is None and name in COMPUTING_COMMANDS:
                first = setup
        return first or setup

    def _estimates(self) -> Any:
        from dsgec.estimation.estimates import Estimates

        assert self._posterior is not None
        return Estimates.of(self._posterior, self._regime)

    def _with_sample(self, setup: Setup) -> Setup:
        options = dict(setup.options)
        if self._last is not None:
            options.pop("nobs", None)
        for name, flag, value in (("first_obs", "--first", self._first), ("last_obs", "--last", self._last)):
            if value is not None:
                options[name] = Option(value, Position("command line", 1, text=f"{flag} {value}"))
        return setup if options == setup.options else replace(setup, options=options)

    def _results(self, command: str, tables: Mapping[str, Table], **attributes: str | int | float) -> Results:
        """Results that also say which model they are of, what was chosen, and how to label each name."""
        chosen = {"set": self._settings, "defines": self._defines}
        described = {
            key: "; ".join(f"{n}={v}" for n, v in pairs.items()) for key, pairs in chosen.items() if pairs
        }
        described |= {"regime": self._regime} if self._regime else {}
        structure = self._file.structure
        symbols = (*structure.variables, *structure.shocks, *structure.parameters)
        for key, labels in (
            ("long_names", {symbol.name: symbol.long_name for symbol in symbols if symbol.long_name}),
            ("tex_names", {symbol.name: symbol.tex for symbol in symbols if symbol.tex}),
        ):
            described |= {key: json.dumps(labels)} if labels else {}
        return Results(
            command, dict(tables), {"model": self._path.stem, **described, **attributes}, self._file.text
        )


def _warn_of_other_calibration(setup: Setup, estimation: Results) -> None:
    """A change by `--set`, now or then, is deliberate or has a warning of its own."""
    if (
        (then := estimation.tables.get("calibration")) is None
        or setup.pinned
        or "set" in estimation.attributes
    ):
        return
    pairs = zip(then.axes["parameter"].tolist(), then.values.tolist(), strict=True)
    changed = {
        name: old for name, old in pairs if abs(setup.parameters.get(name, old) - old) > 1e-9 * abs(old)
    }
    if changed:
        warn(
            "the estimates were made with another calibration: "
            + listed(
                f"{name} was {old:.6g} and is {setup.parameters[name]:.6g}" for name, old in changed.items()
            ),
            setup.assigned.get(next(iter(changed))),
            help="if that is not meant, estimate again or restore the values",
        )


def whole_number(setup: Setup, name: str, given: int | None, default: int, least: int = 0) -> int:
    """An argument, else the file's option of that name, else the default."""
    if given is None and name in setup.options:
        return whole(name, setup.options[name].value, least, place=setup.options[name].position)
    return whole(name, default if given is None else given, least)
