"""The cache of parsers."""

import lark

from dsgec.language.grammars import load_parser


def test_a_second_process_would_not_build_the_parser_again(tmp_path, monkeypatch):
    monkeypatch.setenv("DSGEC_CACHE", str(tmp_path))
    options = {"start": ("expression", "definition", "loop")}
    built = load_parser.__wrapped__("macro", **options)
    monkeypatch.setattr(lark.Lark, "__init__", None)
    loaded = load_parser.__wrapped__("macro", **options)
    assert loaded.parse("1 + x", start="expression") == built.parse("1 + x", start="expression")
