"""Writing a file so that it is either whole or absent."""

import errno
import itertools
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dsgec.errors import DsgecError, note

_PATIENCE = 5.0  # seconds; a lock is held for a few renames, so an older one belongs to a run that was killed
_PAUSES = (0.02, 0.1, 0.3, 0.6)


@contextmanager
def replacing(path: Path, keep: Callable[[Path], bool] | None = None) -> Iterator[Path]:
    """Give a temporary path to write to; it takes the place of `path` only if the block ends well.

    A file in the way for which `keep` holds stays under a numbered name, even when two runs finish at once.
    """
    if not path.name:
        raise DsgecError(f"cannot write {path}: it is a folder", help="name a file with -o")
    partial = path.with_name(f".{os.urandom(6).hex()}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with open(partial, "rb+") as written:
            os.fsync(written.fileno())
        if keep is None:
            _move(partial, path)
        else:
            _replace_keeping(partial, path, keep)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_bytes(text.encode("utf-8"))


def unwritable(path: Path, error: OSError) -> DsgecError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    if blocker := next((folder for folder in path.parents if os.path.isfile(folder)), None):
        cause = f"{blocker} is a file, not a folder"
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    held = getattr(error, "winerror", None) in (5, 32) and os.path.isfile(path)
    remedy = "free some space, or " if full else "close the program that has it open, or " if held else ""
    help = f"{remedy}name another place with -o"
    return DsgecError(f"cannot write {path}: {cause}", help=help)


def _move(source: Path, target: Path) -> None:
    """Windows refuses while any program has either file open, as a virus scanner does for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    os.replace(source, target)


def _replace_keeping(partial: Path, path: Path, keep: Callable[[Path], bool]) -> None:
    kept = None
    with _locked(path.with_name(f".{path.name}.lock")):
        if path.is_file() and keep(path):
            names = (path.with_name(f"{path.stem}.{n}{path.suffix}") for n in itertools.count(1))
            kept = next(name for name in names if not os.path.lexists(name))
            try:
                os.link(path, kept)  # so that `path` is never absent
            except OSError:
                _move(path, kept)
        _move(partial, path)
    if kept:
        note(f"the earlier {path.name} is kept as {kept}")


@contextmanager
def _locked(lock: Path) -> Iterator[None]:
    holder, since = None, time.monotonic()
    while True:
        try:
            lock.touch(exist_ok=False)
            break
        except FileExistsError:
            with suppress(FileNotFoundError):
                if (stamp := lock.lstat().st_mtime_ns) != holder:
                    holder, since = stamp, time.monotonic()
                elif time.monotonic() - since > _PATIENCE:
                    lock.unlink()
            time.sleep(0.01)
    try:
        yield
    finally:
        with suppress(OSError):
            lock.unlink()
