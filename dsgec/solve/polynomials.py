"""Polynomials in many variables, kept as one coefficient for each distinct monomial.

A monomial is the rising tuple of its variables: x0^2 x3 is (0, 0, 3). Those of one degree are sorted by their
last variable first, so the monomials in the first few variables come before all others.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from math import comb
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsgec.arrays import Indices, Matrix, Vector

Monomial: TypeAlias = tuple[int, ...]
Parts: TypeAlias = dict[
    int, Matrix
]  # by degree, monomials x polynomials; a part that is zero may be left out


def monomial_count(variables: int, degree: int) -> int:
    return comb(variables + degree - 1, degree) if degree else 1


@cache
def monomials(variables: int, degree: int) -> Indices:
    """All of one degree, monomials x degree."""
    if not degree:
        return np.zeros((1, 0), np.int64)
    parents, lasts = factored(variables, degree)
    return np.column_stack([monomials(variables, degree - 1)[parents], lasts])


def factored(variables: int, degree: int) -> tuple[Indices, Indices]:
    """Each monomial as the place of one of the degree below, and the variable that multiplies it."""
    counts = np.array([monomial_count(last + 1, degree - 1) for last in range(variables)], np.int64)
    lasts = np.repeat(np.arange(variables), counts)
    return np.arange(len(lasts)) - (np.cumsum(counts) - counts)[lasts], lasts


def rank(factors: NDArray[np.signedinteger]) -> Indices:
    """The place of each row among the monomials of its degree. Its variables may be in any order."""
    ordered = np.sort(factors, axis=1)
    places = np.zeros(len(factors), np.int64)
    for i, column in enumerate(ordered.T):
        before = [monomial_count(variable, i + 1) for variable in range(column.max(initial=0) + 1)]
        places += np.array(before)[column]
    return places


def gathering(targets: Indices, size: int, weights: Any = 1.0) -> Any:
    """The sparse matrix that adds row i of what it multiplies, times its weight, to row `targets[i]`."""
    from scipy.sparse import csc_array

    entries = np.full(len(targets), weights, float)
    return csc_array((entries, targets, np.arange(len(targets) + 1)), shape=(size, len(targets)))


class Products(Protocol):
    def __call__(self, first: int, second: int) -> Any:
        """The `gathering` of all products of a monomial of the first degree and one of the second."""


def products_in(variables: int) -> Products:
    @cache
    def products(first: int, second: int) -> Any:
        left, right = (monomials(variables, degree).astype(np.int16) for degree in (first, second))
        pairs = np.hstack([np.repeat(left, len(right), axis=0), np.tile(right, (len(left), 1))])
        return gathering(rank(pairs), monomial_count(variables, first + second))

    return products


def compose(
    terms: Sequence[Monomial], coefficients: Matrix, inner: Mapping[int, Matrix], products: Products, top: int
) -> Parts:
    """Put polynomials without a constant for the variables of others, and keep the degrees up to `top`.

    The outer polynomials have `coefficients` (terms x polynomials), and `inner` has the parts of those put in.
    By Horner's rule, p = c + sum of x_i p_i, so no power of the inner polynomials is ever stored.
    """
    place = {term: row for row, term in enumerate(terms)}
    following: dict[Monomial, dict[int, None]] = {}
    for term in terms:
        for length, variable in enumerate(term):
            following.setdefault(term[:length], {})[variable] = None

    def horner(prefix: Monomial, room: int) -> Parts:
        parts = {0: coefficients[place[prefix], None]} if prefix in place else {}
        below = {i: horner((*prefix, i), room - 1) for i in following.get(prefix, ())} if room else {}
        for second in {degree for found in below.values() for degree in found}:
            variables = [i for i, found in below.items() if second in found]
            stacked = np.array([below[i][second].ravel() for i in variables])
            for first, factor in inner.items():
                if (degree := first + second) <= room:
                    part = (factor[:, variables] @ stacked).reshape(-1, coefficients.shape[1])
                    part = products(first, second) @ part if second else part
                    parts[degree] = parts[degree] + part if degree in parts else part
        return parts

    return horner((), top) if coefficients.size else {}


def compose_dense(outer: Parts, inner: Mapping[int, Matrix], products: Products, top: int) -> Parts:
    """`compose` for outer polynomials that have a coefficient for every monomial of their degrees."""
    variables = inner[1].shape[1]
    coefficients = np.vstack(list(outer.values()))
    kept = np.flatnonzero(coefficients.any(axis=1))
    terms = [tuple(term) for degree in outer for term in monomials(variables, degree).tolist()]
    return compose([terms[row] for row in kept], coefficients[kept], inner, products, top)


def by_power_of_last(variables: int, degree: int) -> list[slice]:
    """Where the monomials with each power of the last variable are. Each lot is in the order of the other factors."""
    ends = np.cumsum([0, *(monomial_count(variables - 1, degree - power) for power in range(degree + 1))])
    return [slice(int(ends[power]), int(ends[power + 1])) for power in range(degree + 1)]


def with_last_at_one(parts: Parts, variables: int) -> Parts:
    """The polynomials in the other variables, with every degree from 0."""
    count = next(iter(parts.values())).shape[1]
    merged = {d: np.zeros((monomial_count(variables - 1, d), count)) for d in range(max(parts) + 1)}
    for degree, part in parts.items():
        for power, block in enumerate(by_power_of_last(variables, degree)):
            merged[degree - power] += part[block]
    return merged


def in_fewer_variables(parts: Parts, sizes: Vector) -> tuple[Parts, Matrix | None]:
    """The parts above the first as polynomials in mixing @ variables, where that changes no value.

    A shock mostly acts only through its sum with a lag, as in rho*z(-1) + e. The linear part suggests such sums,
    and random points confirm them. `sizes` are those of the polynomials. The last variable is always kept.
    """
    count, effects = len(parts[1]), parts[1] / sizes
    norms = np.linalg.norm(effects, axis=1)
    units = 1 / np.where(norms > 0, norms, 1.0)
    effects, kept = effects * units[:, None], list[int]()
    for variable in range(count - 1):
        if np.linalg.matrix_rank(effects[[*kept, variable]], 1e-9) > len(kept):
            kept.append(variable)
    weights = np.linalg.lstsq(effects[kept].T, effects.T)[0]
    mixing = np.vstack([units[kept, None] * weights / units, np.eye(count)[-1]])
    places = np.array([*kept, count - 1])
    fewer = {d: part[rank(places[monomials(len(places), d)])] for d, part in parts.items() if d > 1}
    points = units[:, None] * np.random.default_rng(0).standard_normal((count, 5))
    for degree, part in fewer.items():
        products = points[monomials(count, degree)].prod(axis=1).T
        gaps = (mixing @ points)[monomials(len(places), degree)].prod(axis=1).T @ part - products @ parts[
            degree
        ]
        if not (abs(gaps) <= 1e-12 * (abs(products) @ abs(parts[degree]) + sizes)).all():
            return parts, None
    return {1: parts[1], **fewer}, mixing
