"""From expanded text to statements and MATLAB lines, with every syntax error that one pass can find."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from dsgec import limits
from dsgec.errors import Diagnosis, DsgecError, Position, warn
from dsgec.language import slips
from dsgec.language.dynare import COMMANDS, DECLARATIONS, OWN_BLOCKS
from dsgec.language.expressions import Name
from dsgec.language.macros import Source
from dsgec.language.matlab import Code
from dsgec.language.statements import Assign, Block, Declaration, Entry, MatlabValue, Order, Statement
from dsgec.language.tokens import BLANK, COMMENT, Stuck, Token, grammar

_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*\""""
_MATLAB_LINE = re.compile(rf"(?:{_STRING}|\.\.\.[^\n]*\n|{COMMENT}|[^\n])*+")
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|({COMMENT})")
_ROUGH_TOKEN = re.compile(rf"{BLANK.pattern}([\w.]+|\S|\Z)")
_VERBATIM = re.compile(r"verbatim\s*;", re.IGNORECASE)
_VERBATIM_END = re.compile(r"\bend\s*;", re.IGNORECASE)
_ON_THE_FLY = re.compile(r"(\w+)\s*\|\s*[exp]\b|\b(?:endogenous|exogenous|parameter)\s*=\s*'(\w+)'")
# Commands whose brackets hold MATLAB or an expression, not options.
_FREE_FORM = ("set_dynare_seed", "model_diagnostics")
# Keywords that start a line of a block as well as a statement.
_CLAUSES = {"var": ("shocks", "mshocks", "conditional_forecast_paths", "discrete_shocks", "sunspots")}
_CLAUSES["periods"] = _CLAUSES["var"]
_SIGNS_OF_MATLAB = frozenset("@[]{}':&|~\\.")


@dataclass
class Syntax:
    statements: list[Statement | Code] = field(default_factory=list)
    faults: list[Diagnosis] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)  # the words of lines that could not be parsed


def parse(source: Source) -> Syntax:
    """The file's statements. A line with a syntax error is left out, or mended where the slip is plain."""
    return _Reader(source).read()


def refusal(name: str, feature: str, place: Position) -> Diagnosis:
    return Diagnosis("error", f"{name} needs {feature}, which dsgec does not have", (place,))


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.text = source, source.text
        self.grammar = grammar()
        self.syntax = Syntax()
        self.declared: set[str] = set()
        self.tokens_left = 2 * limits.STATEMENT_TOKENS  # a line without its semicolon is read again
        self.matlab: list[tuple[int, int]] = []  # the lines gathered since the last statement

    def read(self) -> Syntax:
        if len(self.text) > limits.STATEMENT_TOKENS:
            words = _ROUGH_TOKEN.finditer(self.text)
            if excess := next(islice(words, limits.STATEMENT_TOKENS, None), None):
                raise _too_long(self.source.position_at(excess.start(1)))
        offset = 0
        while len(self.syntax.faults) < limits.ERRORS_SHOWN:
            offset = self._skip(offset)
            if offset >= len(self.text):
                self._end_matlab()
                return self.syntax
            if self._starts_statement(offset):
                self._end_matlab()
                offset = self._statement(offset)
            elif self.text[offset] == ";":
                offset += 1
            else:
                offset = self._matlab_line(offset)
        raise DsgecError.of(self.syntax.faults[: limits.ERRORS_SHOWN])

    def _skip(self, offset: int) -> int:
        end = _end(BLANK, self.text, offset)
        if end == len(self.text):
            for comment in re.finditer(COMMENT, self.text[offset:]):
                if comment[0].startswith("/*") and not comment[0][2:].endswith("*/"):
                    place = self.source.position_at(offset + comment.start(), 2)
                    warn("this comment has no */, so the rest of the file is not read", place)
        return end

    def _starts_statement(self, offset: int) -> bool:
        word = _WORD.match(self.text, offset)
        if not word or word[0] in self.declared:
            return bool(word)
        keyword, after = word[0].lower(), _end(BLANK, self.text, word.end())
        following = self.text[after : after + 1]
        if following == "=":
            matrix = self.text.startswith("[", _end(BLANK, self.text, after + 1))
            return keyword == "periods" or (keyword == "sigma_e" and matrix)
        if keyword in (*OWN_BLOCKS, "data", "sensitivity") and following not in ("", ";"):
            return keyword == "data" and bool(
                re.match(r"\(\s*(file|series)\s*=", self.text[after : after + 30])
            )
        return keyword in COMMANDS and keyword != "sigma_e" and following not in (".", "{")

    # MATLAB

    def _matlab_line(self, offset: int) -> int:
        end = _end(_MATLAB_LINE, self.text, offset)
        line = _without_comments(self.text[offset:end])
        if fault := slips.mistaken_for_matlab(line[:200], self.source.position_at(offset, 1)):
            self.syntax.faults.append(fault)
            return self._past_misspelt(offset, end, fault)
        self.matlab.append((offset, end))
        return end

    def _past_misspelt(self, offset: int, end: int, fault: Diagnosis) -> int:
        """Skip the statement whose keyword is misspelt, and its block if it has one."""
        if "did you mean" not in fault.help:
            return end
        tokens = self.grammar.tokens(self.source, offset)
        words = self._line(tokens)
        meant = COMMANDS.get(fault.help.removeprefix("did you mean ").rstrip("?"))
        if meant and meant.block:
            words += [token for entry in self._entries(words[0], tokens, report=False)[0] for token in entry]
        self.syntax.unread.update(token.text for token in words)
        return words[-1].end

    def _end_matlab(self) -> None:
        if self.matlab:
            start, end = self.matlab[0][0], self.matlab[-1][1]
            self._add_code(_without_comments(self.text[start:end]), start)
            self.matlab = []

    def _add_code(self, text: str, start: int) -> None:
        source, starts = self.source, [start, *(start + found.end() for found in re.finditer("\n", text))]

        def locate(line: int) -> Position:
            return source.position_at(starts[min(line, len(starts) - 1)])._replace(column=0)

        self.syntax.statements.append(Code(text, locate))

    def _verbatim(self, start: int) -> int:
        end = _VERBATIM_END.search(self.text, start)
        if not end:
            raise DsgecError("the verbatim block has no `end;`", self.source.position_at(start - 1))
        self._add_code(self.text[start : end.start()], start)
        return end.end()

    # Dynare's statements

    def _statement(self, offset: int) -> int:
        if verbatim := _VERBATIM.match(self.text, offset):
            return self._verbatim(verbatim.end())
        stream = self.grammar.tokens(self.source, offset)
        tokens = self._line(stream, top=True)
        first = tokens[0]
        keyword = first.text.lower()
        assigns = len(tokens) > 1 and tokens[1].text == "=" and first.text in self.declared
        treatment = None if assigns else COMMANDS.get(keyword)
        if treatment is None:
            return self._assignment(tokens)
        if keyword == "verbatim":
            self.syntax.faults.append(slips.missing_semicolon(first))
            return self._verbatim(first.end)
        if treatment.status == "refused" and treatment.reach == "file":
            raise DsgecError.of([*self.syntax.faults, refusal(keyword, treatment.reason, first.position)])
        if treatment.status != "supported" or keyword in _FREE_FORM:
            return self._unparsed(tokens, treatment.block)
        if treatment.block:
            return self._block(tokens)
        statement, end = self._single(tokens, [])
        if isinstance(statement, Declaration) and keyword not in ("predetermined_variables", "varobs"):
            self.declared.update(s.name for s in statement.symbols if keyword != "model_local_variable")
        elif statement is None and keyword in DECLARATIONS:
            self.declared.update(token.text for token in tokens[1:] if token.type == "NAME")
        self.syntax.statements += [statement] if statement else []
        return end

    def _line(self, stream: Iterator[Token], top: bool = False) -> list[Token]:
        """The tokens up to the next semicolon, or up to a statement that starts without one before it."""
        tokens: list[Token] = []
        square = round = 0
        for token in stream:
            self.tokens_left -= 1
            if self.tokens_left < 0:
                raise _too_long(token.position)
            if top and tokens and not round and self._interrupts(token, tokens):
                break
            tokens.append(token)
            if token.text == ";" and not (square > 0 and _holds_matrix(tokens, top)):
                break
            square += (token.text == "[") - (token.text == "]")
            round += (token.text == "(") - (token.text == ")")
        return tokens

    def _interrupts(self, token: Token, before: list[Token]) -> bool:
        keyword = token.text.lower()
        if keyword not in COMMANDS or token.text in self.declared or not token.starts_line_after(before[-1]):
            return False
        if before[0].text.lower() in DECLARATIONS:  # where Dynare takes most keywords as names
            return keyword in (*DECLARATIONS, "model", "initval", "steady_state_model", "estimated_params")
        return before[-1].type in ("NAME", "NUMBER") or before[-1].text in (")", "]")

    def _single(self, tokens: list[Token], closing: list[Token]) -> tuple[Statement | None, int]:
        """A statement outside blocks, or a block's first line, and where reading goes on."""
        try:
            return self.grammar.parse(tokens + closing), tokens[-1].end
        except DsgecError as error:
            self.syntax.faults += error.diagnoses
        except Stuck as stuck:
            for cut in slips.line_breaks(tokens, stuck.index):
                if cut < len(tokens) and tokens[cut].type != "NAME" and not closing:
                    continue
                if mended := self._attempt([*tokens[:cut], self._semicolon(tokens[cut - 1]), *closing]):
                    self.syntax.faults.append(slips.missing_semicolon(tokens[cut - 1]))
                    return mended, tokens[cut - 1].end
            self.syntax.faults.append(slips.explain(tokens, stuck.index, stuck.expected, ""))
        self.syntax.unread.update(token.text for token in tokens)
        return None, tokens[-1].end

    def _assignment(self, tokens: list[Token]) -> int:
        texts = [token.text for token in tokens]
        if "." in texts[0] or texts[1:2] != ["="]:
            self.syntax.faults.append(slips.not_an_assignment(tokens))
            return tokens[-1].end
        if texts[-1] == ";" and texts.count("=") == 1 and len(texts) > 3 and _is_matlab(tokens):
            text = _without_comments(self.text[tokens[2].start : tokens[-1].start])
            value = MatlabValue(text, tokens[2].position)
            self.syntax.statements.append(Assign(Name(texts[0], 0, tokens[0].position), value))
            return tokens[-1].end
        statement, end = self._single(tokens, [])
        self.syntax.statements += [statement] if statement else []
        return end

    def _unparsed(self, tokens: list[Token], block: bool) -> int:
        """A command whose details do not matter, since it is passed over or refused."""
        keyword, end = tokens[0].text.lower(), tokens[-1].end
        order = Order(keyword, tokens[0].position)
        if keyword == "set_dynare_seed":
            self._add_seed(order, tokens)
        else:
            names = [
                Name(t.text.strip("'\""), 0, t.position) for t in tokens[1:] if t.type in ("NAME", "STRING")
            ]
            external = keyword == "external_function"
            self.syntax.statements.append(replace(order, names=tuple(names)) if external else order)
        if block:
            return self._entries(tokens[0], self.grammar.tokens(self.source, end))[1]
        # To Dynare some of these are MATLAB functions, which need no semicolon.
        for index in range(1, len(tokens)):
            closed = tokens[index - 1].text == ")" or (index == 1 and keyword != "osr_params")
            if closed and tokens[index].type == "NAME" and tokens[index].starts_line_after(tokens[index - 1]):
                return tokens[index - 1].end
        return end

    def _add_seed(self, order: Order, tokens: list[Token]) -> None:
        closing = next((i for i, token in enumerate(tokens) if token.text == ")"), 0)
        self.syntax.statements.append(
            self._attempt([*tokens[: closing + 1], self._semicolon(tokens[closing])]) or order
        )

    # Blocks

    def _block(self, header: list[Token]) -> int:
        closing = [self.grammar.made_up("end", header[-1]), self._semicolon(header[-1])]
        empty, start = self._single(header, closing)
        header = [token for token in header if token.start < start]
        if not isinstance(empty, Block):
            header = header[:1]
        header += [self._semicolon(header[-1])] if header[-1].text != ";" else []
        lines, end = self._entries(header[0], self.grammar.tokens(self.source, start))
        lines = [line for line in lines if line[0].text.lower() != "end" and line[0].text != ";"]
        block = self._attempt([*header, *(token for line in lines for token in line), *closing])
        if not isinstance(block, Block):
            entries = [entry for line in lines for entry in self._entry(header, line, closing)]
            block = replace(self.grammar.parse(header + closing), entries=tuple(entries))
        self.syntax.statements.append(block)
        if block.keyword == "model":
            written = _ON_THE_FLY.findall(_without_comments(self.text[start : end or start]))
            self.declared.update(marked or tagged for marked, tagged in written)
        return end or start

    def _entries(
        self, keyword: Token, stream: Iterator[Token], report: bool = True
    ) -> tuple[list[list[Token]], int]:
        """The lines of a block with its `end`, and where it ends."""
        lines: list[list[Token]] = []
        faults = self.syntax.faults if report else []
        while line := self._line(stream):
            closes = next((i for i, token in enumerate(line) if token.text.lower() == "end"), None)
            if closes is not None:
                lines += [line[:closes], line[closes : closes + 2]] if closes else [line[:2]]
                if line[closes + 1 :] and line[closes + 1].text == ";":
                    return lines, line[closes + 1].end
                rest = line[closes + 1 :]
                if (
                    len(rest) == 2
                    and rest[0].text == keyword.text
                    and not rest[0].starts_line_after(line[closes])
                ):
                    faults.append(slips.named_end(line[closes]))
                    return lines, rest[1].end
                faults.append(slips.missing_semicolon(line[closes]))
                return lines, line[closes].end
            if self._leaves_block(keyword, line):
                break
            lines.append(line)
        faults.append(slips.missing_end(keyword, line[0] if line else None))
        return lines, line[0].start if line else len(self.text)

    def _leaves_block(self, keyword: Token, line: list[Token]) -> bool:
        word = line[0].text.lower()
        if word not in COMMANDS or line[0].text in self.declared or len(line) < 2:
            return False
        block = COMMANDS.get(keyword.text.lower())
        if keyword.text.lower() in _CLAUSES.get(word, ()) or (block and block.status != "supported"):
            return False
        return line[1].text in (";", "(") or line[1].type == "NAME"

    def _entry(self, header: list[Token], line: list[Token], closing: list[Token]) -> Iterator[Entry]:
        """The entries of one line of a block that has an error somewhere."""
        while line and len(self.syntax.faults) < limits.ERRORS_SHOWN:
            try:
                yield from self.grammar.parse(header + line + closing).entries
                return
            except DsgecError as error:
                self.syntax.faults += error.diagnoses
            except Stuck as stuck:
                index, keyword = stuck.index - len(header), header[0].text.lower()
                for cut in slips.cuts_in_block(line, index, keyword):
                    mended = self._attempt([*header, *line[:cut], self._semicolon(line[cut - 1]), *closing])
                    if isinstance(mended, Block):
                        self.syntax.faults.append(slips.missing_semicolon(line[cut - 1]))
                        yield from mended.entries
                        yield from self._entry(header, line[cut:], closing)
                        return
                self.syntax.faults.append(slips.explain(line, index, stuck.expected, keyword))
            self.syntax.unread.update(token.text for token in line)
            return

    def _attempt(self, tokens: list[Token]) -> Statement | None:
        try:
            return self.grammar.parse(tokens)
        except (Stuck, DsgecError):
            return None

    def _semicolon(self, after: Token) -> Token:
        return self.grammar.made_up(";", after)


def _too_long(place: Position) -> DsgecError:
    return DsgecError(f"the model has more than {limits.STATEMENT_TOKENS:,} names, numbers and signs", place)


def _end(pattern: re.Pattern[str], text: str, offset: int) -> int:
    found = pattern.match(text, offset)
    return found.end() if found else offset


def _without_comments(text: str) -> str:
    """The text with spaces for comments, so that every offset stays."""
    return _STRING_OR_COMMENT.sub(
        lambda found: re.sub(r"[^\n]", " ", found[0]) if found[1] else found[0], text
    )


def _holds_matrix(tokens: list[Token], top: bool) -> bool:
    """Whether a semicolon inside square brackets parts the rows of a matrix."""
    if tokens[0].text.lower() in ("sigma_e", "values", "probabilities", "transition"):
        return True
    source = tokens[-1].source.text
    return top and bool(re.compile(r"[^\[\n]{0,1000}\]").match(source, tokens[-1].end))


def _is_matlab(tokens: list[Token]) -> bool:
    """Whether the right side of an assignment is MATLAB that the model language lacks."""
    texts = [token.text for token in tokens]
    if any(texts.count(opening) != texts.count(closing) for opening, closing in ("()", "[]", "{}")):
        return False
    return any(
        token.text in _SIGNS_OF_MATLAB or (token.type == "STRING" and texts[2] != token.text)
        for token in tokens[2:]
    )
