"""The models and data that ship with dsgec."""

from __future__ import annotations

import re
from pathlib import Path

from dsgec.errors import DsgecError
from dsgec.io.atomic import replacing
from dsgec.io.folders import shipped
from dsgec.phrases import listed, suggestion

_CREDITS = Path("data", "README.md")


def examples() -> dict[str, str]:
    """What each is about, by name: a model's first comment line, and a data file's entry in the credits."""
    folder = shipped("models")
    found = {path.stem: _first_comment(path) for path in sorted(folder.glob("*.mod"))}
    rows = re.findall(
        r"^\| `(\w+)\.csv` \| (.*?)(?:\. | \|)", (folder / _CREDITS).read_text("utf-8"), re.MULTILINE
    )
    return found | {name: f"Data. {about}." for name, about in rows}


def copy_example(name: str, destination: Path) -> dict[Path, bool]:
    """Copy an example with the files it names. Says for each whether it is now as shipped: a changed one is kept."""
    folder, known = shipped("models"), examples()
    stem = name.removesuffix(".mod").removesuffix(".csv")
    if stem not in known:
        raise DsgecError(
            f"there is no example {name!r}",
            help=suggestion(stem, known) or f"there are {listed(known, most=30)}",
        )
    model = Path(f"{stem}.mod")
    files = _needed_by(model, folder) if (folder / model).exists() else [Path("data", f"{stem}.csv")]
    if any(file.parent.name == "data" for file in files):
        files.append(_CREDITS)
    return {destination / file: _copy(folder / file, destination / file) for file in files}


def _first_comment(path: Path) -> str:
    comment = re.search(r"^\s*(?://|%|/\*)[\s*]*(\S.*)", path.read_text("utf-8"), re.MULTILINE)
    return comment[1].strip() if comment else ""


def _needed_by(model: Path, folder: Path) -> list[Path]:
    """The model, and every shipped file that it names in quotes: its data, and what it includes."""
    files = [model]
    for file in files:
        if file.suffix != ".csv":
            quoted = map(Path, re.findall(r"""['"]([\w/]+\.\w+)['"]""", (folder / file).read_text("utf-8")))
            files += [
                path for path in dict.fromkeys(quoted) if (folder / path).is_file() and path not in files
            ]
    return files


def _copy(source: Path, target: Path) -> bool:
    content = source.read_bytes()
    if target.exists() or target.is_symlink():
        return target.is_file() and target.read_bytes() == content
    with replacing(target) as partial:
        partial.write_bytes(content)
    return True
