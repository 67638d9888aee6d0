"""Seeing to it that a long run's results reach the disk."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from dsgec.errors import DsgecError
from dsgec.io.folders import rescue_folders
from dsgec.io.results import Results


def check_writable(path: Path) -> None:
    """Fail now, and not after the run."""
    from dsgec.io.hdf5 import check_replaceable

    check_replaceable(path)
    try:
        if path.is_dir():
            raise DsgecError(
                f"cannot write {path}: it is a folder", help=f"name a file, such as {path / 'run.h5'}"
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = path.with_name(f".{os.urandom(6).hex()}.partial")
        try:
            probe.write_bytes(bytes(4096))
        finally:
            with suppress(OSError):
                probe.unlink()
    except OSError as error:
        cause = "a file is in the way of its folder" if isinstance(error, FileExistsError) else error.strerror
        raise DsgecError(f"cannot write {path}: {cause}", help="name another place with -o") from error


def keep(results: Results, path: Path, resumable: bool = True) -> None:
    """Save the results. If that fails, save them elsewhere, and raise an error that says where."""
    try:
        results.save(path)
    except DsgecError as failure:
        for folder in rescue_folders():
            rescued = folder / f"{path.stem}.{os.urandom(3).hex()}.h5"
            try:
                results.save(rescued)
            except DsgecError:
                continue
            advice = f"the run finished, and its results are in {rescued}: move them somewhere safe"
            break
        else:
            advice = "free some space, and repeat the command"
            advice += " with --resume: it goes on from the last checkpoint" * resumable
        fault = DsgecError(failure.diagnoses[0].message, help=advice)
        fault.results = results
        raise fault from failure
