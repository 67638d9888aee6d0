"""Workers on a dask.distributed cluster. They need dsgec installed, and no shared disk."""

from __future__ import annotations

import logging
import pickle
import pkgutil
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from dsgec.errors import DsgecError, note
from dsgec.phrases import listed
from dsgec.sampling.workers import Workers
from dsgec.version import __version__

T = TypeVar("T")

CONNECT_SECONDS = 10.0
EMPTY_SECONDS = 300.0  # how long a cluster may be without any worker
_RETRIES = 3  # dask itself gives up on a task once three workers have died with it

_unpacked: dict[str, object] = {}  # on a worker: what the latest runs share, by the run's token
_unpacking = threading.Lock()


@contextmanager
def connect(shared: object, address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise DsgecError(
            "--scheduler needs dask.distributed, which is not installed",
            help="install dsgec with its extra `cluster`: pip install 'dsgec[cluster]'",
        ) from None
    with _unlogged("distributed"), _unlogged("distributed.client"):
        try:
            get_address_host_port(address)  # a client with a malformed address hangs when it is discarded
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, AssertionError) as error:
            raise DsgecError(
                f"cannot reach a dask scheduler at {address}",
                details=[str(error)],
                help="start one with `dask scheduler`, and give the address it prints: tcp://HOST:8786",
            ) from error
        try:
            yield _Cluster(client, address, shared)
        finally:
            client.close()


@contextmanager
def _unlogged(name: str) -> Iterator[None]:
    """dask logs tracebacks of faults that reach the user as errors anyway."""
    log = logging.getLogger(name)
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


class _Cluster(Workers):
    def __init__(self, client: Any, address: str, shared: object) -> None:
        self.client, self.address = client, address
        self.executor = client.get_executor(pure=False)
        self.token = uuid.uuid4().hex
        self.empty_since: float | None = None
        self.watched = 0.0
        self.check_versions()
        # The result of a task, unlike scattered data, can be made again when its worker is lost.
        self.payload = client.submit(bytes, pickle.dumps(shared), key=f"dsgec-{self.token}")

    def check_versions(self) -> None:
        found = self.client.run(pkgutil.resolve_name, "dsgec.version:__version__", on_error="return")
        others = {worker: version for worker, version in found.items() if not isinstance(version, OSError)}
        if wrong := [
            f"{worker} has " + (f"dsgec {version}" if isinstance(version, str) else "no dsgec")
            for worker, version in sorted(others.items())
            if version != __version__
        ]:
            raise _other_version(__version__, listed(wrong))

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        outcome: Future[T] = Future()
        call = pickle.dumps((function, arguments))

        def attempt(left: int) -> None:
            task = self.executor.submit(_run, __version__, self.token, self.payload, call)
            task.add_done_callback(lambda task: finish(task, left))

        def finish(task: Future[T], left: int) -> None:
            from distributed import KilledWorker

            try:
                try:
                    outcome.set_result(task.result())
                except KilledWorker:
                    if not left:
                        raise
                    attempt(left - 1)
            except BaseException as error:  # whoever awaits the outcome raises it
                outcome.set_exception(error)

        with self.explaining():
            attempt(_RETRIES)
        return outcome

    def result(self, future: Future[T]) -> T:
        with self.explaining():
            return super().result(future)

    def watch(self) -> None:
        now = time.monotonic()
        if now - self.watched < 1.0:
            return
        self.watched = now
        with self.explaining():
            if self.client.status != "running":
                raise CancelledError
            present = self.client.nthreads()
        if present:
            self.empty_since = None
        elif self.empty_since is None:
            self.empty_since = now
            note(f"the cluster at {self.address} has no workers; waiting for one")
        elif now - self.empty_since > EMPTY_SECONDS:
            raise DsgecError(
                f"the cluster at {self.address} has had no worker for {EMPTY_SECONDS:.0f} seconds",
                help=f"start one with `dask worker {self.address}`, and run this command again",
            )

    @contextmanager
    def explaining(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker as error:
            raise DsgecError(
                "the cluster's workers keep dying on this work", help="their logs say why; is it memory?"
            ) from error
        except (CancelledError, FutureCancelledError, CommClosedError) as error:
            raise self.lost() from error
        except Exception as error:
            if isinstance(error, DsgecError) or self.client.status == "running":
                raise
            raise self.lost() from error

    def lost(self) -> DsgecError:
        return DsgecError(
            f"the connection to the scheduler at {self.address} is lost",
            help="start the cluster again, or leave out --scheduler, and repeat the command",
        )


def _other_version(version: str, workers: str) -> DsgecError:
    return DsgecError(
        f"this is dsgec {version}, but the worker {workers}",
        help=f"install dsgec {version} for every worker, and restart them",
    )


def _run(version: str, token: str, payload: bytes, call: bytes) -> Any:
    """One task, on a worker. Its arguments never change, so that any two versions can tell each other apart."""
    if version != __version__:
        raise _other_version(version, f"that joined later has dsgec {__version__}")
    with _unpacking:
        if token not in _unpacked:
            from threadpoolctl import threadpool_limits

            for old in list(_unpacked)[:-3]:
                del _unpacked[old]
            _unpacked[token] = pickle.loads(payload)
            threadpool_limits(1)
        shared = _unpacked[token]
    function, arguments = pickle.loads(call)
    return function(shared, *arguments)
