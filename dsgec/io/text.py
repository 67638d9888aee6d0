"""Text files as people save them: any encoding, any line end."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from dsgec.errors import DsgecError, Position

MOST_BYTES = 50_000_000
MOST_BINARY_BYTES = 200_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ODD_SPACES = re.compile("[\f\v\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")


def read_text(path: Path, place: Position | None = None) -> str:
    """The file with `\\n` line ends and plain spaces. `place` is where the user named it."""
    return decode_text(read_bytes(path, place), path, place)


def decode_text(raw: bytes, path: Path, place: Position | None = None) -> str:
    if len(raw) > MOST_BYTES:
        raise _too_large(path, place, MOST_BYTES)
    text = _decode(raw)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise DsgecError(
            f"{path} is not a text file: line {line} holds a zero byte", place, help="save it as plain text"
        )
    text = re.sub(r"\r\r?\n|\r", "\n", text).rstrip("\x1a") if "\r" in text or "\x1a" in text else text
    if text.isascii() and "\f" not in text and "\v" not in text:
        return text
    text = _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text))
    return unicodedata.normalize("NFC", re.sub("[\x85\u2028\u2029]", "\n", text))


def read_bytes(path: Path, place: Position | None = None, most: int = MOST_BYTES) -> bytes:
    """The whole file, refused when it holds more than `most` bytes."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            raw = b"" if size > most else file.read(size + 1 if size else most + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error, place) from error
    if max(size, len(raw)) > most:
        raise _too_large(path, place, most)
    return raw


def check_size(path: Path, place: Position | None, most: int) -> None:
    if os.path.getsize(path) > most:
        raise _too_large(path, place, most)


def _too_large(path: Path, place: Position | None, most: int) -> DsgecError:
    return DsgecError(f"{path} is larger than the limit of {most // 10**6} MB", place)


def unreadable(path: Path, error: Exception, place: Position | None = None) -> DsgecError:
    """Why a file could not be opened, with the name that was probably meant."""
    if os.path.isdir(path):
        return DsgecError(f"{path} is a folder, not a file", place)
    if not isinstance(error, FileNotFoundError):
        return DsgecError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}", place)
    from dsgec.phrases import suggestion

    return DsgecError(f"there is no file {path}", place, help=suggestion(path.name, _entries(path.parent)))


def find_file(path: Path) -> Path | None:
    """The file that `path` would name on Windows or macOS: with either slash, in any letter case."""
    if os.path.isfile(path):
        return path
    found = Path()
    for part in Path(str(path).replace("\\", "/")).parts:
        if not os.path.exists(found / part):
            matches = [name for name in _entries(found) if name.casefold() == part.casefold()]
            if len(matches) != 1:
                return None
            part = matches[0]
        found /= part
    return found if os.path.isfile(found) else None


def _entries(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except (OSError, ValueError):
        return []


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, "replace")
    # UTF-16 without a mark: most characters are ASCII, so every other byte is zero.
    head = raw[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return raw.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        pass
    # A file edited on several machines mixes UTF-8 with a code page, so decode only the stray bytes anew.
    mixed = raw.decode("utf-8", "surrogateescape")
    pages = [
        {0xDC00 + byte: bytes([byte]).decode(page, "replace") for byte in range(128, 256)}
        for page in ("cp1252", "mac_roman")
    ]
    return mixed.translate(max(pages, key=lambda page: _plausibility(mixed[:200_000].translate(page))))


def _plausibility(text: str) -> int:
    """How much the text reads like prose. Code pages differ only outside ASCII: in comments and labels."""
    accents_in_words = len(re.findall("(?<=[A-Za-z])[\xdf-\xf6\xf8-\xfc]|[\xe0-\xf6](?=[a-z])", text))
    punctuation = len(re.findall(r"\xa0| [\u2013\u2014] |\s\u201c|\u201d\W|\u2019s\b|\d\u2013\d", text))
    return accents_in_words + 2 * punctuation - 5 * text.count("\ufffd")
