"""Refusing work that would not fit in memory, before it starts."""

import math

from dsgec import limits
from dsgec.errors import DsgecError


def check_size(what: str, *sizes: int, help: str) -> None:
    if (entries := math.prod(map(int, sizes))) > limits.RESULT_ENTRIES:
        raise DsgecError(
            f"{what} would hold {entries:,} numbers, and the limit is {limits.RESULT_ENTRIES:,}", help=help
        )
