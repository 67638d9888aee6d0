"""One HTML page that needs nothing else, and its figures and tables as files."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from dsgec import limits, progress
from dsgec.io.atomic import replacing, write_text
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.structure import Structure
from dsgec.report.equations import Typesetter, mathml
from dsgec.report.export import Sheet, as_csv, as_latex, label_text
from dsgec.report.figures import figures, rendered
from dsgec.report.panels import long_names
from dsgec.report.verdicts import verdict
from dsgec.version import __version__

_MOST_CELLS = 2500  # of a table on the page
_MOST_LATEX_CELLS = 20_000
_MOST_EQUATION = 5000  # characters of one that is typeset
# Those that only feed a figure.
_UNLISTED = ("prior_curves", "mode_slices", "brooks_gelman", "smc_stages", "wald_samples", "prior_shapes")
_OPEN = ("summary", "comparison", "regime_probabilities", "regime_shares", "steady_state", "auxiliary", "std")


@dataclass(frozen=True, eq=False)
class Chapter:
    title: str
    results: Results
    remark: str = ""


@dataclass(eq=False)
class Page:
    chapters: Sequence[Chapter]
    structure: Structure | None  # of the first chapter's model
    warnings: Sequence[str]  # beyond those that the results hold
    folder: Path | None = None  # for the figures and tables as files

    def html(self) -> str:
        from jinja2 import Environment, PackageLoader

        first = self.chapters[0].results
        template = Environment(loader=PackageLoader("dsgec.report", ""), autoescape=True).get_template(
            "page.html"
        )
        held = [
            text
            for c in self.chapters
            for text in str(c.results.attributes.get("warnings", "")).split("\n\n")
        ]
        with progress.task("Drawing the report") as update:
            chapters = [
                self._chapter(number, chapter, update) for number, chapter in enumerate(self.chapters, 1)
            ]
        lines = [
            line for c in self.chapters for part in c.results.rounds().values() for line in verdict(part)
        ]
        return template.render(
            name=first.attributes.get("model", "dsgec"),
            command=first.command,
            version=__version__,
            verdict=list(dict.fromkeys(lines)),
            warnings=list(filter(None, dict.fromkeys([*held, *self.warnings]))),
            equations=self._equations(),
            chapters=chapters,
            settings={
                k: v
                for k, v in first.attributes.items()
                if not re.match("long_names|tex_names|warnings|fingerprint", k) and v != ""
            },
            model_text=first.model_text,
        )

    def _equations(self) -> list[dict[str, Any]]:
        if self.structure is None:
            return []
        typesetter, equations = Typesetter(self.structure), self.structure.equations
        texts = [typesetter.equation(equation) for equation in equations]
        if self.folder:
            blocks = (f"\\begin{{equation}}\n{tex}\n\\end{{equation}}\n" for tex in texts)
            write_text(self.folder / "equations.tex", "".join(blocks))
        return [
            {
                "name": e.tags.get("name", ""),
                "text": str(e)[:_MOST_EQUATION],
                "mathml": len(tex) < _MOST_EQUATION and mathml(tex),
            }
            for e, tex in zip(equations, texts, strict=True)
        ]

    def _chapter(self, number: int, chapter: Chapter, update: progress.Update) -> dict[str, Any]:
        results, pictures = chapter.results, list[dict[str, Any]]()
        prefix = f"{number}-{results.command.replace(' ', '_')}"
        for name, figure in islice(figures(results), limits.FIGURES):
            update(len(pictures), name)
            picture = rendered(figure, "png")
            pictures.append(
                {
                    "name": name,
                    "title": figure.get_suptitle() or name,
                    "inches": figure.get_figwidth(),
                    "png": base64.b64encode(picture).decode("ascii"),
                }
            )
            for ending in ("png", "pdf") if self.folder else ():
                with replacing(self._file(prefix, name, ending)) as partial:
                    partial.write_bytes(picture if ending == "png" else rendered(figure, ending))
        for name, table in results.tables.items() if self.folder else ():
            write_text(self._file(prefix, name, "csv"), as_csv(table))
            if table.values.size <= _MOST_LATEX_CELLS and "/" not in name:
                write_text(self._file(prefix, name, "tex"), as_latex(table))
        tables = list(_shown(results))
        return {
            "title": chapter.title,
            "remark": chapter.remark,
            "figures": pictures,
            "cut": len(pictures) == limits.FIGURES,
            "main": [table for table in tables if table["open"]],
            "more": [table for table in tables if not table["open"]],
        }

    def _file(self, prefix: str, name: str, ending: str) -> Path:
        assert self.folder is not None
        return self.folder / re.sub(r"[^\w.-]+", "_", f"{prefix}.{name}.{ending}", flags=re.ASCII)


def _shown(results: Results) -> Iterator[dict[str, Any]]:
    labels = long_names(results)
    scalars = {
        table.title: table.values.item()
        for table in results.tables.values()
        if not table.axes and table.values.dtype.kind in "fiu"
    }
    tables = {"": Table.of("Single figures", list(scalars.values()), figure=list(scalars)), **results.tables}
    for name, table in tables.items():
        stem = name.partition(".")[0]
        if not table.axes or not table.values.size or "/" in name or stem.startswith(_UNLISTED):
            continue
        entry = {
            "title": table.title,
            "name": name,
            "open": stem in (*_OPEN, "") or (stem == "mode" and "summary" not in tables),
        }
        if table.values.size > _MOST_CELLS:
            yield entry | {"open": False}
            continue
        sheet = Sheet.of(table)
        rows = [
            ([(label, labels.get(label, "")) for label in stub], cells) for stub, cells in sheet.rounded()
        ]
        yield entry | {
            "stubs": sheet.stubs,
            "columns": [label_text(label) for label in sheet.columns],
            "rows": rows,
        }
