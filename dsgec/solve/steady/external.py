"""`MODEL_steadystate.py`, which stands in for Dynare's `MODEL_steadystate.m`.

The file defines `steady_state(values)`. `values` has an attribute for each parameter, shock and variable (its
guess). The function returns a dict with the steady state of the variables, and any parameters that it sets.
"""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from dsgec.errors import DsgecError, Position
from dsgec.io.text import read_text
from dsgec.model.setup import Setup
from dsgec.phrases import suggestion

_FORM = (
    "it defines steady_state(p), which reads the parameters as p.alpha, and returns a dict of the variables\n"
    "and of any parameters that it sets"
)


class _Values(SimpleNamespace):
    def __getitem__(self, name: str) -> float:
        """For names such as `lambda`, which Python keeps for itself."""
        return vars(self)[name]


def external_file(setup: Setup) -> Path | None:
    """The Python file beside the model, if there is one. A MATLAB file without it is an error."""
    python, matlab = (setup.path.with_name(f"{setup.path.stem}_steadystate.{end}") for end in ("py", "m"))
    if python.is_file():
        return python
    if matlab.is_file():
        raise DsgecError(
            f"the steady state of this model comes from {matlab.name}, which is MATLAB code and may also set "
            "parameters; dsgec does not run it",
            setup.structure.position,
            help=f"write {python.name} beside it: {_FORM}.\n"
            "If the MATLAB file sets no parameters, move it away, and dsgec derives the steady state itself",
        )
    return None


def external_values(path: Path, setup: Setup) -> dict[str, float]:
    """What the file's function returns. Other names, such as its temporaries, are passed over."""
    text = read_text(path, setup.structure.position)
    try:
        function = _function(path, text)
        returned = function(_Values(**setup.parameters, **setup.values))
    except DsgecError:
        raise
    except (Exception, SystemExit) as error:
        raise _failure(path, text, setup, error) from error
    returned = vars(returned) if isinstance(returned, SimpleNamespace) else returned
    place = _line(path, text, getattr(getattr(function, "__code__", None), "co_firstlineno", 1))
    if not isinstance(returned, Mapping):
        raise DsgecError(f"steady_state returns {type(returned).__name__}, not a dict", place, help=_FORM)
    found = {}
    for name in (*setup.structure.variable_names, *setup.structure.parameter_names):
        if name in returned:
            try:
                found[name] = _real(returned[name])
            except (TypeError, ValueError):
                shown = f"{returned[name]!r:.60}"
                raise DsgecError(
                    f"steady_state gives {name} = {shown}, which is no real number", place
                ) from None
    return found


def _real(value: Any) -> float:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, str):
        raise TypeError
    return float(value)


@lru_cache(maxsize=4)
def _function(path: Path, text: str) -> Callable[[_Values], Any]:
    module = ModuleType(f"dsgec_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look there
    exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
    if not callable(getattr(module, "steady_state", None)):
        raise DsgecError(f"{path.name} has no function steady_state", _line(path, text, 1), help=_FORM)
    return module.steady_state


def _failure(path: Path, text: str, setup: Setup, error: BaseException) -> DsgecError:
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
    ]
    line = (lines[-1] if lines else getattr(error, "lineno", None)) or 1
    cause, advice = f"{type(error).__name__}: {getattr(error, 'msg', error)}", ""
    if isinstance(error, AttributeError) and isinstance(error.obj, _Values):
        cause = f"the model has no parameter, shock or variable {error.name}"
        advice = suggestion(str(error.name), [*setup.parameters, *setup.values])
    return DsgecError(f"{path.name} failed: {cause}", _line(path, text, line), help=advice)


def _line(path: Path, text: str, number: int) -> Position:
    return Position(str(path), number, text="".join(text.split("\n")[number - 1 : number]))
