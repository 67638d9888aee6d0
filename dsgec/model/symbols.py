"""The names that a file declares, and the faults found while looking them up."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from dsgec import limits
from dsgec.errors import Diagnosis, DsgecError, Position, warn
from dsgec.language.expressions import Apply, Expression, Name, names, nodes
from dsgec.language.matlab import Code
from dsgec.language.parser import Syntax
from dsgec.language.statements import Assign, Block, Clause, Declaration, Declared, Equality, MatlabValue
from dsgec.model.structure import Symbol
from dsgec.phrases import listed, suggestion

VARIABLE, SHOCK, DETERMINISTIC, SUNSPOT, PARAMETER = "var", "varexo", "varexo_det", "sunspot", "parameters"
TREND, LOG_TREND = "trend_var", "log_trend_var"
EXOGENOUS = (SHOCK, DETERMINISTIC)
DATED = (VARIABLE, *EXOGENOUS, TREND, LOG_TREND)

_NOUNS = {
    VARIABLE: "a variable",
    SHOCK: "a shock",
    DETERMINISTIC: "a deterministic shock",
    SUNSPOT: "a sunspot shock",
    PARAMETER: "a parameter",
    TREND: "a trend",
    LOG_TREND: "a trend",
}
_OPTIONS = {
    VARIABLE: ("log", "deflator", "log_deflator"),
    TREND: ("growth_factor",),
    LOG_TREND: ("log_growth_factor",),
    "change_type": (VARIABLE, *EXOGENOUS, PARAMETER),
}
WORDS = re.compile(r"[A-Za-z_]\w*")
_MATLAB_ASSIGNMENT = re.compile(r"(?:^|[;,])[ \t]*([A-Za-z_]\w*)[ \t]*=(?!=)([^;]*)")
_NOSTRICT = re.compile(r"\s*//\s*--\+\s*options:[^\n]*\bnostrict\b")
_ON_THE_FLY = {"e": VARIABLE, "x": SHOCK, "p": PARAMETER}
_BY_TAG = {"endogenous": VARIABLE, "exogenous": SHOCK, "parameter": PARAMETER}


class Symbols:
    """Declarations hold for the whole file, wherever they stand."""

    def __init__(self, syntax: Syntax, text: str) -> None:
        self.lenient = bool(_NOSTRICT.match(text))
        self.faults = list(syntax.faults)
        self.unread = syntax.unread
        self.kinds: dict[str, str] = {}
        self.symbols: dict[str, Symbol] = {}
        self.options: dict[str, dict[str, Expression | None]] = {}  # of each name's declaration
        self.removed: set[str] = set()  # by model_remove or var_remove; values given to them are dropped
        self.matlab_names: set[str] = set()  # the words of MATLAB lines, and undeclared names in values
        self._reported: set[str] = set()
        self.first_assigned = {
            s.target.name: s.position for s in syntax.statements[::-1] if isinstance(s, Assign)
        }
        self.in_matlab = _matlab_assignments(syntax)
        declarations = [statement for statement in syntax.statements if isinstance(statement, Declaration)]
        for statement in syntax.statements:
            if isinstance(statement, Declaration):
                self._read(statement)
            elif isinstance(statement, Block):
                self._read_block(statement, marks="|" in text)
        if self.lenient:
            self._declare_the_rest(
                [s for s in syntax.statements if isinstance(s, Block) and s.keyword == "model"]
            )
        for declaration in declarations:
            if declaration.keyword == "change_type":
                self._change_type(declaration)
        self.predetermined = frozenset(self._variables_of(declarations, "predetermined_variables"))
        self.observables = tuple(self._variables_of(declarations, "varobs"))
        self._check_limits()

    def of(self, *kinds: str) -> tuple[Symbol, ...]:
        """The symbols of each kind in turn, in the order of their declaration."""
        return tuple(self.symbols[name] for kind in kinds for name, its in self.kinds.items() if its == kind)

    def names(self, *kinds: str) -> list[str]:
        return [symbol.name for symbol in self.of(*kinds)]

    def noun(self, name: str) -> str:
        return _NOUNS[self.kinds[name]]

    def remove(self, name: str) -> None:
        self.kinds.pop(name, None)
        self.removed.add(name)

    def report(self, message: str, *places: Position, details: Sequence[str] = (), help: str = "") -> None:
        self.faults.append(Diagnosis("error", message, places, tuple(details), help))
        if len(self.faults) >= limits.ERRORS_SHOWN:
            self.stop_on_faults()

    def stop_on_faults(self) -> None:
        if self.faults:
            by_line = sorted(self.faults, key=lambda fault: [place[:2] for place in fault.places[:1]])
            raise DsgecError.of(by_line[: limits.ERRORS_SHOWN])

    def unknown(self, name: str, place: Position, known: Iterable[str], advice: str = "") -> None:
        """Report a name that nothing declares: once, and not if a line with a syntax error may declare it."""
        if name not in self.unread and name not in self._reported:
            self._reported.add(name)
            if name in self.in_matlab:
                assigned = self.in_matlab[name][0]
                advice = (
                    f"line {assigned.line} gives it a value, but it must also be declared: parameters {name};"
                )
                self.report(f"{name} is not declared", place, assigned, help=advice)
            else:
                self.report(f"unknown name {name}", place, help=suggestion(name, known) or advice)

    def require(self, name: Name, *kinds: str, advice: str = "") -> bool:
        """Whether the name is of one of the kinds; if not, that is reported."""
        if self.kinds.get(name.name) in kinds:
            return True
        if name.name in self.removed:
            return False
        if name.name not in self.kinds:
            known = (other for other, kind in self.kinds.items() if kind in kinds)
            self.unknown(name.name, name.position, known, f"declare it with {kinds[0]}")
        else:
            wanted = listed(
                dict.fromkeys(_NOUNS[k] for k in kinds if k in kinds[:1] or k in _ON_THE_FLY.values()),
                conjunction="or",
            )
            message = f"{name.name} is {self.noun(name.name)}, but {wanted} is needed here"
            self.report(message, name.position, self.symbols[name.name].position, help=advice)
        return False

    def _read(self, declaration: Declaration) -> None:
        kind, allowed = declaration.keyword, _OPTIONS.get(declaration.keyword, ())
        for option, value in declaration.options.items():
            if option not in allowed:
                advice = suggestion(option, allowed)
                self.report(f"{kind} has no option {option}", declaration.position, help=advice)
            elif (value is None) == option.endswith(("deflator", "factor")):
                form = f"{option}=EXPRESSION" if value is None else option
                self.report(f"this option is written {kind}({form})", declaration.position)
        if kind in (TREND, LOG_TREND, "change_type") and len(declaration.options) != 1:
            form = "var" if kind == "change_type" else f"{allowed[0]}=EXPRESSION"
            self.report(f"{kind} needs one option, as in {kind}({form})", declaration.position)
        if {"deflator", "log_deflator"} <= declaration.options.keys():
            self.report("a variable has a deflator or a log_deflator, not both", declaration.position)
        if kind in _NOUNS:
            for symbol in declaration.symbols:
                self._declare(symbol, kind)
                if declaration.options:
                    self.options[symbol.name] = dict(declaration.options)

    def _declare(self, declared: Declared, kind: str) -> None:
        name = declared.name
        if "." in name:
            self.report(
                f"a name cannot hold a dot, as {name} does", declared.position, help="use _ or a comma"
            )
        elif self.kinds.setdefault(name, kind) != kind:
            message = f"{name} is declared as {_NOUNS[kind]}, but it is already {self.noun(name)}"
            self.report(message, declared.position, self.symbols[name].position, help="keep one of the two")
        elif name not in self.symbols:
            long_name = " ".join(declared.labels.get("long_name", "").split())
            self.symbols[name] = Symbol(name, declared.position, declared.tex, long_name)

    def _read_block(self, block: Block, marks: bool) -> None:
        """The names that a block declares on its own."""
        for entry in block.entries:
            if isinstance(entry, Clause) and block.keyword == "sunspots" and entry.keyword == "var":
                for name in entry.names:
                    self._declare(Declared(name.name, name.position), SUNSPOT)
            elif isinstance(entry, Clause) and block.keyword == "estimated_params":
                if entry.names[0].name.lower() == "dsge_prior_weight":
                    self._declare(Declared("dsge_prior_weight", entry.position), PARAMETER)
            elif isinstance(entry, Equality) and block.keyword.startswith("model"):
                for tag, kind in _BY_TAG.items():
                    if entry.tags.get(tag, "").isidentifier() and entry.tags[tag] not in self.kinds:
                        self._declare(Declared(entry.tags[tag], entry.position), kind)
                self._read_marks([entry.left, entry.right] if marks else [])
            elif isinstance(entry, Assign) and block.keyword.startswith("model") and marks:
                self._read_marks([entry.value] if isinstance(entry.value, Apply) else [])

    def _read_marks(self, expressions: Iterable[Expression]) -> None:
        for node in (node for expression in expressions for node in nodes(expression)):
            if isinstance(node, Apply) and node.operator == "|":
                name, mark = node.operands
                assert isinstance(name, Name) and isinstance(mark, Name)
                if mark.name in _ON_THE_FLY:
                    self._declare(Declared(name.name, name.position), _ON_THE_FLY[mark.name])
                else:
                    advice = "x|e declares a variable, x|x a shock and x|p a parameter"
                    self.report("| is not an operator of the model language", mark.position, help=advice)

    def _declare_the_rest(self, blocks: Sequence[Block]) -> None:
        """Under Dynare's `nostrict`, a name that nothing declares is a shock."""
        entries = [entry for block in blocks for entry in block.entries]
        known = {entry.target.name for entry in entries if isinstance(entry, Assign)}
        sides = [side for e in entries if isinstance(e, Equality) for side in (e.left, e.right)]
        sides += [e.value for e in entries if isinstance(e, Assign) and not isinstance(e.value, MatlabValue)]
        for side in sides:
            marks = {
                node.operands[1] for node in nodes(side) if isinstance(node, Apply) and node.operator == "|"
            }
            for name in names(side):
                if name not in marks and name.name not in known and name.name not in self.kinds:
                    warn(f"{name.name} is not declared, so under nostrict it is a shock", name.position)
                    self._declare(Declared(name.name, name.position), SHOCK)

    def _change_type(self, declaration: Declaration) -> None:
        kind = next(iter(declaration.options), "")
        for symbol in declaration.symbols:
            allowed = _OPTIONS["change_type"]
            if self.require(Name(symbol.name, 0, symbol.position), *allowed) and kind in allowed:
                self.kinds[symbol.name] = kind

    def _variables_of(self, declarations: Iterable[Declaration], keyword: str) -> list[str]:
        found: dict[str, Declared] = {}
        for symbol in (s for each in declarations if each.keyword == keyword for s in each.symbols):
            if self.require(Name(symbol.name, 0, symbol.position), VARIABLE):
                if keyword == "varobs" and symbol.name in found:
                    self.report(f"{symbol.name} is observed twice", symbol.position, help="name it once")
                found[symbol.name] = symbol
        return list(found)

    def _check_limits(self) -> None:
        for symbols, noun, most in (
            (self.of(VARIABLE), "variables", limits.VARIABLES),
            (self.of(*EXOGENOUS, SUNSPOT), "shocks", limits.SHOCKS),
        ):
            if len(symbols) > most:
                raise DsgecError(
                    f"the model has more {noun} than the limit of {most:,}", symbols[most].position
                )


def _matlab_assignments(syntax: Syntax) -> dict[str, tuple[Position, list[str]]]:
    """Where a MATLAB line first assigns each name, and the words on its right side."""
    found: dict[str, tuple[Position, list[str]]] = {}
    for code in (statement for statement in syntax.statements if isinstance(statement, Code)):
        for number, line in enumerate(code.text.split("\n")):
            for name, source in _MATLAB_ASSIGNMENT.findall(line):
                found.setdefault(name, (code.locate(number), WORDS.findall(source)))
    return found
