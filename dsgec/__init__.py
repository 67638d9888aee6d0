"""Solve, simulate and estimate DSGE models from Dynare's `.mod` files.

The names in `__all__` and in `dsgec.var.__all__` are public. All else is internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dsgec.errors import DsgecError, DsgecWarning
from dsgec.version import __version__

if TYPE_CHECKING:
    from dsgec import var
    from dsgec.api.comparing import compare
    from dsgec.api.model import Model, load, open_results
    from dsgec.api.plotting import plot
    from dsgec.api.reporting import write_report
    from dsgec.io.results import Results

__all__ = [
    "DsgecError",
    "DsgecWarning",
    "Model",
    "Results",
    "__version__",
    "compare",
    "load",
    "open_results",
    "plot",
    "var",
    "write_report",
]

# Each is imported on first use, so that `dsgec --help` waits for none of them.
_HOMES = {
    "Model": "dsgec.api.model",
    "Results": "dsgec.io.results",
    "compare": "dsgec.api.comparing",
    "write_report": "dsgec.api.reporting",
    "load": "dsgec.api.model",
    "open_results": "dsgec.api.model",
    "plot": "dsgec.api.plotting",
}


def __getattr__(name: str) -> Any:
    if name == "var":
        return import_module("dsgec.var")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'dsgec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
