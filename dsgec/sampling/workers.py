"""One way to hand out work, to this machine's threads or to a cluster.

    with open_workers(posterior, count, scheduler) as workers:
        for value in workers.map(evaluate, points): ...     # evaluate(posterior, point)

For a cluster the function must be defined at the top of a module, and all that it takes and gives must pickle.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

T = TypeVar("T")

_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_QUEUED = 2048  # tasks handed out ahead of the one whose result is awaited


class Workers:
    """Calls `function(shared, *arguments)` elsewhere. `shared` travels to each worker once."""

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        raise NotImplementedError

    def result(self, future: Future[T]) -> T:
        self.first_finished([future])
        return future.result()

    def first_finished(self, futures: Collection[Future[T]]) -> set[Future[T]]:
        # Short waits, because a long one is deaf to Ctrl-C on Windows.
        while not (finished := wait(futures, 0.25, FIRST_COMPLETED).done):
            self.watch()
        return finished

    def watch(self) -> None:
        """Raise if waiting has become hopeless."""

    def map(self, function: Callable[[Any, Any], T], items: Iterable[Any]) -> Iterator[T]:
        """`function(shared, item)` for each item, in order."""
        queue: deque[Future[T]] = deque()
        for item in items:
            queue.append(self.submit(function, item))
            if len(queue) > _QUEUED:
                yield self.result(queue.popleft())
        while queue:
            yield self.result(queue.popleft())


def open_workers(
    shared: object, count: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[Workers]:
    """`count` threads (one for each core by default), or the workers of the dask scheduler at that address."""
    if scheduler is None:
        return _threads(shared, count or cores())
    from dsgec.sampling.cluster import connect

    return connect(shared, scheduler)


def cores() -> int:
    """The cores that this process may use, which under Slurm are fewer than the machine's."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def stop_if_abandoned() -> None:
    """Long tasks call this often, so that Ctrl-C does not wait for them."""
    stop = _STOP.get()
    if stop is not None and stop.is_set():
        raise CancelledError


class _Threads(Workers):
    def __init__(self, shared: object, count: int) -> None:
        self.shared = shared
        self.pool = ThreadPoolExecutor(count, thread_name_prefix="dsgec")
        self.stop = threading.Event()

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        context = copy_context()
        context.run(_STOP.set, self.stop)
        return self.pool.submit(lambda: context.run(function, self.shared, *arguments))


@contextmanager
def _threads(shared: object, count: int) -> Iterator[Workers]:
    from threadpoolctl import threadpool_limits

    threads = _Threads(shared, count)
    with threadpool_limits(1):  # a BLAS's own threads would fight ours, and change the rounding
        try:
            yield threads
        finally:
            threads.stop.set()
            threads.pool.shutdown(cancel_futures=True)
