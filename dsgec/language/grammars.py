"""The parsers of the files in `grammar/`, built once and kept in the user's cache."""

from functools import cache
from typing import Any

from dsgec.io.folders import cache_folder, shipped


@cache
def load_parser(name: str, **options: Any) -> Any:
    """The LALR parser of `grammar/NAME.lark`. lark rebuilds a cache that is damaged or out of date."""
    from lark import Lark

    grammar = (shipped("grammar") / f"{name}.lark").read_text(encoding="utf-8")
    if isinstance(options.get("start"), tuple):
        options["start"] = list(options["start"])
    try:
        return Lark(grammar, parser="lalr", cache=str(cache_folder() / f"{name}.lalr"), **options)
    except OSError:  # a full disk
        return Lark(grammar, parser="lalr", **options)
