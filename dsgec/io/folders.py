"""Where dsgec keeps its own files."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir, user_data_dir

from dsgec.errors import note

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped(name: str) -> Path:
    """`grammar` or `models`: inside the package when installed from a wheel, beside it in a checkout."""
    installed = _PACKAGE / "shipped" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


def cache_folder() -> Path:
    """The user's cache. One that cannot be written is still read, so callers pass over a failure to write."""
    return _checked(os.environ.get("DSGEC_CACHE") or _in_home(user_cache_dir))


def rescue_folders() -> Iterator[Path]:
    """For results that cannot go where they should. Never the cache, which anyone may delete."""
    yield Path(_in_home(user_data_dir), "rescued")
    with suppress(OSError):
        yield Path(tempfile.gettempdir())


def _in_home(folder: Callable[..., str]) -> str:
    """For an account without a home, a place where nothing can be written."""
    with suppress(RuntimeError):
        if os.path.isabs(found := folder("dsgec", appauthor=False)):
            return found
    return os.devnull


@cache
def _checked(wanted: str) -> Path:
    try:
        os.makedirs(wanted, exist_ok=True)
        probe = Path(
            wanted, f".{os.urandom(6).hex()}"
        )  # tempfile may try for hours in a locked folder on Windows
        probe.touch()
        probe.unlink()
    except OSError:
        note(
            f"the cache {wanted} cannot be written, so what it lacks is compiled anew in every run",
            help="name another folder in the environment variable DSGEC_CACHE",
        )
    return Path(os.path.abspath(wanted))
