"""Dynare's macro processor: text in, text out, and the way back to the line the user wrote."""

from dsgec.language.macros.source import Source, expand

__all__ = ["Source", "expand"]
