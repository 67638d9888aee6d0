"""Results files. docs/results.md states the format."""

from __future__ import annotations

import io
import json
import math
import mmap
import signal
import threading
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from dsgec.errors import DsgecError
from dsgec.io.atomic import replacing
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.io.text import unreadable
from dsgec.version import __version__

FORMAT_VERSION = 1

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_OWN_ATTRIBUTES = ("format_version", "command", "estimation")
_BLOCK_BYTES = 2**23
_LAZY_BYTES = 2**25  # a larger table stays on disk until it is used


def write_results(results: Results, path: Path) -> None:
    """Write the whole file or nothing. A finished estimation in the way is kept under a numbered name.

    Tables are copied a block at a time, so one that is mapped from disk (`numpy.memmap`) is never all in memory.
    """
    check_replaceable(Path(path))
    with (
        _uninterrupted(),
        replacing(Path(path), keep=_must_be_kept) as partial,
        _Patient(partial, "w+") as raw,
    ):
        try:
            with h5py.File(raw, "w", track_order=True) as file:
                _write(results, file)
        finally:
            if raw.failure:
                raise raw.failure


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C waits until finished results are on disk. A second one does not."""
    usual, heard = signal.default_int_handler, []
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not usual
    ):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: heard.append(signal.signal(signal.SIGINT, usual)))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if heard:
        raise KeyboardInterrupt("the results were written first")


def check_replaceable(path: Path) -> None:
    """Refuse to write over a file of another kind, such as the model or its data."""
    with suppress(OSError):
        if path.suffix.lower() not in (".h5", ".hdf5") and path.is_file() and path.stat().st_size:
            with open(path, "rb") as raw:
                if raw.read(len(_SIGNATURE)) != _SIGNATURE:
                    help = f"name another file with -o, such as {path.with_suffix('.h5')}"
                    raise DsgecError(f"{path} is not a results file, so it is not replaced", help=help)
        elif path.exists() and not (path.is_file() or path.is_dir()):
            raise DsgecError(
                f"{path} is a device or a pipe, and results need a file", help="name one with -o"
            )


def read_results(path: Path) -> Results:
    """Read a results file. Large tables are mapped from the file, and read as they are used."""
    try:
        raw = open(path, "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise unreadable(Path(path), error) from error
    with raw:
        head = raw.read(len(_SIGNATURE))
        if not _SIGNATURE.startswith(head):
            raise _foreign(path)
        try:
            with h5py.File(raw, "r") as file:
                return _read(file, raw, path)
        except (
            OSError,
            LookupError,
            ValueError,
            TypeError,
            RuntimeError,
            AttributeError,
            OverflowError,
        ) as error:
            help = "copy it again from where it was made, or run the command again"
            raise DsgecError(f"{path} is cut short or damaged", help=help) from error


class _Patient(io.FileIO):
    """Keeps the first failure to write for later, because HDF5 cannot close a file on a full disk cleanly."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        length = len(rest)
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return length

    def readinto(self, buffer: Any) -> int:
        """HDF5 expects zeros past the end of a file."""
        whole = memoryview(buffer).cast("B")
        filled = super().readinto(whole) or 0
        whole[filled:] = bytes(len(whole) - filled)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


def is_estimation(results: Results) -> bool:
    stems = {key.partition(".")[0] for key in results}
    return bool({"estimate", "tvp"} & set(results.command.split()) or stems & {"posterior", "mode", "modes"})


def _must_be_kept(path: Path) -> bool:
    """An estimation, or any file that cannot be shown not to be one."""
    try:
        with open(path, "rb") as raw:
            if raw.read(len(_SIGNATURE)) != _SIGNATURE:
                return raw.tell() > 0
            with h5py.File(raw, "r") as file:
                return bool(file.attrs["format_version"] > FORMAT_VERSION or file.attrs["estimation"])
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        return True


def _write(results: Results, file: Any) -> None:
    own = (FORMAT_VERSION, results.command, is_estimation(results))
    attributes = {
        "dsgec_version": __version__,
        **results.attributes,
        **dict(zip(_OWN_ATTRIBUTES, own, strict=True)),
    }
    for name, value in attributes.items():
        file.attrs[name] = _attribute(value)
    grouped = {name.partition("/")[0] for name in results.tables if "/" in name}
    groups: dict[str, _Group] = {}
    tables = []
    for name, table in results.tables.items():
        stem, slash, member = name.partition("/")
        taken = (not slash and stem in grouped) or stem in ("model_text", "contents")
        folder = f"{stem}_table" if taken else stem
        if folder not in groups:
            groups[folder] = _Group(file.create_group(folder, track_order=True))
        tables.append({"name": name, "title": table.title, **groups[folder].add(member or stem, table)})
    long_integers = [
        n for n, v in attributes.items() if isinstance(v, int) and isinstance(_attribute(v), str)
    ]
    file["model_text"] = _clean(results.model_text)
    file["contents"] = json.dumps({"tables": tables, "long_integers": long_integers})


def _attribute(value: Any) -> Any:
    if isinstance(value, int | np.integer | np.bool_):
        return int(value) if -(2**63) <= int(value) < 2**63 else str(value)
    return float(value) if isinstance(value, float | np.floating) else _clean(str(value))


def _clean(text: str) -> str:
    return text.replace("\0", " ").encode("utf-8", "replace").decode("utf-8")


class _Group:
    """Datasets that share dimensions, as netCDF has them."""

    def __init__(self, group: Any) -> None:
        self._group = group
        self._scales: dict[str, list[tuple[NDArray[Any], Any]]] = {}

    def add(self, name: str, table: Table) -> dict[str, Any]:
        scales = {axis: self._scale(axis, np.asarray(labels)) for axis, labels in table.axes.items()}
        dataset, checksum = self._dataset(name, table.values)
        dataset.attrs["long_name"] = _clean(table.title)
        for dimension, scale in enumerate(scales.values()):
            dataset.dims[dimension].attach_scale(scale)
        axes = {axis: scale.name for axis, scale in scales.items()}
        return {"path": dataset.name, "axes": axes, "crc32": checksum}

    def _scale(self, axis: str, labels: NDArray[Any]) -> Any:
        made = self._scales.setdefault(axis, [])
        for known, scale in made:
            if np.array_equal(known, labels):
                return scale
        scale, _ = self._dataset(axis, labels)
        scale.make_scale(scale.name.rpartition("/")[2])
        made.append((labels, scale))
        return scale

    def _dataset(self, name: str, values: NDArray[Any]) -> tuple[Any, int | None]:
        name = _clean(name).replace("/", "_")
        while name in ("", ".") or name in self._group:
            name += "_"
        if values.dtype.kind not in "biufc":
            texts = np.array([_clean(str(entry)) for entry in values.flat], object).reshape(values.shape)
            return self._group.create_dataset(name, data=texts, dtype=h5py.string_dtype()), None
        dataset = self._group.create_dataset(
            name, values.shape, np.int8 if values.dtype == bool else values.dtype
        )
        if values.dtype == bool:
            dataset.attrs["dtype"] = "bool"  # as xarray marks them
        checksum = 0
        for block in _blocks(values.shape, values.itemsize):
            dataset[block] = piece = np.asarray(values[block], dataset.dtype, order="C")
            checksum = zlib.crc32(piece.data, checksum)
            _release(values)
        return dataset, checksum


def _blocks(shape: tuple[int, ...], itemsize: int) -> Iterator[tuple[Any, ...]]:
    """Indices that cover an array in its order in the file."""
    if 0 in shape:
        return
    if math.prod(shape) * itemsize <= _BLOCK_BYTES:
        yield ()
    elif rows := _BLOCK_BYTES // (math.prod(shape[1:]) * itemsize):
        yield from ((slice(first, first + rows),) for first in range(0, shape[0], rows))
    else:
        yield from ((row, *rest) for row in range(shape[0]) for rest in _blocks(shape[1:], itemsize))


def _release(values: Any) -> None:
    """Give back the pages of a mapped array that have been read."""
    while isinstance(values, np.ndarray):
        if isinstance(values, np.memmap) and isinstance(values.base, mmap.mmap):
            if values.mode != "c" and hasattr(mmap, "MADV_DONTNEED"):
                values.base.madvise(mmap.MADV_DONTNEED)
            return
        values = values.base


def _foreign(path: Path) -> DsgecError:
    help = "dsgec writes its results to results/MODEL.COMMAND.h5"
    return DsgecError(f"{path} is not a results file of dsgec", help=help)


def _read(file: Any, raw: Any, path: Path) -> Results:
    if "format_version" not in file.attrs or "dsgec_version" not in file.attrs:
        raise _foreign(path)
    attributes = {name: v.item() if isinstance(v, np.generic) else v for name, v in file.attrs.items()}
    if attributes["format_version"] > FORMAT_VERSION:
        raise DsgecError(
            f"{path} was written by dsgec {attributes['dsgec_version']} in format {attributes['format_version']}, "
            f"and this is dsgec {__version__}, which reads formats up to {FORMAT_VERSION}",
            help="upgrade dsgec",
        )
    contents = json.loads(file["contents"][()])
    attributes |= {name: int(attributes[name]) for name in contents["long_integers"]}
    places = {place for entry in contents["tables"] for place in entry["axes"].values()}
    labels = {place: _values(file[place]) for place in places}
    tables = {entry["name"]: _table(entry, file[entry["path"]], labels, raw) for entry in contents["tables"]}
    others = {name: value for name, value in attributes.items() if name not in _OWN_ATTRIBUTES}
    return Results(attributes["command"], tables, others, file["model_text"].asstr()[()])


def _table(entry: Mapping[str, Any], dataset: Any, labels: Mapping[str, NDArray[Any]], raw: Any) -> Table:
    axes = {axis: labels[place] for axis, place in entry["axes"].items()}
    if dataset.shape != tuple(map(len, axes.values())):
        raise ValueError("the labels do not fit")
    if dataset.dtype.kind == "f" and dataset.nbytes > _LAZY_BYTES and (offset := dataset.id.get_offset()):
        return Table(
            entry["title"], np.asarray(np.memmap(raw, dataset.dtype, "r", offset, dataset.shape)), axes
        )
    values = _values(dataset)
    if entry["crc32"] is not None and zlib.crc32(values.tobytes()) != entry["crc32"]:
        raise ValueError("the checksum differs")
    return Table(entry["title"], values, axes)


def _values(dataset: Any) -> NDArray[Any]:
    if dataset.dtype.kind == "O":
        return np.array(dataset.asstr()[()], str)
    return np.asarray(dataset[()], bool if "dtype" in dataset.attrs else None)
