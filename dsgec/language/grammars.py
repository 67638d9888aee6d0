"""The parsers of the files in `grammar/`, built once and kept in the user's cache.

lark writes its cache in place and loads it unchecked, so a damaged byte could give another parser. Here it gets
only a file that is whole: one that ends in its own hash, which lark does not read.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from functools import cache
from typing import Any

from dsgec.errors import DsgecError
from dsgec.io.atomic import replacing
from dsgec.io.folders import cache_folder, shipped

_SEAL_BYTES = 32


@cache
def load_parser(name: str, transformer: Any = None, **options: Any) -> Any:
    """The LALR parser of `grammar/NAME.lark`."""
    import lark

    grammar = (shipped("grammar") / f"{name}.lark").read_text(encoding="utf-8")
    if isinstance(options.get("start"), tuple):
        options["start"] = list(options["start"])
    key = repr((grammar, options, lark.__version__, sys.version_info[:2])).encode("utf-8")
    path = cache_folder() / "grammars" / f"{name}-{hashlib.sha256(key).hexdigest()[:32]}.lalr"
    options |= {"parser": "lalr", "transformer": transformer}
    with suppress(OSError):
        content = path.read_bytes()
        if content[-_SEAL_BYTES:] == hashlib.sha256(key + content[:-_SEAL_BYTES]).digest():
            return lark.Lark(grammar, cache=str(path), **options)
    parser = None
    with suppress(DsgecError), replacing(path) as partial:  # a full disk costs time at the next run
        parser = lark.Lark(grammar, cache=str(partial), **options)
        content = partial.read_bytes()
        if not content.endswith(pickle.STOP):  # lark passes over a failure to write
            raise OSError
        partial.write_bytes(content + hashlib.sha256(key + content).digest())
    return parser or lark.Lark(grammar, **options)
