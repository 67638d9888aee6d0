"""The one way in for data. It is here and not in `io` because a `.m` data file is a program."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from dsgec.errors import DsgecError, Position, note
from dsgec.io.data import Data, locate
from dsgec.io.grids import SPREADSHEET_STARTS, frame_grid, sheet_grids, text_grid
from dsgec.io.layout import first_fitting, read_grid
from dsgec.io.text import MOST_BINARY_BYTES, decode_text, read_bytes, read_text
from dsgec.io.vectors import read_vectors


def read_data(
    path: str | PathLike[str] | Any,
    columns: Sequence[str] | None = None,
    *,
    sheet: str | int | None = None,
    cell_range: str | None = None,
    place: Position | None = None,
) -> Data:
    """The named series, or all of them, from a file or a pandas DataFrame. `place` is where the user named it."""
    if hasattr(path, "notna"):
        return read_grid(frame_grid(path), columns, place)
    if not isinstance(path, str | PathLike):
        raise DsgecError(f"data come from a file or a pandas DataFrame, and this is a {type(path).__name__}")
    path = locate(Path(path), place)
    raw = read_bytes(path, place, MOST_BINARY_BYTES)
    if raw.startswith(SPREADSHEET_STARTS):
        grid = first_fitting(sheet_grids(raw, path, sheet, cell_range, place), columns, place)
        return read_grid(grid, columns, place)
    if sheet or cell_range:
        note(f"{path} is not a spreadsheet, so the sheet and the range do not apply", place)
    if path.suffix.lower() == ".m":
        return read_vectors(_script_variables(path, columns, place), columns, str(path), place)
    if path.suffix.lower() == ".mat" or raw.startswith(b"MATLAB "):
        from dsgec.io.mat import read_mat

        return read_vectors(read_mat(path, place), columns, str(path), place)
    return read_grid(text_grid(decode_text(raw, path, place), path, place), columns, place)


def _script_variables(path: Path, columns: Sequence[str] | None, place: Position | None) -> dict[str, Any]:
    import numpy as np

    from dsgec.language.matlab import Unknown, Workspace

    workspace = Workspace(path.parent)
    workspace.run(read_text(path, place), Position(str(path), 1))
    variables = {name: workspace.get(name) for name in workspace.names()}
    for name in columns or [name for name in variables if name != "ans"]:
        if isinstance(unknown := workspace.get(name), Unknown):
            raise DsgecError(
                f"the series {name} depends on MATLAB code that dsgec does not run: {unknown.reason}",
                unknown.position,
                place,
                help=f"run {path.name} in MATLAB or Octave, save the series as .mat or csv, and give that with --data",
            )
    return {
        name: np.array([[value]]) if isinstance(value, float) else value for name, value in variables.items()
    }
