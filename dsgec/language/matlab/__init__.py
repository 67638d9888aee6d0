"""The MATLAB lines of a model file: the harmless ones are evaluated, and what the others could assign is unknown."""

from dsgec.language.matlab.lines import Code, statement_end
from dsgec.language.matlab.values import Unknown
from dsgec.language.matlab.workspace import Undecided, Workspace

__all__ = ["Code", "Undecided", "Unknown", "Workspace", "statement_end"]
