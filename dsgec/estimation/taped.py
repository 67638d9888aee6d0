"""Parts of a tape as stages of a compiled evaluation. numba is imported only when a stage is made."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dsgec.arrays import Indices, Vector
from dsgec.compiler.native import Tape, Traced
from dsgec.kernels.reasons import Reason

if TYPE_CHECKING:
    from dsgec.kernels.stages import Stage

FINITE = sys.float_info.max


def _indices(values: Iterable[int]) -> Indices:
    return np.array(list(values), np.int64)


@dataclass(frozen=True, eq=False)
class Outputs:
    """Numbers that a stage computes. With a reason, one that is outside its limits ends the evaluation."""

    slots: Indices
    reason: Reason
    lower: Vector
    upper: Vector

    @classmethod
    def of(
        cls,
        tape: Tape,
        values: Sequence[Any],
        reason: Reason = Reason.NONE,
        lower: ArrayLike = -FINITE,
        upper: ArrayLike = FINITE,
    ) -> Outputs:
        limits = np.full(len(values), lower, float), np.full(len(values), upper, float)
        return cls(_indices(map(tape.slot, values)), reason, *limits)


def _operations(tape: Tape, slots: Iterable[int]) -> Indices:
    from dsgec.kernels.arithmetic import OPERATIONS

    codes = {name: code for code, name in enumerate(OPERATIONS)}
    steps = ((slot, *tape.steps[slot]) for slot in slots if slot in tape.steps)
    return _indices(word for slot, name, left, right in steps for word in (codes[name], slot, left, right))


def calculation(tape: Tape, slots: Vector, groups: Mapping[str, Outputs]) -> tuple[Stage, dict[str, Vector]]:
    """The stage that computes and checks the groups in their order, and the array that it fills for each."""
    from dsgec.kernels.arithmetic import Calculation, equations
    from dsgec.kernels.stages import Stage
    from dsgec.kernels.views import held, zeros

    parts = list(groups.values())
    sources = np.concatenate([part.slots for part in parts])
    work = Calculation(
        operations=_operations(tape, tape.behind(sources.tolist())),
        slots=slots,
        sources=sources,
        lower=held(np.concatenate([part.lower for part in parts])),
        upper=held(np.concatenate([part.upper for part in parts])),
        reasons=_indices(part.reason for part in parts for _ in part.slots),
        outputs=zeros(len(sources)),
    )
    arrays = np.split(work.outputs, np.cumsum([len(part.slots) for part in parts])[:-1])
    return Stage.of(equations, work), dict(zip(groups, arrays, strict=True))


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Inputs of a tape that must close its gaps, with one known solution."""

    first: int  # slot
    known_theta: Vector
    known_root: Vector
    gaps: Indices  # slots
    slopes: Indices  # the slots, rows and columns of their derivatives
    rows: Indices
    columns: Indices

    @classmethod
    def of(
        cls,
        tape: Tape,
        unknowns: Sequence[Traced],
        gaps: Sequence[Any],
        theta: Sequence[Traced],
        known_theta: ArrayLike,
        known_root: ArrayLike,
    ) -> Unknowns | None:
        """None if the gaps do not depend on theta, so that the known root always holds."""
        slots = _indices(map(tape.slot, gaps))
        if not {given.slot for given in theta} & set(tape.behind(slots.tolist())):
            return None
        gradients = tape.gradients(gaps, unknowns)
        entries = [
            (tape.slot(v), row, column) for row, found in enumerate(gradients) for column, v in found.items()
        ]
        slopes, rows, columns = (_indices(entry[i] for entry in entries) for i in range(3))
        known = np.array(known_theta, float), np.array(known_root, float)
        return cls(unknowns[0].slot, *known, slots, slopes, rows, columns)

    def stage(self, tape: Tape, slots: Vector, theta: Vector) -> Stage:
        from dsgec.kernels.arithmetic import Search, steady_search
        from dsgec.kernels.stages import Stage
        from dsgec.kernels.views import held, zeros

        count, gaps, for_gaps = len(self.known_root), len(self.gaps), tape.behind(self.gaps.tolist())
        work = Search(
            slots=slots,
            theta=theta,
            unknowns=slots[self.first : self.first + count],
            known_theta=held(self.known_theta),
            known_root=held(self.known_root),
            gap_operations=_operations(tape, for_gaps),
            gaps=self.gaps,
            slope_operations=_operations(
                tape, sorted(set(tape.behind(self.slopes.tolist())) - set(for_gaps))
            ),
            slopes=self.slopes,
            rows=self.rows,
            columns=self.columns,
            system=zeros(gaps, count + 1),
            transposed=zeros(count, gaps),
            normal=zeros(count, count + 1),
            weights=zeros(gaps),
            wanted=zeros(len(theta)),
            reached=zeros(count),
            before=zeros(count),
        )
        return Stage.of(steady_search, work)
