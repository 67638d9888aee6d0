"""Where dsgec keeps its own files."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped(name: str) -> Path:
    """`grammar` or `models`: inside the package when installed from a wheel, beside it in a checkout."""
    installed = _PACKAGE / "shipped" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


def cache_folder() -> Path:
    """The user's cache, or a folder that lasts for this run when that cannot be written."""
    return _writable(os.environ.get("DSGEC_CACHE") or user_cache_dir("dsgec", appauthor=False))


@cache
def _writable(wanted: str) -> Path:
    try:
        os.makedirs(wanted, exist_ok=True)
        with tempfile.TemporaryFile(dir=wanted):
            return Path(wanted).resolve()
    except OSError:
        scratch = tempfile.mkdtemp(prefix="dsgec-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        return Path(scratch)
