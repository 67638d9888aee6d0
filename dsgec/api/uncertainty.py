"""What the analyses with bands start from: the rules at the posterior's draws."""

from __future__ import annotations

from dsgec.analysis.bands import Bands
from dsgec.analysis.rules import Rules
from dsgec.api.base import ModelBase
from dsgec.errors import DsgecError
from dsgec.model.setup import Setup
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state


class Uncertain(ModelBase):
    def _rules(self, setup: Setup, draws: int | None) -> Rules:
        economy = steady_state(setup)
        return Rules.of(economy, first_order(economy))


def bands_of(setup: Setup, option: str = "mh_conf_sig", default: float = 0.9) -> Bands:
    """The outer band covers the share that the file's option says."""
    share = setup.option(option, default)
    if not (isinstance(share, float) and 0 < share < 1):
        raise DsgecError(
            f"{option} must be between 0 and 1, but it is {share}", setup.options[option].position
        )
    return Bands.covering(share)
