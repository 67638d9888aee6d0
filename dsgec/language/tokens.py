"""The tokens of the model language, and lark's parser fed with them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from dsgec.errors import Position
from dsgec.language.grammars import load_parser
from dsgec.language.macros import Source

COMMENT = r"//[^\n]*|%[^\n]*|/\*(?s:.*?)(?:\*/|\Z)"
BLANK = re.compile(rf"(?:\s+|{COMMENT})*+")
_LOGIC = frozenset({"AND", "OR", "NOT"})


@dataclass(slots=True, eq=False)
class Token:
    type: str  # the grammar's name for it; OTHER for a character that the language does not have
    text: str
    start: int
    source: Source

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def position(self) -> Position:
        return self.source.position_at(self.start, len(self.text))

    def starts_line_after(self, previous: Token) -> bool:
        return self.source.text.find("\n", previous.end, self.start) >= 0


class Stuck(Exception):
    """The token at `index` cannot stand where it does. An index past the last token means that more must come."""

    def __init__(self, index: int, expected: frozenset[str]) -> None:
        self.index, self.expected = index, expected


class Grammar:
    """grammar/model.lark. The tokens are cut here, several times faster than lark would, by its patterns."""

    def __init__(self) -> None:
        from dsgec.language.tree import TreeBuilder

        self._lark = load_parser("model", lexer="basic", transformer=TreeBuilder())
        patterns = {terminal.name: terminal.pattern for terminal in self._lark.terminals}
        self.literals = {pattern.value: name for name, pattern in patterns.items() if pattern.type == "str"}
        signs = sorted((text for text in self.literals if not text[0].isalpha()), key=len, reverse=True)
        groups = {name: patterns[name].value for name in ("NAME", "DATE", "NUMBER", "TEX")}
        groups["STRING"] = rf"(?<![\w)\]])(?:{patterns['STRING'].value})"  # after a value, ' is a transpose
        groups |= {"SIGN": "|".join(map(re.escape, signs)), "OTHER": r"\S"}
        self._next = re.compile(BLANK.pattern + f"(?:{'|'.join(f'(?P<{n}>{p})' for n, p in groups.items())})")

    def tokens(self, source: Source, offset: int) -> Iterator[Token]:
        while found := self._next.match(source.text, offset):
            kind = found.lastgroup or ""
            text, offset = found[kind], found.end()
            yield Token(self.literals[text] if kind == "SIGN" else kind, text, offset - len(text), source)

    def made_up(self, text: str, after: Token) -> Token:
        """A token that the user did not write, for trying a repair."""
        return Token(self.literals[text] if not text.isalpha() else "NAME", text, after.end, after.source)

    def parse(self, tokens: Sequence[Token]) -> Any:
        """The statement that the tokens make up."""
        parser = self._lark.parse_interactive()
        from lark import UnexpectedToken

        feed, literals = parser.parser_state.feed_token, self.literals
        logic = tokens[0].text.lower() == "regimes"
        assigns = len(tokens) > 2 and tokens[1].text == "=" and tokens[2].text != "["
        for index, token in enumerate(tokens):
            if token.type == "NAME" and (keyword := literals.get(token.text.lower())):
                allowed = (logic or keyword not in _LOGIC) and not (assigns and keyword == "SIGMA_E")
                if allowed and keyword in parser.choices() and not _is_plain_name(keyword, tokens, index):
                    token = Token(keyword, token.text, token.start, token.source)
            try:
                feed(token)
            except UnexpectedToken as error:
                raise Stuck(index, frozenset(error.expected)) from None
        try:
            return parser.feed_eof()
        except UnexpectedToken as error:
            raise Stuck(len(tokens), frozenset(error.expected)) from None


def _is_plain_name(keyword: str, tokens: Sequence[Token], index: int) -> bool:
    """Whether the next token shows that a word which could be a keyword here is somebody's name."""
    following = tokens[index + 1].text if index + 1 < len(tokens) else ""
    if keyword == "EXPECTATION":
        return following != "("
    return following in ("=", ",") and not (index == 0 and keyword in ("SIGMA_E", "PERIODS"))


@cache
def grammar() -> Grammar:
    return Grammar()
