"""The state of a long run, on disk so that it can go on after Ctrl-C, a kill or a crash.

A checkpoint is a SQLite file of named records. SQLite makes each save whole or absent, and its lock keeps two
runs apart and ends with the process. The name holds a digest of the settings, so other runs never touch it.
"""

from __future__ import annotations

import hashlib
import io
import json
import re
import sqlite3
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsgec.errors import DsgecError, note, warn
from dsgec.version import __version__

Record: TypeAlias = dict[str, NDArray[Any]]
Settings: TypeAlias = Mapping[str, str | int | float | None]

_DIGEST = "sha256:"
_HEADER = "settings"


def digest(*parts: str | ArrayLike) -> str:
    """A setting that stands for something too long to show, such as a model or its data."""
    total = hashlib.sha256()
    for part in parts:
        array = np.asarray(part)
        text = array.dtype.kind in "UO"
        total.update(repr(array.shape).encode("ascii"))
        total.update(ascii(array.tolist()).encode("ascii") if text else array.tobytes())
    return _DIGEST + total.hexdigest()


class Checkpoint:
    """Records of named arrays. `Checkpoint()` keeps nothing."""

    def __init__(self, path: Path | None = None, connection: sqlite3.Connection | None = None) -> None:
        self.path = path
        self._connection = connection
        self._saving = connection is not None

    def load(self, key: str) -> Record | None:
        if self._connection is None:
            return None
        try:
            return _read(self._connection, key)
        except (sqlite3.Error, zipfile.BadZipFile, ValueError, EOFError) as error:
            raise self.damaged() from error

    def save(self, records: Mapping[str, Mapping[str, ArrayLike]]) -> None:
        """Add or replace records, all or none. A full disk ends the saving, and not the run."""
        if self._connection is None or not self._saving:
            return
        try:
            _write(self._connection, records)
        except sqlite3.Error as error:
            self._saving = False
            warn(f"cannot write {self.path}: {error}; the run goes on without further checkpoints")

    def damaged(self) -> DsgecError:
        return DsgecError(f"the checkpoint {self.path} is damaged", help="delete it to start again")


@contextmanager
def checkpointed(output: Path | None, settings: Settings, resume: bool = False) -> Iterator[Checkpoint]:
    """The checkpoint of the run that will write `output`. It is deleted when the block ends well, so write
    the results inside the block.

    `settings` is all that the draws depend on. An unfinished run with the same settings always goes on, since
    starting again would repeat its draws. With `resume`, finding only runs with other settings is an error.
    """
    if output is None:
        yield Checkpoint()
        return
    settings = {"dsgec's version": __version__, **settings}
    text = json.dumps(settings, sort_keys=True)
    path = output.with_name(f"{output.stem}.{digest(text)[-8:]}.checkpoint")
    if resume and not path.exists():
        _refuse_if_changed(output, settings)
    connection = _open(path)
    if connection is None:
        yield Checkpoint()
        return
    checkpoint, spent = Checkpoint(path, connection), False
    try:
        if checkpoint.load(_HEADER) is None:
            checkpoint.save({_HEADER: {"json": text}})
        if _has_work(connection):
            note(f"going on from {path}")
        elif resume:
            note("there is no unfinished run to resume, so this one starts from the beginning")
        yield checkpoint
        spent = True
    except KeyboardInterrupt:
        if _has_work(connection):
            raise KeyboardInterrupt("repeat the command with --resume to go on from here") from None
        raise
    finally:
        spent = spent or not _has_work(connection)
        connection.close()
        if spent:
            with suppress(OSError):
                path.unlink()
                path.with_name(f"{path.name}-journal").unlink()  # a killed run leaves one


def _open(path: Path) -> sqlite3.Connection | None:
    connection = None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(path, timeout=0.5)
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        connection.executescript(
            "BEGIN EXCLUSIVE; CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, value BLOB); COMMIT"
        )
        return connection
    except (sqlite3.Error, OSError) as error:
        if connection is not None:
            connection.close()
        cause = getattr(error, "sqlite_errorname", "")
        if cause.startswith("SQLITE_BUSY"):
            raise DsgecError(
                f"the same run is already under way: another process holds {path}",
                help="wait for it, or choose another --seed or -o",
            ) from None
        if cause.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
            raise Checkpoint(path).damaged() from None
        warn(f"cannot write {path}: {error}; this run cannot be resumed if it is stopped")
        return None


def _has_work(connection: sqlite3.Connection) -> bool:
    try:
        return bool(
            connection.execute("SELECT count(*) FROM records WHERE key != ?", [_HEADER]).fetchone()[0]
        )
    except sqlite3.Error:
        return True


def _read(connection: sqlite3.Connection, key: str) -> Record | None:
    row = connection.execute("SELECT value FROM records WHERE key = ?", [key]).fetchone()
    if row is None:
        return None
    with np.load(io.BytesIO(row[0]), allow_pickle=False) as archive:  # the zip format checks every byte
        return dict(archive)


def _write(connection: sqlite3.Connection, records: Mapping[str, Mapping[str, Any]]) -> None:
    with connection:
        for key, record in records.items():
            packed = io.BytesIO()
            np.savez(packed, **record)
            connection.execute("INSERT OR REPLACE INTO records VALUES (?, ?)", [key, packed.getbuffer()])


def _refuse_if_changed(output: Path, settings: Settings) -> None:
    name = re.compile(re.escape(output.stem) + r"\.[0-9a-f]{8}\.checkpoint")
    others = [path for path in output.parent.glob("*.checkpoint") if name.fullmatch(path.name)]
    changes = {path: found for path in sorted(others) if (found := _changes(path, settings))}
    if changes:
        path = min(changes, key=lambda path: len(changes[path]))
        raise DsgecError(
            f"cannot resume {path}, which is of another run",
            details=changes[path],
            help="put that back as it was, or leave out --resume to start a new run",
        )


def _changes(path: Path, settings: Settings) -> list[str]:
    """How the settings differ from those in a checkpoint; nothing if it is in use or unreadable."""
    try:
        with closing(sqlite3.connect(path, timeout=0)) as connection:
            earlier = json.loads(str((_read(connection, _HEADER) or {})["json"]))
    except (sqlite3.Error, zipfile.BadZipFile, ValueError, KeyError, EOFError):
        return []
    return [
        f"{name} changed"
        if str(now).startswith(_DIGEST)
        else f"{name} was {_shown(was)}, and is now {_shown(now)}"
        for name, now in settings.items()
        if (was := earlier.get(name, now)) != now
    ]


def _shown(value: object) -> str:
    return "not set" if value is None else str(value)
