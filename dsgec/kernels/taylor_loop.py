"""The one part of a long plain simulation that has to go period by period."""

from __future__ import annotations

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.kernels.jit import jit


@jit
def iterate_states(
    coefficients: Matrix, parents: Indices, lasts: Indices, arguments: Matrix, monomials: Vector
) -> None:
    """Fill the states in each row of `arguments` (periods x states and shocks) from the row before.

    Monomial 0 is one, and monomial m is monomial parents[m] times argument lasts[m]. `coefficients` is monomials
    x states.
    """
    monomials[0] = 1.0
    for period in range(len(arguments) - 1):
        now, following = arguments[period], arguments[period + 1]
        for m in range(len(monomials)):
            if m:
                monomials[m] = monomials[parents[m]] * now[lasts[m]]
            value = monomials[m]
            for state in range(coefficients.shape[1]):
                following[state] += coefficients[m, state] * value
