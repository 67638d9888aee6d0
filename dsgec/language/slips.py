"""What a syntax error most likely is, in the words of the person who made it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from dsgec.errors import Diagnosis, Position
from dsgec.language.dynare import COMMANDS, DECLARATIONS
from dsgec.language.tokens import Token

_TRIALS = 8  # places at which a missing semicolon is tried
_PAIRS = {"(": ")", "[": "]", "{": "}"}
_OPERATORS = ("+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=")
_LOOKALIKES = {
    **dict.fromkeys("\u2018\u2019\u201c\u201d\u00b4`\u2032", "'"),
    **dict.fromkeys("\u2212\u2010\u2011\u2013\u2014", "-"),
    **dict.fromkeys("\u00d7\u00b7\u22c5\u2217", "*"),
    **{"\u00f7": "/", "\u02c6": "^", "\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "\u00b2": "^2"},
    **{"\uff1b": ";", "\u037e": ";", "\uff08": "(", "\uff09": ")", "\uff0c": ",", "\uff1d": "="},
}
_FORMS = {
    "initval": "NAME = VALUE;",
    "endval": "NAME = VALUE;",
    "histval": "NAME(PERIOD) = VALUE;",
    "steady_state_model": "NAME = EXPRESSION;",
    "closed_form": "NAME = EXPRESSION;",
    "shocks": "var e; stderr 0.01;  or  var e = 0.0001;  or  var e; periods 1:4; values 0.1;",
    "mshocks": "var e; periods 1:4; values 1.05;",
    "conditional_forecast_paths": "var y; periods 1:4; values 0.1;",
    "discrete_shocks": "var e; values -0.01 0.01; probabilities 0.5 0.5;",
    "estimated_params": "rho, beta_pdf, 0.5, 0.2;  or  stderr e, inv_gamma_pdf, 0.1, 2;",
    "estimated_params_init": "NAME, VALUE;",
    "estimated_params_bounds": "NAME, LOWER, UPPER;",
    "homotopy_setup": "NAME, START, END;",
    "observation_trends": "NAME (SLOPE);",
    "shock_groups": "LABEL = e, u;",
    "targets": "free psi;  or  hours = 1/3;",
    "sunspots": "var zeta;  or  zeta, e = EXPRESSION;",
    "regimes": "NAME = determinate and phi > 1;",
}
_OTHER_SPELLINGS = {
    **dict.fromkeys(("vars", "variables", "variable", "endogenous", "varendo"), "var"),
    **dict.fromkeys(("params", "param", "parameter"), "parameters"),
    **dict.fromkeys(("exogenous", "var_exo", "varexos"), "varexo"),
    **{"equations": "model", "observables": "varobs", "estimate": "estimation", "shock": "shocks"},
    **{"steady_state": "steady", "steadystate": "steady"},
}
# MATLAB functions whose names are close to a command's.
_MATLAB_WORDS = frozenset({"mode", "mod", "vars", "simult", "simult_", "steady_", "stoch_simul_", "residue"})


def _error(message: str, place: Position, help: str = "") -> Diagnosis:
    return Diagnosis("error", message, (place,), help=help)


def missing_semicolon(last: Token) -> Diagnosis:
    place = last.position
    after = place._replace(column=place.column + place.width, width=1)
    advice = f"write ; after `{_short(last)}`"
    if last.type == "NUMBER" and last.source.text.startswith("%", last.end):
        advice = f"% starts a comment: for {last.text} percent write {last.text}/100;"
    return _error(f"a semicolon is missing on line {place.line}", after, advice)


def named_end(end: Token) -> Diagnosis:
    return _error("a block ends with `end;` alone", end.position, "delete the word after it")


def missing_end(keyword: Token, following: Token | None) -> Diagnosis:
    where = (
        f"before `{following.text}` on line {following.position.line}" if following else "after its last line"
    )
    return _error(f"the {keyword.text} block has no `end;`", keyword.position, f"write end; {where}")


def line_breaks(tokens: Sequence[Token], stuck: int) -> Iterator[int]:
    """Where a semicolon could be missing, for a parser that got stuck at `tokens[stuck]`: nearest first."""
    stuck = min(stuck, len(tokens))
    found = 0
    if stuck == len(tokens) and tokens[-1].text != ";":
        yield stuck
    for cut in range(min(stuck, len(tokens) - 1), 0, -1):
        assignment = cut == stuck and [token.text for token in tokens[cut + 1 : cut + 2]] == ["="]
        if (assignment or tokens[cut].starts_line_after(tokens[cut - 1])) and tokens[cut].text != ";":
            yield cut
            found += 1
            if found == _TRIALS:
                return


def cuts_in_block(line: Sequence[Token], stuck: int, block: str) -> Iterator[int]:
    """As `line_breaks`, but not where an equation that goes on in the next line only lacks an operator."""
    if block.endswith(("shocks", "paths")):
        clauses = ("var", "corr", "stderr", "periods", "values", "probabilities", "transition")
        yield from [i for i in range(1, min(stuck + 1, len(line))) if line[i].text.lower() in clauses][:1]
    signs = [index for index, token in enumerate(line) if token.text == "="]
    for cut in line_breaks(line, stuck):
        goes_on = block.startswith("model") and len(signs) == 1 and cut < len(line)
        if not goes_on or line[cut].text in ("#", "["):
            yield cut


def not_an_assignment(tokens: Sequence[Token]) -> Diagnosis:
    """A statement that starts with a declared name, but is no assignment."""
    first = tokens[0]
    if re.search(r"\.(prior|options|subsamples)$", first.text):
        message = f"{first.text} needs the dseries interface to estimation, which dsgec does not have"
        return _error(message, first.position, "write the prior in an estimated_params block")
    if len(tokens) > 1 and tokens[1].text in _LOOKALIKES:
        return _foreign(tokens[1])
    if any(token.text == "=" for token in tokens):
        advice = "equations go between `model;` and `end;`, and parameters are set by NAME = VALUE;"
        return _error(
            "this looks like an equation, but it is outside the model block", first.position, advice
        )
    advice = f"to give it a value write {first.text} = VALUE;"
    return _error(f"{first.text} is a declared name, so `=` must follow it here", first.position, advice)


def mistaken_for_matlab(line: str, place: Position) -> Diagnosis | None:
    """The error in a line that is no statement, but was surely meant as one."""
    if re.match(r"#\s*\w+\s*=", line):
        return _error("a # local can only be defined inside the model block", place)
    if re.match(r"(@ +#|#\s*@?\s*|@)(define|include|ifn?def|endif|endfor)\b", line):
        return _error("a macro directive starts with @#", place)
    found = re.match(
        r"([A-Za-z_]\w{2,30})\s*(;|\([^=;]*(?:=[^=][^;]*)?\)[^=]*$|\s[A-Za-z_][^=(]*(?:\(|$))", line
    )
    if not found or found[1] in _MATLAB_WORDS - {"vars"}:
        return None
    word = found[1].lower()
    close = get_close_matches(word, [*COMMANDS], n=1, cutoff=0.82) if len(word) > 4 or "var" in word else []
    meant = _OTHER_SPELLINGS.get(word) or (close[0] if close else "")
    if not meant or meant == word or COMMANDS[meant].status != "supported":
        return None
    listing = found[2][0] not in ";("
    if listing != (meant in DECLARATIONS) and not (listing and meant == "stoch_simul"):
        return None
    if word in _OTHER_SPELLINGS and found[2][0] == "(" and "=" not in found[2]:
        return None
    if word.startswith(meant) and len(word) > len(meant) + 1 and word not in _OTHER_SPELLINGS:
        return None  # a script of the user's, such as stoch_simul_mmb
    place = place._replace(width=len(word))
    return _error(f"there is no command {found[1]}", place, f"did you mean {meant}?")


def explain(tokens: Sequence[Token], stuck: int, expected: Collection[str], block: str) -> Diagnosis:
    """Why `tokens[stuck]` cannot stand where it does. `block` is empty outside blocks."""
    stuck = max(0, min(stuck, len(tokens) - 1))
    token = tokens[stuck]
    for candidate in tokens[stuck:]:
        if candidate.type == "OTHER" and not candidate.text.isascii():
            return _foreign(candidate)
    found = _borrowed(tokens, stuck, block) or _unbalanced(tokens)
    found = found or _in_list(tokens, stuck, block) or _in_expression(tokens, stuck, expected, block)
    if found:
        return found
    advice = f"a line of this block reads {_FORMS[block]}" if block in _FORMS else ""
    if token.text == ";" or (stuck == len(tokens) - 1 and tokens[-1].text != ";" and stuck):
        return _error("this statement is incomplete", token.position, advice)
    return _error(f"`{_short(token)}` cannot stand here", token.position, advice)


def _foreign(token: Token) -> Diagnosis:
    if token.text in _LOOKALIKES:
        kind = "a typographic quotation mark" if _LOOKALIKES[token.text] == "'" else "a typographic sign"
        advice = f"type {_LOOKALIKES[token.text]} in its place"
        return _error(
            f"{token.text} is {kind}, as word processors and PDFs have them", token.position, advice
        )
    if token.text in "\u27c2\u22a5":
        message = f"{token.text} needs occasionally binding constraints, which dsgec does not have"
        return _error(message, token.position)
    shown = token.text if token.text.isprintable() else f"U+{ord(token.text):04X}"
    advice = (
        "names are made of a to z, A to Z, digits and _; other characters can stand in comments and labels"
    )
    return _error(f"the character {shown} cannot be used here", token.position, advice)


def _borrowed(tokens: Sequence[Token], stuck: int, block: str) -> Diagnosis | None:
    """Syntax that belongs to another language."""
    token, before = tokens[stuck], tokens[stuck - 1] if stuck else None
    ahead = token.source.text[token.start : token.start + 40]
    previous = before.text if before else ""
    if previous == "*" and token.text == "*":
        return _error("** is not an operator", token.position, "write a power with ^")
    dated = re.match(r"_?[\[{]\s*t?\s*([-+]?)\s*(\d*)\s*[\]}]", ahead)
    if dated and before and before.type == "NAME":
        name = previous.removesuffix("_")
        meant = f"{name}({dated[1] or '+'}{dated[2]})" if dated[2].strip("0") else name
        return _error("leads and lags go in round brackets", token.position, f"write {meant}")
    if ahead.startswith("..."):
        advice = "delete it: a statement runs on until its semicolon"
        return _error("`...` is MATLAB's way to continue a line", token.position, advice)
    if re.match(r"\.[*/^]", ahead):
        return _error(f"{ahead[:2]} is MATLAB's operator for arrays", token.position, f"write {ahead[1]}")
    if ahead.startswith("~="):
        return _error("~= is MATLAB's way to write `differs from`", token.position, "write !=")
    if token.text in ("&", "|", "!", "~") or (previous == "|" and token.text == "|"):
        advice = "write and, or, not" if block == "regimes" else "multiply comparisons, as in (a > 0)*(b > 0)"
        return _error(f"{token.text} is not an operator of the model language", token.position, advice)
    if token.text in ("'", '"', "$"):
        if before and before.end == token.start and before.type == "NAME" and token.text == "'" and block:
            return _error("a prime does not mark the next period", token.position, f"write {previous}(+1)")
        return _error(f"this {token.text} is never closed", token.position)
    if token.text == "#" or (previous == "#" and stuck == 1) or (tokens[0].text == "#" and stuck == 2):
        advice = "comments start with // or %; in the model block, # NAME = EXPRESSION; defines a local"
        return _error(
            "# does not start a comment", (token if token.text == "#" else tokens[0]).position, advice
        )
    if token.text == "\\":
        return _error(
            "a backslash is not an operator", token.position, "write names plainly, and divide with /"
        )
    if token.text in (":", "{") and stuck == 1 and previous.lower() in COMMANDS:
        advice = "a block starts with its name and a semicolon, and ends with end;"
        return _error(f"`{token.text}` cannot follow {previous}", token.position, advice)
    if token.text == "@":
        return _error("@ can only start a macro", token.position, "macros read @#directive or @{expression}")
    if ahead.startswith(":="):
        return _error(":= is not an operator", token.position, "write =")
    return None


def _unbalanced(tokens: Sequence[Token]) -> Diagnosis | None:
    opened: list[Token] = []
    for token in tokens:
        if token.text in _PAIRS:
            opened.append(token)
        elif token.text in _PAIRS.values():
            if not opened:
                advice = "delete it, or add the opening bracket"
                return _error(
                    f"this {token.text} closes a bracket that was never opened", token.position, advice
                )
            if _PAIRS[(opening := opened.pop()).text] != token.text:
                return _error(
                    f"this {token.text} does not match the {opening.text} before it", token.position
                )
    if opened:
        advice = (
            f"add a {_PAIRS[opened[-1].text]} before the statement ends on line {tokens[-1].position.line}"
        )
        return _error(f"this bracket {opened[-1].text} is never closed", opened[-1].position, advice)
    return None


def _in_list(tokens: Sequence[Token], stuck: int, block: str) -> Diagnosis | None:
    """A slip in a declaration, a command's options or a line of values."""
    token, keyword = tokens[stuck], tokens[0].text.lower()
    previous = tokens[stuck - 1].text if stuck else ""
    if not block and keyword in DECLARATIONS and stuck:
        if token.text == "=":
            advice = f"end the declaration first, then write {previous} = VALUE;"
            return _error("a declaration cannot give a value", token.position, advice)
        if token.type in ("NUMBER", "DATE") and previous != "(":
            return _error("a name must start with a letter", token.position)
    if not block and keyword in COMMANDS and keyword not in (*DECLARATIONS, "sigma_e") and tokens[1:]:
        if token.type == "NAME" and tokens[1].text == "(" and previous not in ("(", ",", "="):
            return _error(
                "a comma is missing between two options", token.position, f"write , before {token.text}"
            )
        if token.text in (*_OPERATORS, "\\", "."):
            advice = "write the number itself, or put a file's name in quotes"
            return _error("an option's value cannot be an expression", token.position, advice)
    if block and keyword == "stderr" and tokens[1:] and tokens[1].text == "=":
        return _error("stderr takes its value without =", token.position, "write var e; stderr 0.01;")
    if block and keyword in ("values", "probabilities", "transition") and stuck and token.text != ";":
        advice = f"write {keyword} 0.1 (rho/2);"
        return _error("any value but a plain number needs round brackets here", token.position, advice)
    if block.startswith("estimated") and token.type in ("NAME", "NUMBER") and stuck:
        return _error("a comma is missing", token.position, f"write , before {token.text}")
    return None


def _in_expression(
    tokens: Sequence[Token], stuck: int, expected: Collection[str], block: str
) -> Diagnosis | None:
    token = tokens[stuck]
    previous = tokens[stuck - 1].text if stuck else ""
    if token.text == "^" and "TIMES" in expected:
        return _error("a^b^c can be read in two ways", token.position, "write (a^b)^c or a^(b^c)")
    if token.text in ("[", "{") and previous and ("NUMBER" in expected or "TIMES" in expected):
        return _error("only round brackets group an expression", token.position, "write ( and )")
    if token.text == "," and previous.isdigit() and tokens[stuck + 1 :]:
        number = f"{previous}.{tokens[stuck + 1].text}"
        if tokens[stuck + 1].type == "NUMBER":
            return _error("a number has a decimal point, not a comma", token.position, f"write {number}")
    if token.type == "DATE" or (
        "TIMES" in expected and (token.type in ("NAME", "NUMBER") or token.text == "(")
    ):
        where = f"in {token.text}" if token.type == "DATE" else f"between {previous} and {_short(token)}"
        advice = "write * for a product"
        if stuck and token.starts_line_after(tokens[stuck - 1]):
            advice += f", or end line {tokens[stuck - 1].position.line} with a semicolon"
        return _error(f"an operator is missing {where}", token.position, advice)
    if token.text == "=" and any(other.text == "=" for other in tokens[:stuck]):
        return _error("this statement has a second =", token.position, "is a semicolon missing before it?")
    if "NUMBER" in expected and "LPAR" in expected and previous in (*_OPERATORS, "=", "(", ","):
        return _error(f"a name or a number is missing after {previous}", tokens[stuck - 1].position)
    return None


def _short(token: Token) -> str:
    return token.text if len(token.text) <= 30 else token.text[:27].partition("\n")[0] + "..."
