"""scipy's LAPACK routines, and the ordered QZ decomposition."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from dsgec.arrays import Matrix, Vector


def ordered_qz(
    now: Matrix, ahead: Matrix, first: Callable[[NDArray[Any], Vector], NDArray[Any]]
) -> tuple[NDArray[Any], Vector, Matrix] | None:
    """The roots as alpha / beta, with those that `first` chooses in front, and the right Schur vectors.

    None if the roots cannot be put in order, as happens to those of the form 0 / 0.
    """
    lapack, room = routines(), 72 * len(now) + 16
    s, t, _, real, imaginary, beta, _, basis, _, failed = lapack.dgges(
        lambda *_: 0, now, ahead, jobvsl=0, lwork=room
    )
    if failed:
        return None
    chosen = first(real + 1j * imaginary, beta)
    _, _, real, imaginary, beta, _, basis, *_, failed = lapack.dtgsen(
        chosen, s, t, basis, basis, ijob=0, wantq=0, lwork=room, liwork=1
    )
    return None if failed else (real + 1j * imaginary, beta, basis)


@cache
def routines() -> Any:
    """Those of `scipy.linalg.lapack`, loaded alone if they can be: scipy.linalg takes a quarter of a short run."""
    import scipy

    if "scipy.linalg" not in sys.modules:
        with suppress(ImportError, AttributeError):
            spec: Any = PathFinder.find_spec(
                "scipy.linalg._flapack", [str(Path(scipy.__file__).parent / "linalg")]
            )
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            return module
    from scipy.linalg import lapack

    return lapack
