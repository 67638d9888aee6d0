"""`estimated_params` and the blocks that amend it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from dsgec.errors import warn
from dsgec.language.expressions import Expression, Name
from dsgec.language.statements import Block, Clause
from dsgec.model.calibration import Calibration
from dsgec.model.setup import Estimated
from dsgec.model.shocks import is_observed
from dsgec.model.symbols import PARAMETER, SHOCK, SUNSPOT, VARIABLE, Symbols
from dsgec.phrases import listed, suggestion

SHAPES = (
    *("beta_pdf", "gamma_pdf", "normal_pdf", "uniform_pdf", "weibull_pdf", "truncated_normal_pdf"),
    *("inv_gamma_pdf", "inv_gamma1_pdf", "inv_gamma2_pdf"),
)
_START = ("initial", "lower", "upper")
_PRIOR = ("mean", "sd", "third", "fourth", "scale")
# The fields of the other blocks, and how a line reads.
_AMENDMENTS = {
    "estimated_params_init": (("initial",), "NAME, VALUE;"),
    "estimated_params_bounds": (("lower", "upper"), "NAME, LOWER, UPPER;"),
    "estimated_params_remove": ((), "NAME;"),
}
BLOCKS = ("estimated_params", *_AMENDMENTS)


def read_estimated(block: Block, symbols: Symbols) -> Block:
    """The block with its names and the form of each line checked."""
    entries, seen = [], dict[object, Clause]()
    for entry in block.entries:
        assert isinstance(entry, Clause)
        if entry.names[0].name.lower() == "dsge_prior_weight":
            entry = replace(entry, names=(replace(entry.names[0], name="dsge_prior_weight"),))
        if _has_fit_names(entry, symbols) and _has_fit_fields(entry, block.keyword, symbols):
            if (first := seen.setdefault(_key(entry), entry)) is not entry:
                message = f"this block lists {_label(entry)} twice"
                symbols.report(message, entry.position, first.position, help="keep one of the lines")
            entries.append(entry)
    return Block(block.header, tuple(entries))


def _has_fit_names(entry: Clause, symbols: Symbols) -> bool:
    first = entry.names[0]
    if not entry.keyword:
        advice = (
            f"to estimate its size write stderr {first.name}"
            if symbols.kinds.get(first.name) == SHOCK
            else ""
        )
        return symbols.require(first, PARAMETER, advice=advice)
    if entry.keyword == "corr" and first.name == entry.names[1].name:
        symbols.report(f"{first.name} is paired with itself", entry.position)
        return False
    if symbols.kinds.get(first.name) == VARIABLE:
        return all([is_observed(name, symbols) for name in entry.names])
    return all([symbols.require(name, SHOCK, SUNSPOT) for name in entry.names])


def _has_fit_fields(entry: Clause, block: str, symbols: Symbols) -> bool:
    fields = entry.values
    if block in _AMENDMENTS:
        names, form = _AMENDMENTS[block]
        if len(fields) != len(names):
            symbols.report(f"a line of {block} reads {form}", entry.position)
        return len(fields) == len(names)
    shape = _shape_at(fields)
    for field in fields if shape is None else ():
        if isinstance(field, Name) and field.name not in symbols.kinds:
            advice = suggestion(field.name.lower().removesuffix("_pdf") + "_pdf", SHAPES)
            if field.name.lower().endswith("pdf") or (advice and len(fields) > 1 and len(field.name) > 3):
                advice = advice or f"the shapes are {listed(SHAPES, most=len(SHAPES))}"
                symbols.report(f"there is no prior shape {field.name}", field.position, help=advice)
                return False
    if (len(fields) if shape is None else shape) in (0, 1, 3) and (
        shape is None or 2 <= len(fields[shape + 1 :]) <= 5
    ):
        return True
    symbols.report(
        f"the line for {_label(entry)} has too few or too many fields",
        entry.position,
        help="with a prior it reads NAME[, START[, LOWER, UPPER]], SHAPE, MEAN, SD[, THIRD[, FOURTH[, SCALE]]];\n"
        "without one, NAME[, START[, LOWER, UPPER]];",
    )
    return False


def _shape_at(fields: tuple[Expression | None, ...]) -> int | None:
    return next((i for i, f in enumerate(fields) if isinstance(f, Name) and f.name.lower() in SHAPES), None)


def _key(entry: Clause) -> tuple[str, frozenset[str]]:
    return entry.keyword, frozenset(name.name for name in entry.names)


def _label(entry: Clause) -> str:
    return f"{entry.keyword} {', '.join(name.name for name in entry.names)}".strip()


class Estimation:
    """What the file has listed for estimation so far."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self.lines: dict[tuple[str, frozenset[str]], Estimated] = {}
        self.used = False  # whether an estimation has run on these lines

    def apply(self, block: Block) -> None:
        if block.keyword == "estimated_params":
            self._start(block)
        for entry in block.entries:
            assert isinstance(entry, Clause)
            if block.keyword == "estimated_params":
                self.lines[_key(entry)] = self._line(entry)
            elif _key(entry) not in self.lines:
                warn(
                    f"this line has no effect: no estimated_params above it lists {_label(entry)}",
                    entry.position,
                )
            elif block.keyword == "estimated_params_remove":
                del self.lines[_key(entry)]
            else:
                fields = self._fields(_AMENDMENTS[block.keyword][0], entry.values, entry)
                self.lines[_key(entry)] = replace(self.lines[_key(entry)], **fields)

    def _start(self, block: Block) -> None:
        """A second block replaces the first up to Dynare 5, and adds to it in Dynare 6."""
        if self.lines and "overwrite" not in block.header.options:
            does, other = ("replaces", "6 adds to it") if self.used else ("adds to", "5 replaces it")
            warn(
                f"this estimated_params block {does} the earlier one; Dynare {other}",
                block.position,
                help="write one block, or estimated_params(overwrite) to replace",
            )
        if self.used or "overwrite" in block.header.options:
            self.lines, self.used = {}, False

    def _line(self, entry: Clause) -> Estimated:
        at = _shape_at(entry.values)
        fields = self._fields(_START, entry.values[:at], entry)
        if at is not None and isinstance(shape := entry.values[at], Name):
            fields |= self._fields(_PRIOR, entry.values[at + 1 :], entry) | {"shape": shape.name.lower()}
        kind: Any = entry.keyword or "parameter"
        return Estimated(kind, tuple(name.name for name in entry.names), entry.position, **fields)

    def _fields(
        self, names: tuple[str, ...], values: tuple[Expression | None, ...], entry: Clause
    ) -> dict[str, Any]:
        numbers = [
            self._calibration.number(v, f"a field of {_label(entry)}") if v else math.nan for v in values
        ]
        return {name: None if math.isnan(v) else v for name, v in zip(names, numbers, strict=False)}
