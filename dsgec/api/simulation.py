"""`Model.simulate`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from dsgec.api.base import ModelBase
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state


class Simulation(ModelBase):
    def simulate(self, *, shocks: Path, order: int | None = None, method: str | None = None) -> Results:
        """A time path, in levels."""
        from dsgec.io.data import read_data

        economy = steady_state(self._setup())
        system = economy.system
        given = read_data(shocks)
        drawn = np.zeros((len(given.values), len(system.shocks)))
        drawn[:, [system.shocks.index(name) for name in given.names]] = given.values
        path = (economy.steady + first_order(economy).simulate(drawn))[:, : system.declared]
        names, periods = system.structure.variable_names, range(1, len(path) + 1)
        return self._results("simulate", {"paths": Table.of("Paths", path.T, variable=names, period=periods)})
