"""The manual's commands and Python examples run, page by page, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python|dynare)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.filterwarnings("ignore::dsgec.DsgecWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if {"sh", "python"} & dict(blocks(p)).keys()], ids=lambda p: p.stem
)
def test_the_examples_run(cli, page):
    """A model's block that starts with `// NAME.mod` goes into that file."""
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif file := re.match(r"// (\w+\.mod)", text):
            with open(file[1], "a", encoding="utf-8") as model:
                model.write(text)
        elif language == "sh":
            for line in re.findall(r"^dsgec (.*)", text.replace("\\\n", " "), re.M):
                run = cli(*shlex.split(line, comments=True))
                assert run.status == 0, f"dsgec {line}\n{run.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([\w-]+))?\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
