"""`dsgec.plot`."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from dsgec.api.model import open_results
from dsgec.io.results import Results
from dsgec.report.figures import figure_format, figures, write_figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    results: Results | str | PathLike[str], path: str | PathLike[str] | None = None
) -> dict[str, Figure]:
    """The matplotlib figures of results or their file, by name. With a path, also write them, as `--plot` does."""
    if not isinstance(results, Results):
        results = open_results(results)
    if path is None:
        return dict(figures(results))
    figure_format(Path(path))
    drawn = dict(figures(results))
    write_figures(iter(drawn.items()), Path(path))
    return drawn
