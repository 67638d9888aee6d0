"""The order in which a system's equations can be solved: matching, then strongly connected components."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np


class Block(NamedTuple):
    rows: list[int]  # equations
    columns: list[int]  # unknowns


def blocks(incidence: Sequence[Collection[int]], count: int) -> list[Block]:
    """Dulmage and Mendelsohn's blocks, each after those that it needs. They do not depend on the matching.

    `incidence` has the unknowns of each equation, out of `count`. The part with too many equations comes first
    and that with too few comes last, each as one block.
    """
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    column_of = maximum_bipartite_matching(_graph(incidence, count), perm_type="column").tolist()
    row_of = {column: row for row, column in enumerate(column_of) if column >= 0}
    needs = [[row_of[column] for column in columns if column in row_of] for columns in incidence]
    over = _reached([row for row, column in enumerate(column_of) if column < 0], needs)
    spare = [column for column in range(count) if column not in row_of]
    under: set[int] = set()
    if spare:
        users: list[list[int]] = [[] for _ in incidence]
        for row, others in enumerate(needs):
            for other in others:
                users[other].append(row)
        under = _reached([row for row, own in enumerate(incidence) if len(needs[row]) < len(own)], users)

    labels = connected_components(_graph(needs, len(needs)), connection="strong")[1].tolist()
    members: dict[int, list[int]] = {}
    for row, label in enumerate(labels):
        if row not in over and row not in under:
            members.setdefault(label, []).append(row)
    earlier = {
        label: {labels[other] for row in rows for other in needs[row] if other not in over} - {label}
        for label, rows in members.items()
    }
    depth: dict[int, int] = {}
    for label in TopologicalSorter(earlier).static_order():
        depth[label] = 1 + max((depth[other] for other in earlier[label]), default=0)
    ordered = [members[label] for label in sorted(members, key=lambda label: (depth[label], members[label]))]

    def block(rows: Iterable[int], more: Sequence[int] = ()) -> Block:
        return Block(sorted(rows), sorted([*(column_of[row] for row in rows if column_of[row] >= 0), *more]))

    found = [block(over), *map(block, ordered), block(under, spare)]
    return [part for part in found if part.rows or part.columns]


def _graph(neighbours: Sequence[Collection[int]], count: int) -> object:
    from scipy.sparse import csr_array

    indices = np.array([column for row in neighbours for column in row], np.int32)
    starts = np.cumsum([0, *map(len, neighbours)], dtype=np.int32)
    return csr_array((np.ones(len(indices)), indices, starts), shape=(len(neighbours), count))


def _reached(first: list[int], neighbours: Sequence[Sequence[int]]) -> set[int]:
    found, waiting = set(first), list(first)
    while waiting:
        new = set(neighbours[waiting.pop()]) - found
        found |= new
        waiting += new
    return found
