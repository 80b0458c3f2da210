"""Lets long work say how far it is, without knowing who listens."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int | None, int | None], None]
"""Called with what is being done, the count so far and the count in all (None where unknown)."""

_listener: ContextVar[Listener | None] = ContextVar("netftp_progress", default=None)


def report(task: str, done: int | None = None, total: int | None = None) -> None:
    """Tell the listener, if any. Without `done` it is a one-off announcement, shown even when output is piped."""
    listener = _listener.get()
    if listener is not None:
        listener(task, done, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports made inside the block to `listener`; None silences them."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
