"""The parsers of the files in `grammar/`, built once and kept in the user's cache.

lark's own cache is written in place and loaded unchecked, so a damaged byte could give another parser. An entry here
is written whole, and ends in its own hash.
"""

import hashlib
import io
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
    with suppress(OSError):
        content = path.read_bytes()
        if content[-_SEAL_BYTES:] == hashlib.sha256(key + content[:-_SEAL_BYTES]).digest():
            # `Lark.load` is this, without a way to pass the transformer.
            return lark.Lark.__new__(lark.Lark)._load(io.BytesIO(content), transformer=transformer)
    parser, saved = lark.Lark(grammar, parser="lalr", transformer=transformer, **options), io.BytesIO()
    parser.save(saved, exclude_options={"transformer"})
    with suppress(DsgecError), replacing(path) as partial:  # a full disk costs time at the next run
        partial.write_bytes(saved.getvalue() + hashlib.sha256(key + saved.getvalue()).digest())
    return parser
