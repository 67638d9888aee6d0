"""Long work says how far it is; whoever listens decides how to show that."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

# Takes the units of work done so far and a short status. Any thread may call it.
Update: TypeAlias = Callable[[float, str], None]
Display: TypeAlias = Callable[[str, float | None], AbstractContextManager[Update]]

_DISPLAY: ContextVar[Display | None] = ContextVar("display", default=None)


def task(description: str, total: float | None = None) -> AbstractContextManager[Update]:
    """Announce work of `total` units, or of unknown length."""
    display = _DISPLAY.get()
    return display(description, total) if display else nullcontext(lambda done, status: None)


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    token = _DISPLAY.set(display)
    try:
        yield
    finally:
        _DISPLAY.reset(token)
