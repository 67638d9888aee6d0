"""MATLAB's .mat files of every version, and Octave's text form of them."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.errors import DsgecError, Position
from dsgec.io.text import MOST_BINARY_BYTES, check_size, read_text, unreadable

_NUMERIC = re.compile(r"double|single|logical|u?int\d+")
_OCTAVE_VARIABLE = re.compile(r"^# name: (\w+)\n# type: (?:global )?(.*)\n((?:#.*\n)*)([^#]*)", re.MULTILINE)
_DEEPEST = 20


def is_mat(path: Path) -> bool:
    head = _head(path, None)
    return path.suffix.lower() == ".mat" or head.startswith((b"MATLAB ", b"# Created by Octave"))


def read_mat(path: Path, place: Position | None = None) -> dict[str, Any]:
    """The variables: arrays (of objects, for cells), str, dicts for structures, and None for any other kind."""
    head = _head(path, place)
    check_size(path, place, MOST_BINARY_BYTES)
    try:
        if head.startswith(b"#"):
            return _octave_text(read_text(path, place))
        return _version_73(path) if b"\x89HDF" in (head[:4], head[512:]) else _version_7(path)
    except DsgecError:
        raise
    except Exception as error:  # the readers fail in many ways on a damaged file
        help = "save it again with `save -v7`, or as csv"
        raise DsgecError(f"{path} is damaged, or is not a .mat file", place, help=help) from error


def _head(path: Path, place: Position | None) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(516)  # HDF5 starts after a header of 512 bytes
    except OSError as error:
        raise unreadable(path, error, place) from error


def _check_cells(path: object, cells: float) -> None:
    if cells > limits.DATA_CELLS:
        raise DsgecError(f"{path} holds more than the limit of {limits.DATA_CELLS:,} numbers")


def _version_7(path: Path) -> dict[str, Any]:
    import warnings

    from scipy.io import loadmat, whosmat

    with warnings.catch_warnings(action="ignore"):
        listing = []
        with suppress(TypeError):  # it cannot list MATLAB's objects
            listing = whosmat(path)
        _check_cells(path, sum(np.prod(shape, dtype=float) for _, shape, kind in listing if kind != "sparse"))
        stored = loadmat(path, mat_dtype=False)
    masks = {name for name, _, kind in listing if kind == "logical"}
    variables = {name: _plain(value) for name, value in stored.items() if not name.startswith("__")}
    return {name: v.astype(bool) if name in masks and v is not None else v for name, v in variables.items()}


def _plain(value: Any) -> Any:
    if hasattr(value, "toarray"):
        return value.toarray() if np.prod(value.shape, dtype=float) <= limits.DATA_CELLS / 100 else None
    if type(value) is not np.ndarray:
        return None
    if value.dtype.names:
        return {name: _plain(value[name].item()) for name in value.dtype.names} if value.size == 1 else None
    if value.dtype.kind == "U":
        return "".join(value.flat) if value.size <= 1 else np.char.rstrip(value).astype(object).reshape(-1, 1)
    if value.dtype == object:
        return np.frompyfunc(_plain, 1, 1)(value)
    return value if value.dtype.kind in "fiub" else None


def _version_73(path: Path) -> dict[str, Any]:
    import h5py

    cells = 0

    def members(group: Any, depth: int) -> dict[str, Any]:
        own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return {name: read(group[name], depth + 1) for name in own if not name.startswith("#")}

    def read(item: Any, depth: int) -> Any:
        nonlocal cells
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"double")).decode("ascii")
        _check_cells(path, cells := cells + 100 + getattr(item, "size", 0))
        if isinstance(item, h5py.Group) or depth > _DEEPEST:
            return members(item, depth) if kind == "struct" and depth <= _DEEPEST else None
        if item.external or item.is_virtual:
            return None
        if item.attrs.get("MATLAB_empty"):
            return "" if kind == "char" else np.zeros((0, 0))
        values = np.atleast_2d(item[()]).T  # MATLAB stores columns first
        if kind == "char":
            return _plain(np.array(["".join(map(chr, row)) for row in values]))
        if kind == "cell":
            return np.frompyfunc(lambda link: read(item.file[link], depth + 1), 1, 1)(values)
        if not _NUMERIC.fullmatch(kind) or values.dtype.kind not in "fiub":
            return None
        return values.astype(bool) if kind == "logical" else values

    with h5py.File(path, "r", locking=False) as file:
        return members(file, 0)


def _octave_text(text: str) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for name, kind, header, body in _OCTAVE_VARIABLE.findall(text):
        if kind not in ("scalar", "matrix") or "ndims" in header:
            if "struct" in kind or "cell" in kind:  # their members look like variables
                raise ValueError(kind)
            variables[name] = body.strip("\n") if "string" in kind else None
            continue
        shape = [int(side) for side in re.findall(r"\d+", header)] or [1, 1]
        variables[name] = np.array(["nan" if word == "NA" else word for word in body.split()], float).reshape(
            shape
        )
    if not variables:
        raise ValueError("no variables")
    return variables
