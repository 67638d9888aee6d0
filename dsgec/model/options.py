"""The options of commands: whether each is well formed, and which are in force at each command."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from dsgec.errors import Diagnosis, DsgecError, Position
from dsgec.language.dynare import FIELD_OPTIONS, FIELDS, HARMLESS_FIELDS, OPTIONS, Treatment
from dsgec.language.expressions import Name
from dsgec.language.matlab import Unknown
from dsgec.language.parser import refusal
from dsgec.language.statements import Option, OptionValue, Order
from dsgec.model.symbols import SHOCK, SUNSPOT, Symbols
from dsgec.phrases import listed, suggestion


def _number(value: Any) -> bool:
    return type(value) in (int, float) and value >= 0 and math.isfinite(value)


def _items(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


# Each kind of value: its test, and how a message describes it.
KINDS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "any": (lambda value: True, ""),
    "flag": (lambda value: value is True, "no value"),
    "count": (lambda value: type(value) is int and value >= 0, "a whole number, 0 or more"),
    "positive": (lambda value: type(value) is int and value > 0, "a whole number, 1 or more"),
    "counts": (
        lambda value: all(type(v) is int and v > 0 for v in _items(value)),
        "horizons such as [1 4 8]",
    ),
    "number": (_number, "a number, 0 or more"),
    "weight": (lambda value: value in (True, math.inf) or _number(value), "a number, or no value"),
    "band": (
        lambda v: v is True or (len(_items(v)) == 2 and all(map(_number, v))),
        "two periods, as in [6 32]",
    ),
    "text": (lambda value: isinstance(value, str), "a name, or text in quotes"),
    "label": (lambda value: type(value) in (int, str), "a whole number or a name"),
    "shocks": (lambda value: all(isinstance(v, str) for v in _items(value)), "shocks, as in (e, u)"),
}
_OPPOSITES = {"print": "noprint", "graph": "nograph", "constant": "noconstant"}
_OF_ONE_SOLVER = ("maxit", "tolf", "tolx")
_ALL = {name: treatment for table in OPTIONS.values() for name, treatment in table.items()}
_ALL |= FIELDS | {"periods": OPTIONS["stoch_simul"]["periods"], "order": OPTIONS["stoch_simul"]["order"]}


def check_options(order: Order, symbols: Symbols) -> None:
    """Report options that are misspelt, or whose value is of the wrong kind."""
    table = OPTIONS.get(order.keyword, {})
    for name, option in order.options.items():
        if name not in table:
            if advice := suggestion(name, table) if name not in _ALL else "it belongs to another command":
                symbols.report(f"{order.keyword} has no option {name}", option.position, help=advice)
            continue
        test, wanted = KINDS[table[name].kind]
        if not test(option.value) and not _is_recursive(name, option.value):
            symbols.report(f"the option {name} takes {wanted}", option.position)
        elif table[name].kind == "shocks":
            for shock in _items(option.value):
                symbols.require(Name(shock, 0, option.position), SHOCK, SUNSPOT)


def refusals(command: str, options: Mapping[str, Option]) -> Iterator[tuple[Diagnosis, bool]]:
    """Each option that dsgec cannot honour at this command, and whether that leaves the model itself sound."""
    for name, option in options.items():
        treatment = OPTIONS.get(command, {}).get(name)
        if treatment is None:
            continue
        if treatment.status == "refused":
            yield (
                refusal(f"the option {name}", treatment.reason, option.position),
                treatment.reach == "command",
            )
        elif _is_recursive(name, option.value):
            yield refusal(f"a list for {name}", "recursive estimation", option.position), True
        elif treatment.values and option.value not in treatment.values:
            message = f"{command} with {name}={option.value} is not built"
            advice = f"{name} can be {listed(treatment.values, conjunction='or')}"
            yield Diagnosis("error", message, (option.position,), help=advice), True


class Options:
    """As in Dynare, an option stays in force for later commands until something changes it."""

    def __init__(self) -> None:
        self.in_force: dict[str, Option] = {}
        self.passed_over: dict[str, Position] = {}

    def check(self, order: Order) -> None:
        """Stop at an option that is unknown or makes all that follows wrong; remember those passed over."""
        table = OPTIONS.get(order.keyword, {})
        for name, option in order.options.items():
            if name not in table:
                message = (
                    f"dsgec does not know the option {name} of {order.keyword}, which may change the results"
                )
                raise DsgecError(message, option.position, help="take it out if it does not")
            if table[name].status == "passed over":
                self.passed_over.setdefault(name, option.position)
        if fatal := [fault for fault, sound in refusals(order.keyword, order.options) if not sound]:
            raise DsgecError.of(fatal)

    def at(self, order: Order) -> dict[str, Option]:
        """The options that hold for a command. Those that it gives stay in force."""
        given, table = dict(order.options), OPTIONS.get(order.keyword, {})
        for name in given.keys() & table.keys():
            if table[name].kind == "shocks":
                given[name] = Option(_items(given[name].value), given[name].position)
        if order.keyword == "conditional_forecast":
            return {name: option for name, option in self.in_force.items() if name not in table} | given
        if order.keyword in ("estimation", "calib_smoother"):
            given.setdefault("order", Option(1, order.position))
        if order.keyword == "steady" and "tolf" in given:
            given["solve_tolf"] = given["tolf"]
        for name, option in given.items():
            if name in _OPPOSITES:
                self.in_force.pop(_OPPOSITES[name], None)
            elif name not in _OF_ONE_SOLVER:
                self.in_force[name] = option
        if order.keyword == "stoch_simul" and "linear" in self.in_force:
            given["order"] = Option(1, self.in_force["linear"].position)
        return self.in_force | given

    def set_by(self, order: Order) -> None:
        """`periods`, `unit_root_vars` or `set_dynare_seed`, each of which only sets an option."""
        if order.keyword == "unit_root_vars":
            self.in_force["diffuse_filter"] = Option(True, order.position)
        elif order.keyword == "periods" and "periods" in order.options:
            self._set("periods", "periods", _ALL["periods"], order.options["periods"].value, order.position)
        elif seeds := [option for option in order.unnamed if KINDS["count"][0](option.value)]:
            self.in_force["seed"] = seeds[-1]
        else:
            self.passed_over.setdefault(order.keyword, order.position)

    def assign(self, field: str, value: Any, place: Position) -> None:
        """MATLAB's `options_.field = value`."""
        name = FIELD_OPTIONS.get(field, field).lower()
        treatment = _ALL.get(name) or _ALL.get(name.partition(".")[0])
        if field == "bandpass.indicator":
            name, treatment = "bandpass_filter", Treatment("supported", kind="flag")
        elif name.partition(".")[0] in HARMLESS_FIELDS or (treatment and treatment.status == "passed over"):
            self.passed_over.setdefault(f"options_.{field}", place)
            return
        elif treatment is None or name not in _ALL:
            written = f"options_.{field}" if field else "options_"
            message = f"dsgec cannot follow a change of {written}, which may change the results"
            raise DsgecError(message, place, help="take the line out if it does not")
        if isinstance(value, Unknown):
            message = f"options_.{field} depends on MATLAB code that dsgec does not run"
            raise DsgecError(message, place, details=[value.reason], help="write its value")
        self._set(name, field, treatment, _plain(value), place)

    def _set(self, name: str, field: str, treatment: Treatment, value: OptionValue, place: Position) -> None:
        switch = treatment.kind == "flag" or treatment.status == "refused"
        test, wanted = KINDS[treatment.kind]
        if value in ((), "") or (switch and value == 0):
            self.in_force.pop(name, None)
        elif switch:
            self.in_force.setdefault(name, Option(True, place))
        elif field == "bandpass.passband" and name not in self.in_force:
            raise DsgecError(
                "options_.bandpass.passband is set apart from its filter",
                place,
                help="give stoch_simul the option bandpass_filter=[6 32]",
            )
        elif test(value):
            self.in_force[name] = Option(value, place)
        else:
            raise DsgecError(f"options_.{field} takes {wanted}", place)
        if name in self.in_force and treatment.status == "refused" and treatment.reach != "command":
            raise DsgecError.of([refusal(f"options_.{field}", treatment.reason, place)])


def _is_recursive(name: str, value: OptionValue) -> bool:
    return name in ("nobs", "first_obs") and isinstance(value, tuple)


def _plain(value: Any) -> OptionValue:
    if isinstance(value, np.ndarray):
        return tuple(_plain(entry) for entry in value.ravel().tolist())
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return "" if value is None else str(value)
