"""Seeing to it that a long run's results reach the disk."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from dsgec.errors import DsgecError
from dsgec.io.folders import cache_folder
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
        with tempfile.TemporaryFile(dir=path.parent, buffering=0) as probe:
            probe.write(bytes(4096))
    except OSError as error:
        cause = "a file is in the way of its folder" if isinstance(error, FileExistsError) else error.strerror
        raise DsgecError(f"cannot write {path}: {cause}", help="name another place with -o") from error


def keep(results: Results, path: Path) -> None:
    """Save the results. If that fails, save them elsewhere, and raise an error that says where."""
    try:
        results.save(path)
    except DsgecError as failure:
        for folder in (cache_folder() / "rescued", Path(tempfile.gettempdir())):
            rescued = folder / f"{path.stem}.{os.urandom(3).hex()}.h5"
            try:
                results.save(rescued)
            except DsgecError:
                continue
            advice = f"the run finished, and its results are in {rescued}: move them somewhere safe"
            break
        else:
            advice = (
                "free some space, and repeat the command with --resume: it goes on from the last checkpoint"
            )
        raise DsgecError(failure.diagnoses[0].message, help=advice) from failure
