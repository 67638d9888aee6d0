"""Draws that go to disk as they are made, so that memory does not grow with their number."""

from __future__ import annotations

import math
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec.errors import DsgecError


class Spool:
    """An array of chains x draws x anything, in a temporary file that goes when nothing uses it."""

    def __init__(self, folder: Path | None, shape: tuple[int, ...], dtype: Any) -> None:
        self.folder = folder or Path(tempfile.gettempdir())
        self.shape, self.dtype = shape, np.dtype(dtype)
        self._row_bytes = math.prod(shape[2:]) * self.dtype.itemsize
        with self._explaining():
            needed, free = math.prod(shape[:2]) * self._row_bytes, shutil.disk_usage(self.folder).free
            if needed > free:
                raise OSError(0, f"they need {needed / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB is free")
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def __setitem__(self, place: tuple[int, slice], rows: NDArray[Any]) -> None:
        with self._explaining():
            self._file.seek((place[0] * self.shape[1] + place[1].start) * self._row_bytes)
            self._file.write(np.ascontiguousarray(rows, self.dtype).tobytes())
            self._file.flush()

    def spaced(self, most: int) -> NDArray[Any]:
        """At most that many draws, evenly spaced through all chains."""
        total = math.prod(self.shape[:2])
        rows = np.empty((min(most, total), *self.shape[2:]), self.dtype)
        for i in range(len(rows)):
            self._file.seek(i * total // len(rows) * self._row_bytes)
            rows[i] = np.frombuffer(self._file.read(self._row_bytes), self.dtype).reshape(self.shape[2:])
        return rows

    def mapped(self) -> NDArray[Any]:
        """The whole array, which is read as it is used and outlives `close`."""
        if not self._row_bytes:
            return np.empty(self.shape, self.dtype)
        return np.memmap(self._file, self.dtype, "r", 0, self.shape)

    def close(self) -> None:
        with self._explaining():
            self._file.close()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DsgecError(
                f"cannot write the draws to {self.folder}: {error.strerror}",
                help="free some space, name another place with -o, or keep fewer --draws with a larger --thin",
            ) from error
