"""Commands in processes of their own, which can be killed, confined, or run side by side.

They are forked, so that none waits for its imports. Where there is no fork, these trials are skipped.
"""

import ctypes
import multiprocessing
import os
import sys
import time

import numpy as np
import pytest

MODEL = """
var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.2; stderr e, inv_gamma_pdf, 1, 1; end;
estimation(datafile='y.csv', mh_replic=600, nograph);
"""


@pytest.fixture
def project(cli, tmp_path):
    """A small model and its data, in the current folder."""
    (tmp_path / "ar.mod").write_text(MODEL, encoding="utf-8")
    values = np.random.default_rng(0).standard_normal(40)
    np.savetxt(tmp_path / "y.csv", values, header="y", comments="", encoding="utf-8")
    return tmp_path


class Child:
    def __init__(self, cli, arguments, prepare):
        context = multiprocessing.get_context("fork")
        self.pipe, theirs = context.Pipe(duplex=False)

        def work():
            for step in prepare:
                step()
            started = time.process_time()
            run = cli(*arguments)
            theirs.send(((run.status, run.stdout, run.stderr), time.process_time() - started))

        self.process = context.Process(target=work)
        self.process.start()
        theirs.close()

    def wait(self):
        """Sets `status` (negative after a signal), `stdout`, `stderr` and the processor's `seconds`."""
        try:
            assert self.pipe.poll(300), "the command hangs"
            (self.status, self.stdout, self.stderr), self.seconds = self.pipe.recv()
        except EOFError:
            self.process.join()
            self.status, self.stdout, self.stderr = self.process.exitcode, "", ""
        finally:
            self.process.kill()
            self.process.join()
        assert "Traceback" not in self.stderr and "fault of its own" not in self.stderr, self.stderr
        return self


@pytest.fixture
def start(cli):
    """`start("solve", "ar.mod", prepare=[...]).wait()`. Each of `prepare` is called in the new process first."""
    if sys.platform != "linux":
        pytest.skip("needs a safe fork")
    return lambda *arguments, prepare=(): Child(cli, arguments, prepare)


@pytest.fixture
def unprivileged():
    """For `prepare`: root gives up its capabilities, so that permissions bind it as they bind anyone."""

    def drop():
        if os.getuid() == 0:
            version_3, this_process = 0x20080522, 0
            header, none = (ctypes.c_uint32 * 2)(version_3, this_process), (ctypes.c_uint32 * 6)()
            assert ctypes.CDLL(None).capset(header, none) == 0

    return drop
