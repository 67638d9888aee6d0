"""Why a model has no unique stable solution, and what would mend it."""

from dsgec.errors import DsgecError
from dsgec.solve.economy import Economy
from dsgec.solve.pencil import Pencil


def no_unique_solution(economy: Economy, pencil: Pencil) -> DsgecError:
    return DsgecError(
        f"the model has no unique solution: {pencil.verdict}", economy.system.structure.position
    )
