"""What every command returns, and what a results file holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from dsgec.io.table import Table
from dsgec.phrases import listed


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Labelled tables by name: `results["steady_state"]` is a pandas Series.

    Tables named `group/member` share their axes, and `results["group"]` has a column for each member.
    """

    command: str
    tables: Mapping[str, Table]
    attributes: Mapping[str, str | int | float] = field(default_factory=dict)  # the seed and the settings
    model_text: str = ""  # with macros expanded

    def keys(self) -> list[str]:
        return list(dict.fromkeys(name.partition("/")[0] for name in self.tables))

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, name: str) -> Any:
        if name in self.tables:
            return self.tables[name].to_pandas()
        members = {key.partition("/")[2]: t for key, t in self.tables.items() if key.startswith(f"{name}/")}
        if not members:
            raise KeyError(f"no table {name!r}; these results hold {listed(self.keys(), most=40)}")
        import pandas as pd

        axes = next(iter(members.values())).axes
        rows = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        columns = {member: table.values.ravel() for member, table in members.items()}
        return pd.DataFrame(columns, rows if len(axes) > 1 else rows.get_level_values(0))

    def rounds(self) -> dict[str, Results]:
        """A file may repeat a command, whose tables are then `irf`, `irf.2`, ... These are the results under
        each such ending ("", ".2", ...), with the plain names."""
        tables: dict[str, dict[str, Table]] = {"": {}}
        for name, table in self.tables.items():
            group, slash, member = name.partition("/")
            stem, dot, number = group.partition(".")
            tables.setdefault(dot + number, {})[stem + slash + member] = table
        parts = {}
        for ending, found in tables.items():
            own = {
                n.removesuffix(ending): value for n, value in self.attributes.items() if n.endswith(ending)
            }
            parts[ending] = Results(self.command, found, {**self.attributes, **own}, self.model_text)
        return parts

    def save(self, path: str | PathLike[str]) -> Path:
        """Write one HDF5 file. A finished estimation that is in the way is kept under a numbered name."""
        from dsgec.io.hdf5 import write_results

        write_results(self, Path(path))
        return Path(path)

    def __repr__(self) -> str:
        return f"<Results of {self.command}: {', '.join(self.keys())}>"

    def _repr_html_(self) -> str:
        from dsgec.io.notebook import results_html

        return results_html(self)
