"""A real dask cluster on loopback, in processes that have none of the run's files."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import pytest

import dsgec
from dsgec import progress
from dsgec.errors import DsgecError
from dsgec.io.folders import shipped
from dsgec.sampling import cluster
from dsgec.sampling.workers import open_workers

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")

WORKER = """
import asyncio, sys
from distributed import Worker
if len(sys.argv) > 2:
    import dsgec.version
    dsgec.version.__version__ = sys.argv[2]
async def main():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()
asyncio.run(main())
"""


@contextmanager
def local_scheduler():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(n_workers=0, protocol="tcp://", silence_logs=50, **options) as started:
        yield started


@contextmanager
def workers_of(scheduler, folder, count, *version):
    command = [sys.executable, "-c", WORKER, scheduler.scheduler_address, *version]
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    started = [
        subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        for _ in range(count)
    ]
    try:
        scheduler.wait_for_workers(count, timeout=120)
        yield started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_draws_of_one_thread_even_when_it_loses_a_worker(tmp_path):
    shutil.copytree(shipped("models") / "data", tmp_path / "home" / "data")
    model = dsgec.load(shutil.copy(shipped("models") / "new_keynesian.mod", tmp_path / "home"))
    runs = [{"draws": 300, "chains": 3}, {"particles": 250, "stages": 8, "bend": 4}]
    expected = [model.estimate(**options, workers=1) for options in runs]

    def update(done, status):
        shutil.rmtree(tmp_path / "home", ignore_errors=True)
        if status.startswith("stage 3"):
            processes[0].kill()

    with local_scheduler() as scheduler, workers_of(scheduler, tmp_path, 2) as processes:
        address = scheduler.scheduler_address
        found = [model.estimate(**runs[0], scheduler=address)]
        with progress.shown_by(lambda *_: nullcontext(update)):
            found.append(model.estimate(**runs[1], scheduler=address))
        assert processes[0].poll() is not None
    for there, here in zip(found, expected, strict=True):
        assert there["posterior"].equals(here["posterior"])
        assert there["log_marginal_likelihood"].equals(here["log_marginal_likelihood"])


def test_another_version_an_empty_cluster_and_a_lost_scheduler(tmp_path, monkeypatch):
    with local_scheduler() as scheduler:
        address = scheduler.scheduler_address
        with (
            open_workers(np.arange(3), scheduler=address) as early,
            workers_of(scheduler, tmp_path, 1, "0.0.1"),
        ):
            with pytest.raises(DsgecError, match="joined later has dsgec 0.0.1"):
                list(early.map(np.add, [1]))
            with (
                pytest.raises(DsgecError, match=r"worker tcp://\S+ has dsgec 0.0.1"),
                open_workers(0, scheduler=address),
            ):
                pass
        while scheduler.scheduler.workers:
            time.sleep(0.05)
        monkeypatch.setattr(cluster, "EMPTY_SECONDS", 0.1)
        with (
            open_workers(0, scheduler=address) as workers,
            pytest.raises(DsgecError, match="has had no worker"),
        ):
            list(workers.map(np.add, [1]))
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1.0)
        with open_workers(0, scheduler=address) as workers, pytest.raises(DsgecError, match="is lost"):
            waiting = workers.submit(np.add, 1)
            scheduler.close()
            workers.result(waiting)


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:  # bound and not listening, so nothing else can be there
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        run = cli("estimate", shipped("models") / "new_keynesian.mod", "--scheduler", address)
    assert run.status == 1 and f"cannot reach a dask scheduler at {address}" in run.stderr
    assert not list(Path("results").iterdir())


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:port", "http://127.0.0.1:0"])
def test_a_malformed_address(address):
    with pytest.raises(DsgecError, match="tcp://HOST:8786"), open_workers(0, scheduler=address):
        pass
