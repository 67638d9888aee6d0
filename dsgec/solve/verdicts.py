"""Blanchard and Kahn's verdict alone, for callers that need no solution and no diagnosis."""

from __future__ import annotations

from dsgec.errors import DsgecError
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import stability_bound
from dsgec.solve.pencil import balanced, decompose


def verdict(economy: Economy | None, bound: float | None = None) -> str:
    """That of `Pencil`, "no derivative" or "no steady state". `bound` replaces the file's `qz_criterium`."""
    if economy is None:
        return "no steady state"
    try:
        derivatives = balanced(economy.derivatives())[0]
    except DsgecError:
        return "no derivative"
    system = economy.system
    return decompose(
        derivatives, system.states, system.forward, bound or stability_bound(economy.setup)
    ).verdict
