"""The steady state: from the file's own block, guess or function, or else from the equations alone.

Whatever its source, it is verified against the equations.
"""

from dsgec.solve.steady.nearby import moved, moved_to
from dsgec.solve.steady.routes import simplified, steady_state, steady_state_if_any, steady_values

__all__ = ["moved", "moved_to", "simplified", "steady_state", "steady_state_if_any", "steady_values"]
